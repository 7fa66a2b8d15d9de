//! Learns which conditions a find needs, and where their limits lie.
//!
//! It walks from extreme point to extreme point, drawing some parameters anew at each step, and fits a rule to all
//! that it has tried. The better the rule, the more it can draw anew, until its points are random ones inside the
//! rule. From about then it also maps the rule's edges. Many parameters change at once, so 130 cost little more
//! than 10.

use super::axes::Axes;
use super::fit::{Fit, Fitted, Trial, is_same_test, rule_of};
use super::inquiry::{Observation, Observed, Plan, Planning, Purpose};
use super::probes::Edge;
use super::region::Region;
use super::territory::{is_covered, keep_away};
use super::trends::trends;
use crate::kinds::{Rule, Tally};
use gactl_study::Point;
use serde::{Deserialize, Serialize};

const FIRST_ROUND: usize = 14;
const FIRST_REDRAW_RATE: f64 = 0.16;
const LEAST_REDRAW_RATE: f64 = 0.09;
/// The share of steps that should be extreme. Near it, a step tells most.
const AIMED_HIT_RATE: f64 = 0.42;
/// Mapping begins at this redraw rate, or after this many trials.
const MAPPING_BEGINS: (f64, usize) = (0.6, 100);
/// A rule that has not settled after so many trials and rounds never will.
const PATIENCE: (usize, usize) = (340, 7);
/// A rule that holds this often needs no more work.
const GOOD_PRECISION: f64 = 0.85;
/// Steps start from the latest so many extreme points.
const PARENTS: usize = 16;
/// In standard errors.
const SIGNIFICANT: f64 = 3.0;
const TRIES: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Learner {
    trials: Vec<Trial>,
    fitted: Vec<Fitted>,
    /// The chance of each parameter to be drawn anew in a step.
    redraw_rate: f64,
    /// It is lowered for a cause that strikes only now and then, however short the step.
    aimed_hit_rate: f64,
    rounds: usize,
    /// Trials, also those that did not tell.
    spent: usize,
    mapping_rounds: Option<usize>,
    /// Whether the steps of the last round were random points inside the rule, and bore it out.
    is_precise: bool,
    /// Whether the last round left the rule's tests as they were.
    is_unchanged: bool,
    /// Trials with this margin count as hits. It is below 0 once near misses have proved more common than hits: chance
    /// then decides between them, and hits alone would take long to show the conditions.
    level: f64,
}

impl Learner {
    pub fn new(find: &Observation) -> Self {
        Self {
            trials: vec![Trial::of(find)],
            fitted: Vec::new(),
            redraw_rate: FIRST_REDRAW_RATE,
            aimed_hit_rate: AIMED_HIT_RATE,
            rounds: 0,
            spent: 0,
            mapping_rounds: None,
            is_precise: false,
            is_unchanged: false,
            level: 0.0,
        }
    }

    pub fn rule(&self) -> Rule {
        rule_of(&self.fitted)
    }

    pub fn trials(&self) -> &[Trial] {
        &self.trials
    }

    pub fn is_mapping(&self) -> bool {
        self.mapping_rounds.is_some()
    }

    pub fn has_results(&self) -> bool {
        self.rounds > 0
    }

    /// Whether the cause seems to have no sharp edges, or to strike only now and then.
    pub fn is_imprecise(&self) -> bool {
        self.level < 0.0 || (self.mapping_rounds >= Some(2) && !self.is_precise)
    }

    /// Whether the find has not come again: it was luck, or a fault that has nothing to do with the parameters.
    pub fn has_lost_the_trail(&self) -> bool {
        let hits = self.trials.iter().filter(|trial| trial.is_hit).count();
        hits <= self.rounds.min(3) || hits * 10 < self.trials.len()
    }

    pub fn is_settled(&self, axes: Axes) -> bool {
        let region = Region::new(axes, &self.rule());
        self.is_precise
            && self.is_unchanged
            && self.level == 0.0
            && self.edges(axes, &region).all(|edge| edge.is_mapped())
    }

    pub fn is_spent(&self) -> bool {
        // Near misses teach no more once the steps are random points.
        let patience = if self.level < 0.0 && self.redraw_rate >= 1.0 { PATIENCE.0 / 2 } else { PATIENCE.0 };
        self.spent >= patience && self.rounds >= PATIENCE.1
    }

    /// Says whether the rule's tests have changed.
    pub fn learn(&mut self, planning: &Planning, observed: &Observed) -> bool {
        self.trials.extend(observed.iter().map(|(_, seen)| Trial::of(seen)));
        // There a result says nothing about this cause.
        self.trials.retain(|trial| !planning.is_in_a_known_rule(&trial.point));
        self.rounds += 1;
        self.mapping_rounds = self.mapping_rounds.map(|rounds| rounds + 1);
        let mut steps: Vec<Trial> = observed
            .iter()
            .filter(|(purpose, _)| *purpose != Purpose::Probe)
            .map(|(_, seen)| Trial::of(seen))
            .collect();
        self.set_level(planning.ordinary.near_miss(), &steps);
        self.trials.iter_mut().chain(&mut steps).for_each(|trial| trial.count_from(self.level));

        let usual = planning.ordinary.usual_margin();
        let trends =
            self.is_imprecise().then(|| trends(planning.axes, &Vec::from_iter(&self.trials), usual, SIGNIFICANT));
        let fitted = Fit::new(planning.axes, &self.trials, trends).best(&self.fitted);
        self.is_unchanged = fitted.len() == self.fitted.len()
            && fitted.iter().zip(&self.fitted).all(|(new, old)| is_same_test(&new.condition, &old.condition));
        self.fitted = fitted;
        self.adapt(&steps);
        !self.is_unchanged
    }

