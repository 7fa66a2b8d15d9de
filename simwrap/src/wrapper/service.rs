//! A wrapper's loop: it passes what has happened to the slots, and never touches a file itself.

use super::context::Context;
use super::controller_watch::{ControllerState, ControllerWatch, LeaseReading};
use super::file_tasks::{self, Claim};
use super::simulator::{LogKind, Simulator};
use super::slots::{SlotId, Slots, Stage};
use super::{Message, Options, Surroundings, Wrapper, is_forbidden};
use crate::slot::{Input, Settings, Slot};
use anyhow::bail;
use gactl_protocol::host::is_full;
use gactl_protocol::layout::COMMAND_SIGNAL;
use gactl_protocol::lease::LeaseState;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::newer::NewerFile;
use gactl_protocol::pace::Jitter;
use gactl_protocol::sealed::{ReadError, Sealed};
use gactl_protocol::signals::{Departure, Job, Status, WrapperRevision};
use gactl_protocol::time::Moment;
use std::{io, time::Duration};

/// How long a leaving wrapper waits for its last log lines.
const LAST_LOGS_WAIT: Duration = Duration::from_secs(5);

pub(super) struct Service<'a> {
    context: Context,
    surroundings: &'a mut dyn Surroundings,
    slots: Slots,
    settings: Settings,
    /// From the wrapper's [`Options`].
    job: Option<Job>,
    controller_wait: Option<Duration>,
    controller: ControllerWatch,
    next_lease_read: Moment,
    is_orphaned: bool,
    /// From a write that finds the disk full until one succeeds.
    is_disk_full: bool,
    /// Slots that have left, and whose last log lines are being written.
    last_logs_under_way: usize,
    /// Why the latest slot to leave did so.
    departure: Departure,
}

impl<'a> Service<'a> {
    pub fn new(wrapper: Wrapper, manifest: Manifest, job_ends: Moment, surroundings: &'a mut dyn Surroundings) -> Self {
        let Wrapper { host, options: Options { run, names, job, controller_wait, .. }, mailbox } = wrapper;
        Self {
            settings: settings(&manifest, controller_wait, job_ends),
            context: Context::new(host, run, mailbox, manifest, names.len()),
            surroundings,
            slots: Slots::new(names),
            job,
            controller_wait,
            controller: ControllerWatch::default(),
            next_lease_read: Moment::default(),
            is_orphaned: false,
            is_disk_full: false,
            last_logs_under_way: 0,
            departure: Departure::SearchEnded,
        }
    }

    pub fn run(mut self) -> anyhow::Result<Departure> {
        let (host, mailbox) = (self.context.host.clone(), self.context.mailbox.clone());
        loop {
            let now = host.now();
            while let Some(id) = self.slots.pop_due(now) {
                self.on_slot_due(now, id);
            }
            if self.slots.have_all_left() {
                break;
            }
            self.read_lease_if_due(now);
            for message in mailbox.receive(self.slots.deadline().min(self.next_lease_read).since(host.now())) {
                self.on_message(host.now(), message)?;
            }
        }
        let until = host.now() + LAST_LOGS_WAIT;
        while self.last_logs_under_way > 0 && host.now() < until {
            for message in mailbox.receive(until.since(host.now())) {
                if matches!(message, Message::LastLogsWritten) {
                    self.last_logs_under_way -= 1;
                }
            }
        }
        Ok(self.departure)
    }

    fn on_slot_due(&mut self, now: Moment, id: SlotId) {
        if matches!(self.slots.stage(id), Stage::Unclaimed) {
            self.slots.set_stage(id, Stage::Claiming);
            let dir = self.context.run.simulator(self.slots.name(id));
            return self.context.start_task(move |host| Message::Claimed(id, file_tasks::claim_simulator(host, &dir)));
        }
        let Some(simulator) = self.slots.serving(id) else { return };
        let Some(departure) = simulator.poll(now, &mut self.context) else {
            let deadline = simulator.deadline();
            return self.slots.schedule(id, deadline);
        };
        if departure != Departure::RunReplaced {
            let lines = simulator.take_log_lines();
            self.last_logs_under_way += 1;
            self.context.start_task(move |host| {
                lines.write(host);
                Message::LastLogsWritten
            });
        }
        self.mark_left(id, departure);
    }

