//! The state machine that serves one simulator. It does no I/O and reads no clock: observations and the time come in
//! through [`Slot::handle`], and [`Slot::poll`] says what to do. This file has its dealings with the controller, and
//! `attempts.rs` those with the program.

mod attempts;
mod command_reads;
mod fence;
mod messages;
mod recurring;
mod status_writes;
#[cfg(test)]
mod tests;
mod ticks;

pub use messages::{Action, Input, Instructions, Settings};

use attempts::Work;
use command_reads::CommandReads;
use fence::Fence;
use gactl_protocol::attempt::{AttemptId, Progress};
use gactl_protocol::evidence::Arrival;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::pace::{self, Jitter};
use gactl_protocol::signals::{
    Activity, Command, Departure, Finished, Interruption, Order, OrderKind, Receipt, Status, Tick, WrapperRevision,
};
use gactl_protocol::time::{Moment, Timestamp};
use gactl_study::{Coordination, Values};
use status_writes::{BATCH_PAUSE, StatusWrites};
use std::collections::BTreeMap;
use std::time::Duration;
use ticks::Ticks;

/// How long a leaving slot tries to write its last status, beyond the program's grace period.
const LAST_STATUS_WAIT: Duration = Duration::from_secs(10);
/// How long it goes on after that write has failed, while a person waits for `gactl run` to exit.
const LAST_STATUS_RETRIES: Duration = Duration::from_secs(1);
/// During a batch, saying that a command has been taken in can wait this long for a result to travel with.
const LONGEST_SILENT_FOLLOWING: Duration = Duration::from_secs(1);
/// A deposed controller's command does not stay in the file for so many silences.
const SILENCES_BEHIND_A_FENCE: u32 = 4;

