//! The individuals that are in a race or may return to one, in bounded memory, and who leads among them.

use super::closing::Entrant;
use super::contender::{Contender, Stage};
use super::estimator::Estimator;
use crate::pareto::{self, ParetoFront};
use crate::placing::Placing;
use crate::problem::Problem;
use crate::score::Score;
use gactl_study::EvaluationId;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How many individuals stay on the shortlist. It is cut when as many again have joined.
pub(crate) const SHORTLIST: usize = 128;
/// An individual can still win if it would with this many standard errors of luck.
const HOPE: f64 = 2.5;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Field {
    /// By first evaluation.
    contenders: BTreeMap<EvaluationId, Contender>,
    joined_since_cut: usize,
}

impl Field {
    pub fn get(&self, key: EvaluationId) -> Option<&Contender> {
        self.contenders.get(&key)
    }

    pub fn get_mut(&mut self, key: EvaluationId) -> Option<&mut Contender> {
        self.contenders.get_mut(&key)
    }

    pub fn enter(&mut self, key: EvaluationId, new: impl FnOnce() -> Contender) -> &mut Contender {
        self.contenders.entry(key).or_insert_with(new)
    }

    /// Retires those that race and are not `wanted`, and returns their keys.
    pub fn withdraw(&mut self, wanted: impl Fn(EvaluationId) -> bool) -> Vec<EvaluationId> {
        let mut keys = Vec::new();
        for (&key, contender) in
            self.contenders.iter_mut().filter(|(key, each)| each.stage == Stage::Racing && !wanted(**key))
        {
            (contender.stage, contender.wanted) = (Stage::Retired, contender.judged);
            keys.push(key);
        }
        self.joined_since_cut += keys.len();
        keys
    }

    /// Takes individuals as the results of a run show them.
    pub fn learn(&mut self, problem: &Problem, known: &[Contender]) {
        let keys: BTreeMap<_, _> = self.contenders.iter().map(|(key, each)| (each.individual, *key)).collect();
        for past in known {
            let Some(key) = keys.get(&past.individual).copied().or(past.first_evaluation()) else { continue };
            let contender = self.enter(key, || past.clone());
            contender.mend(past);
            contender.update_placing(problem);
            if let Some(placing) = contender.placing().filter(|_| contender.estimate.failed) {
                contender.estimate = placing.score.clone();
            }
            // It was cancelled, and the numbers of its runs have gaps.
            if contender.stage == Stage::Shortlisted && contender.asked() < problem.settings.replicates {
                contender.stage = Stage::Retired;
            }
        }
    }

    /// Call when a contender has joined the shortlist.
    pub fn cut_if_due(&mut self, problem: &Problem) {
        self.joined_since_cut += 1;
        if self.joined_since_cut < SHORTLIST {
            return;
        }
        self.joined_since_cut = 0;
        let listed = self.contenders.values_mut().filter(|each| each.stage == Stage::Shortlisted && !each.is_busy());
        let mut listed: Vec<&mut Contender> = listed.collect();
        let order = best_first(problem, &listed.iter().map(|each| &each.estimate).collect::<Vec<_>>(), SHORTLIST);
        order.into_iter().skip(SHORTLIST).for_each(|place| listed[place].stage = Stage::Retired);
        // Further runs may make any other worse, so only a retired one can make another needless.
        let needed = self.leaders_among(problem, |each| each.stage == Stage::Retired);
        self.contenders.retain(|key, each| each.stage != Stage::Retired || needed.contains(key));
    }

    /// With several goals, the best in the first.
    pub fn best(&self) -> Option<&Placing> {
        let placings = || self.contenders.values().filter_map(Contender::placing);
        let best = placings().min_by(|left, right| left.compare(right))?;
        // Of those that tie in the first goal, another goal may decide.
        let mut front = ParetoFront::default();
        for tied in placings().filter(|other| other.class() == best.class() && !best.score.beats(&other.score)) {
            front.offer(tied.score.clone(), tied);
        }
        front.finish().into_iter().min_by_key(|tied| tied.evaluation)
    }

    /// The best, or the Pareto front in order of the first goal, as they are reported.
    pub fn leaders(&self, problem: &Problem) -> Vec<EvaluationId> {
        self.leaders_among(problem, |_| true)
    }

    fn leaders_among(&self, problem: &Problem, is_among: impl Fn(&Contender) -> bool) -> Vec<EvaluationId> {
        let among = self.contenders.iter().filter(|(_, each)| is_among(each));
        let placed: Vec<_> = among.filter_map(|(key, each)| Some((*key, each.placing()?))).collect();
        let Some(&(key, best)) = placed.iter().min_by(|left, right| left.1.compare(right.1)) else { return Vec::new() };
        if !problem.has_several_goals() {
            return vec![key];
        }
        let mut front = ParetoFront::default();
        for (key, placing) in placed.into_iter().filter(|(_, placing)| placing.class() == best.class()) {
            front.offer(placing.score.clone(), key);
        }
        let keys = front.finish();
        keys.iter().step_by(keys.len().div_ceil(2 * SHORTLIST)).copied().collect()
    }

    /// Those that are `eligible` and could be the best, in order of promise and each point once. Of a front, the first
    /// `winners` are spread along it.
    pub fn entrants(
        &self,
        problem: &Problem,
        estimator: &Estimator,
        winners: usize,
        eligible: impl Fn(&Contender) -> bool,
    ) -> Vec<Entrant> {
        let open = self.contenders.iter().filter(|(_, each)| each.stage != Stage::Retired && eligible(each));
        let estimated: Vec<_> = (open.filter(|(_, each)| each.placing().is_some()))
            .map(|(key, each)| (*key, each, estimator.estimate(problem, each)))
            .collect();
        let scores: Vec<Score> = estimated.iter().map(|(.., estimate)| estimate.score(&problem.outputs)).collect();
        let mut order = best_first(problem, &scores.iter().collect::<Vec<_>>(), winners);
        order.truncate(2 * SHORTLIST);
        let mut entrants = Vec::new();
        for (rank, &place) in order.iter().enumerate() {
            let (key, contender, estimate) = &estimated[place];
            let hope = estimate.score_with_luck(&problem.outputs, HOPE);
            let shuts_out =
                |&ahead: &usize| scores[ahead].dominates(&hope) || estimated[ahead].1.point == contender.point;
            if !order[..rank].iter().any(shuts_out) {
                entrants.push(Entrant { key: *key, runs: contender.asked() });
            }
        }
        entrants
    }
}

fn best_first(problem: &Problem, scores: &[&Score], keep: usize) -> Vec<usize> {
    if problem.has_several_goals() {
        return pareto::best_first(scores, keep);
    }
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_by(|&left, &right| scores[left].compare(scores[right]));
    order
}
