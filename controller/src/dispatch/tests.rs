//! The dispatcher against scripted simulators. The fault simulation covers it against real wrappers.

use super::*;
use crate::journal::TupleStatus;
use crate::testing::study;
use gactl_protocol::attempt::{Cause, Failure, Outcome, Report};
use gactl_protocol::host::Identity;
use gactl_protocol::signals::{Activity, Finished};

#[derive(Default)]
struct Scripted {
    status: Status,
    command: Command,
    ticks: u64,
    is_silent: bool,
    is_unreadable: bool,
}

struct Rig {
    dispatcher: Dispatcher,
    now: Moment,
    simulators: Vec<Scripted>,
    records: Vec<Record>,
    events: Vec<Event>,
    journal_works: bool,
}

impl Rig {
    /// A simulator on each of `hosts`.
    fn new(search: &str, hosts: &[&str]) -> Self {
        let term = Term { run: Digest(1), branch: 1, epoch: 1, manifest: Digest(2) };
        let names = (0..hosts.len()).map(|index| format!("s{index}").parse().unwrap()).collect();
        let dispatcher =
            Dispatcher::new(term, Ledger::new(study(search)).unwrap(), names, Jitter(1), Moment::default());
        let scripted = |host: &&str| {
            let owner = Identity { host: (*host).to_owned(), ..Identity::default() };
            let status = Status { owner, mark: Mark { incarnation: 1, sequence: 1 }, ..Status::default() };
            Scripted { status, ..Scripted::default() }
        };
        let simulators = hosts.iter().map(scripted).collect();
        let mut rig = Self {
            dispatcher,
            now: Moment::default(),
            simulators,
            records: vec![],
            events: vec![],
            journal_works: true,
        };
        rig.wait(1);
        rig
    }

    fn tell(&mut self, input: Input) {
        self.dispatcher.handle(self.now, Timestamp(0), input);
    }

    fn wait(&mut self, seconds: u64) {
        let until = self.now + Duration::from_secs(seconds);
        loop {
            let actions = self.dispatcher.poll(self.now, Timestamp(0));
            let is_quiet = actions.is_empty();
            actions.into_iter().for_each(|action| self.carry_out(action));
            if self.journal_works {
                self.tell(Input::Synced(self.records.len() as u64));
            }
            if is_quiet && self.dispatcher.deadline() > until {
                return self.now = until;
            } else if is_quiet {
                self.now = self.now.max(self.dispatcher.deadline());
            }
        }
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::Look(index, depth) => {
                let simulator = &mut self.simulators[index];
                simulator.ticks += u64::from(!simulator.is_silent);
                let look = Look {
                    status: if simulator.is_unreadable {
                        Seen::Unreadable
                    } else {
                        Seen::Whole(simulator.status.clone())
                    },
                    tick: (depth != Depth::Status)
                        .then_some(Seen::Whole(Mark { incarnation: 1, sequence: simulator.ticks })),
                    command: (depth == Depth::Survey).then_some(Seen::Nothing),
                    owner_ended: false,
                };
                self.tell(Input::Looked(index, Box::new(look)));
            }
            Action::Send(index, delivery) => {
                self.simulators[index].command = delivery.command;
                self.simulators[index].follow();
                self.tell(Input::Sent(index, true));
            }
            Action::Journal(record) => self.records.push(record),
            Action::Log(event) => self.events.push(event),
            _ => {}
        }
    }

    fn running(&self, index: usize) -> Option<u64> {
        self.simulators[index].status.activity.assignment().map(|assignment| assignment.evaluation.0)
    }

    fn end(&mut self, index: usize, outcome: Outcome) {
        let status = &mut self.simulators[index].status;
        let given = *status.activity.assignment().unwrap();
        let report = Report { wall_s: 1.0, cpu_s: 1.0, ..Report::of(outcome) };
        let host = status.owner.host.clone();
        status.results.push(Finished {
            attempt: given.attempt,
            incarnation: 1,
            evaluation: given.evaluation,
            key: given.key,
            host,
            report,
        });
        status.activity = Activity::Idle;
        status.mark.sequence += 1;
        self.tell(Input::Wake(index));
        self.wait(1);
    }

    /// Ends whatever is running as `decide` says, until nothing is or the search is over.
    fn work(&mut self, mut decide: impl FnMut(usize, u64) -> Outcome) {
        while let Some(index) = (0..self.simulators.len()).find(|index| self.running(*index).is_some()) {
            self.end(index, decide(index, self.running(index).unwrap()));
        }
    }

    fn failed(&self) -> Vec<u64> {
        let failed = |record: &Record| match record {
            Record::Result(tuple) if tuple.status == TupleStatus::Failed => Some(tuple.evaluation.0),
            _ => None,
        };
        self.records.iter().filter_map(failed).collect()
    }

    fn count(&self, kind: &str) -> usize {
        self.events.iter().filter(|event| event.kind == kind).count()
    }

    fn counted_losses(&self) -> Vec<bool> {
        self.records
            .iter()
            .filter_map(|record| if let Record::Loss(loss) = record { Some(loss.counted) } else { None })
            .collect()
    }
}

