//! `replicates = { min, max }`: which individual gets another run.
//!
//! Every individual has `min` runs. It gets more in three ways:
//!
//! - Before the algorithm hears of it, while noise leaves open whether it belongs among the best of its time.
//! - Now and then the leader is taken to `max`, so that there is a best to report at any moment.
//! - When the search stops, a [closing race](closing) picks the best, and further runs confirm it.
//!
//! In a search that repeats exactly, individuals are judged in the order in which their runs were asked for, and reruns
//! queue behind what had been proposed when they were planned. Limits only hold runs back, as they do proposals.

mod closing;
mod contender;
mod estimator;
mod field;
mod output_model;
mod trend;

pub use contender::Contender;
pub(crate) use field::SHORTLIST;

use crate::placing::Placing;
use crate::problem::Problem;
use crate::random::simulator_seed;
use crate::replicates::Outcome;
use crate::score::Score;
use crate::{Evaluation, Origin, StopReason};
use closing::Closing;
use contender::Stage;
use estimator::{Estimate, Estimator};
use field::Field;
use gactl_study::{EvaluationId, Generation, IndividualId, Output, ReplicateBudget};
use output_model::push_bounded;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// An individual is run again if a standard error of luck would put it among this share of its rivals, and its rank
/// with good and with bad luck differs by that share of them. More reruns than that gain less than new individuals do.
const TOP_SHARE: f64 = 0.2;
const OPEN_SHARE: f64 = 0.7;
/// An individual is compared with a population of those before it, within these bounds.
const RIVALS: (usize, usize) = (30, 200);
const FEWEST_RIVALS: usize = 5;
/// Leaders are taken to `max` at least this part of the search apart.
const LEADER_SPACING: u64 = 20;
/// Successive leaders come from so many places along a Pareto front.
const LEADERS_OF_A_FRONT: usize = 8;

/// What the race must know of the search around it.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub problem: &'a Problem,
    pub budget: ReplicateBudget,
    /// The outputs as the algorithm sees them.
    pub ranked: &'a [Output],
    /// Whether individuals are raced before the algorithm hears of them.
    pub races_newcomers: bool,
    /// Whether the search must repeat exactly.
    pub is_ordered: bool,
    /// How many individuals the algorithm has proposed.
    pub proposed: u64,
}

/// The end of an individual's race.
pub(crate) struct Verdict {
    pub key: EvaluationId,
    /// By the study's own goals, and as the algorithm sees them.
    pub score: Score,
    pub steered_score: Score,
}

/// Runs that no limit holds back any more.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Round {
    closing: Option<Closing>,
    /// How many runs each is to have.
    reruns: Vec<(EvaluationId, u32)>,
    /// How many confirming runs each is to have.
    confirmations: Vec<(EvaluationId, u32)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Race {
    field: Field,
    estimator: Estimator,
    /// The scores that the algorithm was last given.
    rivals: VecDeque<Score>,
    /// Contenders that lack planned runs, each with the number of proposals that go before it.
    waiting: VecDeque<(EvaluationId, u64)>,
    /// Runs that go before all else: the contender's key, and the number of a confirming run.
    granted: VecDeque<(EvaluationId, Option<u32>)>,
    /// The contender of each outstanding evaluation.
    running: BTreeMap<EvaluationId, EvaluationId>,
    /// Contenders whose runs have all been asked for, in that order.
    to_judge: VecDeque<EvaluationId>,
    /// Of the algorithm's latest individual. Reruns count as part of it.
    generation: u32,
    /// The first runs of the algorithm's individuals that have been judged, and that figure when a leader was last run.
    first_runs: u64,
    leader_run_at: u64,
    leaders_run: usize,
    /// The lowest feasible cost among the individuals that were judged on `max` runs.
    proven_cost: Option<f64>,
    closing: Option<Closing>,
}

impl Race {
    /// For a search that takes over after so many generations.
    pub fn continue_after(&mut self, generations: u32) {
        self.generation = generations;
    }

    /// Takes one of an individual's first `min` runs, and gives it its seed. `key` is the first of them.
    pub fn enter(&mut self, setting: Setting, key: EvaluationId, evaluation: &mut Evaluation) {
        let (min, is_added) = (setting.problem.settings.replicates, evaluation.origin.is_some());
        let new = || Contender::new(evaluation.individual, evaluation.point.clone(), is_added, min);
        let number = self.field.enter(key, new).add_run(evaluation.id);
        evaluation.seed = seed(setting.problem, evaluation.individual, number);
        self.running.insert(evaluation.id, key);
        if !is_added {
            (self.generation, self.closing) = (evaluation.generation.0, None);
            self.to_judge.extend((setting.is_ordered && number == min).then_some(key));
        }
    }

