//! A controller's start: it wins the lease, recovers the ledger, opens its own journal file, and hands over to the loop.

use crate::checkpoint::Copier;
use crate::dispatch::{Dispatcher, Input, Term};
use crate::journal::{self, Header, JOURNAL_VERSION, JournalError, Lineage, Position, Record, Salvage, Writer};
use crate::leadership::{self, Acquisition, Candidate, Heartbeat, LeaseNews, LeaseOrder};
use crate::resume::{self, Plan, Replay};
use crate::service::{Message, Service, Stores};
use crate::summary::{Ending, Summary};
use crate::{Error, Mode, Options, Surroundings};
use gactl_protocol::copy;
use gactl_protocol::host::Host;
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::layout::RunDir;
use gactl_protocol::lease::{self, Lease, LeaseState};
use gactl_protocol::log::{CausalClock, Event, EventKind};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::pace::{self, Jitter};
use gactl_protocol::run_guard::RunGuard;
use gactl_protocol::sealed::Sealed;
use gactl_protocol::signals::Digest;
use gactl_study::format_duration;
use std::{sync::Arc, time::Duration};

/// How long a controller that gives up waits for its lease to say so.
const RELEASE_WAIT: Duration = Duration::from_secs(5);
/// How often a controller that writes nothing looks whether its run is still there.
const BETWEEN_RUN_CHECKS: Duration = Duration::from_secs(30);

pub struct Controller {
    /// The same object as `guard`.
    pub(crate) host: Arc<dyn Host>,
    pub(crate) guard: Arc<RunGuard>,
    pub(crate) options: Options,
    pub(crate) mailbox: Mailbox<Message>,
}

/// Reaches a controller from any thread.
#[derive(Clone)]
pub struct Interrupter(Mailbox<Message>);

impl Interrupter {
    /// Makes it save and leave.
    pub fn interrupt(&self, signal: i32) {
        self.0.send(Message::Interrupt(signal));
    }

    /// Adds to the event log of a controller that is leading.
    pub fn note(&self, event: Event) {
        self.0.send(Message::Note(event));
    }
}

/// What a new controller has of the run.
struct Inheritance {
    run: Digest,
    plan: Plan,
    replay: Replay,
    /// Of the last record that it continues.
    end: Option<Position>,
    copier: Copier,
    /// The checkpoint database's number.
    database: u32,
}

/// Why the start did not reach the loop.
enum Halt {
    Failed(Error),
    Ended(Ending),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

impl Controller {
    pub fn new(host: Arc<dyn Host>, options: Options) -> Self {
        let guard = RunGuard::new(host, &options.run);
        Self { mailbox: Mailbox::new(&*guard), host: guard.clone(), guard, options }
    }

