//! Giving out work: what blame wants first, then the queue, then blame's controls and backups of stragglers on what is
//! still idle. The search is asked for as much as can start.

use super::backups::{Backups, Lag};
use super::queue::Place;
use super::results::params_line;
use super::search_link::Demand;
use super::{Action, Dispatcher, Phase, scene};
use crate::blame::{Placement, Urgency};
use crate::ledger::Open;
use crate::simulators::{Attempt, Life, Purpose, SimulatorId};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::signals::{Assignment, Digest};
use gactl_protocol::time::Moment;
use gactl_protocol::warm::Neighbour;
use gactl_search::Evaluation;
use gactl_study::EvaluationId;
use std::time::Duration;

/// Asking pauses while this many records wait for the journal, which bounds memory when every point is cached.
const UNSYNCED_LIMIT: u64 = 20_000;
/// In batches of up to this size, an evaluation is worth the trip to an idle simulator without its being overdue.
const WORTH_MOVING: usize = 8;
/// A wrapper has a longer job than others if it has lived this many times as long as any that has exited.
const LONGER_JOB: f64 = 1.25;

impl Dispatcher {
    pub(super) fn advance(&mut self) {
        if let Phase::Surveying { until } = self.phase
            && (until <= self.now || !self.simulators.has_unsurveyed())
        {
            self.phase = Phase::Running;
            self.may_assign = true;
        }
        self.may_assign |= self.next_assigning <= self.now;
        self.take_in_changes();
        if self.may_assign {
            while std::mem::take(&mut self.may_assign) {
                self.blame.advance(scene!(self));
                self.answer_plain_directives();
                self.take_in_changes();
                if self.end_if_over() {
                    return;
                }
                self.assign_and_ask();
                self.take_in_changes();
            }
            let time_limit = Some(self.time_limit()).filter(|limit| *limit > self.now).unwrap_or(Moment::NEVER);
            self.next_assigning = time_limit.min(self.blame.deadline(self.now)).min(self.search.deadline(self.now));
        }
        if self.phase == Phase::Running {
            self.help_stragglers();
        }
    }

    /// Brings the queue up to date with the ledger, the simulators and blame.
    fn take_in_changes(&mut self) {
        self.take_news();
        self.carry_out_rulings();
        self.commit_due();
        for evaluation in self.ledger.take_fresh() {
            self.predict_run_time(evaluation);
            self.requeue(evaluation);
        }
        self.accept_early_results();
        for evaluation in self.simulators.take_affected() {
            self.requeue(evaluation);
        }
        self.carry_out_rulings();
        self.may_assign |= self.simulators.take_has_room();
    }

    /// Large batches are cut from the queue in order, so their long and short runs must stay mixed.
    fn predict_run_time(&mut self, id: EvaluationId) {
        let space = &self.ledger.study().space;
        if self.forecast.is_trusted()
            && self.simulators.batch_size() <= 2
            && let Some(Open { evaluation, .. }) = self.ledger.open(id).filter(|open| open.evaluation.origin.is_none())
            && let Ok(wall) = Duration::try_from_secs_f64(self.forecast.wall_s(&space.units(&evaluation.point)))
        {
            self.queue.predict(id, evaluation.generation, wall);
        }
    }

    fn assign_and_ask(&mut self) {
        let is_in_time = self.time_limit() > self.now;
        let may_give = self.phase == Phase::Running && is_in_time;
        if may_give {
            self.place_for_blame(Urgency::First);
            self.assign_queue();
        }
        let count = if is_in_time { self.evaluations_wanted() } else { 0 };
        let is_time_short = may_give && self.is_time_short();
        let demand = Demand { count, workers: self.simulators.alive(), is_synced: self.is_synced(), is_time_short };
        if let Some(turn) = self.search.begin_turn(self.now, &self.ledger, demand, self.simulators.given_out()) {
            self.actions.push(Action::Search(Box::new(turn)));
        }
        // The search may be about to bring work, which is a witness for free.
        if may_give && !self.search.is_busy() {
            let first_queued = self.queue.next_after(Place::default()).map(|place| place.evaluation);
            self.place_for_blame(Urgency::Spare { first_queued });
        }
    }