    /// The next granted run, and whether it is outside the budget.
    pub fn ask_granted(&mut self, setting: Setting, id: EvaluationId) -> Option<(Evaluation, bool)> {
        let (key, confirmation) = self.granted.pop_front()?;
        Some((self.run(setting, key, id, confirmation)?, self.field.get(key)?.is_added))
    }

    /// The next planned run, unless it must wait for more than `released` proposals.
    pub fn ask_planned(&mut self, setting: Setting, id: EvaluationId, released: u64) -> Option<Evaluation> {
        let &(key, _) = self.waiting.front().filter(|(_, after)| *after <= released)?;
        self.closing = None;
        let evaluation = self.run(setting, key, id, None);
        self.waiting.pop_front_if(|_| self.field.get(key).is_none_or(|each| each.asked() == each.wanted));
        evaluation
    }

    fn run(
        &mut self,
        setting: Setting,
        of: EvaluationId,
        id: EvaluationId,
        confirmation: Option<u32>,
    ) -> Option<Evaluation> {
        let contender = self.field.get_mut(of)?;
        let number = confirmation.unwrap_or_else(|| contender.add_run(id));
        let origin =
            if confirmation.is_some() { Origin::Confirmation { of, number } } else { Origin::Rerun { of, number } };
        if confirmation.is_none() && number == contender.wanted && setting.is_ordered && !is_urgent(contender) {
            self.to_judge.push_back(of);
        }
        self.running.insert(id, of);
        let (individual, point) = (contender.individual, contender.point.clone());
        let (generation, seed) = (Generation(self.generation.max(1)), seed(setting.problem, individual, number));
        Some(Evaluation { id, generation, individual, point, seed, origin: Some(origin) })
    }

    /// If the evaluation was outstanding, returns the key of its contender.
    pub fn tell(&mut self, problem: &Problem, id: EvaluationId, outcome: Outcome) -> Option<EvaluationId> {
        let key = self.running.remove(&id)?;
        if let Some(contender) = self.field.get_mut(key)
            && contender.record(id, outcome)
        {
            contender.update_placing(problem);
        }
        Some(key)
    }

    /// The next contender to judge, after a result of that under `told`.
    pub fn take_ready(&mut self, is_ordered: bool, told: EvaluationId) -> Option<EvaluationId> {
        let is_ready = |key: EvaluationId| self.field.get(key).is_some_and(Contender::is_ready_to_judge);
        if (!is_ordered || self.field.get(told).is_some_and(is_urgent)) && is_ready(told) {
            return Some(told);
        }
        self.to_judge.pop_front_if(|key| is_ready(*key))
    }

    /// Plans more runs for a contender that is ready, or ends its race.
    pub fn judge(&mut self, setting: Setting, key: EvaluationId) -> Option<Verdict> {
        let Setting { problem, ranked, .. } = setting;
        let contender = self.field.get_mut(key)?;
        self.estimator.observe(problem, ranked, contender);
        let estimate = self.estimator.estimate(problem, contender);
        let (runs, stage, is_added) = (contender.wanted, contender.stage, contender.is_added);
        (contender.judged, contender.estimate) = (runs, estimate.score(&problem.outputs));
        let max = problem.settings.most_replicates();
        if let Some(placing) = contender.placing().filter(|placing| runs == max && placing.score.is_feasible()) {
            self.proven_cost = Some(placing.score.cost().min(self.proven_cost.unwrap_or(f64::MAX)));
        }
        if stage != Stage::Racing {
            return None;
        }
        if runs < max && is_added && self.could_be_best(setting, key) {
            self.grant(key, max);
            return None;
        }
        if runs < max && !is_added && self.closing.is_none() && self.needs_more_runs(setting, &estimate) {
            self.estimator.expect_measurement();
            self.plan(setting, key, next_rung(runs, max));
            return None;
        }
        let contender = self.field.get_mut(key)?;
        contender.stage = Stage::Shortlisted;
        self.estimator.learn(problem, contender);
        let verdict = Verdict { key, score: contender.estimate.clone(), steered_score: estimate.score(ranked) };
        if !is_added {
            let most = problem.settings.population.clamp(RIVALS.0, RIVALS.1);
            push_bounded(&mut self.rivals, verdict.steered_score.clone(), most);
            self.first_runs += u64::from(problem.settings.replicates);
            self.run_leader_if_due(setting);
        }
        self.field.cut_if_due(problem);
        Some(verdict)
    }

