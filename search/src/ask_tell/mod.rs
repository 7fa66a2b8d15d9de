//! The one ask/tell interface over every algorithm.
//!
//! Its state is a pure function of the calls made on it. Unless its [`Pace`] is free, the evaluations do not even
//! depend on the order of those calls: results reach the algorithm in the order of proposal, and the algorithm
//! proposes all that it can after each. Limits never reach the algorithm; they only hold back what it has proposed.

mod engine;
pub(crate) mod external;
mod in_flight;
mod narrowed_problem;
mod pace;
mod progress;
mod racing;
mod steering;
mod stopping;

use crate::algorithm::Scored;
use crate::auto::Stage;
use crate::problem::Problem;
use crate::race::Race;
use crate::replicates::Outcome;
use crate::{Evaluation, SearchError, Standing, StopReason, Told};
use engine::{Engine, Proposal};
use gactl_study::{EvaluationId, Limits, Outputs, Point, Residuals, Study};
use in_flight::{InFlight, Individual};
use narrowed_problem::NarrowedProblem;
use pace::Pace;
use progress::Progress;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use steering::Steering;

/// The version of the saved state.
const FORMAT: u32 = 1;

#[derive(Clone, Debug)]
pub struct Search {
    study: Study,
    problem: Problem,
    /// The problem that the engine gets.
    narrowed: NarrowedProblem,
    pace: Pace,
    state: State,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct State {
    shape: String,
    limits: Limits,
    engine: Engine,
    #[serde(rename = "flights")]
    in_flight: InFlight,
    progress: Progress,
    #[serde(default)]
    steering: Steering,
    /// With the generator, if the search has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    conversation: Option<external::Conversation>,
    /// Only with `replicates = { min, max }`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    race: Option<Race>,
    /// The `max_time` for which the search has stopped early, to leave time for the closing race.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    closed_for_time: Option<Duration>,
}

impl Search {
    pub fn new(study: &Study) -> Result<Self, SearchError> {
        let problem = Problem::new(study);
        check(&problem)?;
        let mut steering = Steering::default();
        steering.aim.stage = Stage::first(study).map(|(stage, _)| stage);
        let narrowed = NarrowedProblem::new(study, &steering.aim)?;
        let engine = Engine::new(&narrowed.problem)?;
        let pace = Pace::new(&problem.settings, engine.algorithm().learns());
        let state = State {
            shape: shape(&problem),
            limits: problem.settings.limits.clone(),
            engine,
            in_flight: InFlight::default(),
            progress: Progress::new(&problem),
            steering,
            conversation: None,
            race: problem.settings.max_replicates.map(|_| Race::default()),
            closed_for_time: None,
        };
        let mut search = Self { study: study.clone(), problem, narrowed, pace, state };
        search.open_conversation();
        search.propose_ahead();
        Ok(search)
    }

    /// The next evaluation; their ids count 1, 2, 3. `None`, which changes nothing, means that the search needs
    /// results first or has reached a limit.
    pub fn ask(&mut self) -> Option<Evaluation> {
        if self.state.in_flight.owed(self.problem.settings.replicates) == 0 && !self.open_extra() {
            if let Some(rerun) = self.ask_rerun() {
                return Some(rerun);
            }
            if self.limit_reached().is_some() {
                return None;
            }
            if self.may_propose_now() {
                let milestone = self.milestone();
                self.state.engine.propose(&self.narrowed.problem, milestone);
            }
            let proposal = self.state.engine.take_waiting()?;
            let point = self.narrowed.outward(&self.problem, &proposal.point);
            self.state.in_flight.open(Proposal { point, ..proposal }, self.state.steering.added, None);
        }
        let evaluation = self.state.in_flight.ask(&self.problem.settings)?;
        let point = self.study.rounded_within(evaluation.point, self.narrowed.ranges());
        let mut evaluation = Evaluation { point, ..evaluation };
        self.enter_race(&mut evaluation);
        Some(evaluation)
    }

    /// Whether to ask until `None`. Otherwise ask only when a simulator is free.
    pub fn is_eager(&self) -> bool {
        self.pace.lead().is_some()
    }

    /// Whether [`Self::set_workers`] has any effect on what is asked.
    pub fn uses_workers(&self) -> bool {
        self.pace == Pace::Free && self.state.engine.algorithm().uses_workers()
    }

