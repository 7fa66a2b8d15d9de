//! Which way the trials get more extreme, by stepwise linear regression. Where a cause has no sharp edges, that shows
//! much sooner than any limit does.

use super::axes::Axes;
use super::fit::{Trial, greatest};
use crate::linear::dot;

const MOST_TRENDS: usize = 14;

#[derive(Clone, Copy)]
pub(super) struct Trend {
    pub dimension: usize,
    /// For a boolean or a choice: the label that is compared with the others.
    pub label: Option<f64>,
    /// The gain over the whole range, or at that label, where from ordinary to extreme is 1.
    pub slope: f64,
}

/// `usual` is the margin of an ordinary result. A trend must be `significant` standard errors strong.
pub(super) fn trends(axes: Axes, trials: &[&Trial], usual: f64, significant: f64) -> Vec<Trend> {
    let response = |trial: &&Trial| match trial.margin {
        Some(margin) if usual < 0.0 => (1.0 - margin / usual).clamp(0.0, 1.1),
        _ => f64::from(u8::from(trial.is_extreme)),
    };
    let mut residuals = centred(trials.iter().map(response));
    let mut candidates = features(axes, trials);
    let mut chosen: Vec<(Trend, Vec<f64>)> = Vec::new();
    while chosen.len() < MOST_TRENDS && trials.len() > 2 * chosen.len() + 8 {
        let gain = |feature: &Feature| {
            let (along, length) = (dot(&feature.rest, &residuals), dot(&feature.rest, &feature.rest));
            if length > 1e-6 { along * along / length } else { 0.0 }
        };
        let Some((gain, index)) = greatest(candidates.iter().map(gain).zip(0..)) else { break };
        let variance = (dot(&residuals, &residuals) - gain) / (trials.len() - chosen.len() - 2) as f64;
        if gain <= significant * significant * variance.max(1e-9) {
            break;
        }
        let Feature { trend, rest, overlaps } = candidates.swap_remove(index);
        let slope = take_out(&mut residuals, &rest);
        for other in &mut candidates {
            let overlap = take_out(&mut other.rest, &rest);
            other.overlaps.push(overlap);
        }
        chosen.push((Trend { slope, ..trend }, overlaps));
    }
    // Each slope so far includes what the later features have in common with its own.
    for later in (0..chosen.len()).rev() {
        let (earlier, rest) = chosen.split_at_mut(later);
        let (trend, overlaps) = &rest[0];
        earlier.iter_mut().zip(overlaps).for_each(|((own, _), overlap)| own.slope -= overlap * trend.slope);
    }
    chosen.into_iter().map(|(trend, _)| trend).collect()
}

struct Feature {
    trend: Trend,
    /// Its value in each trial, less what the chosen features explain of that.
    rest: Vec<f64>,
    /// How much of each chosen feature was taken out.
    overlaps: Vec<f64>,
}

fn features(axes: Axes, trials: &[&Trial]) -> Vec<Feature> {
    let mut features = Vec::new();
    for (dimension, domain) in axes.domains().iter().enumerate() {
        let coordinates = || trials.iter().map(move |trial| trial.point.0[dimension]);
        let mut add = |label, rest| {
            features.push(Feature { trend: Trend { dimension, label, slope: 0.0 }, rest, overlaps: Vec::new() })
        };
        if domain.is_ordered() {
            add(None, centred(coordinates().map(|at| domain.unit(at))));
            continue;
        }
        let mut labels: Vec<f64> = coordinates().collect();
        labels.sort_by(f64::total_cmp);
        labels.dedup();
        for label in labels {
            add(Some(label), centred(coordinates().map(|at| f64::from(u8::from(at == label)))));
        }
    }
    features
}

fn centred(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let values: Vec<f64> = values.collect();
    let mean = values.iter().sum::<f64>() / values.len().max(1) as f64;
    values.into_iter().map(|value| value - mean).collect()
}

/// Returns how many times `direction` it took from `values`.
fn take_out(values: &mut [f64], direction: &[f64]) -> f64 {
    let times = dot(values, direction) / dot(direction, direction);
    values.iter_mut().zip(direction).for_each(|(value, along)| *value -= times * along);
    times
}