    /// Whether the individual may be among the best of its time, and noise leaves its rank wide open.
    fn needs_more_runs(&self, Setting { problem, ranked, races_newcomers, .. }: Setting, estimate: &Estimate) -> bool {
        let score = estimate.score(ranked);
        if !races_newcomers
            || score.failed
            || self.rivals.len() < FEWEST_RIVALS
            || self.estimator.lacks_yardstick(problem)
        {
            return false;
        }
        let ahead_of = |score: &Score| {
            self.rivals.iter().filter(|rival| rival.dominates(score)).count() as f64 / self.rivals.len() as f64
        };
        // Few rivals beat an individual in all of several goals.
        let narrowing = if score.costs.len() > 1 { 0.5 } else { 1.0 };
        let top = TOP_SHARE * narrowing;
        if self.estimator.wants_measurement() && ahead_of(&score) <= top {
            return true;
        }
        let [at_best, at_worst] = [1.0, -1.0].map(|luck| ahead_of(&estimate.score_with_luck(ranked, luck)));
        estimate.is_noise_known() && at_best <= top && at_worst - at_best > OPEN_SHARE * narrowing
    }

    fn could_be_best(&self, setting: Setting, key: EvaluationId) -> bool {
        let entrants = self.field.entrants(setting.problem, &self.estimator, SHORTLIST, |each| each.judged > 0);
        entrants.iter().any(|entrant| entrant.key == key)
    }

    fn run_leader_if_due(&mut self, setting: Setting) {
        let (problem, since) = (setting.problem, self.first_runs - self.leader_run_at);
        let max = problem.settings.most_replicates();
        let spacing =
            (ReplicateBudget::FIRST_RUNS_PER_LEADER_RUN * u64::from(max)).max(self.first_runs / LEADER_SPACING);
        let is_needed_now = setting.races_newcomers
            && self.leaders_run == 0
            && self.rivals.len() >= FEWEST_RIVALS
            && self.estimator.lacks_yardstick(problem);
        if self.closing.is_some() || (since < spacing && !is_needed_now) {
            return;
        }
        let is_idle = |each: &Contender| each.stage == Stage::Shortlisted && !each.is_busy() && !each.is_added;
        let entrants = self.field.entrants(problem, &self.estimator, LEADERS_OF_A_FRONT, is_idle);
        let unproven: Vec<_> = entrants.iter().filter(|entrant| entrant.runs < max).take(LEADERS_OF_A_FRONT).collect();
        let place = if problem.has_several_goals() { self.leaders_run % unproven.len().max(1) } else { 0 };
        self.leader_run_at = self.first_runs;
        if let Some(leader) = unproven.get(place) {
            self.leaders_run += 1;
            self.plan(setting, leader.key, max);
        }
    }

    fn plan(&mut self, setting: Setting, key: EvaluationId, runs: u32) {
        if let Some(contender) = self.field.get_mut(key) {
            contender.wanted = runs;
            self.waiting.push_back((key, setting.proposed));
        }
    }

    fn grant(&mut self, key: EvaluationId, runs: u32) {
        if let Some(contender) = self.field.get_mut(key) {
            contender.wanted = runs;
            self.granted.extend((contender.asked()..runs).map(|_| (key, None)));
            self.waiting.retain(|(waiting, _)| *waiting != key);
        }
    }

    /// What is still to be run now that the search has stopped and nothing is outstanding. It has `spent` so many
    /// evaluations, of a budget of `total`.
    pub fn closing_round(&self, setting: Setting, reason: StopReason, spent: u64, total: Option<u64>) -> Option<Round> {
        let (problem, budget) = (setting.problem, setting.budget);
        let mut closing = self.closing.unwrap_or(Closing::new(spent));
        let unspent = total.map_or(u64::MAX, |total| total.saturating_sub(spent));
        let (deciding, confirming) = match (reason, total) {
            (StopReason::Evaluations, Some(total)) => (u64::MAX, budget.confirming(total)),
            // Every point has been run, and all that remains is to tell them apart.
            (StopReason::Exhausted, _) => (budget.most_deciding(), budget.confirming(total.unwrap_or(u64::MAX))),
            _ => (budget.deciding(closing.began_at), budget.confirming(closing.began_at)),
        };
        let left =
            deciding.saturating_sub(spent.saturating_sub(closing.began_at)).min(unspent.saturating_sub(confirming));

        let max = problem.settings.most_replicates();
        let winners = (left / u64::from(max)).max(2) as usize;
        let reruns = closing.next_round(&self.field.entrants(problem, &self.estimator, winners, |_| true), max, left);
        let confirmations =
            if reruns.is_empty() { self.confirmations(setting, confirming, unspent) } else { Vec::new() };
        (!reruns.is_empty() || !confirmations.is_empty()).then_some(Round {
            closing: Some(closing),
            reruns,
            confirmations,
        })
    }

