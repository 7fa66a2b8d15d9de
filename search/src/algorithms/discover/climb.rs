//! A small genetic algorithm that climbs from one promising point toward the extreme, and keeps away from the known
//! kinds, whose slopes would draw it to them.
//!
//! It learns which parameters its height depends on. Half of its children move one of those. The others draw many of
//! the rest anew, which finds more that matter, and is a random sample where none does.

use super::axes::Axes;
use super::fit::greatest;
use super::territory::{Territory, clearance, keep_away};
use crate::random::Random;
use gactl_study::Point;
use serde::{Deserialize, Serialize};

const ELITES: usize = 3;
/// After so many results it is known whether children take after the start at all.
const TRIAL_PERIOD: usize = 10;
/// It ends after so many results without an advance, or so many in all.
const PATIENCE: usize = 70;
const LONGEST: usize = 320;
const RESULTS_BETWEEN_REVIEWS: usize = 6;
const MOST_SENSITIVE: usize = 12;
/// In standard errors.
const SIGNIFICANT: f64 = 2.2;
const TRIES: usize = 6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Climb {
    /// With their heights, the highest first.
    elites: Vec<(f64, Point)>,
    /// The height of a random point.
    ground: f64,
    /// From the known kinds.
    clearance: f64,
    /// The dimensions that each child had changed, and by how much its height differed from its parent's.
    changes: Vec<(Vec<usize>, f64)>,
    /// The dimensions that the height depends on.
    sensitive: Vec<usize>,
    proposed: usize,
    results: usize,
    above_ground: usize,
    /// The height at the last advance that was worth the name, and the results until then.
    advance: (f64, usize),
}

/// How a child came from its parent.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Descent {
    changed: Vec<usize>,
    parent_height: f64,
}

impl Climb {
    pub fn new(start: Point, height: f64, ground: f64, clearance: f64) -> Self {
        Self {
            elites: vec![(height, start)],
            ground,
            clearance,
            changes: Vec::new(),
            sensitive: Vec::new(),
            proposed: 0,
            results: 0,
            above_ground: 0,
            advance: (height, 0),
        }
    }

    /// It waits for its first results, which may show that there is no slope.
    pub fn wants_more(&self) -> bool {
        self.proposed < TRIAL_PERIOD || self.results >= TRIAL_PERIOD
    }

    pub fn is_flat(&self) -> bool {
        self.results == TRIAL_PERIOD && self.above_ground * 10 < self.results * 7
    }

    pub fn is_spent(&self) -> bool {
        self.results >= LONGEST.min(self.advance.1 + PATIENCE)
    }

    /// Whether it has been climbing toward what is now known.
    pub fn is_overtaken(&self, axes: Axes, territories: &[Territory]) -> bool {
        clearance(territories, axes, &self.elites[0].1) < 0.6 * self.clearance
    }

    pub fn breed(&mut self, axes: Axes, territories: &[Territory], random: &mut Random) -> (Descent, Point) {
        self.proposed += 1;
        let (parent_height, parent) =
            &self.elites[random.below(self.elites.len()).min(random.below(self.elites.len()))];
        let mut child = parent.clone();
        for _ in 0..TRIES {
            child = self.vary(axes, parent, random);
            keep_away(territories, axes, &mut child, self.clearance, random, |dimension, random| {
                (!self.sensitive.contains(&dimension) || random.chance(0.2)).then(|| axes.draw(dimension, 0.5, random))
            });
            if child != *parent && axes.admits(&child) {
                break;
            }
        }
        let changed = (0..axes.count()).filter(|at| child.0[*at] != parent.0[*at]).collect();
        (Descent { changed, parent_height: *parent_height }, child)
    }

