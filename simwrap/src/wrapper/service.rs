//! A wrapper's loop: it passes what has happened to the slots, and never touches a file itself.

use super::errands::{self, Claim};
use super::post::{self, Book, Post, Shared};
use super::vigil::{Sighting, Verdict, Vigil};
use super::{Letter, Options, Surroundings, Wrapper};
use crate::slot::{Input, Settings, Slot};
use anyhow::bail;
use gactl_protocol::host::is_full;
use gactl_protocol::layout::COMMAND_SIGNAL;
use gactl_protocol::lease::Tenure;
use gactl_protocol::log::{CausalClock, Event, EventKind};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::newer::NewerFile;
use gactl_protocol::pace::Jitter;
use gactl_protocol::sealed::ReadError;
use gactl_protocol::signals::{Departure, Mark, Status};
use gactl_protocol::thread_pool::ThreadPool;
use gactl_protocol::time::{Deadlines, Moment};
use std::{io, sync::Arc, time::Duration};

/// How long a leaving wrapper waits for its last log lines.
const FLUSH_WAIT: Duration = Duration::from_secs(5);

enum Seat {
    Unclaimed,
    Claiming,
    Serving(Box<Post>),
    Vacated,
}

pub(super) struct Service<'a> {
    shared: Shared,
    options: Options,
    surroundings: &'a mut dyn Surroundings,
    settings: Settings,
    seats: Vec<Seat>,
    occupied: usize,
    deadlines: Deadlines,
    vigil: Vigil,
    next_sighting: Moment,
    is_reading_manifest: bool,
    is_orphaned: bool,
    /// Why writes fail, while they do.
    write_error: Option<io::Error>,
    flushes: usize,
    departure: Departure,
}

impl<'a> Service<'a> {
    pub fn new(wrapper: Wrapper, manifest: Manifest, job_ends: Moment, surroundings: &'a mut dyn Surroundings) -> Self {
        let Wrapper { host, options, mailbox } = wrapper;
        let host: Arc<dyn gactl_protocol::host::Host> = host;
        let slots = options.names.len();
        let mut deadlines = Deadlines::default();
        (0..slots).for_each(|index| deadlines.set(index, Moment::default()));
        Self {
            settings: settings(&manifest, &options, job_ends),
            shared: Shared {
                threads: ThreadPool::new(&host, "files", (4 + 4 * slots).min(64)),
                host,
                run: options.run.clone(),
                mailbox,
                manifest: Arc::new(manifest),
                clock: CausalClock::default(),
                wants_manifest: false,
            },
            options,
            surroundings,
            seats: (0..slots).map(|_| Seat::Unclaimed).collect(),
            occupied: slots,
            deadlines,
            vigil: Vigil::default(),
            next_sighting: Moment::default(),
            is_reading_manifest: false,
            is_orphaned: false,
            write_error: None,
            flushes: 0,
            departure: Departure::SearchEnded,
        }
    }

    pub fn run(mut self) -> anyhow::Result<Departure> {
        let (host, mailbox) = (self.shared.host.clone(), self.shared.mailbox.clone());
        loop {
            let now = host.now();
            while let Some(index) = self.deadlines.pop_due(now) {
                self.attend(now, index);
            }
            if self.occupied == 0 {
                break;
            }
            self.watch_the_run(now);
            for letter in mailbox.receive(self.deadlines.next().min(self.next_sighting).since(host.now())) {
                self.receive(host.now(), letter)?;
            }
        }
        let until = host.now() + FLUSH_WAIT;
        while self.flushes > 0 && host.now() < until {
            let letters = mailbox.receive(until.since(host.now()));
            self.flushes -= letters.iter().filter(|letter| matches!(letter, Letter::Flushed)).count();
        }
        Ok(self.departure)
    }