    /// Shares `runs` among the leaders, or among some of a long front, and spends at most `unspent` on what they lack.
    fn confirmations(&self, setting: Setting, runs: u64, mut unspent: u64) -> Vec<(EvaluationId, u32)> {
        let leaders = self.field.leaders(setting.problem);
        let each = (runs / leaders.len().max(1) as u64)
            .clamp(ReplicateBudget::FEWEST_CONFIRMING, setting.budget.most_confirming());
        let mut wanted = Vec::new();
        for &key in leaders.iter().step_by(leaders.len().div_ceil((runs / each) as usize).max(1)) {
            let Some(contender) = self.field.get(key) else { continue };
            let mut lacking = each.saturating_sub(contender.confirmations.into());
            if !contender.is_added {
                lacking = lacking.min(unspent);
                unspent -= lacking;
            }
            wanted.extend((lacking > 0).then_some((key, contender.confirmations + lacking as u32)));
        }
        wanted
    }

    pub fn begin(&mut self, problem: &Problem, round: Round) {
        self.closing = round.closing;
        round.reruns.into_iter().for_each(|(key, runs)| self.grant(key, runs));
        let max = problem.settings.most_replicates();
        for (key, count) in round.confirmations {
            let Some(contender) = self.field.get_mut(key) else { continue };
            let before = std::mem::replace(&mut contender.confirmations, count);
            self.granted.extend((before + 1..=count).map(|number| (key, Some(max + number))));
        }
    }

    /// Ends the races of individuals that are no longer `wanted`, and returns their outstanding reruns.
    pub fn withdraw(&mut self, min: u32, wanted: impl Fn(EvaluationId) -> bool) -> Vec<EvaluationId> {
        let keys = self.field.withdraw(wanted);
        let is_gone = |key: &EvaluationId| keys.binary_search(key).is_ok();
        self.waiting.retain(|(key, _)| !is_gone(key));
        self.granted.retain(|(key, _)| !is_gone(key));
        self.to_judge.retain(|key| !is_gone(key));
        let outstanding = self.running.extract_if(.., |_, key| is_gone(key));
        outstanding.filter(|(id, key)| id.0 >= key.0 + u64::from(min)).map(|(id, _)| id).collect()
    }

    /// Scores under another focus are no measure for what follows.
    pub fn forget_rivals(&mut self) {
        self.rivals.clear();
    }

    /// Takes individuals as the results of the run show them.
    pub fn learn(&mut self, problem: &Problem, known: &[Contender]) {
        self.field.learn(problem, known);
        // A retry may have undone what a closing race decided.
        self.closing = None;
    }

    /// Whether no run is outstanding or granted.
    pub fn is_idle(&self) -> bool {
        self.running.is_empty() && self.granted.is_empty()
    }

    pub fn has_planned_runs(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub fn is_closing(&self) -> bool {
        self.closing.is_some()
    }

    pub fn best(&self) -> Option<&Placing> {
        self.field.best()
    }

    pub fn proven_cost(&self) -> Option<f64> {
        self.proven_cost
    }
}

/// An operator's point is judged as soon as its results are in.
fn is_urgent(contender: &Contender) -> bool {
    contender.is_added && contender.stage == Stage::Racing
}

/// Few steps lead to `max`, since a generation waits for each.
fn next_rung(runs: u32, max: u32) -> u32 {
    let next = 3 * runs;
    if next + next / 2 > max { max } else { next }
}

/// Each individual has a stretch of the seeds to itself, after the common ones. Confirming runs never have those, as
/// the search may have fitted itself to them.
fn seed(problem: &Problem, individual: IndividualId, number: u32) -> u32 {
    let max = problem.settings.most_replicates();
    let stretch = if problem.settings.common_seeds && number <= max { 0 } else { individual.0 };
    let length = u64::from(problem.settings.highest_replicate_number());
    simulator_seed(problem.settings.seed, stretch.wrapping_mul(length).wrapping_add((number - 1).into()))
}
