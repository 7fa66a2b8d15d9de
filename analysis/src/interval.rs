//! Confidence intervals for the aggregates of replicates.

use crate::Spread;
use gactl_study::Aggregate;

/// Where the aggregate of endlessly many runs lies. An end is absent if there are too few values to bound it, and the
/// worst of endlessly many has no bounds.
pub fn aggregate_interval(values: &[f64], aggregate: Aggregate, confidence: f64) -> (Option<f64>, Option<f64>) {
    match aggregate {
        Aggregate::Mean => {
            let interval = Spread::of(values, confidence).and_then(|spread| spread.interval);
            interval.filter(|(low, high)| low.is_finite() && high.is_finite()).unzip()
        }
        Aggregate::Median => quantile_interval(values, 0.5, confidence),
        Aggregate::Quantile(share) => quantile_interval(values, share, confidence),
        Aggregate::Worst => (None, None),
    }
}

/// The largest share of all runs that can be worse than the worst of `count` (Wilks's tolerance limit).
pub fn share_beyond_the_worst(count: usize, confidence: f64) -> f64 {
    1.0 - (1.0 - confidence).powf(1.0 / count as f64)
}

/// Between two of the values, whatever their distribution: the number below the quantile is binomial.
fn quantile_interval(values: &[f64], share: f64, confidence: f64) -> (Option<f64>, Option<f64>) {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = |share: f64| values_to_pass(sorted.len(), share, (1.0 - confidence) / 2.0);
    (place(share).map(|place| sorted[place]), place(1.0 - share).map(|place| sorted[sorted.len() - 1 - place]))
}

/// The largest k such that at most k of `count` trials succeed with a probability of at most `risk`.
fn values_to_pass(count: usize, chance: f64, risk: f64) -> Option<usize> {
    if chance >= 1.0 {
        return count.checked_sub(1);
    }
    let (mut logarithm, mut total) = (count as f64 * (1.0 - chance).ln(), 0.0);
    let is_unlikely = |&successes: &usize| {
        total += logarithm.exp();
        logarithm += ((count - successes) as f64 / (successes + 1) as f64 * chance / (1.0 - chance)).ln();
        total <= risk
    };
    (0..count).take_while(is_unlikely).last()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantiles_interval_has_the_ranks_of_the_binomial_tables() {
        let interval = |count: u32, aggregate| {
            aggregate_interval(&(1..=count).rev().map(f64::from).collect::<Vec<_>>(), aggregate, 0.95)
        };
        assert_eq!(interval(5, Aggregate::Median), (None, None));
        assert_eq!(interval(6, Aggregate::Median), (Some(1.0), Some(6.0)));
        assert_eq!(interval(30, Aggregate::Median), (Some(10.0), Some(21.0)));
        assert_eq!(interval(100, Aggregate::Median), (Some(40.0), Some(61.0)));
        assert_eq!(interval(30, Aggregate::Quantile(0.9)), (Some(23.0), None));
        assert_eq!(interval(30, Aggregate::Quantile(0.0)), (None, Some(1.0)));
        assert_eq!(interval(0, Aggregate::Quantile(1.0)), (None, None));
    }

    #[test]
    fn fifty_nine_runs_bound_all_but_a_twentieth() {
        assert!(share_beyond_the_worst(59, 0.95) < 0.05 && share_beyond_the_worst(58, 0.95) > 0.05);
    }
}