    fn attend(&mut self, now: Moment, index: usize) {
        match &mut self.seats[index] {
            seat @ Seat::Unclaimed => {
                *seat = Seat::Claiming;
                let dir = self.options.run.simulator(&self.options.names[index]);
                self.shared.send_for(move |host| Letter::Claimed(index, errands::claim_simulator(host, &dir)));
            }
            Seat::Serving(post) => {
                for action in post.slot.poll(now, self.shared.host.timestamp()) {
                    post.carry_out(&mut self.shared, action);
                }
                let Some(departure) = post.slot.departed(now) else {
                    return self.deadlines.set(index, post.slot.deadline());
                };
                let batches = post.take_logs();
                self.flushes += 1;
                self.shared.send_for(move |host| {
                    post::write_logs(host, batches);
                    Letter::Flushed
                });
                self.vacate(index, departure);
            }
            Seat::Claiming | Seat::Vacated => {}
        }
    }

    fn vacate(&mut self, index: usize, departure: Departure) {
        self.seats[index] = Seat::Vacated;
        self.occupied -= 1;
        self.departure = departure;
    }

    fn watch_the_run(&mut self, now: Moment) {
        if self.next_sighting <= now {
            self.next_sighting = Moment::NEVER;
            let (run, live_epoch) = (self.options.run.clone(), self.vigil.live_epoch());
            self.shared.send_for(move |host| {
                errands::sight_controller(host, &run, live_epoch).map_or_else(Letter::Newer, Letter::Sighted)
            });
        }
        if std::mem::take(&mut self.shared.wants_manifest) && !std::mem::replace(&mut self.is_reading_manifest, true) {
            let run = self.options.run.clone();
            self.shared.send_for(move |host| Letter::Manifest(Manifest::read(host, &run)));
        }
    }

    fn receive(&mut self, now: Moment, letter: Letter) -> anyhow::Result<()> {
        match letter {
            Letter::Slot(index, input) => self.tell(now, index, input),
            Letter::Claimed(index, claim) => self.claimed(now, index, claim)?,
            Letter::Read(index, read) => {
                read.iter().for_each(|(stamp, _)| self.shared.clock.observe(stamp));
                self.tell(now, index, Input::Read(read.map(|(_, instructions)| Box::new(instructions))));
            }
            Letter::Published(index, written, notes) => {
                if let Seat::Serving(post) = &mut self.seats[index] {
                    notes
                        .into_iter()
                        .for_each(|note| post.note(&mut self.shared, Book::Locks, &Event::new(EventKind::Lock, note)));
                }
                self.tell(now, index, Input::Published(written.is_ok()));
                self.wrote(index, written);
            }
            Letter::Ticked(index, written, unwritten) => {
                if let Seat::Serving(post) = &mut self.seats[index] {
                    post.put_back(unwritten);
                }
                self.tell(now, index, Input::Ticked);
                self.wrote(index, written);
            }
            Letter::Sighted(sighting) => self.sighted(now, sighting),
            Letter::Newer(newer) => return Err(newer.into()),
            Letter::Manifest(Err(ReadError::Newer(version))) => {
                return Err(NewerFile { path: self.options.run.manifest(), version }.into());
            }
            Letter::Manifest(manifest) => {
                self.is_reading_manifest = false;
                manifest.into_iter().for_each(|manifest| self.adopt(now, manifest));
            }
            Letter::Flushed => self.flushes -= 1,
            Letter::Leave(departure) => self.dismiss(now, departure),
        }
        Ok(())
    }

    fn tell(&mut self, now: Moment, index: usize, input: Input) {
        if let Seat::Serving(post) = &mut self.seats[index] {
            post.slot.handle(now, input);
            self.deadlines.set(index, now);
        }
    }

    fn dismiss(&mut self, now: Moment, departure: Departure) {
        for index in 0..self.seats.len() {
            match self.seats[index] {
                Seat::Unclaimed | Seat::Claiming => self.vacate(index, departure),
                _ => self.tell(now, index, Input::Leave(departure)),
            }
        }
    }

