//! Takes one find to a measured rule, or gives it up.

use super::fit::greatest;
use super::inquiry::{Observation, Observed, Plan, Planning, Purpose};
use super::learner::Learner;
use super::region::Region;
use super::signs::medians;
use super::territory::Territory;
use super::tightener::Tightener;
use crate::kinds::{Example, Rule, Tally, Variant};
use gactl_study::Point;
use serde::{Deserialize, Serialize};

/// Random points inside a rule, by which its precision is measured.
const MEASURED: usize = 32;
/// For a rule that seldom holds, points are drawn until so many are extreme, or there are so many in all.
const MEASURED_WHEN_RARE: (usize, usize) = (10, 128);
/// A rule that holds less often, or at fewer points, is no explanation. Nor is one that holds less than so many times
/// as often as a random point is extreme, unless it holds at most of its points.
const LEAST_PRECISION: f64 = 0.05;
const FEWEST_HITS: usize = 6;
const LEAST_LIFT: f64 = 4.0;
/// The same for a rule without conditions, which leaves nowhere to search.
const LEAST_PRECISION_ANYWHERE: f64 = 0.8;
/// A measurement that shows a better rule is set aside, and made again for that, up to so many times.
const MOST_REVISIONS: u32 = 2;
/// The reach of a rule with sharp edges, whose limits are only known so well.
const SHORTEST_REACH: f64 = 0.03;
/// Trials within this gap of a rule show whether its edges are sharp.
const FRINGE: f64 = 0.2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Examination {
    pub find: Observation,
    /// The rule so far, once it is roughly right.
    pub draft: Option<Territory>,
    learner: Learner,
    /// Only for a rule that the learner could not settle.
    tightener: Option<Tightener>,
    /// The random points inside the finished rule so far.
    measured: Option<Observed>,
    revisions: u32,
}

pub(super) enum Verdict {
    GoesOn(Plan),
    /// With the results by which it was measured.
    Explained(Box<Variant>, Vec<Observation>),
    Unexplained,
}

impl Examination {
    pub fn begin(find: Observation, planning: &mut Planning) -> (Self, Plan) {
        let mut learner = Learner::new(&find);
        let plan = learner.plan(planning);
        (Self { find, draft: None, learner, tightener: None, measured: None, revisions: 0 }, plan)
    }

    pub fn has_results(&self) -> bool {
        self.learner.has_results()
    }

    /// Whether its draft tells which other finds have the same cause.
    pub fn has_sharp_draft(&self) -> bool {
        self.draft.is_some() && !self.learner.is_imprecise()
    }

    fn rule(&self) -> Rule {
        self.tightener.as_ref().map_or_else(|| self.learner.rule(), |tightener| tightener.rule.clone())
    }

    pub fn advance(&mut self, planning: &mut Planning, observed: Observed, baseline: &Point) -> Verdict {
        if let Some(earlier) = self.measured.take() {
            let has_news = !observed.is_empty();
            return self.review(planning, [earlier, observed].concat(), has_news, baseline);
        }
        let needs_tightening = match &mut self.tightener {
            Some(tightener) => tightener.advance(planning, &observed),
            None => {
                self.learner.learn(planning, &observed);
                let rule = self.learner.rule();
                self.draft = (self.learner.is_mapping() && !rule.0.is_empty())
                    .then(|| Territory::new(planning.axes, rule.clone(), f64::MAX, planning.random));
                if self.learner.has_lost_the_trail() {
                    return Verdict::Unexplained;
                } else if !self.learner.is_settled(planning.axes) {
                    if !self.learner.is_spent() {
                        return Verdict::GoesOn(self.learner.plan(planning));
                    }
                    self.tightener = Some(Tightener::new(planning, rule, self.learner.trials()));
                }
                self.tightener.is_some()
            }
        };
        self.measured = (!needs_tightening).then(Observed::new);
        self.sample(planning, MEASURED.max(planning.batch))
    }

