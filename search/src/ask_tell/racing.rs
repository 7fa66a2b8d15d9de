//! Where the [`Race`] of a study with `replicates = { min, max }` meets the search. For any other study, nothing here
//! has an effect.

use super::pace::Pace;
use super::{Search, State};
use crate::problem::Problem;
use crate::race::{Race, Round, Setting};
use crate::random::spare_simulator_seed;
use crate::replicates::Outcome;
use crate::{Evaluation, Origin, Told};
use gactl_study::{EvaluationId, Output, Outputs};

impl State {
    fn setting<'a>(&self, problem: &'a Problem, ranked: &'a [Output], pace: Pace) -> Option<Setting<'a>> {
        Some(Setting {
            problem,
            budget: problem.replicate_budget()?,
            ranked,
            races_newcomers: self.engine.algorithm().wants_racing(),
            is_ordered: pace != Pace::Free,
            proposed: self.proposals_before_reruns(problem, pace),
        })
    }

    /// How many points a generator has given by now is a matter of timing, but not how many it can give without the
    /// result that is being judged.
    fn proposals_before_reruns(&self, problem: &Problem, pace: Pace) -> u64 {
        if self.conversation.is_none() || pace == Pace::Free {
            return self.engine.proposed();
        }
        let ahead = problem.settings.window.unwrap_or(problem.settings.population) + problem.settings.start.len();
        self.engine.proposed() - self.engine.unsettled() + ahead as u64
    }

    fn race<'a>(&mut self, problem: &'a Problem, ranked: &'a [Output], pace: Pace) -> Option<(&mut Race, Setting<'a>)> {
        let setting = self.setting(problem, ranked, pace)?;
        Some((self.race.as_mut()?, setting))
    }
}

impl Search {
    /// For a study with `replicates = { min, max }`, how many evaluations it wants after the search has stopped, unless
    /// it has stopped already.
    pub fn closing_evaluations(&self) -> Option<u64> {
        let (budget, spent) = (self.problem.replicate_budget()?, self.asked_by_the_algorithm());
        let is_to_come = !self.state.race.as_ref()?.is_closing() && !self.is_out_of_time();
        is_to_come.then(|| budget.deciding(spent) + budget.confirming(spent))
    }

    /// Stops the search early enough for those to finish within `max_time`. It goes on if that limit changes.
    pub fn close_for_time(&mut self) {
        self.state.closed_for_time = self.state.limits.max_time;
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.state.closed_for_time.is_some() && self.state.closed_for_time == self.state.limits.max_time
    }

    /// Takes an evaluation that is no rerun.
    pub(super) fn enter_race(&mut self, evaluation: &mut Evaluation) {
        if self.state.race.is_none() {
            return;
        }
        if Origin::is_replicate(evaluation.origin) {
            evaluation.seed = spare_simulator_seed(self.problem.settings.seed, evaluation.id.0);
        } else if let Some(key) = self.state.in_flight.begin_race()
            && let Some((race, setting)) = self.state.race(&self.problem, &self.narrowed.problem.outputs, self.pace)
        {
            race.enter(setting, key, evaluation);
        }
    }

    /// A run that goes before the algorithm's next individual.
    pub(super) fn ask_rerun(&mut self) -> Option<Evaluation> {
        self.state.race.as_ref()?;
        let round = self.closing_round();
        let (id, may_rerun) = (EvaluationId(self.state.in_flight.asked + 1), self.may_rerun());
        // Reruns pass a proposal that a limit holds back, since earlier individuals await them.
        let awaits_generator =
            self.has_generator() && self.pace != Pace::Free && self.state.engine.algorithm().ending().is_none();
        let is_next_proposal_due =
            (self.state.engine.waiting().is_some() || awaits_generator) && self.limit_reached().is_none();
        let released = if is_next_proposal_due { self.state.engine.released() } else { u64::MAX };
        let (race, setting) = self.state.race(&self.problem, &self.narrowed.problem.outputs, self.pace)?;
        round.into_iter().for_each(|round| race.begin(&self.problem, round));
        let (evaluation, is_outside_the_budget) = match race.ask_granted(setting, id) {
            Some(granted) => granted,
            None if may_rerun => (race.ask_planned(setting, id, released)?, false),
            None => return None,
        };
        self.state.in_flight.asked += 1;
        self.state.steering.evaluations += u64::from(is_outside_the_budget);
        Some(evaluation)
    }

    fn may_rerun(&self) -> bool {
        !self.is_out_of_time()
            && self.evaluations_for_searching().is_none_or(|most| self.asked_by_the_algorithm() < most)
    }

    /// Whether nothing is outstanding, and no rerun of the search's own can be asked for.
    pub(super) fn is_race_at_rest(&self, race: &Race) -> bool {
        let is_owed = self.state.in_flight.owed(self.problem.settings.replicates) > 0;
        let has_reruns = race.has_planned_runs() && self.may_rerun();
        race.is_idle() && !is_owed && !self.has_extras() && !has_reruns
    }

    /// Absent until the search has stopped, while a round is under way, and once the best is confirmed.
    pub(super) fn closing_round(&self) -> Option<Round> {
        let race = self.state.race.as_ref().filter(|race| self.is_race_at_rest(race))?;
        let reason = self.state.engine.ending().or(self.limit_reached())?;
        let setting = self.state.setting(&self.problem, &self.narrowed.problem.outputs, self.pace)?;
        race.closing_round(setting, reason, self.asked_by_the_algorithm(), self.state.limits.max_evaluations)
    }

    /// If the race awaited the result, returns the key of its individual.
    pub(super) fn tell_race(&mut self, id: EvaluationId, outputs: &Outputs, failed: bool) -> Option<EvaluationId> {
        self.state.race.as_mut()?.tell(&self.problem, id, Outcome::new(outputs, failed))
    }

    /// Judges those whose turn it is after a result of `key`, and gives the algorithm those whose races that ends.
    pub(super) fn judge_races(&mut self, key: EvaluationId, told: &mut Told) {
        while let Some((race, setting)) = self.state.race(&self.problem, &self.narrowed.problem.outputs, self.pace)
            && let Some(ready) = race.take_ready(setting.is_ordered, key)
        {
            let Some(verdict) = race.judge(setting, ready) else { continue };
            let scores = setting.races_newcomers.then_some((verdict.score, verdict.steered_score));
            self.state.in_flight.end_race(verdict.key, scores);
            if self.state.in_flight.is_extra(ready) {
                self.finish_extra(ready);
            } else {
                self.absorb((self.pace == Pace::Free).then_some(ready), told);
            }
        }
    }

    /// Call when individuals have been cancelled.
    pub(super) fn withdraw_from_race(&mut self, told: &mut Told) {
        let State { race: Some(race), in_flight, .. } = &mut self.state else { return };
        let reruns = race.withdraw(self.problem.settings.replicates, |key| in_flight.holds(key));
        in_flight.cancelled += reruns.len() as u64;
        told.cancelled.extend(reruns);
    }
}
