//! The simulators: what each has been given, and its command signal. [`watching`] learns whether each is alive.
//! Nothing here knows what an evaluation is for, or whose fault a failure is.

mod index;
mod liveness;
mod looks;
mod outbox;
mod run_times;
mod simulator;
mod timings;
mod watching;

pub use looks::{Death, Delivery, Depth, FileTask, JobEnd, Look, News, Seen};
pub use outbox::JournalProgress;
pub use simulator::{Attempt, Life, Purpose, Simulator};

use gactl_protocol::attempt::{AttemptId, Outcome};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::pace::Jitter;
use gactl_protocol::signals::{Departure, Digest, Finished};
use gactl_protocol::time::{Deadlines, Moment};
use gactl_study::{Coordination, EvaluationId};
use index::Index;
use outbox::Readiness;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::{ops, sync::Arc, time::Duration};
use timings::Timings;

/// Counts from 0, in the order in which this controller found the simulators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SimulatorId(pub usize);

pub struct Simulators {
    epoch: u32,
    manifest: Digest,
    coordination: Coordination,
    all: Vec<Simulator>,
    by_name: BTreeMap<SimulatorName, SimulatorId>,
    /// Who has each evaluation in its command, dead or alive.
    holders: BTreeMap<EvaluationId, Vec<SimulatorId>>,
    index: Index,
    timings: Timings,
    deadlines: Deadlines,
    /// Those whose commands wait for the journal.
    awaiting_journal: Vec<SimulatorId>,
    /// Inherited simulators that have not been looked at.
    unsurveyed: usize,
    /// Whether the controller's own writes fail or stall. Others' silence then proves nothing.
    is_blind: bool,
    /// Until when deaths are taken to be part of one mass silence.
    mass_silence_until: Moment,
    /// How long the latest wrappers to exit had lived.
    ended_lives: VecDeque<Duration>,
    jitter: Jitter,
    now: Moment,
    /// What the dispatcher has yet to take: file tasks, news, evaluations whose workers have changed, and whether
    /// more work may fit.
    tasks: Vec<FileTask>,
    news: Vec<News>,
    affected: Vec<EvaluationId>,
    has_room: bool,
}

impl Simulators {
    pub fn new(epoch: u32, manifest: Digest, coordination: Coordination, jitter: Jitter, now: Moment) -> Self {
        Self {
            epoch,
            manifest,
            coordination,
            all: Vec::new(),
            by_name: BTreeMap::new(),
            holders: BTreeMap::new(),
            index: Index::default(),
            timings: Timings::default(),
            deadlines: Deadlines::default(),
            awaiting_journal: Vec::new(),
            unsurveyed: 0,
            is_blind: false,
            mass_silence_until: now,
            ended_lives: VecDeque::new(),
            jitter,
            now,
            tasks: Vec::new(),
            news: Vec::new(),
            affected: Vec::new(),
            has_room: false,
        }
    }

    pub fn set_time(&mut self, now: Moment) {
        self.now = now;
    }

    pub fn take_tasks(&mut self) -> Vec<FileTask> {
        std::mem::take(&mut self.tasks)
    }

    pub fn take_news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    pub fn take_affected(&mut self) -> Vec<EvaluationId> {
        std::mem::take(&mut self.affected)
    }