    pub fn set_workers(&mut self, workers: usize) {
        if self.uses_workers() {
            self.state.engine.set_workers(workers / self.problem.settings.replicates as usize);
        }
    }

    /// Takes results in any order, and ignores unknown, repeated and cancelled ids. If `failed`, `outputs` holds the
    /// default fitness, and `None` where there is none.
    pub fn tell(&mut self, id: EvaluationId, outputs: &Outputs, failed: bool) -> Told {
        let (mut told, outcome) = (Told::default(), Outcome::new(outputs, failed));
        let (ranked, keeps_outputs) = (&self.narrowed.problem.outputs, self.state.engine.algorithm().reads_outputs());
        let key = self.state.in_flight.tell(&self.problem, ranked, id, outcome, keeps_outputs);
        if let Some(contender) = self.tell_race(id, outputs, failed) {
            // Reruns are not in flight, but are counted there.
            self.state.in_flight.told += u64::from(key.is_none());
            self.judge_races(contender, &mut told);
            return told;
        }
        let Some(key) = key else { return told };
        if self.state.in_flight.is_extra(key) {
            self.finish_extra(key);
            return told;
        }
        if let Some((score, failures)) = self.state.in_flight.score(key) {
            self.state.progress.notice(key, score, failures);
        }
        self.absorb((self.pace == Pace::Free).then_some(key), &mut told);
        told
    }

    /// As [`Self::tell`], for a study whose results [carry residuals](Study::carries_residuals).
    pub fn tell_with_residuals(
        &mut self,
        id: EvaluationId,
        outputs: &Outputs,
        failed: bool,
        residuals: Option<&Residuals>,
    ) -> Told {
        if let Some(residuals) = residuals.filter(|_| !failed) {
            self.state.in_flight.keep_residuals(id, residuals);
        }
        self.tell(id, outputs, failed)
    }

    /// Gives the algorithm the individual under `key`, or else all those whose turn it is.
    fn absorb(&mut self, key: Option<EvaluationId>, told: &mut Told) {
        while let Some((evaluation, score, entry)) = self.state.in_flight.take_scored(key) {
            let news = self.news_for_generator(&entry, score.failed);
            let Individual { proposal, steered_score, outputs, residuals, .. } = entry;
            let residuals = Residuals::mean(&residuals.into_values().collect::<Vec<_>>());
            self.state.progress.count(&self.problem, &score);
            let (point, score) = (self.narrowed.inward(&proposal.point), steered_score.unwrap_or(score));
            let scored = Scored { individual: proposal.individual, evaluation, point, score, outputs, residuals };
            let superseded = self.state.engine.absorb(&self.narrowed.problem, scored);
            told.cancelled.extend(superseded.iter().flat_map(|individual| self.state.in_flight.cancel(*individual)));
            if !superseded.is_empty() {
                self.withdraw_from_race(told);
            }
            self.go_on(told);
            self.tell_generator(news);
        }
    }

    /// Closes the generations that are complete, and lets the algorithm propose.
    fn go_on(&mut self, told: &mut Told) {
        while let Some(generation) = self.state.engine.complete_generation() {
            let summary = self.state.progress.close(&self.problem, generation);
            told.completed.push(self.state.engine.end_generation(
                &self.narrowed.problem,
                &self.state.progress,
                summary,
            ));
            self.hand_over();
            self.adopt_promising();
        }
        self.propose_ahead();
    }

    /// A raised limit makes a finished search go on, exactly as if it had had that limit from the start.
    pub fn set_limits(&mut self, limits: &Limits) {
        self.state.limits = limits.clone();
    }

