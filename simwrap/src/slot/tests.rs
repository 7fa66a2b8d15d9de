use super::*;
use gactl_protocol::attempt::{Cause, Failure, Outcome, Report};
use gactl_protocol::signals::{Assignment, Digest, Order, OrderKind, Revision, RunTime};
use gactl_study::{EvaluationId, Generation};

/// A slot whose writes succeed at once.
struct Rig {
    slot: Slot,
    now: Moment,
    file: Status,
    is_synced: bool,
    started: Vec<u64>,
    cancels: u32,
}

impl Rig {
    fn after(earlier: Option<Status>, job_ends: Moment) -> Self {
        let incarnation = earlier.as_ref().map_or(1, |earlier| earlier.mark.incarnation + 1);
        let settings =
            Settings { manifest: Digest(7), coordination: Coordination::default(), grace: seconds(1), job_ends };
        let status = Status { mark: WrapperRevision { incarnation, sequence: 0 }, ..Status::default() };
        let slot = Slot::new(settings, status, earlier, Jitter(1), Moment::default());
        let mut rig = Self {
            slot,
            now: Moment::default(),
            file: Status::default(),
            is_synced: false,
            started: vec![],
            cancels: 0,
        };
        rig.settle();
        rig
    }

    fn new() -> Self {
        Self::after(None, Moment::NEVER)
    }

    fn settle(&mut self) {
        loop {
            let actions = self.slot.poll(self.now, Timestamp(0));
            if actions.is_empty() {
                return;
            }
            for action in actions {
                match action {
                    Action::Publish { status, must_last } => {
                        self.is_synced = must_last;
                        self.file = *status;
                        self.slot.handle(self.now, Input::Published(true));
                    }
                    Action::Run(task) => self.started.push(task.evaluation.0),
                    Action::Cancel => self.cancels += 1,
                    _ => {}
                }
            }
        }
    }

    fn give(&mut self, input: Input) {
        self.slot.handle(self.now, input);
        self.settle();
    }

    fn read(&mut self, command: Command) {
        let params = command.work.iter().map(|assignment| (assignment.attempt, Ok(Values::new()))).collect();
        self.give(Input::Read(Some(Box::new(Instructions { command, params }))));
    }

    fn end(&mut self, outcome: Outcome) {
        self.give(Input::Ended(Report { wall_s: 1.0, cpu_s: 1.0, ..Report::of(outcome) }));
    }

    fn wait(&mut self, duration: Duration) {
        self.now = self.now + duration;
        self.settle();
    }