    fn set_level(&mut self, near_miss: f64, steps: &[Trial]) {
        let near = steps.iter().filter(|step| step.is_extreme || step.margin >= Some(near_miss));
        let near: Tally = near.map(|step| step.is_extreme).collect();
        if self.level == 0.0 && !self.is_mapping() && near.of >= 5 && near.rate() < 0.35 {
            self.level = near_miss;
        }
    }

    fn adapt(&mut self, steps: &[Trial]) {
        let rule = self.rule();
        let all: Tally = steps.iter().map(|step| step.is_hit).collect();
        let inside: Tally = steps.iter().filter(|step| rule.holds(&step.point)).map(|step| step.is_hit).collect();
        self.is_precise = self.redraw_rate >= 1.0 && inside.rate() >= GOOD_PRECISION && all.rate() >= 0.6;
        // The new rule was fitted to these steps, and the next will do less well inside it.
        let expected = [all, inside].map(|steps| (steps.hits as f64 + 0.5) / (steps.of as f64 + 1.0));
        let factor = libm::log(self.aimed_hit_rate) / libm::log((expected[0] + expected[1]) / 2.0);
        self.redraw_rate = (self.redraw_rate * factor.clamp(0.5, 2.5)).min(1.0);
        if self.redraw_rate < LEAST_REDRAW_RATE {
            (self.redraw_rate, self.aimed_hit_rate) = (LEAST_REDRAW_RATE, 0.7 * self.aimed_hit_rate);
        }
        if !self.is_mapping() && (self.redraw_rate >= MAPPING_BEGINS.0 || self.spent >= MAPPING_BEGINS.1) {
            self.mapping_rounds = Some(0);
        }
    }

    pub fn plan(&mut self, planning: &mut Planning) -> Plan {
        let (axes, rate) = (planning.axes, self.redraw_rate);
        let region = Region::new(axes, &self.rule());
        let steps = match self.rounds {
            0 => FIRST_ROUND.max(planning.batch * 3 / 4),
            // What an imprecise rule lacks shows inside it.
            _ if self.is_imprecise() => planning.batch * 3 / 2,
            _ if rate >= 1.0 => planning.batch / 2,
            _ => planning.batch,
        };
        let mut plan: Plan =
            (0..steps).filter_map(|_| Some((Purpose::Walk, self.step(planning, &region, rate)?))).collect();
        for edge in self.edges(axes, &region).filter(|_| self.is_mapping()) {
            for probe in edge.probes(planning.batch, !self.is_imprecise(), planning.random) {
                let mut attempts = (0..TRIES).filter_map(|_| {
                    // A probe should miss for the condition that it breaks, and for no other reason.
                    let inside = self.step(planning, &region, if self.is_precise { rate } else { rate / 3.0 })?;
                    let point = edge.apply(probe, inside, planning.random)?;
                    (axes.admits(&point) && !planning.is_in_a_known_rule(&point)).then_some(point)
                });
                plan.extend(attempts.next().map(|point| (Purpose::Probe, point)));
            }
        }
        self.spent += plan.len().max(planning.batch / 2);
        plan
    }

    fn edges<'a>(&'a self, axes: Axes<'a>, region: &'a Region) -> impl Iterator<Item = Edge<'a>> {
        (0..self.fitted.len()).map(move |index| Edge::new(axes, region, &self.fitted, index, &self.trials))
    }

    /// A relative of an extreme point, inside the rule and, if it can be, away from the known kinds.
    fn step(&self, planning: &mut Planning, region: &Region, rate: f64) -> Option<Point> {
        let Planning { axes, territories, ref mut random, .. } = *planning;
        let rule = self.rule();
        let hits = self.trials.iter().rev().filter(|trial| trial.is_hit && rule.holds(&trial.point));
        let parents: Vec<&Trial> = hits.take(PARENTS).collect();
        let mut fallback = None;
        for _ in 0..TRIES {
            // The more extreme a parent, the more change it bears.
            let [one, other] = [(); 2].map(|()| parents.get(random.below(parents.len())));
            let mut point = if one?.margin >= other?.margin { one } else { other }?.point.clone();
            let rate = if rate < 1.0 { rate * random.between(0.5, 1.5) } else { 1.0 };
            let surely = random.below(axes.count());
            let redrawn: Vec<bool> = (0..axes.count()).map(|at| at == surely || random.chance(rate)).collect();
            for dimension in (0..axes.count()).filter(|dimension| redrawn[*dimension]) {
                point.0[dimension] = region.draw_coordinate(dimension, random);
            }
            keep_away(territories, axes, &mut point, 0.0, random, |dimension, random| {
                redrawn[dimension].then(|| region.draw_coordinate(dimension, random))
            });
            if !rule.holds(&point) || !axes.admits(&point) {
                continue;
            }
            if !is_covered(territories, axes, &point) && self.trials.iter().all(|trial| trial.point != point) {
                return Some(point);
            }
            fallback = Some(point);
        }
        fallback
    }
}