    /// Whether the rest of `max_time` is needed for the evaluations that pick and confirm the best, at the pace so far.
    /// They get half of it at most.
    fn is_time_short(&self) -> bool {
        /// Each of their rounds waits for its slowest run.
        const ROUNDS: f64 = 6.0;
        const MARGIN: f64 = 1.25;
        let Some((limit, closing)) = self.ledger.limits().max_time.zip(self.search.view().closing_evaluations) else {
            return false;
        };
        let (limit_s, elapsed_s) = (limit.as_secs_f64(), self.clock.elapsed(self.now).as_secs_f64());
        let (done, to_come) = (self.ledger.counts().total(), closing + self.ledger.all_open().len() as u64);
        let usual_s = self.simulators.timings().runs.median().unwrap_or_default().as_secs_f64();
        let needed_s = MARGIN * elapsed_s * to_come as f64 / done.max(1) as f64 + ROUNDS * usual_s;
        self.ledger.has_results() && elapsed_s + needed_s.min(limit_s / 2.0) >= limit_s
    }

    /// Whether anything waits for records to be synced, other than commands.
    pub(super) fn awaits_journal(&self) -> bool {
        self.is_far_ahead_of_journal() || self.search.is_lost() || self.ledger.mended().is_some()
    }

    fn is_far_ahead_of_journal(&self) -> bool {
        self.journal.journalled - self.journal.synced >= UNSYNCED_LIMIT
    }

    fn evaluations_wanted(&self) -> usize {
        let is_held_back = self.is_paused() || self.is_far_ahead_of_journal() || self.ledger.is_admission_waiting();
        if is_held_back || self.phase == Phase::Preparing {
            return 0;
        }
        if self.search.view().is_eager {
            return UNSYNCED_LIMIT as usize;
        }
        if self.phase != Phase::Running {
            return 0;
        }
        let simulators = &self.simulators;
        // A host that fails quickly is always idle, and must not draw the whole budget into the queue.
        let room = simulators.alive().max(self.ledger.study().search.population).saturating_sub(self.pending());
        let (idle, size) = (simulators.idle().len(), simulators.batch_size());
        let for_batches = idle * size + simulators.hungry().len() * (size / 2);
        // What is asked for ahead cannot learn from what is running, so that stays within a population.
        let ahead = for_batches.min(room.saturating_sub(simulators.given_out().len()));
        ahead.max(idle).min(room)
    }

    fn place_for_blame(&mut self, urgency: Urgency) {
        loop {
            let placement = self.blame.next_placement(scene!(self), urgency);
            self.carry_out_rulings();
            match placement {
                Some(Placement::Work(id, evaluation)) => self.assign_open(id, evaluation, Purpose::Single),
                Some(Placement::Control(id, control)) => {
                    self.assign(id, &control.evaluation, &control.neighbours, Purpose::Control);
                }
                Some(Placement::Scout(id, number, scout)) => self.assign(id, &scout, &[], Purpose::Scout(number)),
                None => return,
            }
        }
    }

