//! Backup copies of stragglers, on simulators that would otherwise be idle. The first result counts.
//!
//! A copy helps only where the simulator is slow, not the point, and only a race can tell which. So copies are made on
//! suspicion while few have been wasted, at once for a simulator that has lost a race, and in any case for a run so
//! overdue that it probably hangs.

use crate::ledger::Ledger;
use crate::simulators::{Attempt, Purpose, SimulatorId, Simulators};
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::time::Moment;
use gactl_study::{EvaluationId, Simulator, format_duration};
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// A run is a straggler once it has taken twice as long as nine in ten, and at least this long.
const SHORTEST_STRAGGLER: Duration = Duration::from_millis(250);
/// The first to finish are the shortest. With fewer than this, a straggler has taken several times as long as the
/// longest of them, and a few ticks.
const RUN_TIMES_NEEDED: usize = 16;
const EARLY_FACTOR: f64 = 4.0;
const EARLY_TICKS: u32 = 3;
const SHORTEST_EARLY_STRAGGLER: Duration = Duration::from_secs(2);
/// A run is overdue after this many times a straggler's time, and twice the longest success.
const OVERDUE_FACTOR: u32 = 10;
/// An overdue evaluation gets so many copies beside one run. More could keep one that fails slowly from ever coming to an end.
const MOST_OVERDUE_COPIES: u32 = 2;
/// Copies on suspicion may be wasted on this many simulators, or a quarter of all. Each generation forgives one.
const WASTE_ALLOWED: usize = 4;

#[derive(Debug, Default)]
pub struct Backups {
    wasted: usize,
    next_round: Moment,
    /// The last round had run times to go by, and an idle simulator to use.
    could_act: bool,
    /// Evaluations that people have been told are overdue.
    reported: BTreeSet<EvaluationId>,
    overdue_copies: BTreeMap<EvaluationId, u32>,
}

/// How far behind a run is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lag {
    /// Its simulator has lost a race before.
    KnownSlow,
    Straggling,
    Overdue,
}

impl Backups {
    pub fn deadline(&self, simulators: &Simulators) -> Moment {
        if simulators.busy().is_empty() { Moment::NEVER } else { self.next_round }
    }

    /// Whether to look over all simulators now. A round that could do nothing is due again once one could.
    pub fn begin_round(&mut self, now: Moment, ledger: &Ledger, simulators: &Simulators) -> bool {
        let (timings, has_idle) = (simulators.timings(), !simulators.idle().is_empty());
        let can_act = has_idle && timings.runs.len() > 0;
        if simulators.busy().is_empty() || (self.next_round > now && (self.could_act || !can_act)) {
            return false;
        }
        let tick = ledger.study().coordination.tick;
        let pause = match timings.runs.median().filter(|_| has_idle) {
            // Nothing changes quickly for runs that have long been under way.
            Some(usual) => {
                let waited = simulators.busy().iter().map(|id| now.since(simulators[*id].progressed_at)).min();
                (usual / 4).max(timings.batch_span() / 5).max((waited.unwrap_or_default() / 16).min(tick))
            }
            None => tick,
        };
        self.next_round = now + pause;
        self.could_act = can_act;
        true
    }

    pub fn lag(now: Moment, ledger: &Ledger, simulators: &Simulators, id: SimulatorId) -> Option<Lag> {
        let seconds = |seconds: f64| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        let (runs, longest_s) = (&simulators.timings().runs, ledger.longest_success_s());
        let patience = match runs.spread().filter(|_| runs.len() >= RUN_TIMES_NEEDED) {
            Some(spread) => seconds(spread.long_s * 2.0).max(SHORTEST_STRAGGLER),
            None if ledger.has_controls() => {
                let ticks = ledger.study().coordination.tick.saturating_mul(EARLY_TICKS);
                seconds(longest_s * EARLY_FACTOR).max(ticks).max(SHORTEST_EARLY_STRAGGLER)
            }
            None => return None,
        };
        let waited = now.since(simulators[id].progressed_at);
        if waited > patience.saturating_mul(OVERDUE_FACTOR).max(seconds(longest_s * 2.0)) {
            Some(Lag::Overdue)
        } else {
            (waited > patience).then_some(Lag::Straggling)
        }
    }

