//! The state machine that serves one simulator. It does no I/O and reads no clock: observations and the time come in
//! through [`Slot::handle`], and [`Slot::poll`] says what to do.

mod following;
mod messages;
#[cfg(test)]
mod tests;
mod working;

pub use messages::{Action, Input, Instructions, Settings};

use gactl_protocol::attempt::{AttemptId, Progress};
use gactl_protocol::evidence::Arrival;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::pace::{self, Jitter};
use gactl_protocol::signals::{Activity, Command, Departure, Interruption, Mark, Receipt, Revision, Status, Tick};
use gactl_protocol::time::{Moment, Timestamp};
use gactl_study::{Coordination, Values};
use std::collections::BTreeMap;
use std::time::Duration;
use working::Work;

/// How long a leaving wrapper tries to say so, beyond the program's grace period.
const FAREWELL: Duration = Duration::from_secs(10);

/// During a batch, the status is written no oftener than this, and for no more than a quarter of the time.
const BATCH_PAUSE: Duration = Duration::from_millis(100);

/// A file operation that is repeated, with at most one under way.
#[derive(Debug, Default)]
struct Chore {
    busy: bool,
    due: Moment,
}

impl Chore {
    fn begin(&mut self, now: Moment) -> bool {
        let begins = !self.busy && self.due <= now;
        if begins {
            *self = Self { busy: true, due: Moment::NEVER };
        }
        begins
    }

    fn by(&mut self, due: Moment) {
        self.due = self.due.min(due);
    }

    fn deadline(&self) -> Moment {
        if self.busy { Moment::NEVER } else { self.due }
    }
}

#[derive(Debug)]
pub struct Slot {
    settings: Settings,
    status: Status,
    /// The status in the write that is under way, and the newest known to be in the file.
    publishing: Mark,
    published: Mark,
    publish_failures: u32,
    publish_began: Moment,
    /// Until when a batch's results are gathered.
    gather_until: Moment,
    command: Command,
    /// Commands before this one are stale.
    floor: Revision,
    params: BTreeMap<AttemptId, Values>,
    work: Work,
    progress: Option<Progress>,
    ticks: u64,
    /// The oldest unacknowledged result at the last tick.
    waiting: Option<Receipt>,
    /// The same, if it was that at the tick before too.
    overdue: Option<Receipt>,
    read: Chore,
    publish: Chore,
    tick: Chore,
    active_at: Moment,
    /// The epoch whose commands have woken this slot. Its successor may be on another host.
    woken_in: Option<u32>,
    is_woken: bool,
    orphaned: bool,
    /// When to give up on a farewell.
    leave_by: Moment,
    jitter: Jitter,
    actions: Vec<Action>,
}

impl Slot {
    /// `status` is this wrapper's first; `earlier` is what the last wrapper of this simulator left.
    pub fn new(settings: Settings, mut status: Status, earlier: Option<Status>, jitter: Jitter, now: Moment) -> Self {
        let earlier = earlier.unwrap_or_default();
        status.arrival = Arrival::between(&earlier.owner, &status.owner);
        let mut actions = vec![Action::Log(Event::new(EventKind::Joined, describe_arrival(&status))), Action::Join];
        status.interrupted = match (earlier.activity.assignment(), earlier.interrupted) {
            (Some(running), before) => {
                let text = format!("the last wrapper, {}, died during attempt {}", earlier.owner, running.attempt);
                actions.push(Action::Log(Event::new(EventKind::Interrupted, text).of(running.evaluation)));
                let times = before.filter(|before| before.attempt == running.attempt).map_or(0, |before| before.times);
                Some(Interruption { attempt: running.attempt, times: times + 1 })
            }
            (None, before) => before,
        };
        status.results = earlier.results;
        Self {
            settings,
            status,
            publishing: Mark::default(),
            published: Mark::default(),
            publish_failures: 0,
            publish_began: now,
            gather_until: now,
            command: Command::default(),
            floor: earlier.follows.unwrap_or_default(),
            params: BTreeMap::new(),
            work: Work::None,
            progress: None,
            ticks: 0,
            waiting: None,
            overdue: None,
            read: Chore::default(),
            publish: Chore::default(),
            tick: Chore::default(),
            active_at: now,
            woken_in: None,
            is_woken: false,
            orphaned: false,
            leave_by: Moment::NEVER,
            jitter,
            actions,
        }
    }

    pub fn handle(&mut self, now: Moment, input: Input) {
        match input {
            Input::Read(instructions) => {
                self.read.busy = false;
                if let Some(instructions) = instructions {
                    self.follow(now, *instructions);
                }
                let pause = self.pause_between_reads(now);
                self.read.by(now + pause);
            }
            Input::Published(true) => {
                self.publish.busy = false;
                self.published = self.publishing;
                self.publish_failures = 0;
                self.gather_until = now + BATCH_PAUSE.max(now.since(self.publish_began) * 3);
            }
            Input::Published(false) => {
                self.publish_failures += 1;
                let pause = pace::backoff(self.publish_failures, pace::QUICKEST, self.settings.coordination.lazy_poll);
                self.publish = Chore { busy: false, due: now + pause };
            }
            Input::Ticked => {
                self.tick = Chore { busy: false, due: now + self.jitter.shorten(self.coordination().tick) }
            }
            Input::Wake => {
                self.is_woken = true;
                self.read.by(now);
            }
            Input::Progress(progress) => self.progress = Some(progress),
            Input::Ended(report) => self.program_ended(now, report),
            Input::Settings(settings) => {
                self.settings = settings;
                self.read.by(now);
                self.tick.by(now);
            }
            Input::Orphaned(orphaned) => self.orphaned = orphaned,
            Input::Leave(departure) => self.leave(now, departure),
        }
    }

