//! A step to another choice, or to another level of a number that has few. A trust region soon becomes too small to
//! hold one, and a model knows nothing of a choice that it has never seen changed. So some proposals must leap.

use super::results::Results;
use crate::random::Random;
use gactl_study::Point;

/// Draws of a dimension and a level, in search of a combination that has not been tried.
const DRAWS: usize = 12;
/// Leaps have the share of the proposals that coarse dimensions have of all, or this.
const LEAST_SHARE: f64 = 0.3;
/// Of the leaps, these are forced; and of the forced ones, these go to any level, not only to the next.
const FORCED_SHARE: f64 = 0.5;
const FAR_SHARE: f64 = 0.4;

pub(super) struct Leap {
    /// The centre, with one dimension changed.
    pub landing: Point,
    /// That dimension, if the change stands whatever the models say. Otherwise it only sets the leap's length.
    pub forced: Option<usize>,
}

impl Leap {
    /// `None` if this proposal is no leap. `is_needed` says that nothing else is left to try.
    pub fn draw(
        results: &Results,
        centre: &Point,
        pending: &[&Point],
        is_needed: bool,
        random: &mut Random,
    ) -> Option<Self> {
        let coarse: Vec<usize> = results.encoding.coarse().collect();
        let share = (coarse.len() as f64 / centre.0.len() as f64).max(LEAST_SHARE);
        if coarse.is_empty() || !(is_needed || random.chance(share)) {
            return None;
        }
        let is_forced = random.chance(FORCED_SHARE);
        let known = || results.samples.iter().map(|sample| &sample.point).chain(pending.iter().copied());
        let mut leap = None;
        for _ in 0..DRAWS {
            let dimension = coarse[random.below(coarse.len())];
            let domain = &results.problem.dimensions[dimension];
            let (own, count) = (domain.level(centre.0[dimension]), domain.levels().unwrap_or(1).max(2));
            let level = match domain.is_ordered() && !(is_forced && random.chance(FAR_SHARE)) {
                true if own == 0 || (own + 1 < count && random.chance(0.5)) => own + 1,
                true => own - 1,
                false => random.other(count as usize, own as usize) as u64,
            };
            let mut landing = centre.clone();
            landing.0[dimension] = domain.at_level(level);
            let is_new = !known().any(|point| results.encoding.has_same_levels(point, &landing));
            leap = Some(Self { landing, forced: is_forced.then_some(dimension) });
            if is_new || !is_forced {
                break;
            }
        }
        leap
    }
}