    fn sample(&self, planning: &mut Planning, count: usize) -> Verdict {
        let region = Region::new(planning.axes, &self.rule());
        let points = (0..count).map_while(|_| region.draw(planning.random));
        Verdict::GoesOn(points.map(|point| (Purpose::Measure, point)).collect())
    }

    fn review(&mut self, planning: &mut Planning, measured: Observed, has_news: bool, baseline: &Point) -> Verdict {
        let inside: Tally = measured.iter().map(|(_, seen)| seen.is_hit).collect();
        if has_news && inside.hits < MEASURED_WHEN_RARE.0 && inside.of < MEASURED_WHEN_RARE.1 {
            self.measured = Some(measured);
            return self.sample(planning, MEASURED * 3 / 2);
        }
        if inside.hits < inside.of && self.tightener.is_none() && self.revisions < MOST_REVISIONS {
            let mut revised = self.learner.clone();
            if revised.learn(planning, &measured) || inside.rate() < 0.8 {
                (self.learner, self.revisions) = (revised, self.revisions + 1);
                return Verdict::GoesOn(self.learner.plan(planning));
            }
        }
        self.conclude(planning, measured, baseline)
    }

    fn conclude(&self, planning: &mut Planning, measured: Observed, baseline: &Point) -> Verdict {
        let (axes, rule) = (planning.axes, self.rule());
        let inside: Tally = measured.iter().map(|(_, seen)| seen.is_hit).collect();
        let is_new = |seen: &Observation| !planning.is_in_a_known_rule(&seen.point);
        let own: Vec<Observation> = measured.into_iter().map(|(_, seen)| seen).filter(is_new).collect();
        let hits: Vec<Observation> = own.iter().filter(|seen| seen.is_hit).cloned().collect();
        let above_chance = (LEAST_LIFT * planning.ordinary.background.rate()).clamp(LEAST_PRECISION, 0.6);
        let least = if rule.0.is_empty() { LEAST_PRECISION_ANYWHERE } else { above_chance };
        let holds = hits.len() >= FEWEST_HITS && hits.len() as f64 >= least * own.len() as f64;
        let mildest = greatest(hits.iter().map(|hit| (-axes.distance(&hit.point, baseline), hit)));
        let Some((_, mildest)) = mildest.filter(|_| holds) else { return Verdict::Unexplained };
        let reach = self.gradual_reach(planning, &rule);
        let variant = Variant {
            within: axes.ranges(),
            inside,
            volume: Region::new(axes, &rule).volume(planning.random),
            share_outside: 0.0,
            is_gradual: reach.is_some(),
            reach: reach.unwrap_or(0.0).max(SHORTEST_REACH),
            outputs: medians(axes.0, &hits),
            signs: planning.ordinary.signs(&hits),
            example: Example::from(mildest),
            cures: None,
            rule,
        };
        Verdict::Explained(variant.into(), own)
    }

    /// How far beyond the rule its extreme results go. Absent if they end there.
    fn gradual_reach(&self, planning: &Planning, rule: &Rule) -> Option<f64> {
        let gap = |point: &Point| rule.gap(planning.axes.domains(), point);
        let gaps = self.learner.trials().iter().map(|trial| (gap(&trial.point), trial.is_hit));
        let outside: Vec<(f64, bool)> = gaps.filter(|(gap, _)| *gap > 0.0).collect();
        let fringe: Tally = outside.iter().filter(|(gap, _)| *gap <= FRINGE).map(|(_, is_hit)| *is_hit).collect();
        let mut of_hits: Vec<f64> = outside.iter().filter(|(_, is_hit)| *is_hit).map(|(gap, _)| *gap).collect();
        of_hits.sort_by(f64::total_cmp);
        let was_cut = self.tightener.as_ref().is_some_and(|tightener| tightener.has_cut);
        let is_gradual = was_cut || (fringe.hits >= 4 && fringe.rate() >= 0.12);
        // Not the furthest, which may have another cause.
        is_gradual.then(|| 2.0 * of_hits.get(of_hits.len() * 4 / 5).unwrap_or(&FRINGE))
    }
}