    fn mark_left(&mut self, id: SlotId, departure: Departure) {
        self.slots.set_stage(id, Stage::Left);
        self.departure = departure;
    }

    fn read_lease_if_due(&mut self, now: Moment) {
        if self.next_lease_read <= now {
            self.next_lease_read = Moment::NEVER;
            let (run, live_epoch) = (self.context.run.clone(), self.controller.live_epoch());
            self.context.start_task(move |host| match file_tasks::read_lease(host, &run, live_epoch) {
                Ok(reading) => Message::Lease(reading),
                Err(newer) => Message::Newer(newer),
            });
        }
    }

    fn on_message(&mut self, now: Moment, message: Message) -> anyhow::Result<()> {
        match message {
            Message::Slot(id, input) => self.tell(now, id, input),
            Message::Claimed(id, claim) => self.on_claim(now, id, claim)?,
            Message::Read(id, None) => self.tell(now, id, Input::Read(None)),
            Message::Read(id, Some((stamp, instructions))) => {
                self.context.observe(&stamp);
                self.tell(now, id, Input::Read(Some(Box::new(instructions))));
            }
            Message::Published(id, written, lock_notes) => {
                for note in lock_notes {
                    self.log(id, LogKind::Locks, &Event::new(EventKind::Lock, note));
                }
                self.tell(now, id, Input::Published(written.is_ok()));
                self.track_disk_space(id, written);
            }
            Message::Ticked(id, written, unwritten_lines) => {
                if let Some(simulator) = self.slots.serving(id) {
                    simulator.put_back(unwritten_lines);
                }
                self.tell(now, id, Input::Ticked);
                self.track_disk_space(id, written);
            }
            Message::Lease(reading) => self.on_lease(now, reading),
            Message::Newer(newer) => return Err(newer.into()),
            Message::Manifest(Err(ReadError::Newer(version))) => {
                return Err(NewerFile { path: self.context.run.manifest(), version }.into());
            }
            Message::Manifest(read) => {
                self.context.manifest_was_read();
                if let Ok(manifest) = read {
                    self.on_manifest(now, manifest);
                }
            }
            Message::LastLogsWritten => self.last_logs_under_way -= 1,
            Message::Leave(departure) => self.leave(now, departure),
        }
        Ok(())
    }

    fn tell(&mut self, now: Moment, id: SlotId, input: Input) {
        if let Some(simulator) = self.slots.serving(id) {
            simulator.handle(now, input);
            self.slots.schedule(id, now);
        }
    }

    fn log(&mut self, id: SlotId, kind: LogKind, event: &Event) {
        if let Some(simulator) = self.slots.serving(id) {
            simulator.log(&mut self.context, kind, event);
        }
    }

    fn leave(&mut self, now: Moment, departure: Departure) {
        for id in self.slots.ids() {
            match self.slots.stage(id) {
                Stage::Unclaimed | Stage::Claiming => self.mark_left(id, departure),
                Stage::Serving(_) => self.tell(now, id, Input::Leave(departure)),
                Stage::Left => {}
            }
        }
    }

    fn on_claim(&mut self, now: Moment, id: SlotId, claim: io::Result<Claim>) -> anyhow::Result<()> {
        // The wrapper may have been told to leave while the claim was under way.
        if !matches!(self.slots.stage(id), Stage::Claiming) {
            return Ok(());
        }
        let name = self.slots.name(id);
        match claim {
            Ok(Claim::Won { incarnation, earlier }) => self.start_serving(now, id, incarnation, earlier),
            Ok(Claim::Newer(newer)) => return Err(newer.into()),
            Ok(Claim::Taken(owner)) => {
                bail!("simulator {name} is already served by {owner}\nGive this wrapper another name with --id")
            }
            Err(error) if is_forbidden(&error) => bail!(
                "cannot write to {}: {error}\nRun the wrapper as the run's owner, or name a group that both belong \
                 to as `group` in [coordination]",
                self.context.run.simulator(name).path().display()
            ),
            Err(_) if self.is_orphaned => self.mark_left(id, Departure::NoController),
            Err(error) => {
                self.slots.set_stage(id, Stage::Unclaimed);
                self.slots.schedule(id, now + self.controller.period(&self.settings.coordination));
                self.track_disk_space(id, Err(error));
            }
        }
        Ok(())
    }