#[derive(Debug)]
pub struct Slot {
    settings: Settings,
    status: Status,
    /// The command being followed, and the parameters of its attempts.
    command: Command,
    params: BTreeMap<AttemptId, Values>,
    fence: Fence,
    work: Work,
    progress: Option<Progress>,
    /// Of the latest attempt, until its result is added.
    residuals: Option<gactl_study::Residuals>,
    reads: CommandReads,
    writes: StatusWrites,
    ticks: Ticks,
    is_orphaned: bool,
    /// When a leaving slot stops waiting for its program and its last status.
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
        status.interrupted = earlier.interrupted;
        if let Some(running) = earlier.activity.assignment() {
            let text = format!("the last wrapper, {}, died during attempt {}", earlier.owner, running.attempt);
            actions.push(Action::Log(Event::new(EventKind::Interrupted, text).of(running.evaluation)));
            let times_before = match earlier.interrupted {
                Some(before) if before.attempt == running.attempt => before.times,
                _ => 0,
            };
            status.interrupted = Some(Interruption { attempt: running.attempt, times: times_before + 1 });
        }
        status.results = earlier.results;
        status.study_version = Some(gactl_study::Study::NEWEST_STORED_VERSION);
        Self {
            settings,
            status,
            command: Command::default(),
            params: BTreeMap::new(),
            fence: Fence::new(earlier.follows.unwrap_or_default()),
            work: Work::None,
            progress: None,
            residuals: None,
            reads: CommandReads::new(now),
            writes: StatusWrites::new(now),
            ticks: Ticks::default(),
            is_orphaned: false,
            leave_by: Moment::NEVER,
            jitter,
            actions,
        }
    }

    pub fn handle(&mut self, now: Moment, input: Input) {
        match input {
            Input::Read(instructions) => {
                if let Some(instructions) = instructions {
                    self.on_command(now, *instructions);
                }
                let pause = self.pause_between_reads(now);
                self.reads.end(now + self.jitter.shorten(pause));
            }
            Input::Published(true) => self.writes.succeeded(now),
            Input::Published(false) => self.on_failed_write(now),
            Input::Ticked => self.ticks.end(now + self.jitter.shorten(self.settings.coordination.tick)),
            Input::Wake => self.reads.on_wake(now),
            Input::Progress(progress) => self.on_progress(progress),
            Input::Residuals(residuals) => self.residuals = Some(residuals),
            Input::Ended(report) => self.on_program_end(now, report),
            Input::Settings(settings) => {
                self.settings = settings;
                self.reads.request(now);
                self.ticks.request(now);
            }
            Input::Orphaned(is_orphaned) => self.is_orphaned = is_orphaned,
            Input::Leave(departure) => self.leave(now, departure),
        }
    }

    pub fn poll(&mut self, now: Moment, timestamp: Timestamp) -> Vec<Action> {
        self.advance_work(now, timestamp);
        if self.departure().is_none() {
            if self.reads.begin(now) {
                self.actions.push(Action::Read(self.params.keys().copied().collect()));
            }
            if let Some(number) = self.ticks.begin(now, self.oldest_result()) {
                self.tick(now, number);
            }
        }
        let next = WrapperRevision { sequence: self.status.mark.sequence + 1, ..self.status.mark };
        if self.writes.begin(now, self.is_gathering(), next) {
            self.status.mark = next;
            let must_last = self.oldest_result().is_some_and(|oldest| self.ticks.is_overdue(oldest));
            self.actions.push(Action::Publish { status: Box::new(self.status.clone()), must_last });
        }
        std::mem::take(&mut self.actions)
    }

    /// When [`Slot::poll`] next has something to do, unless an input comes first.
    pub fn deadline(&self) -> Moment {
        if self.departure().is_some() {
            return self.writes.deadline(false).min(self.leave_by);
        }
        let files = self.writes.deadline(self.is_gathering()).min(self.reads.deadline()).min(self.ticks.deadline());
        files.min(self.work_deadline())
    }

    /// Why the slot left, once its program has ended and its last status is written or given up on.
    pub fn departed(&self, now: Moment) -> Option<Departure> {
        let is_done = matches!(self.work, Work::None) && self.writes.is_done();
        if is_done || now >= self.leave_by { self.departure() } else { None }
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

    fn incarnation(&self) -> u32 {
        self.status.mark.incarnation
    }

    fn oldest_result(&self) -> Option<Receipt> {
        self.status.results.first().map(Finished::receipt)
    }

    fn log(&mut self, event: Event) {
        self.actions.push(Action::Log(event));
    }

    fn on_command(&mut self, now: Moment, Instructions { command, params }: Instructions) {
        // An operator adds an order to whatever command it could read, so an order counts even in a stale one.
        if let Some(order) = command.order
            && order.incarnation == self.incarnation()
        {
            self.obey(now, order);
        }
        let is_followed = self.status.follows == Some(command.revision);
        if command.manifest == self.settings.manifest {
            let patience = self.coordination().silence().saturating_mul(SILENCES_BEHIND_A_FENCE);
            self.fence.forget_hearsay(now, patience, self.status.follows.unwrap_or_default());
        }
        let is_stale = self.fence.refuses(now, command.revision);
        // An operator who finds no command writes one of epoch 0, just to carry the order.
        let is_from_no_controller = command.revision.epoch == 0;
        if self.departure().is_some() || is_followed || is_stale || is_from_no_controller {
            return;
        }
        if self.fence.raise(command.revision) {
            self.reads.on_new_command(now, command.revision.epoch);
        }
        self.forget_acknowledged(&command.acknowledged);
        if command.incarnation > self.incarnation() {
            return self.leave(now, Departure::Superseded);
        }
        if let Some(departure) = command.leave
            && command.incarnation == self.incarnation()
        {
            self.status.follows = Some(command.revision);
            return self.leave(now, departure);
        }

        self.params.retain(|attempt, _| command.work.iter().any(|assignment| assignment.attempt == *attempt));
        let mut trouble = None;
        for (attempt, values) in params {
            match values {
                Ok(values) => {
                    self.params.insert(attempt, values);
                }
                Err(error) => trouble = Some(error),
            }
        }
        if command.manifest != self.settings.manifest {
            self.actions.push(Action::ReadManifest);
            trouble = Some("the command is for another manifest than the one that this host can read".to_owned());
        }
        self.follow(now, command, trouble);
    }

    fn forget_acknowledged(&mut self, receipts: &[Receipt]) {
        self.status.results.retain(|finished| !receipts.contains(&finished.receipt()));
        // An attempt with no result in the status counts as still to do, and would be handed back on leaving.
        self.command.work.retain(|given| receipts.iter().all(|receipt| receipt.attempt != given.attempt));
    }

    /// With `trouble`, the slot starts none of the command's work, but still cancels what it no longer lists.
    fn follow(&mut self, now: Moment, command: Command, trouble: Option<String>) {
        match &trouble {
            Some(text) if trouble != self.status.trouble => {
                self.log(Event::new(EventKind::Trouble, text.clone()));
                self.writes.request(now);
            }
            Some(_) => {}
            None => {
                let can_wait = self.is_in_batch() && self.status.trouble.is_none();
                let wait =
                    if can_wait { self.coordination().tick.min(LONGEST_SILENT_FOLLOWING) } else { Duration::ZERO };
                self.status.follows = Some(command.revision);
                self.writes.request(now + wait);
            }
        }
        self.status.trouble = trouble;
        self.command = command;
        self.cancel_unlisted(now);
        self.hand_back_recalled(now);
    }

    fn obey(&mut self, now: Moment, order: Order) {
        if self.status.obeyed == Some(order.id) {
            return;
        }
        self.status.obeyed = Some(order.id);
        self.writes.request(now);
        match order.kind {
            OrderKind::Stop => self.leave(now, Departure::Stopped),
            OrderKind::Restart => {
                self.log(Event::new(EventKind::Restarted, "an operator restarted the simulator"));
                self.hand_back(now);
            }
        }
    }

    fn is_woken_by_commands(&self) -> bool {
        self.reads.is_woken_by(self.command.revision.epoch) && self.status.trouble.is_none()
    }

    fn pause_between_reads(&self, now: Moment) -> Duration {
        let Coordination { lazy_poll, aggressive_poll, .. } = *self.coordination();
        let quiet = self.reads.quiet_for(now);
        let is_sound = self.status.trouble.is_none();
        let has_not_started = matches!(self.work, Work::None | Work::Announcing(..));
        // In a batch, more work or a recall may come at any moment.
        let expects_news = self.is_in_batch() && self.command.recalled.is_empty();

        if has_not_started && self.is_woken_by_commands() {
            pace::when_woken(quiet, lazy_poll)
        } else if is_sound && self.status.follows.is_none() {
            pace::when_joining(quiet, lazy_poll)
        } else if expects_news && !self.is_woken_by_commands() {
            pace::lazy(quiet.max(BATCH_PAUSE * 2), aggressive_poll)
        } else if is_sound && matches!(self.work, Work::Running(_)) {
            aggressive_poll
        } else {
            pace::lazy(quiet, lazy_poll)
        }
    }

    /// Also writes the status again now and then, since the file may have been torn or overwritten: often while the
    /// controller has yet to answer something in it, and otherwise once a silence.
    fn tick(&mut self, now: Moment, number: u64) {
        let mark = WrapperRevision { incarnation: self.incarnation(), sequence: number };
        self.actions.push(Action::Tick(Tick { mark, progress: self.progress.clone() }));
        let is_known_to_controller = self.command.incarnation == self.incarnation();
        let is_all_answered = is_known_to_controller && self.status.results.is_empty();
        let ticks_between_repeats = if is_all_answered { u64::from(self.coordination().missed_ticks) } else { 2 };
        if number.is_multiple_of(ticks_between_repeats) {
            self.writes.request(now);
            if !is_known_to_controller {
                self.actions.push(Action::Join);
            }
        }
    }

    fn on_failed_write(&mut self, now: Moment) {
        self.writes.failed(now, self.settings.coordination.lazy_poll);
        if self.departure() == Some(Departure::LauncherEnded) && matches!(self.work, Work::None) {
            self.leave_by = self.leave_by.min(now + LAST_STATUS_RETRIES);
        }
    }

    fn leave(&mut self, now: Moment, departure: Departure) {
        if self.departure().is_some() {
            return;
        }
        self.hand_back(now);
        self.log(Event::new(EventKind::Left, departure.to_string()));
        self.status.activity = Activity::Exited(departure);
        self.leave_by = now + self.settings.grace + LAST_STATUS_WAIT;
        self.writes.reschedule(match departure {
            // The directory is no longer this wrapper's to write in, unless a result would be lost.
            Departure::Superseded if !self.has_finished_work() => Moment::NEVER,
            Departure::RunReplaced => Moment::NEVER,
            _ => now,
        });
    }
}

fn describe_arrival(status: &Status) -> String {
    let job = status.job.as_ref().map(|job| format!(", {} job {}", job.scheduler, job.id)).unwrap_or_default();
    let change = status.arrival.as_ref().map(|arrival| format!("; {arrival}")).unwrap_or_default();
    format!("incarnation {}, {}{job}{change}", status.mark.incarnation, status.owner)
}
