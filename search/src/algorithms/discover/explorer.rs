//! Looks for new finds, away from the known kinds: by scouts, which are random points that favour the ends of the
//! ranges, and by climbs from the highest of those.

use super::axes::Axes;
use super::climb::{Climb, Descent};
use super::fit::greatest;
use super::inquiry::Observation;
use super::territory::{Territory, clearance, keep_away};
use crate::algorithm::Context;
use gactl_study::Point;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// The chances of a scout's numbers to be at an end of their ranges. Each scout takes one of them.
const EXTREMITIES: [f64; 5] = [0.0, 0.4, 0.65, 0.85, 1.0];
/// The latest so many scouts are kept, for climbs to start from.
const SCOUTS_KEPT: usize = 120;
const SCOUTS_FOR_A_CLIMB: usize = 20;
/// Of the points that explore, the share that climbs may have: at least, at first, and at most.
const CLIMBING_SHARES: [f64; 3] = [0.2, 0.5, 0.75];
const TRIES: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Explorer {
    /// With their heights.
    scouts: VecDeque<(f64, Point)>,
    scouts_since_climb: usize,
    climbs: BTreeMap<u64, Climb>,
    climbs_begun: u64,
    /// It rises with each climb that ends in a find, and falls with each that does not.
    climbing_share: f64,
}

/// What a point that explores is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Sortie {
    Scout { is_uniform: bool },
    Child { climb: u64, descent: Descent },
}

impl Explorer {
    pub fn new() -> Self {
        let (scouts, climbs) = Default::default();
        Self { scouts, scouts_since_climb: 0, climbs, climbs_begun: 0, climbing_share: CLIMBING_SHARES[1] }
    }

    /// `width` is how many points are under way at once.
    pub fn propose(&mut self, context: &mut Context, territories: &[Territory], width: usize) -> (Sortie, Point) {
        let axes = Axes(context.problem);
        if context.random.chance(self.climbing_share) {
            self.climbs.retain(|_, climb| !climb.is_overtaken(axes, territories));
            if self.climbs.len() < 1 + width / 24 && self.scouts_since_climb >= SCOUTS_FOR_A_CLIMB {
                self.begin_climb(context, territories);
            }
            let mut ready: Vec<_> = self.climbs.iter_mut().filter(|(_, climb)| climb.wants_more()).collect();
            if !ready.is_empty() {
                let (number, climb) = ready.swap_remove(context.random.below(ready.len()));
                let (descent, point) = climb.breed(axes, territories, context.random);
                return (Sortie::Child { climb: *number, descent }, point);
            }
        }
        scout(context, territories)
    }

    /// From the scout that is highest for its distance from the known kinds.
    fn begin_climb(&mut self, context: &mut Context, territories: &[Territory]) {
        let axes = Axes(context.problem);
        let clearances: Vec<f64> = self.scouts.iter().map(|(_, point)| clearance(territories, axes, point)).collect();
        let mut sorted = clearances.clone();
        sorted.sort_by(f64::total_cmp);
        let least = sorted[(context.random.between(0.3, 0.75) * sorted.len() as f64) as usize];
        let clear = || (0..clearances.len()).filter(|at| clearances[*at] >= least);
        let mut heights: Vec<f64> = clear().map(|at| self.scouts[at].0).collect();
        heights.sort_by(f64::total_cmp);
        let ground = heights[heights.len() / 2];
        self.scouts_since_climb = 0;
        let highest = greatest(clear().map(|at| (self.scouts[at].0, at))).filter(|(height, _)| *height > ground);
        if let Some((height, start)) = highest.and_then(|(_, at)| self.scouts.remove(at)) {
            self.climbs_begun += 1;
            self.climbs.insert(self.climbs_begun, Climb::new(start, height, ground, least.clamp(0.1, 1.0)));
        }
    }

    pub fn absorb(&mut self, axes: Axes, sortie: Sortie, observation: Option<&Observation>) {
        let is_hit = observation.is_some_and(|seen| seen.is_hit);
        let result = observation.filter(|_| !is_hit).map(|seen| (seen.height, seen.point.clone()));
        match sortie {
            Sortie::Scout { .. } => {
                self.scouts_since_climb += usize::from(result.is_some());
                self.scouts.extend(result);
                self.scouts.drain(..self.scouts.len().saturating_sub(SCOUTS_KEPT));
            }
            Sortie::Child { climb: number, descent } => {
                let Some(climb) = self.climbs.get_mut(&number) else { return };
                climb.absorb(axes, descent, result);
                let change = match () {
                    () if is_hit => 0.15,
                    () if climb.is_flat() => -0.04,
                    () if climb.is_spent() => -0.06,
                    () => return,
                };
                self.climbs.remove(&number);
                self.climbing_share = (self.climbing_share + change).clamp(CLIMBING_SHARES[0], CLIMBING_SHARES[2]);
            }
        }
    }
}

fn scout(context: &mut Context, territories: &[Territory]) -> (Sortie, Point) {
    let (axes, random) = (Axes(context.problem), &mut *context.random);
    let mut extremity = EXTREMITIES[random.below(EXTREMITIES.len())];
    // A new cause may share conditions with a known one, or be lost in its glare.
    let wanted = if random.chance(0.4) { 0.0 } else { random.between(0.5, 1.4) };
    let mut point = Point::default();
    for _ in 0..TRIES {
        point = axes.draw_point(extremity, random);
        keep_away(territories, axes, &mut point, wanted, random, |at, random| Some(axes.draw(at, extremity, random)));
        if axes.admits(&point) && !context.seen.contains(context.problem, &point) {
            return (Sortie::Scout { is_uniform: extremity == 0.0 }, point);
        }
        // A space of few dimensions soon runs out of corners.
        extremity = (extremity - 0.2).max(0.0);
    }
    let unseen = context.seen.next_unseen(context.problem, &point).map(|unseen| axes.nearest_point(&unseen));
    (Sortie::Scout { is_uniform: false }, unseen.unwrap_or(point))
}
