//! A search whose points come from a generator: a program of the user's, which the caller runs.
//!
//! The caller passes lines between the program and a [`Listener`], and gives what is new to
//! [`Search::follow_generator`]. So the state is still a pure function of the calls, and a replay needs no program.

mod conversation;
mod listener;
mod wire;

pub(super) use conversation::Conversation;
pub use listener::{Listener, Reading};

use super::Search;
use super::in_flight::Individual;
use crate::replicates::{Combining, Outcome};
use crate::{Evaluation, Origin, SearchError, Told};
use conversation::{Answer, Exchange, Finished};
use gactl_study::{EvaluationId, IndividualId, Outputs, Point};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// One step holds about so many numbers at most, which keeps the journal's lines short.
const NUMBERS_IN_A_STEP: usize = 20_000;

/// What happens to the conversation, other than results. The journal stores these.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GeneratorStep {
    Answered(Exchange),
    /// Results that came by another way than [`Search::tell`].
    Known(Vec<Finished>),
    /// The conversation cannot be repeated. A new one begins, with another seed, all results and the pending points.
    Afresh,
}

impl Search {
    pub fn has_generator(&self) -> bool {
        self.state.conversation.is_some()
    }

    /// Whether the generator has ever worked in this search.
    pub fn has_generated_a_point(&self) -> bool {
        let has_gone_past_start = self.state.engine.proposed() > self.study.search.start.len() as u64;
        has_gone_past_start || self.state.conversation.as_ref().is_some_and(Conversation::has_had_a_point)
    }

    /// Whether a process that starts now would first have asks to answer again.
    pub fn has_asks_to_repeat(&self) -> bool {
        self.state.conversation.as_ref().is_some_and(|conversation| !conversation.exchanges().is_empty())
    }

    /// Once [`Self::ask`] has given `None`: whether it is the generator's turn.
    pub fn wants_generated_point(&self) -> bool {
        self.state.conversation.as_ref().is_some_and(Conversation::may_ask) && self.limit_reached().is_none()
    }

    /// After an error nothing has changed.
    pub fn follow_generator(&mut self, step: &GeneratorStep) -> Result<Told, SearchError> {
        let dimensions = self.problem.dimensions.len();
        let fits = |conversation: &Conversation| match step {
            GeneratorStep::Answered(Exchange { after, answer }) => {
                let has_other_size = matches!(answer, Answer::Point(point) if point.0.len() != dimensions);
                conversation.admits_ask_after(*after) && !has_other_size
            }
            GeneratorStep::Known(results) => results.iter().all(|result| result.point.0.len() == dimensions),
            GeneratorStep::Afresh => true,
        };
        if !self.state.conversation.as_ref().is_some_and(fits) {
            return Err(SearchError::Unsuited("what the generator said does not fit the search".to_owned()));
        }
        let mut told = Told::default();
        match step {
            GeneratorStep::Answered(exchange) => self.take_answer(exchange, &mut told),
            GeneratorStep::Known(results) => results.iter().for_each(|result| self.add_result(None, result.clone())),
            GeneratorStep::Afresh => self.begin_session(),
        }
        Ok(told)
    }