impl Scripted {
    fn follow(&mut self) {
        if self.is_silent {
            return;
        }
        let Self { status, command, .. } = self;
        status.results.retain(|finished| !command.acknowledged.contains(&finished.receipt()));
        let next =
            command.work.iter().find(|given| status.results.iter().all(|finished| finished.attempt != given.attempt));
        status.activity =
            next.map_or(Activity::Idle, |given| Activity::Simulating { assignment: *given, since: Timestamp(0) });
        status.follows = Some(command.revision);
        status.mark.sequence += 1;
    }
}

fn success() -> Outcome {
    Outcome::Ok(vec![Some(1.0)])
}

fn crash() -> Outcome {
    Outcome::Failed(Failure { cause: Cause::Exit(1), message: "crashed".into(), stderr: String::new(), kept: None })
}

#[test]
fn a_result_is_acknowledged_only_once_it_is_synced() {
    let mut rig = Rig::new("population = 4", &["a"]);
    rig.journal_works = false;
    rig.end(0, success());
    rig.wait(60);
    assert_eq!((rig.simulators[0].status.results.len(), rig.running(0)), (1, None));
    rig.journal_works = true;
    rig.wait(1);
    assert_eq!((rig.simulators[0].status.results.len(), rig.running(0)), (0, Some(2)));
}

#[test]
fn a_result_with_another_key_is_acknowledged_and_not_counted() {
    let mut rig = Rig::new("population = 4", &["a"]);
    if let Activity::Simulating { assignment, .. } = &mut rig.simulators[0].status.activity {
        assignment.key = Digest(666);
    }
    rig.end(0, success());
    assert_eq!((rig.dispatcher.summary().evaluations.total(), rig.running(0)), (0, Some(1)));
}

#[test]
fn a_simulator_is_dead_after_its_missed_ticks_and_no_sooner() {
    let mut rig = Rig::new("population = 4", &["a", "b"]);
    rig.wait(30);
    rig.simulators[0].is_silent = true;
    rig.wait(109);
    assert_eq!(rig.count("dead"), 0);
    rig.wait(22);
    assert_eq!((rig.count("dead"), rig.counted_losses(), rig.dispatcher.summary().pending), (1, vec![true], 3));
}

#[test]
fn a_resurrected_simulator_keeps_work_that_nobody_else_has_taken() {
    let mut rig = Rig::new("population = 4", &["a"]);
    let attempt = rig.simulators[0].command.work[0].attempt;
    rig.simulators[0].is_silent = true;
    rig.wait(200);
    rig.simulators[0].is_silent = false;
    rig.wait(60);
    assert_eq!((rig.count("resurrected"), rig.simulators[0].command.work[0].attempt), (1, attempt));
    assert_eq!(rig.dispatcher.summary().pending, 3);
}

#[test]
fn silence_that_the_controller_cannot_see_kills_nobody() {
    let mut rig = Rig::new("population = 4", &["a", "b"]);
    rig.simulators.iter_mut().for_each(|simulator| simulator.is_silent = true);
    rig.tell(Input::Blind(true));
    rig.wait(3600);
    assert_eq!(rig.count("dead"), 0);
}

