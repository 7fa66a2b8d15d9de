//! `digits`: rounding searched reals, so that their text is short enough for a program that reads fixed columns.
//!
//! A point is rounded as it leaves the search. So the journal, the program and the results all have the same number,
//! and an algorithm keeps its own.

use crate::steering::Range;
use crate::{Domain, Point, Study, text};
use serde_json::Value;

/// How the reals of a study are shortened before the program gets them: to `digits`, and to fit their PEST fields.
#[derive(Clone, Debug)]
pub struct Rounding {
    digits: Option<u32>,
    /// For each dimension.
    widths: Vec<Option<usize>>,
}

impl Rounding {
    /// The value that the program would get. `domain` is the dimension's own, or a part of that.
    pub fn apply(&self, dimension: usize, domain: &Domain, coordinate: f64) -> f64 {
        let &Domain::Real { min, max, step: None, .. } = domain else { return coordinate };
        let short = self.digits.and_then(|digits| round_between(coordinate, digits, min, max)).unwrap_or(coordinate);
        let written = self.widths[dimension].and_then(|columns| crate::template::fit_width(short, columns));
        domain.snap(written.and_then(|text| text.parse().ok()).unwrap_or(short))
    }
}

impl Study {
    pub fn rounding(&self) -> Rounding {
        let widths = self.space.searched().flat_map(|own| std::iter::repeat_n(own.width, own.count.unwrap_or(1)));
        Rounding { digits: self.simulator.digits, widths: widths.collect() }
    }

    /// The point as it is simulated and recorded.
    pub fn rounded(&self, point: Point) -> Point {
        self.rounded_within(point, &[])
    }

    /// The same. A coordinate that lies in its dimension's range stays there, if the range has a number that short.
    pub fn rounded_within(&self, mut point: Point, ranges: &[Option<Range>]) -> Point {
        let Some(digits) = self.simulator.digits else { return point };
        for (index, (domain, coordinate)) in self.space.dimensions().zip(&mut point.0).enumerate() {
            let &Domain::Real { min, max, step: None, .. } = domain else { continue };
            let in_range = match ranges.get(index) {
                Some(&Some(Range::Between(low, high))) if (low..=high).contains(coordinate) => {
                    round_between(*coordinate, digits, low, high)
                }
                _ => None,
            };
            *coordinate = in_range.or_else(|| round_between(*coordinate, digits, min, max)).unwrap_or(*coordinate);
        }
        point
    }
}

/// Whether numbers of so many digits can stand for the domain: for every step, or for at least two values of a range.
pub(crate) fn suffice(digits: u32, domain: &Domain) -> bool {
    match (domain, domain.levels()) {
        (&Domain::Real { min, max, .. }, None) => {
            round_between(min, digits, min, max) != round_between(max, digits, min, max)
        }
        // The longest numbers are at the ends, and of two neighbours at least one has the step's last digit.
        (Domain::Real { .. }, Some(levels)) => [0, 1, levels.saturating_sub(2), levels - 1]
            .map(|level| domain.at_level(level))
            .iter()
            .all(|&value| text::round(value, digits) == value),
        _ => true,
    }
}

/// Rounds a real, or each real of an array.
pub(crate) fn round_value(value: &mut Value, digits: u32) {
    if let Some(elements) = value.as_array_mut() {
        elements.iter_mut().for_each(|element| round_value(element, digits));
    } else if let Some(real) = value.as_f64().filter(|_| value.is_f64()) {
        *value = text::round(real, digits).into();
    }
}

/// `value` lies between the bounds. `None` if no number of so few digits does.
fn round_between(value: f64, digits: u32, low: f64, high: f64) -> Option<f64> {
    let rounded = match text::round(value, digits) {
        nearest if nearest < low => next_above(nearest, digits)?,
        nearest if nearest > high => -next_above(-nearest, digits)?,
        nearest => nearest,
    };
    (low..=high).contains(&rounded).then_some(rounded)
}

/// The next number of so many digits. `value` has no more than that, and is not 0.
fn next_above(value: f64, digits: u32) -> Option<f64> {
    let places = digits.saturating_sub(1);
    let text = format!("{value:.*e}", places as usize);
    let (mantissa, exponent) = text.split_once('e')?;
    let (mut whole, mut exponent): (i64, i32) = (mantissa.replace('.', "").parse().ok()?, exponent.parse().ok()?);
    // Above -1.00 comes -0.999, not -0.99.
    if whole == -10_i64.checked_pow(places)? {
        whole *= 10;
        exponent -= 1;
    }
    format!("{}e{}", whole + 1, exponent - places as i32).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    #[test]
    fn a_bound_with_more_digits_is_rounded_inward() {
        assert_eq!(round_between(0.12341, 3, 0.12341, 0.9996), Some(0.124));
        assert_eq!(round_between(0.9996, 3, 0.12341, 0.9996), Some(0.999));
        assert_eq!(round_between(-0.9996, 3, -0.9996, 0.0), Some(-0.999));
        assert_eq!(round_between(1.0002, 3, 1.0001, 1.0003), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_rounded_value_is_short_near_in_bounds_and_stays(
            mantissa in -10.0..10.0_f64, exponent in -200..200, digits in 2_u32..=15, is_low: bool,
        ) {
            let value = mantissa * 10_f64.powi(exponent);
            let (low, high) = if is_low { (value, value + value.abs()) } else { (value - value.abs(), value) };
            let rounded = round_between(value, digits, low, high).unwrap();
            let shortest = format!("{:e}", rounded.abs());
            prop_assert!(shortest.split('e').next().unwrap().replace('.', "").len() <= digits as usize);
            prop_assert!((rounded - value).abs() <= 1.1 * value.abs() * 10_f64.powi(1 - digits as i32));
            prop_assert_eq!(round_between(rounded, digits, low, high), Some(rounded));
        }
    }
}