    /// The steps that tell the generator of the individuals to which the `mended` evaluations belong, or of all if
    /// there are none. `results` are all of the run, each with whether it failed.
    pub fn known_to_generator(
        &self,
        results: &[(Evaluation, Outputs, bool)],
        mended: &BTreeSet<EvaluationId>,
    ) -> Vec<GeneratorStep> {
        let mut individuals: BTreeMap<IndividualId, (&Point, Vec<Outcome>, bool)> = BTreeMap::new();
        for (evaluation, outputs, failed) in results.iter().filter(|result| Origin::counts(result.0.origin)) {
            let (_, outcomes, is_wanted) =
                individuals.entry(evaluation.individual).or_insert((&evaluation.point, Vec::new(), false));
            outcomes.push(Outcome::new(outputs, *failed));
            *is_wanted |= mended.is_empty() || mended.contains(&evaluation.id);
        }
        let wanted = individuals.into_iter().filter(|(_, (.., is_wanted))| *is_wanted);
        let finished = wanted.map(|(individual, (point, outcomes, _))| {
            let outcomes: Vec<_> = outcomes.iter().collect();
            let Outcome { outputs, failed } =
                Combining::new(&self.problem.outputs, &self.problem.settings).combine(&outcomes);
            Finished { individual, point: point.clone(), outputs, failed }
        });
        let size = NUMBERS_IN_A_STEP.div_ceil(self.problem.dimensions.len() + self.problem.outputs.len());
        finished.collect::<Vec<_>>().chunks(size).map(|part| GeneratorStep::Known(part.to_vec())).collect()
    }

    fn take_answer(&mut self, exchange: &Exchange, told: &mut Told) {
        let point = if let Answer::Point(point) = &exchange.answer { Some(point) } else { None };
        let simulated = point.map(|point| self.as_simulated(self.narrowed.outward(&self.problem, point)));
        let (milestone, state) = (self.milestone(), &mut self.state);
        let individual = state.engine.proposed() + 1;
        let (Some(conversation), Some(algorithm)) = (&mut state.conversation, state.engine.external()) else { return };
        let is_new = conversation.answer(exchange.clone(), individual, simulated);
        if let Some(point) = point.filter(|_| is_new) {
            algorithm.supply(point.clone());
            state.engine.propose(&self.narrowed.problem, milestone);
        } else if exchange.answer == Answer::Done {
            algorithm.finish();
            self.go_on(told);
        }
    }

    /// Call once, on a new search.
    pub(super) fn open_conversation(&mut self) {
        if self.study.search.algorithm.external().is_some() {
            let start = self.study.search.start.iter().map(|point| self.as_simulated(point.clone())).collect();
            self.state.conversation = Some(Conversation::new(&self.study.search, start, self.present_milestone()));
        }
    }

    /// Call when the algorithm has been started afresh.
    pub(super) fn restart_conversation(&mut self) {
        self.begin_session();
        self.state.conversation.iter_mut().for_each(Conversation::begin_round);
    }

    /// Call when the stall count has been set back.
    pub(super) fn reset_generators_milestone(&mut self) {
        let present = self.present_milestone();
        self.state.conversation.iter_mut().for_each(|conversation| conversation.reset_milestone(present));
    }

    /// What to give [`Self::tell_generator`] once the search has taken the individual in. Absent without a generator.
    pub(super) fn news_for_generator(&self, entry: &Individual, failed: bool) -> Option<(Option<u64>, Finished)> {
        self.state.conversation.as_ref()?;
        let own = entry.origin.is_none().then_some(entry.proposal.individual.0);
        let outputs = entry.outputs.iter().take(self.problem.outputs.len()).copied().collect();
        let point = self.as_simulated(entry.proposal.point.clone());
        Some((own, Finished { individual: entry.number(), point, outputs, failed }))
    }

    pub(super) fn tell_generator(&mut self, news: Option<(Option<u64>, Finished)>) {
        if let Some((own, result)) = news {
            self.add_result(own, result);
        }
    }

    fn add_result(&mut self, own: Option<u64>, result: Finished) {
        let (is_in_space, milestone) = (self.narrowed.holds(&result.point), own.map(|_| self.present_milestone()));
        if let Some(conversation) = &mut self.state.conversation {
            conversation.add_result(own, result, is_in_space, milestone);
        }
    }

    fn begin_session(&mut self) {
        if let Some(conversation) = &mut self.state.conversation {
            conversation.begin_session(self.state.engine.proposed(), |point| self.narrowed.holds(point));
        }
    }

    fn as_simulated(&self, point: Point) -> Point {
        self.study.rounded_within(point, self.narrowed.ranges())
    }
}