    fn claimed(&mut self, now: Moment, index: usize, claim: io::Result<Claim>) -> anyhow::Result<()> {
        let name = self.options.names[index].clone();
        let dir = self.options.run.simulator(&name);
        match claim {
            _ if !matches!(self.seats[index], Seat::Claiming) => {}
            Ok(Claim::Won { incarnation, earlier }) => {
                earlier.iter().for_each(|earlier| self.shared.clock.observe(&earlier.written));
                let (host, mailbox) = (&self.shared.host, self.shared.mailbox.clone());
                let wake = move || mailbox.send(Letter::Slot(index, Input::Wake));
                host.watch(dir.path(), Some(COMMAND_SIGNAL), Box::new(wake));
                let (owner, job) = (host.identity().clone(), self.options.job.clone());
                let status = Status { mark: Mark { incarnation, sequence: 0 }, owner, job, ..Status::default() };
                let earlier = earlier.map(|earlier| earlier.state);
                let slot = Slot::new(self.settings.clone(), status, earlier, Jitter(host.random()), now);
                let runner = self.surroundings.runner(&name);
                self.seats[index] = Seat::Serving(Box::new(Post::new(index, name, &self.options.run, slot, runner)));
                self.deadlines.set(index, now);
            }
            Ok(Claim::Newer(newer)) => return Err(newer.into()),
            Ok(Claim::Taken(owner)) => {
                bail!("simulator {name} is already served by {owner}\nGive this wrapper another name with --id")
            }
            Err(error)
                if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem) =>
            {
                bail!(
                    "cannot write to {}: {error}\nRun the wrapper as the run's owner, or name a group that both \
                     belong to as `group` in [coordination]",
                    dir.path().display()
                )
            }
            Err(_) if self.is_orphaned => self.vacate(index, Departure::NoController),
            Err(error) => {
                self.seats[index] = Seat::Unclaimed;
                self.deadlines.set(index, now + self.vigil.period(&self.settings.coordination));
                self.wrote(index, Err(error));
            }
        }
        Ok(())
    }

    /// Says when the disk fills and when it has room again. Other errors come and go, and the next write mends them.
    fn wrote(&mut self, index: usize, written: io::Result<()>) {
        let error = written.err();
        let text = match (self.write_error.as_ref().is_some_and(is_full), &error) {
            (false, Some(error)) if is_full(error) => format!("holding until there is room: {error}"),
            (true, None) => "there is room again".to_owned(),
            (true, Some(_)) => return,
            _ => String::new(),
        };
        self.write_error = error;
        if !text.is_empty() {
            self.surroundings.notice(&format!("{}: {text}", self.options.run.path().display()));
            if let Seat::Serving(post) = &mut self.seats[index] {
                post.note(&mut self.shared, Book::Events, &Event::new(EventKind::Disk, text));
            }
        }
    }

    fn sighted(&mut self, now: Moment, mut sighting: Sighting) {
        match &sighting {
            Sighting::Lease(lease) if lease.manifest.is_some_and(|digest| digest != self.settings.manifest) => {
                self.shared.wants_manifest = true;
            }
            _ => {}
        }
        let is_held = matches!(&sighting, Sighting::Lease(lease) if lease.tenure == Tenure::Held);
        if is_held && self.write_error.as_ref().is_some_and(is_full) {
            sighting = Sighting::Blind;
        }
        let verdict = self.vigil.observe(now, &sighting, &self.settings.coordination);
        self.next_sighting = now + self.vigil.period(&self.settings.coordination);
        match verdict {
            Verdict::Leave(departure) => self.dismiss(now, departure),
            verdict if (verdict == Verdict::Orphaned) != self.is_orphaned => {
                self.is_orphaned = !self.is_orphaned;
                (0..self.seats.len()).for_each(|index| self.tell(now, index, Input::Orphaned(self.is_orphaned)));
            }
            _ => {}
        }
    }

    fn adopt(&mut self, now: Moment, manifest: Manifest) {
        if manifest.run != self.shared.manifest.run {
            self.dismiss(now, Departure::RunReplaced);
        } else if manifest.digest != self.settings.manifest {
            self.settings = settings(&manifest, &self.options, self.settings.job_ends);
            self.shared.manifest = Arc::new(manifest);
            (0..self.seats.len()).for_each(|index| self.tell(now, index, Input::Settings(self.settings.clone())));
        }
    }
}

fn settings(manifest: &Manifest, options: &Options, job_ends: Moment) -> Settings {
    let mut coordination = manifest.study.coordination.clone();
    coordination.controller_wait = options.controller_wait.unwrap_or(coordination.controller_wait);
    Settings { manifest: manifest.digest, coordination, grace: manifest.study.simulator.grace, job_ends }
}