    pub fn poll(&mut self, now: Moment, timestamp: Timestamp) -> Vec<Action> {
        self.advance_work(now, timestamp);
        if self.departure().is_none() {
            if self.read.begin(now) {
                self.actions.push(Action::Read(self.params.keys().copied().collect()));
            }
            if self.tick.begin(now) {
                self.beat(now);
            }
        }
        if self.publish_deadline() <= now && self.publish.begin(now) {
            self.publish_began = now;
            self.status.mark.sequence += 1;
            self.publishing = self.status.mark;
            let must_last = self.overdue.is_some_and(|overdue| self.oldest_result() == Some(overdue));
            self.actions.push(Action::Publish { status: Box::new(self.status.clone()), must_last });
        }
        std::mem::take(&mut self.actions)
    }

    /// When [`Slot::poll`] next has something to do, unless an input comes first.
    pub fn deadline(&self) -> Moment {
        match self.departure() {
            Some(_) => self.publish.deadline().min(self.leave_by),
            None => {
                self.publish_deadline().min(self.read.deadline()).min(self.tick.deadline()).min(self.work_deadline())
            }
        }
    }

    /// Why the slot left, once its program has ended and its last status is written or given up on.
    pub fn departed(&self, now: Moment) -> Option<Departure> {
        let settled = matches!(self.work, Work::None) && !self.publish.busy && self.publish.due == Moment::NEVER;
        self.departure().filter(|_| settled || now >= self.leave_by)
    }

    fn is_woken_by_commands(&self) -> bool {
        self.woken_in == Some(self.command.revision.epoch) && self.status.trouble.is_none()
    }

    fn publish_deadline(&self) -> Moment {
        self.publish.deadline().max(if self.is_gathering() { self.gather_until } else { Moment::default() })
    }

    fn departure(&self) -> Option<Departure> {
        match self.status.activity {
            Activity::Exited(departure) => Some(departure),
            _ => None,
        }
    }

    fn coordination(&self) -> &Coordination {
        &self.settings.coordination
    }

    fn log(&mut self, event: Event) {
        self.actions.push(Action::Log(event));
    }

    fn status_changed(&mut self, due: Moment) {
        if self.publish_failures == 0 || self.publish.due == Moment::NEVER {
            self.publish.by(due);
        }
    }

    fn pause_between_reads(&mut self, now: Moment) -> Duration {
        let pause = match self.work {
            Work::None | Work::Announcing(..) if self.is_woken_by_commands() => {
                pace::when_woken(now.since(self.active_at), self.coordination().lazy_poll)
            }
            _ if self.status.follows.is_none() && self.status.trouble.is_none() => {
                pace::when_joining(now.since(self.active_at), self.coordination().lazy_poll)
            }
            // More work, or a recall, may come at any moment.
            _ if self.is_in_batch() && self.command.recalled.is_empty() && !self.is_woken_by_commands() => {
                pace::lazy(now.since(self.active_at).max(BATCH_PAUSE * 2), self.coordination().aggressive_poll)
            }
            Work::Running(_) if self.status.trouble.is_none() => self.coordination().aggressive_poll,
            _ => pace::lazy(now.since(self.active_at), self.coordination().lazy_poll),
        };
        self.jitter.shorten(pause)
    }

    /// Ticks, and repeats what the controller has not acknowledged: the file may have been torn or overwritten.
    fn beat(&mut self, now: Moment) {
        self.ticks += 1;
        let mark = Mark { incarnation: self.status.mark.incarnation, sequence: self.ticks };
        self.actions.push(Action::Tick(Tick { mark, progress: self.progress.clone() }));
        let oldest = self.oldest_result();
        self.overdue = std::mem::replace(&mut self.waiting, oldest).filter(|waiting| Some(*waiting) == oldest);
        let is_known = self.command.incarnation == mark.incarnation;
        let is_heard = is_known && self.status.results.is_empty();
        if self.ticks.is_multiple_of(if is_heard { u64::from(self.coordination().missed_ticks) } else { 2 }) {
            self.status_changed(now);
            if !is_known {
                self.actions.push(Action::Join);
            }
        }
    }

    fn oldest_result(&self) -> Option<Receipt> {
        self.status.results.first().map(|finished| finished.receipt())
    }

    fn leave(&mut self, now: Moment, departure: Departure) {
        if self.departure().is_some() {
            return;
        }
        self.hand_back(now);
        self.log(Event::new(EventKind::Left, departure.to_string()));
        self.status.activity = Activity::Exited(departure);
        self.leave_by = now + self.settings.grace + FAREWELL;
        self.publish.due = match departure {
            // The directory is no longer this wrapper's to write in, unless a result would be lost.
            Departure::Superseded if !self.has_finished_work() => Moment::NEVER,
            Departure::RunReplaced => Moment::NEVER,
            _ => now,
        };
    }
}

fn describe_arrival(status: &Status) -> String {
    let job = status.job.as_ref().map(|job| format!(", {} job {}", job.scheduler, job.id)).unwrap_or_default();
    let change = status.arrival.as_ref().map(|arrival| format!("; {arrival}")).unwrap_or_default();
    format!("incarnation {}, {}{job}{change}", status.mark.incarnation, status.owner)
}