    fn outcomes(&self) -> Vec<Outcome> {
        self.file.results.iter().map(|finished| finished.report.outcome.clone()).collect()
    }
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

fn command(epoch: u32, sequence: u64, evaluations: &[u64]) -> Command {
    let assign = |&number: &u64| Assignment {
        replicate: None,
        attempt: AttemptId(1, number),
        evaluation: EvaluationId(number),
        generation: Generation(1),
        seed: 1,
        key: Digest(number),
        params: Digest(0),
        batch: None,
    };
    let work = evaluations.iter().map(assign).collect();
    Command { revision: Revision { epoch, sequence }, incarnation: 1, manifest: Digest(7), work, ..Command::default() }
}

fn success() -> Outcome {
    Outcome::Ok(vec![Some(1.0)])
}

fn killed() -> Outcome {
    Outcome::Failed(Failure { cause: Cause::Signal(15), message: String::new(), stderr: String::new(), kept: None })
}

#[test]
fn a_result_that_no_controller_takes_is_synced() {
    let mut rig = Rig::new();
    rig.read(command(1, 1, &[4]));
    rig.end(success());
    assert!(!rig.is_synced);
    for _ in 0..3 {
        rig.give(Input::Ticked);
        rig.wait(seconds(10));
    }
    assert!(rig.is_synced);
}

#[test]
fn several_evaluations_in_one_signal_run_in_order_and_stay_until_acknowledged() {
    let mut rig = Rig::new();
    rig.read(command(1, 1, &[4, 5]));
    rig.end(success());
    rig.end(success());
    assert_eq!((rig.started.clone(), rig.outcomes().len()), (vec![4, 5], 2));
    rig.read(Command { acknowledged: vec![rig.file.results[0].receipt()], ..command(1, 2, &[5]) });
    assert_eq!(rig.file.results.iter().map(|finished| finished.evaluation.0).collect::<Vec<_>>(), [5]);
    assert_eq!(rig.started, [4, 5]);
}

#[test]
fn a_deposed_controllers_command_is_ignored() {
    let mut rig = Rig::new();
    rig.read(command(2, 1, &[4]));
    rig.read(command(1, 99, &[8]));
    assert_eq!((rig.started, rig.cancels), (vec![4], 0));
}

#[test]
fn the_program_does_not_start_until_the_status_says_so() {
    let mut rig = Rig::new();
    let params = vec![(AttemptId(1, 4), Ok(Values::new()))];
    rig.slot.handle(rig.now, Input::Read(Some(Box::new(Instructions { command: command(1, 1, &[4]), params }))));
    let is_run = |action: &Action| matches!(action, Action::Run(_));
    assert!(!rig.slot.poll(rig.now, Timestamp(0)).iter().any(is_run));
    rig.give(Input::Published(false));
    assert!(rig.started.is_empty());
    rig.wait(seconds(1));
    assert_eq!(rig.started, [4]);
}

#[test]
fn a_restarted_wrapper_takes_the_work_up_again_and_keeps_earlier_results() {
    let mut first = Rig::new();
    first.read(command(1, 1, &[4, 5]));
    first.end(success());
    let mut second = Rig::after(Some(first.file), Moment::NEVER);
    second.read(command(1, 1, &[4, 5]));
    assert_eq!((second.started.clone(), second.outcomes()), (vec![5], vec![success()]));
    assert_eq!(second.file.interrupted, Some(Interruption { attempt: AttemptId(1, 5), times: 1 }));
}

#[test]
fn an_epoch_that_is_only_inherited_does_not_shut_out_the_controller_for_ever() {
    let of_a_removed_run = Status { follows: Some(command(3, 9, &[]).revision), ..Status::default() };
    let (mut heir, mut follower) = (Rig::after(Some(of_a_removed_run), Moment::NEVER), Rig::new());
    follower.read(command(3, 9, &[]));
    for rig in [&mut heir, &mut follower] {
        rig.read(command(1, 1, &[4]));
        assert!(rig.started.is_empty());
        rig.now = rig.now + Coordination::default().silence() * 5;
        rig.read(command(1, 1, &[4]));
    }
    assert_eq!((heir.started, follower.started), (vec![4], vec![]));
}

#[test]
fn work_that_is_no_longer_listed_is_cancelled() {
    let mut rig = Rig::new();
    rig.read(command(1, 1, &[4]));
    rig.read(command(1, 2, &[5]));
    assert_eq!((rig.started.clone(), rig.cancels), (vec![4], 1));
    rig.end(Outcome::HandedBack);
    assert_eq!((rig.started.clone(), rig.outcomes()), (vec![4, 5], vec![]));
}

#[test]
fn an_eviction_hands_work_back_before_the_program_has_ended() {
    let mut rig = Rig::new();
    rig.read(command(1, 1, &[4]));
    rig.give(Input::Leave(Departure::Signalled(15)));
    assert_eq!((rig.outcomes(), rig.slot.departed(rig.now)), (vec![Outcome::HandedBack], None));
    rig.end(success());
    assert_eq!(
        (rig.outcomes(), rig.slot.departed(rig.now)),
        (vec![Outcome::HandedBack], Some(Departure::Signalled(15)))
    );
}

#[test]
fn a_program_that_the_scheduler_signalled_first_has_not_failed() {
    let mut rig = Rig::new();
    rig.read(command(1, 1, &[4]));
    rig.end(killed());
    rig.give(Input::Leave(Departure::Signalled(15)));
    assert_eq!(rig.outcomes(), [Outcome::HandedBack]);
}

#[test]
fn a_job_step_may_be_evicted_seconds_before_its_wrapper() {
    let mut rig = Rig::new();
    rig.slot.status.job = Some(gactl_protocol::signals::Job { scheduler: "slurm".into(), id: "7".into() });
    rig.read(command(1, 1, &[4]));
    rig.end(killed());
    rig.wait(seconds(5));
    rig.give(Input::Leave(Departure::Signalled(15)));
    assert_eq!(rig.outcomes(), [Outcome::HandedBack]);
}

#[test]
fn a_program_killed_with_no_eviction_has_failed() {
    let mut rig = Rig::new();
    rig.read(command(1, 1, &[4]));
    rig.end(killed());
    rig.wait(seconds(2));
    assert_eq!(rig.outcomes(), [killed()]);
}

#[test]
fn work_that_would_outlast_the_job_is_declined() {
    let run_time = Some(RunTime { shortest_s: 100.0, long_s: 600.0 });
    let mut rig = Rig::after(None, Moment(seconds(1000)));
    rig.read(Command { run_time, ..command(1, 1, &[4, 5]) });
    rig.wait(seconds(500));
    rig.end(success());
    assert_eq!((rig.started.clone(), rig.outcomes()), (vec![4], vec![success(), Outcome::HandedBack]));
    assert_eq!(rig.slot.departed(rig.now), Some(Departure::JobTimeLimit));
}

#[test]
fn an_order_is_obeyed_once_and_only_by_the_wrapper_it_names() {
    let order = |incarnation| Some(Order { id: Digest(3), incarnation, kind: OrderKind::Restart });
    let mut rig = Rig::new();
    rig.read(Command { order: order(9), ..command(1, 1, &[4]) });
    assert_eq!(rig.cancels, 0);
    rig.read(Command { order: order(1), ..command(1, 1, &[4]) });
    rig.end(Outcome::HandedBack);
    rig.read(Command { order: order(1), ..command(1, 2, &[5]) });
    assert_eq!((rig.started, rig.cancels, rig.file.obeyed), (vec![4, 5], 1, Some(Digest(3))));
}

#[test]
fn a_wrapper_leaves_silently_when_a_later_one_serves_its_simulator() {
    let mut rig = Rig::new();
    let before = rig.file.clone();
    rig.read(Command { incarnation: 2, ..command(1, 1, &[4]) });
    assert_eq!((rig.slot.departed(rig.now), rig.file), (Some(Departure::Superseded), before));
}

#[test]
fn an_orphaned_wrapper_finishes_its_work_before_it_leaves() {
    let mut rig = Rig::new();
    rig.read(command(1, 1, &[4]));
    rig.give(Input::Orphaned(true));
    assert_eq!(rig.slot.departed(rig.now), None);
    rig.end(success());
    assert_eq!((rig.outcomes(), rig.slot.departed(rig.now)), (vec![success()], Some(Departure::NoController)));
}

fn batch(sequence: u64, evaluations: &[u64]) -> Command {
    let mut command = command(1, sequence, evaluations);
    command.work.iter_mut().for_each(|assignment| assignment.batch = Some(AttemptId(1, 1)));
    command
}

#[test]
fn a_batchs_results_are_gathered_but_never_kept_waiting_for_long() {
    let mut rig = Rig::new();
    rig.read(batch(1, &[1, 2, 3, 4]));
    rig.end(success());
    rig.end(success());
    assert_eq!((rig.started.len(), rig.outcomes().len()), (3, 0));
    rig.wait(BATCH_PAUSE);
    assert_eq!(rig.outcomes().len(), 2);
    rig.end(success());
    rig.end(success());
    assert_eq!(rig.outcomes().len(), 4);
}

#[test]
fn a_recall_returns_only_what_has_not_started() {
    let mut rig = Rig::new();
    rig.read(batch(1, &[1, 2, 3]));
    rig.end(success());
    rig.read(Command { recalled: (1..=3).map(|serial| AttemptId(1, serial)).collect(), ..batch(2, &[1, 2, 3]) });
    rig.end(success());
    assert_eq!((rig.started.clone(), rig.cancels), (vec![1, 2], 0));
    assert_eq!(rig.outcomes(), [success(), Outcome::HandedBack, success()]);
}

#[test]
fn a_result_is_told_at_once_when_a_long_last_run_follows_it() {
    let mut rig = Rig::new();
    let run_time = Some(RunTime { shortest_s: 0.1, long_s: 0.4 });
    rig.read(Command { run_time, ..batch(1, &[1, 2]) });
    rig.end(success());
    assert_eq!((rig.started.clone(), rig.outcomes().len()), (vec![1, 2], 1));

    // That it has taken in the next is no news, until the run turns out long.
    rig.read(Command { run_time, ..batch(2, &[2, 3]) });
    rig.wait(BATCH_PAUSE * 2);
    assert_eq!(rig.file.follows.unwrap().sequence, 1);
    rig.wait(seconds(1));
    assert_eq!(rig.file.follows.unwrap().sequence, 2);
}

#[test]
fn a_restarted_wrapper_leaves_a_batch_to_the_controller() {
    let mut second = Rig::after(Some(Rig::new().file), Moment::NEVER);
    second.read(batch(1, &[1, 2]));
    assert!(second.started.is_empty());
}