    /// `Some` only when nothing is outstanding. `max_time` is the caller's to keep.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let is_done = match &self.state.race {
            Some(race) => self.is_race_at_rest(race) && self.closing_round().is_none(),
            None => self.state.in_flight.is_empty() && !self.has_extras(),
        };
        if !is_done {
            return None;
        }
        let reason = match (self.limit_reached(), self.state.engine.ending()) {
            (Some(StopReason::Target), _) => StopReason::Target,
            (limit, ending) => ending.or(limit)?,
        };
        // These two say that nothing better is to be found, and failures are no evidence of that.
        let claims_an_optimum = matches!(reason, StopReason::Converged | StopReason::Stall);
        Some(if claims_an_optimum && self.state.progress.rests_on_failures() { StopReason::Failures } else { reason })
    }

    pub fn standing(&self) -> Standing {
        let State { engine, in_flight, progress, race, .. } = &self.state;
        Standing {
            generations: engine.completed(),
            asked: in_flight.asked,
            told: in_flight.told,
            cancelled: in_flight.cancelled,
            best: match race {
                Some(race) => race.best().map(|best| best.to_best(&self.problem)),
                None => progress.best(&self.problem),
            },
            hypervolume: progress.hypervolume(),
            planned: self.planned(),
            discoveries: engine.published(),
        }
    }

    /// The points from which a genetic algorithm breeds, best first, or the best that each particle of a swarm has
    /// found. Other searches have none.
    pub fn population(&self) -> Vec<Point> {
        self.state
            .engine
            .algorithm()
            .population()
            .iter()
            .map(|point| self.narrowed.outward(&self.problem, point))
            .collect()
    }

    /// The whole state as JSON, outstanding evaluations included. Its size follows the population, or a frontier
    /// search's front, and not the length of the run.
    pub fn save(&self) -> String {
        serde_json::to_string(&self.state).expect("the state has only maps with numbers for keys")
    }

    /// The limits are those that were saved, not the study's, so that replaying later calls repeats what happened.
    pub fn restore(study: &Study, saved: &str) -> Result<Self, SearchError> {
        let problem = Problem::new(study);
        check(&problem)?;
        let state: State = serde_json::from_str(saved)?;
        if state.shape != shape(&problem) {
            return Err(SearchError::Mismatched { saved: state.shape, expected: shape(&problem) });
        }
        let pace = Pace::new(&problem.settings, state.engine.algorithm().learns());
        Ok(Self {
            study: study.clone(),
            narrowed: NarrowedProblem::new(study, &state.steering.aim)?,
            pace,
            problem,
            state,
        })
    }

    fn propose_ahead(&mut self) {
        let Some(lead) = self.pace.lead() else { return };
        let milestone = self.milestone();
        while self.state.engine.unsettled() < lead && self.state.engine.propose(&self.narrowed.problem, milestone) {}
    }

    fn may_propose_now(&self) -> bool {
        match self.pace {
            Pace::Ordered { .. } => false,
            Pace::Free => true,
            // A limit that is judged at the end of a generation must be judged before the next one starts.
            Pace::Independent if self.state.limits.target.is_some() || self.state.limits.stall.is_some() => {
                self.state.engine.next_generation().0 <= self.state.engine.completed() + 1
            }
            Pace::Independent => self.state.engine.unsettled() < pace::LONGEST_LEAD,
        }
    }
}

/// What parsing ensures, again: a study can also come from a manifest.
fn check(problem: &Problem) -> Result<(), SearchError> {
    let settings = &problem.settings;
    let cause = if problem.dimensions.is_empty() {
        "there is nothing to search: give a parameter a range or choices"
    } else if problem.goals.is_empty() {
        "no output has a goal: give one `goal = \"minimize\"` or `goal = \"maximize\"`"
    } else if settings.population == 0 || settings.replicates == 0 || settings.window == Some(0) {
        "`population`, `replicates` and `window` must be at least 1"
    } else if settings.max_replicates.is_some_and(|max| max <= settings.replicates) {
        "the `max` of `replicates` must be above its `min`"
    } else if settings.start.iter().any(|point| point.0.len() != problem.dimensions.len()) {
        "a starting point does not have the study's parameters"
    } else if settings.reference.as_ref().is_some_and(|reference| reference.len() != problem.goals.len()) {
        "`reference` must have one value for each goal"
    } else {
        return Ok(());
    };
    Err(SearchError::Unsuited(cause.to_owned()))
}

fn shape(problem: &Problem) -> String {
    let settings = &problem.settings;
    format!(
        "format {FORMAT}, algorithm {}, dimensions {}, goals {}, population {}, replicates {}",
        settings.algorithm.name(),
        problem.dimensions.len(),
        problem.goals.len(),
        settings.population,
        settings
            .max_replicates
            .map_or(settings.replicates.to_string(), |max| format!("{} to {max}", settings.replicates))
    )
}