    /// The queue is served in order, so batches are not topped up while something waits for an idle simulator.
    fn assign_queue(&mut self) {
        let size = self.simulators.batch_size();
        let unfinished = self.queue.len() + self.simulators.given_out().len();
        let share = size.min(unfinished.div_ceil(self.simulators.alive().max(1)));
        let mut hungry: Vec<SimulatorId> = Vec::new();
        if size > 1 && !self.blame.wants_idle_simulator() {
            hungry.extend(self.simulators.hungry().iter().filter(|id| self.simulators[**id].work.len() <= share / 2));
        }
        let mut cursor = Place::default();
        while let Some(place) = self.queue.next_after(cursor) {
            cursor = place;
            if size > 1 && self.is_plain(place.evaluation) {
                let Some(id) = self.first_idle().or_else(|| hungry.pop()) else { return };
                let room = if self.simulators[id].is_slow { 1 } else { share - self.simulators[id].work.len() };
                let left_for_each = self.queue.len().div_ceil(self.simulators.idle().len().max(1));
                self.assign_batch(id, place, room.min(left_for_each).max(1));
            } else if self.simulators.idle().is_empty() {
                return;
            } else if let Some(id) = self.choose_simulator(place.evaluation) {
                self.assign_open(id, place.evaluation, Purpose::Single);
            }
        }
    }

    /// Whether nothing has ever gone wrong with the evaluation.
    fn is_plain(&self, evaluation: EvaluationId) -> bool {
        !self.blame.has_case(evaluation) && self.queue.may_batch(evaluation)
    }

    fn first_idle(&self) -> Option<SimulatorId> {
        let idle = self.simulators.idle();
        idle.iter().find(|id| !self.simulators[**id].is_slow).or(idle.first()).copied()
    }

    /// A retry waits for the best kind of host that exists, even if that is busy: the idle ones may be idle because
    /// they fail everything at once.
    fn choose_simulator(&self, evaluation: EvaluationId) -> Option<SimulatorId> {
        let open = self.ledger.open(evaluation)?;
        if !open.cuts.is_empty() {
            return self.simulator_with_most_time();
        }
        let tried = self.blame.tried_hosts(open);
        if tried.is_empty() {
            return self.first_idle();
        }
        let rank = |host: &str| {
            let tries = tried.iter().filter(|tried| **tried == host).count();
            (tries.min(1), !self.blame.is_sound(host), tries)
        };
        let best = self.simulators.open_hosts().map(|host| rank(host)).min()?;
        let fitting = self.simulators.idle().iter().copied().filter(|id| rank(&self.simulators[*id].host) <= best);
        // On one host, another simulator is the nearest thing to elsewhere.
        fitting.min_by_key(|id| self.simulators[*id].last_evaluation == Some(evaluation))
    }

    /// For an evaluation that has outlasted a job: a wrapper whose job is evidently longer, or else the youngest.
    fn simulator_with_most_time(&self) -> Option<SimulatorId> {
        let age = |id: &SimulatorId| self.now.since(self.simulators[*id].joined_at);
        let usual_life = self.simulators.longest_ended_life();
        let idle = || self.simulators.idle().iter().copied();
        idle()
            .find(|id| !usual_life.is_zero() && age(id) > usual_life.mul_f64(LONGER_JOB))
            .or_else(|| idle().min_by_key(age))
    }

    /// Gives the simulator up to `count` plain evaluations from the queue, beginning with `first`.
    fn assign_batch(&mut self, id: SimulatorId, first: Place, count: usize) {
        let batch = self.next_attempt();
        let mut next = Some(first);
        for _ in 0..count {
            let Some(place) = next.filter(|next| self.is_plain(next.evaluation)) else { break };
            self.assign_open(id, place.evaluation, Purpose::Batch(batch));
            next = self.queue.next_after(place);
        }
    }

    fn next_attempt(&self) -> AttemptId {
        AttemptId(self.term.epoch, self.newest_attempt.1 + 1)
    }

    fn assign_open(&mut self, id: SimulatorId, evaluation: EvaluationId, purpose: Purpose) {
        let open = self.ledger.open(evaluation).expect("only open evaluations are queued, or have a case");
        let (evaluation, neighbours) = (open.evaluation.clone(), open.neighbours.clone());
        self.queue.remove(evaluation.id);
        self.assign(id, &evaluation, &neighbours, purpose);
    }

