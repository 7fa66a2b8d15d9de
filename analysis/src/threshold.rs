//! Where the extreme values of a goal begin, when the user does not say.
//!
//! A fixed quantile will not do. A search that has found a collapse fills its generations with it, and the top tenth
//! of those differs from the rest by noise alone.

use gactl_study::Goal;
use serde::Serialize;

/// The share of the variance that a division in two must explain. An even spread gives 0.75, a bell curve 0.64.
const SEPARATION: f64 = 0.8;
/// The better group is not extreme if more than this share of the first generation is in it already.
const MOST_AT_THE_START: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold {
    /// This and all better values are extreme.
    pub value: f64,
    pub basis: Basis,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    /// The values fall into two groups.
    Gap,
    BestTenth,
}

/// `early` are the values of the first generation, which no selection has biased. `None` if there are no values.
pub fn threshold(goal: Goal, values: &[f64], early: &[f64]) -> Option<Threshold> {
    let sign = if goal == Goal::Maximize { 1.0 } else { -1.0 };
    let mut merits: Vec<f64> = values.iter().map(|value| sign * value).collect();
    merits.sort_unstable_by(f64::total_cmp);
    let last = merits.len().checked_sub(1)?;
    let is_rare_at_first = |first: &usize| {
        let count = early.iter().filter(|value| sign * **value >= merits[*first]).count();
        early.len() == values.len() || count as f64 <= MOST_AT_THE_START * early.len() as f64
    };
    let (first, basis) = match division(&merits).filter(is_rare_at_first) {
        Some(first) => (first, Basis::Gap),
        // Where nine tenths are equally bad, the extreme ones are those that are any better.
        None => {
            let first_better = merits.partition_point(|merit| *merit <= merits[0]);
            ((last - last / 10).max(first_better).min(last), Basis::BestTenth)
        }
    };
    let (below, above) = (merits[first.saturating_sub(1)], merits[first]);
    // A round number may move one in a hundred of the smaller group to the other.
    let slack = first.min(merits.len() - first) / 100;
    let is_close = |round: &f64| {
        let start = |limit: f64| merits.partition_point(|merit| *merit < limit);
        start(*round).abs_diff(start(above)) <= slack
    };
    let round = roundings(below / 2.0 + above / 2.0).find(is_close).unwrap_or(above);
    Some(Threshold { value: sign * round + 0.0, basis })
}

/// Where the upper of two clear groups starts, by Otsu's method.
fn division(sorted: &[f64]) -> Option<usize> {
    let count = sorted.len() as f64;
    let mean = sorted.iter().sum::<f64>() / count;
    let total: f64 = sorted.iter().map(|value| (value - mean).powi(2)).sum();
    let mut sum = 0.0;
    let explained = (1..sorted.len()).map(|first| {
        sum += sorted[first - 1] - mean;
        (sum * sum * count / (first as f64 * (count - first as f64)), first)
    });
    let (most, first) = explained.max_by(|left, right| left.0.total_cmp(&right.0))?;
    (most > SEPARATION * total && sorted[first - 1] < sorted[first]).then_some(first)
}

/// The round numbers on both sides of `value`, from one significant digit up, the nearer of each pair first.
pub(crate) fn roundings(value: f64) -> impl Iterator<Item = f64> {
    let magnitude = if value == 0.0 { 0 } else { value.abs().log10().floor() as i32 };
    (0..15).flat_map(move |places| {
        let power = magnitude - places;
        let digits = value / 10_f64.powi(power);
        let further = if digits.round() > digits { digits.floor() } else { digits.ceil() };
        // Through text, which gives 0.3 where a product gives 0.30000000000000004.
        [digits.round(), further].map(|digits| format!("{digits}e{power}").parse().unwrap_or(value))
    })
}
