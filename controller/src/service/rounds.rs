//! The controller's periodic errands: the inbox, the list of simulators, the logs, and earlier journals' tails.

use super::{Letter, Service};
use crate::dispatch::Input;
use crate::journal::{Salvage, Salvaged};
use crate::summary::Ending;
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::Batch;
use gactl_protocol::pace;
use gactl_protocol::time::Moment;
use std::{collections::BTreeMap, path::PathBuf, time::Duration};

/// An operator's request waits no longer than this, whatever `lazy_poll` is.
const LONGEST_INBOX_PAUSE: Duration = Duration::from_secs(30);
/// Tails are read for this many silences: a deposed controller learns of its successor well within one.
const SALVAGE_SILENCES: u32 = 4;

/// When each errand is next due. One that is under way is due never.
#[derive(Default)]
pub struct Rounds {
    inbox: Moment,
    inbox_is_busy: bool,
    inbox_active_at: Moment,
    /// The files of directives, each with the number of records that must be synced before it goes.
    answered: BTreeMap<PathBuf, u64>,
    listing: Moment,
    salvage: Moment,
    salvager: Option<Salvage>,
    salvage_until: Moment,
    pub logs: Moment,
    pub logs_are_busy: bool,
}

impl Rounds {
    pub fn new(now: Moment, salvager: Salvage, silence: Duration) -> Self {
        let salvage_until = now + silence.saturating_mul(SALVAGE_SILENCES);
        Self { salvager: Some(salvager), salvage_until, inbox_active_at: now, ..Self::default() }
    }

    pub fn deadline(&self) -> Moment {
        let inbox = if self.inbox_is_busy { Moment::NEVER } else { self.inbox };
        inbox.min(self.listing).min(self.salvage)
    }
}

pub enum Round {
    /// Something has appeared in the inbox.
    Knock,
    Inbox(Vec<(PathBuf, Request)>),
    Listing(Vec<SimulatorName>),
    Salvaged(Salvage, Salvaged),
    /// Batches that could not be written, by log.
    Logged([Option<Batch>; 2]),
}

fn begin(due: &mut Moment, now: Moment) -> bool {
    let is_due = *due <= now;
    if is_due {
        *due = Moment::NEVER;
    }
    is_due
}

impl Service<'_> {
    pub(super) fn make_rounds(&mut self, now: Moment) {
        if !self.rounds.inbox_is_busy && begin(&mut self.rounds.inbox, now) {
            self.rounds.inbox_is_busy = true;
            let run = self.run.clone();
            self.send_for(move |host| Letter::Round(Round::Inbox(inbox::waiting(host, &run).unwrap_or_default())));
        }
        if begin(&mut self.rounds.listing, now) {
            let run = self.run.clone();
            self.send_for(move |host| Letter::Round(Round::Listing(run.simulator_names(host).unwrap_or_default())));
        }
        if begin(&mut self.rounds.salvage, now)
            && let Some(mut salvager) = self.rounds.salvager.take().filter(|salvager| !salvager.is_over())
        {
            let run = self.run.clone();
            self.send_for(move |host| {
                let found = salvager.gather(host, &run);
                Letter::Round(Round::Salvaged(salvager, found))
            });
        }
    }

    pub(super) fn clear_answered_requests(&mut self) {
        for (path, _) in self.rounds.answered.extract_if(.., |_, records| *records <= self.committer.synced) {
            self.threads.run(move |host| drop(host.remove(&path)));
        }
    }

    pub(super) fn write_logs(&mut self, now: Moment) {
        if self.rounds.logs_are_busy || self.rounds.logs > now || self.logs.iter().all(|log| log.is_written()) {
            return;
        }
        self.rounds.logs_are_busy = true;
        let batches = self.logs.each_mut().map(|log| log.take());
        self.send_for(|host| {
            Letter::Round(Round::Logged(batches.map(|batch| batch.filter(|batch| batch.write(host).is_err()))))
        });
    }

    pub(super) fn round_ended(&mut self, now: Moment, round: Round) {
        let (tick, lazy_poll) = (self.coordination.tick, self.coordination.lazy_poll);
        match round {
            Round::Knock => self.rounds.inbox = now,
            Round::Inbox(requests) => {
                if !requests.is_empty() {
                    self.rounds.inbox_active_at = now;
                }
                let quiet = now.since(self.rounds.inbox_active_at).max(tick / 4);
                self.rounds.inbox_is_busy = false;
                self.rounds.inbox = self.rounds.inbox.min(now + pace::lazy(quiet, lazy_poll.min(LONGEST_INBOX_PAUSE)));
                requests.into_iter().for_each(|(path, request)| self.take_request(now, path, request));
            }
            Round::Listing(names) => {
                self.rounds.listing = now + self.coordination.silence() / 2;
                names.into_iter().for_each(|name| self.tell(now, Input::Found(name)));
            }
            Round::Salvaged(salvager, found) => {
                if now < self.rounds.salvage_until {
                    (self.rounds.salvager, self.rounds.salvage) = (Some(salvager), now + tick);
                }
                found.directives.into_iter().for_each(|directive| self.tell(now, Input::Steer(directive.into())));
                self.tell(now, Input::Salvaged(found.tuples));
            }
            Round::Logged(unwritten) => {
                self.rounds.logs_are_busy = false;
                self.rounds.logs = now + tick.min(Duration::from_secs(1));
                self.logs
                    .iter_mut()
                    .zip(unwritten)
                    .for_each(|(log, batch)| batch.into_iter().for_each(|batch| log.put_back(batch)));
            }
        }
    }

    fn take_request(&mut self, now: Moment, path: PathBuf, request: Request) {
        match request {
            Request::Join(name) => self.tell(now, Input::Joined(name)),
            Request::Stop { epoch } if epoch > self.epoch => return,
            Request::Stop { epoch } if epoch == self.epoch => self.tell(now, Input::End(Ending::Stopped)),
            Request::Stop { .. } => {}
            Request::Steer(directive) => {
                let id = directive.id;
                self.tell(now, Input::Steer(directive));
                if let Some(records) = self.dispatcher.records_answering(id) {
                    self.rounds.answered.entry(path).or_insert(records);
                }
                return;
            }
        }
        self.threads.run(move |host| drop(host.remove(&path)));
    }
}