    fn assign(&mut self, id: SimulatorId, evaluation: &Evaluation, neighbours: &[Neighbour], purpose: Purpose) {
        let attempt = self.next_attempt();
        self.blame.assigned(scene!(self), id, attempt, evaluation.id, purpose);
        self.newest_attempt = attempt;
        let params = params_line(&self.ledger, evaluation, neighbours);
        let assignment = Assignment {
            attempt,
            evaluation: evaluation.id,
            generation: evaluation.generation,
            seed: evaluation.seed,
            key: self.term.key(evaluation),
            params: Digest::of(&params),
            batch: if let Purpose::Batch(first) = purpose { Some(first) } else { None },
            replicate: Some(self.ledger.replicate_number(evaluation)).filter(|number| *number > 1),
        };
        let (kind, role) = match purpose {
            Purpose::Single | Purpose::Batch(_) => (EventKind::Assigned, ""),
            Purpose::Backup => (EventKind::Backup, ""),
            Purpose::Control => (EventKind::Probing, ", as a control"),
            Purpose::Scout(_) => (EventKind::Probing, ", a point that is no evaluation"),
        };
        self.log(Event::new(kind, format!("attempt {attempt}{role}")).on(&self.simulators[id].name).of(evaluation.id));
        self.simulators.give(id, Attempt { assignment, params, purpose, deaths: 0 });
    }

    /// Call when all that can be assigned has been.
    fn help_stragglers(&mut self) {
        if !self.simulators.idle().is_empty() && !self.simulators.busy().is_empty() {
            self.recall_for_the_idle();
            for id in self.simulators.slow().clone() {
                self.back_up(id, Lag::KnownSlow);
            }
        }
        if !self.backups.begin_round(self.now, &self.ledger, &self.simulators) {
            return;
        }
        let has_idle = !self.simulators.idle().is_empty();
        for id in self.simulators.busy().clone() {
            let waited = self.now.since(self.simulators[id].progressed_at);
            if has_idle && !self.simulators[id].is_paused && waited > self.simulators.timings().batch_span() {
                self.simulators.recall_batches(id);
            }
            let Some(lag) = Backups::lag(self.now, &self.ledger, &self.simulators, id) else { continue };
            if lag == Lag::Overdue {
                if let Some(event) = self.backups.report_overdue(self.now, &self.ledger, &self.simulators, id) {
                    self.log(event);
                }
                if Backups::is_seen_to_hang(&self.ledger, &self.simulators, id)
                    && let Some(evaluation) = self.backups.take_outlived(&self.simulators, id)
                {
                    self.end_if_hung(id, evaluation);
                }
            }
            self.back_up(id, lag);
        }
    }

    fn back_up(&mut self, id: SimulatorId, lag: Lag) {
        let is_plain = |evaluation| !self.blame.has_case(evaluation) && self.queue.may_batch(evaluation);
        let copy = self.backups.choose_copy(self.now, (&self.ledger, &self.simulators), (id, lag), is_plain);
        if let Some((helper, evaluation)) = copy {
            self.assign_open(helper, evaluation, Purpose::Backup);
        }
    }

    /// Asks back a batch for each idle simulator, from those that have been longest at their current runs.
    fn recall_for_the_idle(&mut self) {
        let simulators = &mut self.simulators;
        if !(2..=WORTH_MOVING).contains(&simulators.batch_size()) {
            return;
        }
        let has_spare = |id: &SimulatorId| {
            let simulator = &simulators[*id];
            simulator.life == Life::Alive && !simulator.is_paused && simulator.work.len() > 1
        };
        let mut holders: Vec<SimulatorId> = simulators.busy().iter().copied().filter(has_spare).collect();
        // Those that have been asked already count first.
        holders.sort_by_key(|id| (!simulators[*id].has_recalled_work(), simulators[*id].progressed_at));
        let takers = simulators.idle().difference(simulators.slow()).count();
        holders.into_iter().take(takers).for_each(|id| simulators.recall_batches(id));
    }
}
