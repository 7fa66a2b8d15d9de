//! The dispatcher against scripted simulators. The fault simulation covers it against real wrappers.

mod blame;
mod liveness;
mod speed;

use super::*;
use crate::journal::ResultStatus;
use crate::proposer::Proposer;
use crate::proposer::tests::FromRecords;
use crate::simulators::{Depth, FileTask, Look, Seen, SimulatorId};
use crate::testing::{study, study_with};
use gactl_protocol::attempt::{Cause, Failure, Outcome, Report};
use gactl_protocol::host::Identity;
use gactl_protocol::signals::{Activity, Assignment, Command, Finished, Mark, Status};
use gactl_search::StopReason;
use gactl_study::Study;
use std::{sync::Arc, time::Duration};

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
    proposer: Proposer,
    now: Moment,
    simulators: Vec<Scripted>,
    records: Vec<Record>,
    events: Vec<Event>,
    journal_works: bool,
    /// What each simulation reports that it took.
    wall_s: f64,
}

impl Rig {
    /// A simulator on each of `hosts`.
    fn new(search: &str, hosts: &[&str]) -> Self {
        Self::of(study(search), hosts)
    }

    fn of(study: Arc<Study>, hosts: &[&str]) -> Self {
        let term = Term { run: Digest(1), branch: 1, epoch: 1, manifest: Digest(2) };
        let names = (0..hosts.len()).map(|index| format!("s{index}").parse().unwrap()).collect();
        let (ledger, proposer) = (Ledger::new(study.clone()), Proposer::new(study).unwrap());
        let view = proposer.view_under(&ledger.limits());
        let dispatcher = Dispatcher::new(term, ledger, view, names, Jitter(1), Moment::default());
        let scripted = |host: &&str| {
            let owner = Identity { host: (*host).to_owned(), ..Identity::default() };
            let status = Status {
                owner,
                mark: Mark { incarnation: 1, sequence: 1 },
                study_version: Some(Study::NEWEST_STORED_VERSION),
                ..Status::default()
            };
            Scripted { status, ..Scripted::default() }
        };
        let simulators = hosts.iter().map(scripted).collect();
        let mut rig = Self {
            dispatcher,
            proposer,
            now: Moment::default(),
            simulators,
            records: vec![],
            events: vec![],
            journal_works: true,
            wall_s: 1.0,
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
            Action::File(FileTask::Look(SimulatorId(index), depth)) => {
                let simulator = &mut self.simulators[index];
                simulator.ticks += u64::from(!simulator.is_silent);
                let look = Look {
                    status: if simulator.is_unreadable {
                        Seen::Unreadable
                    } else {
                        Seen::Whole(simulator.status.clone())
                    },
                    tick: (depth != Depth::Status)
                        .then_some(Seen::Whole(Mark { sequence: simulator.ticks, ..simulator.status.mark })),
                    command: (depth == Depth::Survey).then_some(Seen::Nothing),
                    owner_ended: false,
                };
                self.tell(Input::Looked(SimulatorId(index), Box::new(look)));
            }
            Action::File(FileTask::Send(SimulatorId(index), delivery)) => {
                self.simulators[index].command = delivery.command;
                self.simulators[index].follow();
                self.tell(Input::Sent(SimulatorId(index), true));
            }
            Action::Search(turn) => {
                let study = self.dispatcher.ledger().study().clone();
                let reply = self.proposer.take_turn(*turn, &mut FromRecords(&study, &self.records));
                self.tell(Input::Replied(Box::new(reply)));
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
        self.report(index, outcome);
        self.wait(1);
    }

    fn report(&mut self, index: usize, outcome: Outcome) {
        let status = &mut self.simulators[index].status;
        let given = *status.activity.assignment().unwrap();
        let report = Report { wall_s: self.wall_s, cpu_s: 1.0, ..Report::of(outcome) };
        status.results.push(finished(&given, status, report));
        status.activity = Activity::Idle;
        status.mark.sequence += 1;
        self.simulators[index].follow();
        self.tell(Input::Wake(SimulatorId(index)));
    }

    /// Ends whatever is running as `decide` says, until nothing is or the search is over.
    fn work(&mut self, mut decide: impl FnMut(usize, u64) -> Outcome) {
        while let Some(index) = (0..self.simulators.len()).find(|index| self.running(*index).is_some()) {
            self.end(index, decide(index, self.running(index).unwrap()));
        }
    }

    fn failed(&self) -> Vec<u64> {
        let failed = |record: &Record| match record {
            Record::Result(result) if result.status == ResultStatus::Failed => Some(result.evaluation.0),
            _ => None,
        };
        let mut failed: Vec<u64> = self.records.iter().filter_map(failed).collect();
        failed.sort();
        failed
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
        let running = status.activity.assignment().map(|given| given.attempt);
        for given in command
            .work
            .iter()
            .filter(|given| command.recalled.contains(&given.attempt) && Some(given.attempt) != running)
        {
            status.results.push(finished(given, status, Report::of(Outcome::HandedBack)));
        }
        let next =
            command.work.iter().find(|given| status.results.iter().all(|finished| finished.attempt != given.attempt));
        status.activity =
            next.map_or(Activity::Idle, |given| Activity::Simulating { assignment: *given, since: Timestamp(0) });
        status.follows = Some(command.revision);
        status.mark.sequence += 1;
    }
}

fn finished(given: &Assignment, status: &Status, report: Report) -> Finished {
    let Assignment { attempt, evaluation, key, .. } = *given;
    Finished {
        attempt,
        incarnation: status.mark.incarnation,
        evaluation,
        key,
        host: status.owner.host.clone(),
        report,
        residuals: None,
    }
}

fn success() -> Outcome {
    Outcome::Ok(vec![Some(1.0)])
}

fn crash() -> Outcome {
    Outcome::Failed(Failure { cause: Cause::Exit(1), message: "crashed".into(), stderr: String::new(), kept: None })
}
