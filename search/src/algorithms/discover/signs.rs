//! Recorded outputs as signs of a kind, and the judgement whether two rules describe one kind.

use super::inquiry::Observation;
use crate::kinds::{Condition, Rule, Side, Sign, Tally, Variant};
use crate::problem::Problem;
use gactl_study::{DiscoverSettings, Outputs};
use serde::{Deserialize, Serialize};

const MOST_KEPT: usize = 80;
const FEWEST_TO_JUDGE: usize = 8;
const NEAR_MISS: f64 = 0.3;
const MOST_SIGNS: usize = 3;

/// The outputs of the first random points that were not extreme.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Ordinary {
    results: Vec<Outputs>,
    margins: Vec<f64>,
    /// Of the random points outside the known kinds, since the last kind was found.
    pub background: Tally,
    /// The outputs that `extreme` does not name. The others are alike in all kinds.
    telling: Vec<usize>,
}

impl Ordinary {
    pub fn new(problem: &Problem, settings: &DiscoverSettings) -> Self {
        let is_named =
            |index: &usize| settings.extreme.names().iter().any(|(name, _)| *name == problem.outputs[*index].name);
        Self { telling: (0..problem.outputs.len()).filter(|index| !is_named(index)).collect(), ..Self::default() }
    }

    /// Takes the result of a uniformly random point.
    pub fn offer(&mut self, seen: &Observation) {
        self.background.count(seen.is_hit);
        if !seen.is_hit && self.results.len() < MOST_KEPT {
            self.results.push(if self.telling.is_empty() { Vec::new() } else { seen.outputs.clone() });
            self.margins.extend(seen.margin);
            self.margins.sort_by(f64::total_cmp);
        }
    }

    /// The margin from which a result is most of the way from ordinary to extreme.
    pub fn near_miss(&self) -> f64 {
        NEAR_MISS * self.usual_margin()
    }

    /// 0 while it is not known.
    pub fn usual_margin(&self) -> f64 {
        self.margins.get(self.margins.len() / 2).map_or(0.0, |usual| usual.min(0.0))
    }

    /// How unlike two extreme results are in their other outputs: for each, nearly 1 if it stands out in only one of
    /// them, and 0 if they agree. Absent if there is nothing to compare.
    pub fn unlikeness(&self, one: &Outputs, other: &Outputs) -> Option<f64> {
        let in_one_output = |&output: &usize| {
            let [low, usual, high] = quantiles(self.results.iter(), output, [0.1, 0.5, 0.9])?;
            let (one, other) = ((*one.get(output)?)?, (*other.get(output)?)?);
            let share = (one - other).abs() / ((one - usual).abs().max((other - usual).abs()) + high - low);
            Some(if share.is_finite() { (share * share).min(1.0) } else { 0.0 })
        };
        self.telling.iter().filter_map(in_one_output).reduce(|sum, next| sum + next)
    }

    /// The outputs in which nearly all of `hits` agree, and differ from nearly all ordinary results.
    pub fn signs(&self, hits: &[Observation]) -> Vec<Sign> {
        let sign = |&output: &usize| {
            let [low, median, high] = quantiles(hits.iter().map(|hit| &hit.outputs), output, [0.2, 0.5, 0.8])?;
            let [lowest, usual, highest] = quantiles(self.results.iter(), output, [0.1, 0.5, 0.9])?;
            let shift = (median - usual).abs();
            let stands_out = (low > highest || high < lowest) && high - low < 0.3 * shift;
            stands_out.then(|| ((high - low + highest - lowest) / shift, Sign { output, usual }))
        };
        let enough = self.results.len() >= FEWEST_TO_JUDGE;
        let mut signs: Vec<(f64, Sign)> = self.telling.iter().filter(|_| enough).filter_map(sign).collect();
        signs.retain(|(blur, _)| blur.is_finite());
        signs.sort_by(|left, right| left.0.total_cmp(&right.0));
        signs.into_iter().take(MOST_SIGNS).map(|(_, sign)| sign).collect()
    }
}

pub(super) fn medians(problem: &Problem, hits: &[Observation]) -> Outputs {
    let median = |output| Some(quantiles(hits.iter().map(|hit| &hit.outputs), output, [0.5])?[0]);
    (0..problem.outputs.len()).map(median).collect()
}

fn quantiles<'a, const N: usize>(
    results: impl Iterator<Item = &'a Outputs>,
    output: usize,
    shares: [f64; N],
) -> Option<[f64; N]> {
    let mut values: Vec<f64> = results.filter_map(|outputs| *outputs.get(output)?).collect();
    values.sort_by(f64::total_cmp);
    (!values.is_empty()).then(|| shares.map(|share| values[(share * values.len() as f64) as usize]))
}

/// Whether these outputs have gone at least half the way to each of the variant's signs. One would not do: a cause may
/// bring on another's sign besides its own. Absent if it has none.
pub(super) fn shows_signs_of(variant: &Variant, outputs: &Outputs) -> Option<bool> {
    let shows = |&Sign { output, usual }: &Sign| {
        let pair = variant.outputs[output].zip(outputs.get(output).copied().flatten());
        pair.is_some_and(|(typical, value)| (value - usual) / (typical - usual) >= 0.5)
    };
    (!variant.signs.is_empty()).then(|| variant.signs.iter().all(shows))
}

/// Two rules with sharp edges are two causes. Gradual ones are parts of one if they push the same parameters the same
/// way, and their signs do not tell them apart. With the same signs, fewer shared parameters will do.
pub(super) fn are_of_one_kind(one: &Variant, other: &Variant) -> bool {
    let needed = match (shows_signs_of(one, &other.outputs), shows_signs_of(other, &one.outputs)) {
        (Some(false), _) | (_, Some(false)) => return false,
        (Some(true), Some(true)) => 0.25,
        _ => 0.6,
    };
    let (own, others) = (pushes(&one.rule), pushes(&other.rule));
    let shared = own.iter().filter(|push| others.iter().any(|other| push.agrees_with(other))).count();
    one.is_gradual && other.is_gradual && shared > 0 && shared as f64 >= needed * own.len().min(others.len()) as f64
}

/// What a rule asks of one dimension.
enum Push<'a> {
    Toward(usize, Side),
    Among(usize, &'a [f64]),
}

impl Push<'_> {
    fn agrees_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Toward(own, side), Self::Toward(same, also)) => own == same && side == also,
            (Self::Among(own, labels), Self::Among(same, also)) => {
                own == same && labels.iter().any(|at| also.contains(at))
            }
            _ => false,
        }
    }
}

fn pushes(rule: &Rule) -> Vec<Push<'_>> {
    let mut pushes = Vec::new();
    for condition in &rule.0 {
        match condition {
            Condition::Among { dimension, coordinates } => pushes.push(Push::Among(*dimension, coordinates)),
            Condition::Bound { quantity, side, .. } => {
                pushes.extend(quantity.dimensions().map(|at| Push::Toward(at, quantity.side_of(at, *side))));
            }
        }
    }
    pushes
}