#[test]
fn one_unreadable_simulator_loses_its_work_blamelessly_and_harms_no_other() {
    let mut rig = Rig::new("population = 4", &["a", "b"]);
    rig.simulators[0].is_unreadable = true;
    rig.wait(600);
    assert_eq!((rig.dispatcher.summary().dead, rig.counted_losses()), (vec!["s0".parse().unwrap()], vec![]));
}

#[test]
fn many_simulators_silent_at_once_count_against_nobody() {
    let mut rig = Rig::new("population = 8", &["a", "b", "c", "d", "e", "f", "g", "h"]);
    rig.simulators[..4].iter_mut().for_each(|simulator| simulator.is_silent = true);
    rig.wait(200);
    assert_eq!(rig.counted_losses(), [false; 4]);
}

#[test]
fn a_retry_waits_for_another_host_rather_than_fail_again_on_an_idle_one() {
    let mut rig = Rig::new("population = 4", &["bad", "good"]);
    (0..3).for_each(|_| rig.end(0, crash()));
    assert_eq!((rig.running(0), rig.dispatcher.summary().pending), (None, 3));
    rig.end(1, success());
    assert_eq!((rig.running(0), rig.running(1).is_some()), (None, true));
}

#[test]
fn a_bad_host_is_quarantined_and_gives_nobody_the_default_fitness() {
    let mut rig = Rig::new("population = 10\ngenerations = 3", &["bad", "bad", "good"]);
    rig.work(|index, _| if index < 2 { crash() } else { success() });
    let summary = rig.dispatcher.summary();
    assert_eq!((summary.evaluations.ok, summary.quarantined), (30, vec!["bad".to_owned()]));
}

#[test]
fn a_point_that_always_crashes_is_tried_as_often_as_the_study_says_and_nothing_else_twice() {
    let (mut rig, mut tries) = (Rig::new("population = 10\ngenerations = 1", &["a"]), Vec::new());
    rig.work(|_, evaluation| {
        tries.push(evaluation);
        if [2, 9, 10].contains(&evaluation) { crash() } else { success() }
    });
    assert_eq!((rig.failed(), tries.len()), (vec![2, 9, 10], 7 + 3 * 3));
}

#[test]
fn a_program_that_breaks_in_mid_search_holds_it_until_mended() {
    let mut rig = Rig::new("population = 10\ngenerations = 3", &["a", "a"]);
    let mut results = 0;
    rig.work(|_, _| {
        results += 1;
        if results > 12 { crash() } else { success() }
    });
    assert_eq!((rig.failed(), rig.dispatcher.summary().quarantined), (vec![], vec!["a".to_owned()]));
    rig.wait(601);
    rig.work(|_, _| success());
    assert_eq!(rig.dispatcher.summary().evaluations.ok, 30);
}

#[test]
fn a_whole_generation_of_bad_points_gets_the_default_fitness_once_the_host_passes_its_test() {
    let mut rig = Rig::new("population = 10\ngenerations = 3", &["a", "a"]);
    rig.work(|_, evaluation| if (11..=20).contains(&evaluation) { crash() } else { success() });
    assert_eq!((rig.failed(), rig.count("probing")), ((11..=20).collect(), 1));
    assert_eq!(rig.dispatcher.ending(), Some(&Ending::Finished(StopReason::Generations)));
}

#[test]
fn a_bad_host_that_joins_first_gives_nobody_the_default_fitness() {
    let mut rig = Rig::new("population = 10\ngenerations = 1", &["bad", "good"]);
    rig.simulators[1].is_unreadable = true;
    rig.wait(600);
    (0..12).for_each(|_| rig.end(0, crash()));
    rig.simulators[1].is_unreadable = false;
    rig.wait(600);
    rig.work(|index, _| if index == 0 { crash() } else { success() });
    assert_eq!(rig.dispatcher.summary().evaluations.ok, 10);
}

#[test]
fn an_outage_that_passes_within_a_generation_gives_nobody_the_default_fitness() {
    let (mut rig, mut results) = (Rig::new("population = 10\ngenerations = 3", &["a", "a"]), 0);
    rig.work(|_, _| {
        results += 1;
        if (13..=22).contains(&results) { crash() } else { success() }
    });
    assert_eq!(rig.dispatcher.summary().evaluations.ok, 30);
}