    pub fn take_has_room(&mut self) -> bool {
        std::mem::take(&mut self.has_room)
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = SimulatorId> + use<> {
        (0..self.all.len()).map(SimulatorId)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Simulator> {
        self.all.iter()
    }

    pub fn idle(&self) -> &BTreeSet<SimulatorId> {
        &self.index.idle
    }

    pub fn hungry(&self) -> &BTreeSet<SimulatorId> {
        &self.index.hungry
    }

    pub fn busy(&self) -> &BTreeSet<SimulatorId> {
        &self.index.busy
    }

    pub fn slow(&self) -> &BTreeSet<SimulatorId> {
        &self.index.slow
    }

    pub fn alive(&self) -> usize {
        self.index.alive.len()
    }

    /// The hosts with a simulator that is alive and not paused.
    pub fn serving_hosts(&self) -> impl Iterator<Item = &Arc<str>> {
        self.index.serving_hosts()
    }

    /// The serving hosts that are not closed.
    pub fn open_hosts(&self) -> impl Iterator<Item = &Arc<str>> {
        self.index.open_hosts()
    }

    pub fn serving_on(&self, host: &str) -> usize {
        self.index.serving_on(host)
    }

    pub fn on_host(&self, host: &str) -> impl Iterator<Item = SimulatorId> {
        self.index.on_host(host)
    }

    /// A simulator there that could start an attempt now, even if the host is closed.
    pub fn free_on(&self, host: &str) -> Option<SimulatorId> {
        self.on_host(host).find(|id| self[*id].is_usable() && self[*id].work.is_empty())
    }

    pub fn busy_on(&self, host: &str) -> impl Iterator<Item = SimulatorId> {
        self.on_host(host).filter(|id| self[*id].is_busy())
    }

    /// The evaluations that are in some simulator's command, in order.
    pub fn given_out(&self) -> impl ExactSizeIterator<Item = EvaluationId> {
        self.holders.keys().copied()
    }

    pub fn holders(&self, evaluation: EvaluationId) -> &[SimulatorId] {
        self.holders.get(&evaluation).map_or(&[], Vec::as_slice)
    }

    /// The simulators that can be expected to finish the evaluation.
    pub fn workers_on(&self, evaluation: EvaluationId) -> impl Iterator<Item = SimulatorId> {
        self.holders(evaluation).iter().copied().filter(|id| self[*id].life.keeps_work())
    }

    /// Whether the simulator has the attempt, and can be expected to finish it.
    pub fn is_under_way(&self, id: SimulatorId, attempt: AttemptId) -> bool {
        self[id].life.keeps_work() && self[id].attempt(attempt).is_some()
    }

    pub fn timings(&self) -> &Timings {
        &self.timings
    }

    pub fn note_run_time(&mut self, wall_s: f64) {
        self.timings.runs.add(wall_s);
    }

    pub fn forbid_batches(&mut self, is_forbidden: bool) {
        self.timings.forbids_batches = is_forbidden;
    }

    pub fn batch_size(&self) -> usize {
        self.timings.batch_size(self.alive())
    }

    /// The longest that a wrapper has lived, of the latest to exit.
    pub fn longest_ended_life(&self) -> Duration {
        self.ended_lives.iter().copied().max().unwrap_or_default()
    }

    pub fn give(&mut self, id: SimulatorId, attempt: Attempt) {
        self.add_attempt(id, attempt);
        self.revise(id);
    }

    fn add_attempt(&mut self, id: SimulatorId, attempt: Attempt) {
        let evaluation = attempt.assignment.evaluation;
        if attempt.purpose.is_work() {
            self.holders.entry(evaluation).or_default().push(id);
            self.affected.push(evaluation);
        }
        let simulator = &mut self.all[id.0];
        simulator.last_evaluation = Some(evaluation);
        if simulator.work.is_empty() {
            simulator.progressed_at = self.now;
        }
        simulator.work.push(attempt);
        self.reindex(id);
    }

    /// Takes an attempt out of a simulator's command, which cancels it if it is running.
    pub fn withdraw(&mut self, id: SimulatorId, attempt: AttemptId) {
        if self.remove_attempt(id, attempt).is_some() {
            self.revise(id);
        }
    }

    /// Cancels every attempt at the evaluation.
    pub fn withdraw_evaluation(&mut self, evaluation: EvaluationId) {
        for id in self.holders(evaluation).to_vec() {
            for assignment in self[id].assignments().into_iter().filter(|given| given.evaluation == evaluation) {
                self.withdraw(id, assignment.attempt);
            }
        }
    }

    fn withdraw_all(&mut self, id: SimulatorId) {
        for assignment in self[id].assignments() {
            self.withdraw(id, assignment.attempt);
        }
    }

    /// The caller revises the command.
    fn remove_attempt(&mut self, id: SimulatorId, attempt: AttemptId) -> Option<Attempt> {
        let simulator = &mut self.all[id.0];
        let place = simulator.work.iter().position(|given| given.assignment.attempt == attempt)?;
        let removed = simulator.work.remove(place);
        simulator.outbox.discard_file(removed.assignment.file());
        simulator.outbox.recalled.retain(|recalled| *recalled != attempt);
        let evaluation = removed.assignment.evaluation;
        if removed.purpose.is_work()
            && let Some(holders) = self.holders.get_mut(&evaluation)
        {
            if let Some(place) = holders.iter().position(|holder| *holder == id) {
                holders.swap_remove(place);
            }
            if holders.is_empty() {
                self.holders.remove(&evaluation);
            }
            self.affected.push(evaluation);
        }
        self.reindex(id);
        Some(removed)
    }

    /// Ends the attempt that a result is for, and acknowledges it. The command that says so waits for every record
    /// journalled before the next poll. Returns the attempt if the simulator had it, and whether the result is new: a
    /// status is read many times.
    pub fn acknowledge(&mut self, id: SimulatorId, finished: &Finished) -> (Option<Attempt>, bool) {
        let ended = self.remove_attempt(id, finished.attempt);
        let (now, simulator) = (self.now, &mut self.all[id.0]);
        let outcome = &finished.report.outcome;
        if let Some(attempt) = &ended {
            simulator.progressed_at = now;
            let is_success = matches!(outcome, Outcome::Ok(_) | Outcome::Partial(_));
            simulator.last_success = is_success.then_some((finished.attempt, now));
            if let Some((running, since)) = simulator.running
                && running == finished.attempt
            {
                let is_handed_back = *outcome == Outcome::HandedBack;
                simulator.handed_back =
                    is_handed_back.then_some((attempt.assignment, attempt.purpose, now.since(since)));
            }
        }
        let is_new = !simulator.outbox.acknowledged.contains(&finished.receipt());
        if is_new {
            simulator.outbox.acknowledged.push(finished.receipt());
            if !matches!(outcome, Outcome::Temporary(_)) {
                simulator.postponements = 0;
            }
        }
        if ended.is_some() && finished.incarnation != simulator.incarnation() {
            // Another wrapper's result ends the attempt that the present one may be running.
            self.revise(id);
        } else if is_new || ended.is_some() {
            // The wrapper does not wait for an acknowledgement, so that waits for work to travel with.
            let leisure = self.timings.batch_span().min(self.coordination.tick / 4);
            self.revise_by(id, now + leisure);
        }
        (ended, is_new)
    }

    /// After a temporary failure the simulator rests, for a pause that `pause` works out from their number in a row.
    pub fn rest(&mut self, id: SimulatorId, pause: impl FnOnce(u32) -> Duration) {
        let simulator = &mut self.all[id.0];
        simulator.postponements += 1;
        simulator.rests_until = Some(self.now + pause(simulator.postponements));
        self.deadlines.set(id.0, self.now);
        self.reindex(id);
    }

    /// Asks back what waits behind the simulator's current run. The wrapper returns only what it has not started, so
    /// nothing runs twice. A simulator that may work keeps the first, or a batch could go back and forth for ever.
    pub fn recall_batches(&mut self, id: SimulatorId) {
        let simulator = &mut self.all[id.0];
        let is_asked_already = simulator.has_recalled_work() && !simulator.is_paused;
        if simulator.life == Life::Alive && simulator.work.len() > 1 && !is_asked_already {
            let recalled = simulator.work.iter().skip(usize::from(!simulator.is_paused));
            simulator.outbox.recalled = recalled.map(|attempt| attempt.assignment.attempt).collect();
            self.reindex(id);
            self.revise(id);
        }
    }

    pub fn set_paused(&mut self, id: SimulatorId, is_paused: bool) {
        if std::mem::replace(&mut self.all[id.0].is_paused, is_paused) != is_paused {
            if is_paused {
                self.recall_batches(id);
            }
            self.reindex(id);
        }
    }

    pub fn set_slow(&mut self, id: SimulatorId, is_slow: bool) {
        if std::mem::replace(&mut self.all[id.0].is_slow, is_slow) != is_slow {
            self.reindex(id);
        }
    }

    pub fn set_host_closed(&mut self, host: &Arc<str>, is_closed: bool) {
        if self.index.set_closed(host, is_closed) {
            self.on_host(host).collect::<Vec<_>>().into_iter().for_each(|id| self.reindex(id));
            self.has_room = true;
        }
    }

    fn reindex(&mut self, id: SimulatorId) {
        let batch_size = self.batch_size();
        self.has_room |= self.index.update(id, &self.all[id.0], batch_size);
    }

    /// Notes that the simulator's command has changed.
    fn revise(&mut self, id: SimulatorId) {
        self.revise_by(id, self.now);
    }

    fn revise_by(&mut self, id: SimulatorId, latest: Moment) {
        self.all[id.0].outbox.revise(latest);
        self.deadlines.set(id.0, self.now);
    }

    /// Tells every wrapper that may be listening to exit. The others learn it from the lease.
    pub fn dismiss_all(&mut self, departure: Departure) {
        for id in self.ids() {
            let simulator = &mut self.all[id.0];
            if simulator.life.keeps_work() && simulator.liveness.is_surveyed() {
                simulator.outbox.leave = Some(departure);
                self.withdraw_all(id);
                self.revise(id);
            } else if simulator.life == Life::Dead {
                self.withdraw_all(id);
            }
        }
    }

    pub fn deadline(&self) -> Moment {
        self.deadlines.next()
    }

    /// Does what is due for each simulator, and returns whether anything was. A controller that is leaving only sends.
    pub fn serve_due(&mut self, journal: JournalProgress, is_leaving: bool) -> bool {
        let mut has_served = false;
        while let Some(id) = self.deadlines.pop_due(self.now).map(SimulatorId) {
            let next_look = if is_leaving { Moment::NEVER } else { self.watch(id) };
            let next_send = self.send_if_ready(id, journal);
            self.deadlines.set(id.0, next_look.min(next_send));
            has_served = true;
        }
        has_served
    }

    /// Returns when to try next.
    fn send_if_ready(&mut self, id: SimulatorId, journal: JournalProgress) -> Moment {
        let simulator = &mut self.all[id.0];
        match simulator.outbox.readiness(self.now, journal) {
            Readiness::NotBefore(moment) => return moment,
            Readiness::AwaitsJournal => self.awaiting_journal.push(id),
            Readiness::Ready => {
                let delivery = simulator.begin_delivery(self.manifest, self.timings.runs.spread(), self.now);
                self.tasks.push(FileTask::Send(id, Box::new(delivery)));
            }
        }
        Moment::NEVER
    }

    pub fn note_sync(&mut self) {
        for id in std::mem::take(&mut self.awaiting_journal) {
            self.deadlines.set(id.0, self.now);
        }
    }

    pub fn sent(&mut self, id: SimulatorId, has_succeeded: bool) {
        let simulator = &mut self.all[id.0];
        if has_succeeded {
            simulator.outbox.sending_succeeded(self.now);
            simulator.liveness.note_activity(self.now);
            self.schedule_look(id);
        } else {
            let settings = &self.coordination;
            let longest_pause = if simulator.life.keeps_work() { settings.lazy_poll } else { settings.silence() };
            simulator.outbox.sending_failed(self.now, longest_pause);
        }
        self.deadlines.set(id.0, self.now);
    }

    /// Whether every command has been written.
    pub fn is_delivered(&self) -> bool {
        self.all.iter().all(|simulator| !simulator.outbox.is_outstanding())
    }
}

impl ops::Index<SimulatorId> for Simulators {
    type Output = Simulator;

    fn index(&self, id: SimulatorId) -> &Simulator {
        &self.all[id.0]
    }
}
