//! What is measured once a rule is known: how much lies beyond it, its mildest example, and then the cures.

use super::cures::{Cases, CureTrials};
use super::fit::greatest;
use super::inquiry::{Observation, Observed, Plan, Planning, Purpose};
use super::region::Region;
use super::shells::Shells;
use crate::kinds::{Example, Variant};
use gactl_study::Point;
use serde::{Deserialize, Serialize};

const MOST_EASING_ROUNDS: u32 = 3;
/// The parts of the way from the mildest point that the rule allows to the example so far.
const LADDER: [f64; 5] = [0.0, 0.12, 0.3, 0.6, 1.0];
/// Points that keep some of the example's other values, for when the baseline's own are a cure.
const BLENDS: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Description {
    /// Indexes of the kind, and of the variant in it.
    pub subject: (usize, usize),
    cases: Cases,
    shells: Shells,
    easing_rounds: u32,
    cures: Option<CureTrials>,
}

impl Description {
    pub fn new(subject: (usize, usize), measured: &[Observation], variant: &Variant) -> Self {
        Self { subject, cases: Cases::new(measured), shells: Shells::new(variant), easing_rounds: 0, cures: None }
    }

    /// Adds what was observed to the variant. The plan is empty when there is no more to do.
    pub fn advance(
        &mut self,
        planning: &mut Planning,
        observed: &Observed,
        variant: &mut Variant,
        baseline: &Point,
    ) -> Plan {
        let axes = planning.axes;
        self.shells.record(observed, variant);
        variant.share_outside = self.shells.share();
        let milder = observed.iter().filter(|(purpose, seen)| *purpose == Purpose::Milder && seen.is_hit);
        if let Some((nearness, hit)) = greatest(milder.map(|(_, seen)| (-axes.distance(&seen.point, baseline), seen)))
            && -nearness < axes.distance(&variant.example.point, baseline)
        {
            variant.example = Example::from(hit);
        }

        let mut plan = self.shells.plan(planning, variant);
        let milder = if self.cures.is_none() { self.milder_points(planning, variant, baseline) } else { Vec::new() };
        if !milder.is_empty() {
            plan.extend(milder.into_iter().map(|point| (Purpose::Milder, point)));
        } else if variant.cures.is_none() {
            let trials = self.cures.get_or_insert_with(|| CureTrials::new(axes, variant, baseline));
            let next = trials.advance(planning, observed, &variant.example.point, &self.cases);
            variant.cures = next.is_empty().then(|| trials.cures());
            plan.extend(next);
        }
        plan
    }

    /// Points inside the rule that are nearer to the baseline than the example, and of no other kind.
    fn milder_points(&mut self, planning: &mut Planning, variant: &Variant, baseline: &Point) -> Vec<Point> {
        let (axes, example) = (planning.axes, &variant.example.point);
        let region = Region::new(axes, &variant.rule);
        let mildest = axes.rounded(region.nearest(&axes.nearest_point(baseline), example));
        self.easing_rounds += 1;
        if self.easing_rounds > MOST_EASING_ROUNDS || axes.distance(&mildest, example) < 0.02 {
            return Vec::new();
        }
        let needed = variant.rule.dimensions();
        let ladder = LADDER.iter().map(|part| (needed.clone(), *part));
        let is_first = self.easing_rounds == 1;
        let blend =
            |_| ((0..axes.count()).filter(|at| needed.contains(at) || planning.random.chance(0.4)).collect(), 1.0);
        let blends: Vec<(Vec<usize>, f64)> = (0..if is_first { 0 } else { BLENDS }).map(blend).collect();
        let mut points: Vec<Point> = Vec::new();
        for (dimensions, part) in ladder.chain(blends) {
            let point = axes.rounded(region.part_way(&mildest, example, &dimensions, part));
            let mut others = planning.territories.iter().filter(|known| known.rule != variant.rule);
            if variant.rule.holds(&point)
                && axes.admits(&point)
                && axes.distance(&point, baseline) < axes.distance(example, baseline)
                && !others.any(|other| other.rule.holds(&point))
                && !points.contains(&point)
            {
                points.push(point);
            }
        }
        if points.is_empty() { self.milder_points(planning, variant, baseline) } else { points }
    }
}
