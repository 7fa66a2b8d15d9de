//! The points at which placeholders have their longest texts.

use super::check::trial_points;
use crate::{Domain, Point, Study, text};

/// Each has the 17 digits that a number can have at most, unless scaling happens to shorten it.
const MANTISSAS: [f64; 4] =
    [1.000_000_123_456_789_3, 1.234_567_890_123_456_7, 2.345_678_901_234_567_3, 1.456_789_012_345_678_3];
/// A range that reaches 0 is not searched more finely than this many powers of ten.
const DECADES_BELOW_BOUND: i32 = 16;
/// Points all over the space, for what placeholders compute and for ranges within one power of ten.
const SPREAD_POINTS: u32 = 8;
/// So many of each parameter's longest values are tried, since arithmetic shortens some.
const LONGEST_POINTS: usize = 8;

/// The first has the longest value of every parameter.
pub(super) fn points(study: &Study) -> Vec<Point> {
    let (space, digits) = (&study.space, study.simulator.digits);
    let mut longest = vec![Point::default(); LONGEST_POINTS];
    for parameter in space.searched() {
        for (point, coordinate) in longest.iter_mut().zip(longest_first(&parameter.domain, digits).iter().cycle()) {
            point.0.extend(std::iter::repeat_n(coordinate, parameter.count.unwrap_or(1)));
        }
    }
    let spread = spread_units().map(|unit| Point(space.dimensions().map(|domain| domain.at_unit(unit)).collect()));
    longest.into_iter().chain(spread).chain(trial_points(space)).map(|point| study.rounded(point)).collect()
}

fn spread_units() -> impl Iterator<Item = f64> {
    (1..=SPREAD_POINTS).map(|number| (f64::from(number) * std::f64::consts::FRAC_1_SQRT_2).fract())
}

/// Coordinates among which is the one with the longest text.
fn longest_first(domain: &Domain, digits: Option<u32>) -> Vec<f64> {
    let (low, high) = domain.bounds();
    let mut candidates: Vec<f64> = spread_units().map(|unit| domain.at_unit(unit)).chain([low, high]).collect();
    match domain.levels() {
        Some(levels) if domain.is_ordered() => {
            candidates.extend([1, levels.saturating_sub(2)].map(|level| domain.at_level(level)));
        }
        Some(levels) => candidates.extend((0..levels).map(|level| domain.at_level(level))),
        None => {
            let decade = |bound: f64| libm::log10(bound.abs()).floor() as i32;
            let top = decade(low).max(decade(high));
            let bottom =
                if low <= 0.0 && high >= 0.0 { top - DECADES_BELOW_BOUND } else { decade(low).min(decade(high)) };
            // Without an exponent, a text is longest at 1e-4 and at 1e15.
            for power in [bottom, bottom + 1, -4, 15, top - 1, top].map(|power| libm::pow(10.0, power.into())) {
                candidates.extend(MANTISSAS.iter().flat_map(|mantissa| [mantissa * power, -mantissa * power]));
            }
            candidates.retain(|candidate| (low..=high).contains(candidate));
        }
    }
    let length = |coordinate: &f64| match domain {
        Domain::Real { .. } => text::number(text::round(*coordinate, digits.unwrap_or(17))).len(),
        _ => domain.value(*coordinate).to_string().len(),
    };
    candidates.sort_by_cached_key(|coordinate| std::cmp::Reverse(length(coordinate)));
    candidates
}