    /// `earlier` is the status that the simulator's last wrapper left.
    fn start_serving(&mut self, now: Moment, id: SlotId, incarnation: u32, earlier: Option<Box<Sealed<Status>>>) {
        if let Some(earlier) = &earlier {
            self.context.observe(&earlier.written);
        }
        let Context { host, run, mailbox, .. } = &self.context;
        let (name, mailbox) = (self.slots.name(id).clone(), mailbox.clone());
        let wake = move || mailbox.send(Message::Slot(id, Input::Wake));
        host.watch(run.simulator(&name).path(), Some(COMMAND_SIGNAL), Box::new(wake));

        let status = Status {
            mark: WrapperRevision { incarnation, sequence: 0 },
            owner: host.identity().clone(),
            job: self.job.clone(),
            ..Status::default()
        };
        let earlier = earlier.map(|earlier| earlier.state);
        let slot = Slot::new(self.settings.clone(), status, earlier, Jitter(host.random()), now);
        let runner = self.surroundings.runner(&name);
        self.slots.set_stage(id, Stage::Serving(Box::new(Simulator::new(id, name, run, slot, runner))));
        self.slots.schedule(id, now);
    }

    /// Says when the disk fills and when it has room again. Other errors come and go, and the next write mends them.
    fn track_disk_space(&mut self, id: SlotId, written: io::Result<()>) {
        let text = match written {
            Err(error) if is_full(&error) && !self.is_disk_full => format!("holding until there is room: {error}"),
            Ok(()) if self.is_disk_full => "there is room again".to_owned(),
            _ => return,
        };
        self.is_disk_full = !self.is_disk_full;
        self.surroundings.notice(&format!("{}: {text}", self.context.run.path().display()));
        self.log(id, LogKind::Events, &Event::new(EventKind::Disk, text));
    }

    fn on_lease(&mut self, now: Moment, mut reading: LeaseReading) {
        if let LeaseReading::Found(lease) = &reading {
            if lease.manifest.is_some_and(|digest| digest != self.settings.manifest) {
                self.context.read_manifest();
            }
            // On a full disk a live controller cannot tick either, so its silence means nothing.
            if lease.tenure == LeaseState::Held && self.is_disk_full {
                reading = LeaseReading::Inconclusive;
            }
        }
        let state = self.controller.observe(now, &reading, &self.settings.coordination);
        self.next_lease_read = now + self.controller.period(&self.settings.coordination);
        match state {
            ControllerState::Expected => self.set_orphaned(now, false),
            ControllerState::GivenUpOn => self.set_orphaned(now, true),
            ControllerState::Ended(departure) => self.leave(now, departure),
        }
    }

    fn set_orphaned(&mut self, now: Moment, is_orphaned: bool) {
        if self.is_orphaned != is_orphaned {
            self.is_orphaned = is_orphaned;
            for id in self.slots.ids() {
                self.tell(now, id, Input::Orphaned(is_orphaned));
            }
        }
    }

    fn on_manifest(&mut self, now: Moment, manifest: Manifest) {
        if manifest.run != self.context.manifest().run {
            self.leave(now, Departure::RunReplaced);
        } else if manifest.digest != self.settings.manifest {
            self.settings = settings(&manifest, self.controller_wait, self.settings.job_ends);
            self.context.set_manifest(manifest);
            for id in self.slots.ids() {
                self.tell(now, id, Input::Settings(self.settings.clone()));
            }
        }
    }
}

fn settings(manifest: &Manifest, controller_wait: Option<Duration>, job_ends: Moment) -> Settings {
    let mut coordination = manifest.study.coordination.clone();
    coordination.controller_wait = controller_wait.unwrap_or(coordination.controller_wait);
    Settings { manifest: manifest.digest, coordination, grace: manifest.study.simulator.grace, job_ends }
}