    /// The evaluation to copy, and where. `is_plain` says whether nothing has ever gone wrong with an evaluation.
    pub fn choose_copy(
        &mut self,
        now: Moment,
        (ledger, simulators): (&Ledger, &Simulators),
        (id, lag): (SimulatorId, Lag),
        is_plain: impl Fn(EvaluationId) -> bool,
    ) -> Option<(SimulatorId, EvaluationId)> {
        let straggler = &simulators[id];
        let evaluation = sole_work(&straggler.work)?;
        let holders = simulators.holders(evaluation);
        let may_copy = match lag {
            Lag::KnownSlow => holders == [id] && is_plain(evaluation),
            Lag::Straggling => {
                holders == [id] && is_plain(evaluation) && self.wasted < WASTE_ALLOWED.max(simulators.alive() / 4)
            }
            Lag::Overdue => {
                let is_overdue = |other| Self::lag(now, ledger, simulators, other) == Some(Lag::Overdue);
                // Copies that overlap would put off its last attempt for ever, and these runs end by themselves.
                let Simulator { timeout, attempts, .. } = ledger.study().simulator;
                let has_failed_enough = ledger.open(evaluation).is_some_and(|open| open.counted_failures() >= attempts);
                !(timeout.is_some() && has_failed_enough)
                    && self.overdue_copies.get(&evaluation).is_none_or(|copies| *copies < MOST_OVERDUE_COPIES)
                    && simulators.workers_on(evaluation).all(is_overdue)
            }
        };
        // A silent simulator is a matter for its ticks.
        if !may_copy || !straggler.is_heard() || !ledger.study().coordination.backups {
            return None;
        }
        let is_elsewhere =
            |other: &SimulatorId| holders.iter().all(|held| simulators[*held].host != simulators[*other].host);
        let quick = || simulators.idle().difference(simulators.slow()).copied();
        let mut helper = quick().find(is_elsewhere).or_else(|| quick().next());
        if lag == Lag::Overdue {
            // Its own host may be closed to wait for this very run.
            helper = helper.or(simulators.idle().first().copied()).or_else(|| simulators.free_on(&straggler.host));
        }
        let helper = helper?;
        match lag {
            Lag::KnownSlow => {}
            Lag::Straggling => self.wasted += 1,
            Lag::Overdue => *self.overdue_copies.entry(evaluation).or_default() += 1,
        }
        Some((helper, evaluation))
    }

    /// Whether the simulator was still alive when its run was overdue. A dead one's run only seems to go on.
    pub fn is_seen_to_hang(ledger: &Ledger, simulators: &Simulators, id: SimulatorId) -> bool {
        // The tick that a look shows may be from just after the look before.
        let alive_at = Moment(simulators[id].stirred_at.0.saturating_sub(ledger.study().coordination.tick));
        Self::lag(alive_at, ledger, simulators, id) == Some(Lag::Overdue)
    }

    /// The overdue simulator's evaluation, if its copies have all come and gone. It may then have copies again.
    pub fn take_outlived(&mut self, simulators: &Simulators, id: SimulatorId) -> Option<EvaluationId> {
        let evaluation = sole_work(&simulators[id].work)?;
        let has_had_all = self.overdue_copies.get(&evaluation) == Some(&MOST_OVERDUE_COPIES);
        let has_outlived = has_had_all && simulators.workers_on(evaluation).eq([id]);
        has_outlived.then(|| self.overdue_copies.remove(&evaluation)).map(|_| evaluation)
    }

    /// Says once of an evaluation that it is overdue, when it has also run for a whole silence.
    pub fn report_overdue(
        &mut self,
        now: Moment,
        ledger: &Ledger,
        simulators: &Simulators,
        id: SimulatorId,
    ) -> Option<Event> {
        let (simulator, study) = (&simulators[id], ledger.study());
        let (evaluation, waited) = (sole_work(&simulator.work)?, now.since(simulator.progressed_at));
        let ends_by_itself = study.simulator.timeout.is_some();
        if ends_by_itself || waited < study.coordination.silence() || !self.reported.insert(evaluation) {
            return None;
        }
        let text = format!(
            "it has run for {}, far longer than any that has finished. `gactl restart {}` runs it afresh, \
             `gactl skip {evaluation}` gives it up, and a `timeout` ends such runs",
            format_duration(Duration::from_secs(waited.as_secs())),
            simulator.name
        );
        Some(Event::new(EventKind::Overdue, text).on(&simulator.name).of(evaluation))
    }

    /// The simulator has succeeded at `attempt`, in `wall`. Call before the result closes the evaluation.
    pub fn judge_race(
        &mut self,
        now: Moment,
        simulators: &mut Simulators,
        (winner, attempt): (SimulatorId, &Attempt),
        wall: Duration,
    ) -> Option<Event> {
        let evaluation = attempt.assignment.evaluation;
        let rival = simulators.holders(evaluation).first().copied();
        if rival.is_some() || simulators.timings().runs.median().is_some_and(|usual| wall <= usual) {
            simulators.set_slow(winner, false);
        }
        let loser = rival.filter(|_| attempt.purpose == Purpose::Backup)?;
        if now.since(simulators[loser].progressed_at) <= wall.saturating_mul(2) {
            return None;
        }
        self.wasted = self.wasted.saturating_sub(2);
        let is_news = !simulators[loser].is_slow;
        simulators.set_slow(loser, true);
        let text = format!("a copy on {} finished in under half the time", simulators[winner].name);
        is_news.then(|| Event::new(EventKind::Slow, text).on(&simulators[loser].name).of(evaluation))
    }

    pub fn forgive_one(&mut self) {
        self.wasted = self.wasted.saturating_sub(1);
    }

    pub fn forget(&mut self, evaluation: EvaluationId) {
        self.reported.remove(&evaluation);
        self.overdue_copies.remove(&evaluation);
    }
}

fn sole_work(work: &[Attempt]) -> Option<EvaluationId> {
    match work {
        [attempt] if attempt.purpose.is_work() => Some(attempt.assignment.evaluation),
        _ => None,
    }
}