    /// For whatever else in this process writes in the run directory. It refuses once the run is no longer there.
    pub fn host(&self) -> Arc<dyn Host> {
        self.host.clone()
    }

    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.mailbox.clone())
    }

    /// Returns the last summary, which has the ending. After an interruption or a stop, it has a `hold` only if the
    /// journal could not be brought up to date. [`Error::run_lost`] tells if the run directory went away.
    pub fn run(self, surroundings: &mut dyn Surroundings) -> Result<Summary, Error> {
        let guard = self.guard.clone();
        let ended = self.lead(surroundings);
        // Whatever else ended the term, nothing may be called saved in a run that is gone. A journal that is behind
        // may be on a stalled disk, where another look would not return.
        let is_behind = ended.as_ref().is_ok_and(|summary| summary.hold.is_some());
        match if is_behind { guard.lost() } else { guard.look_for_loss() } {
            Some(lost) => Err(lost.into()),
            None => ended,
        }
    }

    fn lead(self, surroundings: &mut dyn Surroundings) -> Result<Summary, Error> {
        let halt = match self.acquire(surroundings).and_then(|epoch| Ok((epoch, self.start_heartbeat(epoch)?))) {
            Ok((epoch, lease_orders)) => match self.take_up(epoch, surroundings) {
                Ok((dispatcher, stores)) => {
                    return Ok(Service::new(self, dispatcher, stores, lease_orders, surroundings).run());
                }
                Err(halt) => {
                    self.release(&lease_orders);
                    halt
                }
            },
            Err(halt) => halt,
        };
        match halt {
            Halt::Failed(error) => Err(error),
            Halt::Ended(ending) => {
                let last =
                    Summary::read(&*self.host, &self.options.run).map(|summary| summary.state).unwrap_or_default();
                // A standby that was never needed tells how the holder ended.
                let told =
                    last.ending.filter(|told| ending == Ending::Stopped && told.lease_state() != LeaseState::Released);
                Ok(Summary { ending: told.or(Some(ending)), ..last.with_hold(None) })
            }
        }
    }

    fn pause(&self, duration: Duration) -> Result<(), Halt> {
        let until = self.host.now() + duration;
        loop {
            for message in self.mailbox.receive(until.since(self.host.now())) {
                match message {
                    Message::Interrupt(signal) => return Err(Halt::Ended(Ending::Interrupted(signal))),
                    Message::Lease(LeaseNews::Deposed(epoch)) => return Err(Halt::Ended(Ending::Deposed(epoch))),
                    Message::RunLost(lost) => return Err(lost.into()),
                    _ => {}
                }
            }
            if self.host.now() >= until {
                return Ok(());
            }
        }
    }

    /// Repeats `step` while it fails in a way that may pass. A controller that nobody watches must not give up.
    fn insist<T>(
        &self,
        surroundings: &mut dyn Surroundings,
        mut step: impl FnMut(&mut dyn Surroundings) -> Result<T, Error>,
    ) -> Result<T, Halt> {
        let (started, coordination) = (self.host.now(), &self.options.study.coordination);
        let mut failures = 0;
        loop {
            let error = match step(surroundings) {
                Ok(value) => return Ok(value),
                Err(error) => error,
            };
            // Another host's cache may show an old length for a while.
            let may_be_stale = matches!(error, Error::Journal(JournalError::Short { .. }))
                && self.host.now().since(started) < coordination.silence();
            if !error.may_pass() && !may_be_stale {
                return Err(error.into());
            }
            failures += 1;
            if failures == 3 {
                let cause = error.to_string().lines().next().unwrap_or_default().to_owned();
                let text = format!("{}: {cause}; trying again", self.options.run.path().display());
                surroundings.notice(&Event::new(EventKind::Holding, text));
            }
            self.pause(pace::backoff(failures, Duration::from_millis(20), coordination.lazy_poll))?;
        }
    }

    fn acquire(&self, surroundings: &mut dyn Surroundings) -> Result<u32, Halt> {
        let (host, Options { run, study, mode, .. }) = (&*self.host, &self.options);
        if *mode != Mode::Standby {
            // Said now, before any wait for another controller and before the run is touched.
            self.insist(surroundings, |_| resume::admit(host, &self.options))?;
        }
        self.insist(surroundings, |_| Ok(run.create(host).and_then(|()| self.guard.attach())?))?;
        let mailbox = self.mailbox.clone();
        self.guard.on_loss(BETWEEN_RUN_CHECKS, move |lost| mailbox.send(Message::RunLost(lost)))?;
        let (mut candidate, mut described) = (Candidate::new(*mode, study.coordination.clone()), None);
        loop {
            match self.insist(surroundings, |_| Ok(candidate.try_once(host, run)?))? {
                Acquisition::Won(epoch) => {
                    // Without it, a copy of this run is only refused for as long as this controller lives.
                    let _ = copy::record_place(host, run, epoch);
                    if let Some(original) = candidate.original() {
                        let text =
                            format!("this is a copy of the live run in {}; it goes on by itself", original.display());
                        surroundings.notice(&Event::new(EventKind::Copy, text));
                        let _ = copy::forget_wrappers(host, run, &RunDir::new(original));
                    }
                    return Ok(epoch);
                }
                Acquisition::Refused(lease) => return Err(Error::Held(lease).into()),
                Acquisition::Over => return Err(Halt::Ended(Ending::Stopped)),
                Acquisition::Wait(pause, holder) => {
                    if let Some(lease) = holder.filter(|lease| described.replace(lease.epoch) != Some(lease.epoch)) {
                        surroundings.notice(&Event::new(EventKind::Waiting, describe_wait(*mode, &lease)));
                    }
                    self.pause(pause)?;
                }
            }
        }
    }

    fn start_heartbeat(&self, epoch: u32) -> Result<Mailbox<LeaseOrder>, Error> {
        let (coordination, mailbox) = (&self.options.study.coordination, self.mailbox.clone());
        let lease = Lease {
            epoch,
            counter: 0,
            owner: self.host.identity().clone(),
            job: self.options.job.clone(),
            tick_s: coordination.tick.as_secs_f64(),
            missed_ticks: coordination.missed_ticks,
            manifest: None,
            tenure: LeaseState::Held,
            journal_bytes: 0,
            is_preparing: self.options.mode == Mode::Prepare,
        };
        Ok(Heartbeat::start(&self.host, &self.options.run, lease, move |news| mailbox.send(Message::Lease(news)))?)
    }

    fn release(&self, lease_orders: &Mailbox<LeaseOrder>) {
        lease_orders.send(LeaseOrder::Leave(LeaseState::Released, 0));
        let until = self.host.now() + RELEASE_WAIT;
        let has_left = |message: &Message| matches!(message, Message::Lease(LeaseNews::Left | LeaseNews::Deposed(_)));
        while self.guard.lost().is_none()
            && self.host.now() < until
            && !self.mailbox.receive(until.since(self.host.now())).iter().any(has_left)
        {}
        lease_orders.send(LeaseOrder::Abandon);
    }

    fn take_up(&self, epoch: u32, surroundings: &mut dyn Surroundings) -> Result<(Dispatcher, Stores), Halt> {
        let (host, run) = (&*self.host, &self.options.run);
        self.guard.follow_journal(journal::path(run, epoch));
        self.await_fresh_journal(epoch)?;
        let Inheritance { run: id, plan, mut replay, end, mut copier, database } =
            self.insist(surroundings, |surroundings| self.inherit(epoch, surroundings))?;
        let header = Arc::new(Header {
            version: JOURNAL_VERSION,
            run: id,
            epoch,
            branch: plan.branch,
            parent: end,
            database,
            owner: host.identity().clone(),
            at: host.timestamp(),
            study: plan.study.clone(),
        });
        let (start, mut writer) = (Record::Start(header.clone()), Writer::new(run, epoch));
        replay.follow(&start).map_err(|divergence| Error::Other(divergence.into()))?;
        copier.note_start(header.clone());
        writer.append(&start);
        let batch = writer.take();
        self.insist(surroundings, |_| Ok(batch.iter().try_for_each(|batch| batch.write(host))?))?;

        let manifest = Arc::new(Manifest::new(id, self.options.study_dir.clone(), plan.study));
        let stamp = CausalClock::default().stamp(format!("controller, {}", host.identity()), host.timestamp());
        self.insist(surroundings, |_| Ok(manifest.publish(host, run, &stamp)?))?;
        let names = self.insist(surroundings, |_| Ok(run.simulator_names(host)?))?;
        self.pause(Duration::ZERO)?;

        let Replay { ledger, proposer, steps, bytes: replayed_bytes, .. } = replay;
        let term = Term { run: id, branch: plan.branch, epoch, manifest: manifest.digest };
        let view = proposer.view_under(&ledger.limits());
        let mut dispatcher = Dispatcher::new(term, ledger, view, names, Jitter(host.random()), host.now());
        // Before anything is decided: a directive that waited may be a pause, or let a finished search go on.
        for (_, request) in inbox::waiting(host, run).unwrap_or_default() {
            if let Request::Steer(directive) = request {
                dispatcher.handle(host.now(), host.timestamp(), Input::Steer(directive));
            }
        }
        let inherited = plan.inherited.zip(end).map(|(lineage, end)| lineage.cut(end));
        let salvage = Salvage::new(epoch, plan.branch, inherited.as_ref());
        let lineage = Lineage::continued(run, inherited, header);
        let notes = plan.notes;
        Ok((dispatcher, Stores { lineage, writer, manifest, proposer, steps, replayed_bytes, copier, salvage, notes }))
    }

    /// A controller that left on another host a moment ago may have written more than this host's cache shows. Going
    /// on from there would take back results that people have seen.
    fn await_fresh_journal(&self, epoch: u32) -> Result<(), Halt> {
        let (host, run, started) = (&*self.host, &self.options.run, self.host.now());
        let mut leases = (1..epoch).rev().take(4).filter_map(|earlier| lease::read(host, run, earlier).ok());
        let Some(Sealed { state: last, .. }) = leases.find(|lease| lease.state.journal_bytes > 0) else {
            return Ok(());
        };
        let is_whole = || {
            // The listing clears NFS's memory of a failed lookup.
            let _ = journal::epochs(host, run);
            host.read_at(&journal::path(run, last.epoch), last.journal_bytes - 1, 1).is_ok_and(|byte| !byte.is_empty())
        };
        while last.owner.host != host.identity().host && !is_whole() && host.now().since(started) < last.silence() {
            self.pause(pace::lazy(host.now().since(started), last.tick()))?;
        }
        Ok(())
    }

    fn inherit(&self, epoch: u32, surroundings: &mut dyn Surroundings) -> Result<Inheritance, Error> {
        let (host, run) = (&*self.host, &self.options.run);
        let lineage = Lineage::before(host, run, epoch)?;
        let plan = resume::plan(host, lineage.as_ref(), &self.options)?;
        let (replay, end) = match &plan.inherited {
            Some(inherited) => resume::recover(host, run, inherited).map(|(replay, end)| (replay, Some(end)))?,
            None => (Replay::new(&plan.study)?, None),
        };
        host.may_write()?;
        let reopened = lineage
            .as_ref()
            .zip(plan.inherited.as_ref())
            .and_then(|(lineage, inherited)| self.reopen_database(epoch, lineage.tip(), inherited, surroundings));
        let (copier, database) = reopened.unwrap_or_else(|| (Copier::new(surroundings.database(epoch)), epoch));
        // Wrappers may follow the manifest of a controller whose journal this host cannot see yet. Before the first
        // epoch there was none, so a manifest is then a cache's memory of a run that was removed.
        let stated = || Manifest::read(host, run).ok().filter(|_| epoch > 1).map(|manifest| manifest.run);
        let id = lineage.map(|lineage| lineage.tip().run).or_else(stated).unwrap_or_else(|| Digest(host.random()));
        Ok(Inheritance { run: id, plan, replay, end, copier, database })
    }

    /// The checkpoint database of the controller that wrote `last`, with its number, if nobody can still have it open.
    fn reopen_database(
        &self,
        epoch: u32,
        last: &Header,
        inherited: &Lineage,
        surroundings: &mut dyn Surroundings,
    ) -> Option<(Copier, u32)> {
        let (host, run) = (&*self.host, &self.options.run);
        if !(last.epoch..epoch).all(|earlier| leadership::has_ended(host, run, earlier)) {
            return None;
        }
        match Copier::reopen(surroundings.database(last.database), host, inherited) {
            Ok(copier) => Some((copier, last.database)),
            Err(error) => {
                let text = format!("{error:#}; rebuilding it from the journal");
                surroundings.notice(&Event::new(EventKind::Checkpoint, text));
                None
            }
        }
    }
}

fn describe_wait(mode: Mode, lease: &Lease) -> String {
    match (mode, lease.tenure) {
        (_, LeaseState::Stopped) => "the run was stopped; standing by until `gactl start` resumes it".to_owned(),
        _ if lease.is_preparing => format!("{lease} is getting the run ready for jobs"),
        (Mode::Standby, _) => format!("standing by while {lease} holds the run"),
        _ => format!(
            "the run was held by {lease}; taking over if it stays silent for {}",
            format_duration(lease.silence())
        ),
    }
}
