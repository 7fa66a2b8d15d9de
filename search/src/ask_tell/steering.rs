//! What is done to a running search from outside: a new focus, evaluations besides the algorithm's, and a start from
//! results that the algorithm has not seen.
//!
//! A population's scores hold only under the focus that gave them, so a new focus starts the algorithm afresh, from
//! the best points known. What the old one had asked for is still counted, and no longer learned from.

use super::Search;
use super::engine::Proposal;
use super::narrowed_problem::{Aim, NarrowedProblem};
use crate::algorithm::Scored;
use crate::auto::Stage;
use crate::race::Race;
use crate::score::Score;
use crate::{Findings, Handover, Origin, SearchError, Told};
use gactl_study::steering::Focus;
use gactl_study::{EvaluationId, IndividualId, Point, Study};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Steering {
    pub aim: Aim,
    /// Asked for before any of the algorithm's, and whatever the limits.
    waiting: VecDeque<Extra>,
    /// Evaluations of extras, asked for or waiting. They are not taken from the budget.
    pub evaluations: u64,
    /// Individuals that were added, and so have moved the numbers of the algorithm's.
    pub added: u64,
    /// Added points that beat all before them, the latest first.
    promising: VecDeque<Point>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Extra {
    point: Point,
    /// The evaluation and the individual that it repeats.
    repeats: Option<(EvaluationId, IndividualId)>,
}

impl Search {
    /// Has the points evaluated next, and returns the id that the first evaluation will have.
    pub fn add(&mut self, points: &[Point]) -> Result<EvaluationId, SearchError> {
        self.enqueue(points.iter().map(|point| Extra { point: point.clone(), repeats: None }).collect())
    }

    /// As [`Self::add`], for `count` evaluations of a known individual under new seeds. They do not affect the search.
    pub fn replicate(
        &mut self,
        of: (EvaluationId, IndividualId),
        point: &Point,
        count: u32,
    ) -> Result<EvaluationId, SearchError> {
        self.enqueue(vec![Extra { point: point.clone(), repeats: Some(of) }; count as usize])
    }

    /// Whether an added point or a replicate is still without its result.
    pub fn has_extras(&self) -> bool {
        !self.state.steering.waiting.is_empty() || self.state.in_flight.has_extras()
    }

    /// Evaluations outside the new ranges are cancelled, unless they are `under_way`, which is sorted. After an error
    /// nothing has changed.
    pub fn refocus(&mut self, focus: &Focus, start: &[Point], under_way: &[EvaluationId]) -> Result<Told, SearchError> {
        if !self.state.engine.algorithm().learns() && (focus.priority.is_some() || !focus.interest.is_empty()) {
            return Err(self.problem.refusal("takes no notice of results", "narrow the ranges of parameters instead"));
        }
        self.restart(focus.clone(), start.to_vec())?;
        self.state.progress.forget_stall();
        self.reset_generators_milestone();
        let (individuals, cancelled) = self.state.in_flight.withdraw(under_way, |point| !self.narrowed.holds(point));
        self.state.engine.write_off(individuals);
        let mut told = Told { cancelled, ..Told::default() };
        self.state.race.iter_mut().for_each(Race::forget_rivals);
        self.withdraw_from_race(&mut told);
        self.go_on(&mut told);
        self.absorb(None, &mut told);
        self.judge_races(EvaluationId::default(), &mut told);
        Ok(told)
    }

    /// How many evaluations must be asked for until every added point and replicate has been.
    pub fn owed_to_extras(&self) -> u64 {
        match self.unasked_extras() {
            0 => 0,
            unasked => unasked + self.state.in_flight.owed(self.problem.settings.replicates),
        }
    }

    /// Takes in results that came by another way than [`Self::tell`]. An algorithm that learns goes on from their
    /// starting points, once the generation under way is complete.
    pub fn start_from(&mut self, findings: &Findings) {
        self.note_best(findings);
        if findings.start.is_empty() || !self.state.engine.algorithm().learns() {
            return;
        }
        self.state.steering.promising.extend(findings.start.iter().cloned());
        self.state.progress.forget_stall();
        self.reset_generators_milestone();
        if self.state.in_flight.is_empty() {
            self.adopt_promising();
            self.propose_ahead();
        }
    }

    /// A search that goes on from a run whose algorithm's state is lost. No evaluation may be outstanding.
    pub fn take_over(study: &Study, handover: &Handover, findings: &Findings) -> Result<Self, SearchError> {
        let mut search = Self::new(study)?;
        search.set_limits(&handover.limits);
        search.note_best(findings);
        let is_fixed_sequence = !search.state.engine.algorithm().learns() && handover.focus == Focus::default();
        if is_fixed_sequence {
            search.state.engine.restart(&search.problem)?;
        } else {
            // Its own seed, or it would draw the points again with which the run began.
            search.state.steering.aim.restarts = handover.generations;
            search.restart(handover.focus.clone(), findings.start.clone())?;
        }
        let own = handover.individuals - handover.added_individuals;
        search.state.engine.continue_after(&search.narrowed.problem, own, handover.generations, is_fixed_sequence);
        if let Some(discoveries) = &findings.discoveries {
            search.state.engine.inherit(&search.narrowed.problem, discoveries);
        }
        search.state.in_flight.asked = handover.evaluations;
        search.state.in_flight.told = handover.evaluations;
        search.state.steering.added = handover.added_individuals;
        search.state.steering.evaluations = handover.extra_evaluations;
        search.reset_generators_milestone();
        search.state.race.iter_mut().for_each(|race| race.continue_after(handover.generations));
        search.propose_ahead();
        Ok(search)
    }

    fn note_best(&mut self, findings: &Findings) {
        if self.problem.settings.replicates > 1 && !findings.best.is_empty() {
            self.state.progress.forget_best_told();
        }
        for (evaluation, outputs) in &findings.best {
            let failures =
                findings.failed_replicates.iter().find(|(of, _)| of == evaluation).map_or(0, |(_, count)| *count);
            self.state.progress.add_past(*evaluation, &Score::new(&self.problem.outputs, outputs, false), failures);
        }
        self.state.race.iter_mut().for_each(|race| race.learn(&self.problem, &findings.contenders));
    }

    fn enqueue(&mut self, extras: Vec<Extra>) -> Result<EvaluationId, SearchError> {
        let dimensions = &self.problem.dimensions;
        let is_valid = |Point(coordinates): &Point| {
            coordinates.len() == dimensions.len()
                && dimensions.iter().zip(coordinates).all(|(domain, at)| domain.snap(*at) == *at)
        };
        if !extras.iter().all(|extra| is_valid(&extra.point)) {
            return Err(SearchError::Unsuited("a point is not one of the study's".to_owned()));
        }
        let first = self.state.in_flight.asked
            + self.state.in_flight.owed(self.problem.settings.replicates)
            + self.unasked_extras()
            + 1;
        self.state.steering.evaluations += extras.iter().map(|extra| self.size(extra)).sum::<u64>();
        self.state.steering.waiting.extend(extras);
        Ok(EvaluationId(first))
    }

    fn size(&self, extra: &Extra) -> u64 {
        if extra.repeats.is_some() { 1 } else { self.problem.settings.replicates.into() }
    }

    pub(super) fn unasked_extras(&self) -> u64 {
        self.state.steering.waiting.iter().map(|extra| self.size(extra)).sum()
    }

    /// Says whether one was waiting.
    pub(super) fn open_extra(&mut self) -> bool {
        let Some(extra) = self.state.steering.waiting.pop_front() else { return false };
        let (milestone, engine) = (self.milestone(), &self.state.engine);
        let (origin, individual) = match extra.repeats {
            Some((evaluation, individual)) => (Origin::Replicate(evaluation), individual),
            None => {
                self.state.steering.added += 1;
                (Origin::Added, IndividualId(engine.released() + self.state.steering.added))
            }
        };
        let proposal = Proposal { individual, generation: engine.present_generation(), point: extra.point, milestone };
        self.state.in_flight.open(proposal, 0, Some(origin));
        true
    }

    /// Call when an extra has a result.
    pub(super) fn finish_extra(&mut self, key: EvaluationId) {
        let landed = self.state.in_flight.take_scored(Some(key));
        let Some((_, score, entry)) = landed.filter(|(.., entry)| entry.origin == Some(Origin::Added)) else { return };
        self.tell_generator(self.news_for_generator(&entry, score.failed));
        let (progress, engine) = (&mut self.state.progress, &mut self.state.engine);
        progress.notice(key, &score, entry.failures());
        let (individual, point) = (entry.proposal.individual, self.narrowed.inward(&entry.proposal.point));
        let scored = Scored {
            individual,
            evaluation: key,
            point,
            score: score.clone(),
            outputs: entry.outputs,
            residuals: None,
        };
        let is_news = self.narrowed.holds(&entry.proposal.point) && !engine.take_added(&self.narrowed.problem, scored);
        if is_news && engine.algorithm().learns() && progress.is_an_advance(&score) {
            self.state.steering.promising.push_front(entry.proposal.point);
        }
        progress.count_added(&self.problem, &score);
        if engine.ending().is_some() {
            self.adopt_promising();
            self.propose_ahead();
        }
    }

    /// Lets the algorithm go on from added points that beat its own. Between generations, least is lost by that.
    pub(super) fn adopt_promising(&mut self) {
        // A generator has been told of them, and keeps what it has learned.
        if self.has_generator() {
            self.state.steering.promising.clear();
        }
        if self.state.steering.promising.is_empty() {
            return;
        }
        let start = std::mem::take(&mut self.state.steering.promising).into_iter().chain(self.population()).collect();
        // The focus has served before, so it cannot be refused.
        let _ = self.restart(self.state.steering.aim.focus.clone(), start);
    }

    /// Lets the next stage of `auto` go on from the best points, once that is due.
    pub(super) fn hand_over(&mut self) {
        let (aim, individuals) = (&self.state.steering.aim, self.state.engine.completed_individuals());
        let next =
            aim.stage.and_then(|stage| stage.next(&self.narrowed.problem, individuals, self.state.progress.stalled()));
        if next.is_some() && self.restart_at(next, aim.focus.clone(), self.population()).is_ok() {
            self.state.progress.forget_stall();
        }
    }

    fn restart(&mut self, focus: Focus, start: Vec<Point>) -> Result<(), SearchError> {
        match self.state.steering.aim.stage {
            // A focus can make the study one that these two refuse.
            stage @ Some(Stage::Calibrate | Stage::Cmaes) => (self.restart_at(stage, focus.clone(), start.clone()))
                .or_else(|_| self.restart_at(Some(Stage::Surrogate), focus, start)),
            stage => self.restart_at(stage, focus, start),
        }
    }

    fn restart_at(&mut self, stage: Option<Stage>, focus: Focus, start: Vec<Point>) -> Result<(), SearchError> {
        let aim = Aim { focus, start, restarts: self.state.steering.aim.restarts + 1, stage };
        let narrowed = NarrowedProblem::new(&self.study, &aim)?;
        let results = self.state.engine.algorithm().results();
        self.state.engine.restart(&narrowed.problem)?;
        let carried = results.into_iter().filter_map(|sample| narrowed.carry(&self.narrowed, &self.problem, sample));
        self.state.engine.take_results(&narrowed.problem, carried.collect());
        (self.state.steering.aim, self.narrowed) = (aim, narrowed);
        self.restart_conversation();
        Ok(())
    }
}