    fn vary(&self, axes: Axes, parent: &Point, random: &mut Random) -> Point {
        let mut child = parent.clone();
        let numbers: Vec<usize> = self.sensitive.iter().copied().filter(|at| axes.is_ordered(*at)).collect();
        if !self.sensitive.is_empty() && random.chance(0.5) {
            let among = if numbers.is_empty() || random.chance(0.15) { &self.sensitive } else { &numbers };
            let dimension = among[random.below(among.len())];
            child.0[dimension] = moved(axes, dimension, parent.0[dimension], random);
            // What another elite has gained is most likely in the dimensions that matter.
            let mate = &self.elites[random.below(self.elites.len())].1;
            for &other in self.sensitive.iter().filter(|other| **other != dimension) {
                child.0[other] = if random.chance(0.3) { mate } else { parent }.0[other];
            }
            return child;
        }
        let rate = (0.15 + 0.05 * self.sensitive.len() as f64).min(0.4) * random.between(0.5, 1.5);
        let surely = random.below(axes.count());
        for dimension in 0..axes.count() {
            if dimension == surely || (!self.sensitive.contains(&dimension) && random.chance(rate)) {
                child.0[dimension] = axes.draw(dimension, 0.5, random);
            }
        }
        child
    }

    /// A child that crashed has no height.
    pub fn absorb(&mut self, axes: Axes, descent: Descent, result: Option<(f64, Point)>) {
        self.results += 1;
        let Some((height, point)) = result else { return };
        let (start, _) = self.advance;
        self.above_ground += usize::from(height - self.ground > 0.3 * (start - self.ground) && height > self.ground);
        self.changes.push((descent.changed, (height - descent.parent_height).abs().min(f64::MAX)));
        if height - start > 0.08 * (start - self.ground) && self.results > TRIAL_PERIOD {
            self.advance = (height, self.results);
        }
        self.elites.insert(self.elites.partition_point(|(elite, _)| *elite > height), (height, point));
        self.elites.truncate(ELITES);
        if self.results.is_multiple_of(RESULTS_BETWEEN_REVIEWS) {
            self.sensitive = sensitive_dimensions(&self.changes, axes.count());
        }
    }
}

/// A step of any length from a hundredth of the range, or a new draw.
fn moved(axes: Axes, dimension: usize, from: f64, random: &mut Random) -> f64 {
    let domain = &axes.domains()[dimension];
    let mut attempts = (0..TRIES).map(|_| match domain.is_ordered() && random.chance(0.7) {
        true => {
            let step = 0.4 * libm::pow(0.08, random.unit()) * random.normal();
            axes.nearest(dimension, domain.at_unit(domain.unit(from) + step))
        }
        false => axes.draw(dimension, 0.5, random),
    });
    attempts.find(|to| *to != from).unwrap_or(from)
}

/// Stepwise regression of the ranks of the changes in height on which dimensions were changed.
fn sensitive_dimensions(changes: &[(Vec<usize>, f64)], dimensions: usize) -> Vec<usize> {
    let mut sizes: Vec<f64> = changes.iter().map(|(_, size)| *size).collect();
    sizes.sort_by(f64::total_cmp);
    let rank = |size: f64| sizes.partition_point(|other| *other < size) as f64 / sizes.len() as f64;
    let mut unexplained: Vec<(&[usize], f64)> =
        changes.iter().map(|(changed, size)| (&**changed, rank(*size))).collect();
    let mut sensitive = Vec::new();
    // Children that changed a sensitive dimension say nothing about the others.
    while sensitive.len() < MOST_SENSITIVE && unexplained.len() >= 4 {
        let count = unexplained.len() as f64;
        let mean = unexplained.iter().map(|(_, rank)| rank).sum::<f64>() / count;
        let variance = unexplained.iter().map(|(_, rank)| (rank - mean) * (rank - mean)).sum::<f64>() / count;
        let mut sums = vec![(0.0, 0.0); dimensions];
        for (changed, rank) in &unexplained {
            changed.iter().for_each(|at| sums[*at] = (sums[*at].0 + rank - mean, sums[*at].1 + 1.0));
        }
        let errors = |(sum, times): &(f64, f64)| sum / (variance * times * (1.0 - times / count)).sqrt().max(1e-9);
        match greatest(sums.iter().map(errors).zip(0..)) {
            Some((errors, dimension)) if errors >= SIGNIFICANT => {
                unexplained.retain(|(changed, _)| !changed.contains(&dimension));
                sensitive.push(dimension);
            }
            _ => break,
        }
    }
    sensitive
}
