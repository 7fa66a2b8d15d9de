//! Finds the rule that best separates the extreme trials from the others.
//!
//! A rule is worth the log-likelihood of the trials, with one chance of an extreme result inside it and another
//! outside, less a price for each condition. The search is local: it adds, moves and drops one condition at a time.

use super::axes::Axes;
use super::inquiry::Observation;
use super::region::roundest;
use super::trends::Trend;
use crate::kinds::{Condition, Quantity, Rule, Side};
use gactl_study::{Point, Scale, text};
use serde::{Deserialize, Serialize};

const MOST_CONDITIONS: usize = 16;
const MOST_PASSES: usize = 24;
/// How far a limit without a sharp edge may be moved for a round number, as a share of the range.
const BLUR: f64 = 0.012;
/// Gains below this are rounding.
const LEAST_GAIN: f64 = 1e-6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub point: Point,
    /// Whether it is extreme, or near enough to count while the rule is being learned.
    pub is_hit: bool,
    pub is_extreme: bool,
    pub margin: Option<f64>,
}

impl Trial {
    pub fn of(seen: &Observation) -> Self {
        Self { point: seen.point.clone(), is_hit: seen.is_hit, is_extreme: seen.is_hit, margin: seen.margin }
    }

    /// Below 0, near misses with this margin count as hits too.
    pub fn count_from(&mut self, level: f64) {
        self.is_hit = self.is_extreme || (level < 0.0 && self.margin >= Some(level));
    }
}

/// A condition, with what the trials leave open about it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fitted {
    pub condition: Condition,
    /// For a bound: the quantity's last value inside it and first value outside.
    pub bracket: (f64, f64),
}

pub(super) fn rule_of(fitted: &[Fitted]) -> Rule {
    Rule(fitted.iter().map(|fitted| fitted.condition.clone()).collect())
}

#[derive(Clone, Copy, Default)]
struct Counts {
    hits: usize,
    misses: usize,
}

pub(super) struct Fit<'a> {
    axes: Axes<'a>,
    trials: &'a [Trial],
    /// Given for a cause without sharp edges, where chance suggests many conditions. Those that follow one are cheaper.
    trends: Option<Vec<Trend>>,
    all: Counts,
    /// `n ln n` for each count.
    n_log_n: Vec<f64>,
    /// For each dimension, the trials in the order of their coordinates.
    orders: Vec<Vec<usize>>,
    /// Of a condition. The more dimensions there are, the more of them fit by chance.
    price: f64,
}

impl<'a> Fit<'a> {
    pub fn new(axes: Axes<'a>, trials: &'a [Trial], trends: Option<Vec<Trend>>) -> Self {
        let hits = trials.iter().filter(|trial| trial.is_hit).count();
        let all = Counts { hits, misses: trials.len() - hits };
        let n_log_n = (0..=all.hits + all.misses).map(|n| n as f64 * libm::log(n.max(1) as f64)).collect();
        let every: Vec<usize> = (0..trials.len()).collect();
        let orders = (0..axes.count()).map(|dimension| sorted(trials, &every, Quantity::Value(dimension))).collect();
        let price = 1.0 + 0.7 * libm::log(axes.count() as f64 + 4.0);
        Self { axes, trials, trends, all, n_log_n, orders, price }
    }

    /// The better of what grows from the earlier rule and from none.
    pub fn best(&self, earlier: &[Fitted]) -> Vec<Fitted> {
        let (continued, fresh) = (self.improved(earlier.to_vec()), self.improved(Vec::new()));
        let mut best = if self.worth(&fresh) > self.worth(&continued) + LEAST_GAIN { fresh } else { continued };
        while let Some(paired) = self.with_a_pair(&best) {
            best = self.improved(paired);
        }
        best.sort_by_key(|fitted| fitted.condition.order());
        best
    }

    /// Conditions are added even at a loss, and dropped afterwards: two may pay together and neither alone.
    fn improved(&self, start: Vec<Fitted>) -> Vec<Fitted> {
        let mut best = self.pruned(start);
        let (mut rule, mut losses) = (best.clone(), 0);
        for _ in 0..MOST_PASSES {
            let Some(added) = self.best_addition(&rule).filter(|_| rule.len() < MOST_CONDITIONS) else { break };
            rule.retain(|other| !is_same_test(&other.condition, &added.condition));
            rule.push(added);
            let pruned = self.pruned(rule.clone());
            if self.worth(&pruned) > self.worth(&best) + LEAST_GAIN {
                (best, rule, losses) = (pruned.clone(), pruned, 0);
            } else if losses == 2 {
                break;
            } else {
                losses += 1;
            }
        }
        best
    }

    /// Moves each condition to its best place given the others, and drops those that are not worth their price.
    fn pruned(&self, mut rule: Vec<Fitted>) -> Vec<Fitted> {
        loop {
            // Twice round, since the first were moved before the last.
            for _ in 0..2 * rule.len() {
                let Some(old) = (!rule.is_empty()).then(|| rule.remove(0)) else { break };
                let inside = self.inside(&rule);
                let moved = match old.condition {
                    Condition::Bound { quantity, side, .. } => self.best_bound(&inside, quantity, side),
                    Condition::Among { dimension, .. } => self.best_labels(&inside, dimension),
                };
                rule.extend(moved.map(|(_, fitted)| fitted));
            }
            let without = |index: usize| [&rule[..index], &rule[index + 1..]].concat();
            match greatest((0..rule.len()).map(|index| (self.worth(&without(index)), index))) {
                Some((worth, index)) if worth >= self.worth(&rule) => drop(rule.remove(index)),
                _ => return rule,
            }
        }
    }

    fn best_addition(&self, rule: &[Fitted]) -> Option<Fitted> {
        let inside = self.inside(rule);
        let candidates = (0..self.axes.count()).flat_map(|dimension| match self.axes.is_ordered(dimension) {
            true => SIDES.map(|side| self.best_bound(&inside, Quantity::Value(dimension), side)),
            false => [self.best_labels(&inside, dimension), None],
        });
        greatest(
            candidates.flatten().map(|(likelihood, fitted)| (likelihood - self.price_of(&fitted.condition), fitted)),
        )
        .map(|(_, fitted)| fitted)
    }

    /// A better rule with a condition on two of its numbers together, in place of some on each, if there is one.
    fn with_a_pair(&self, rule: &[Fitted]) -> Option<Vec<Fitted>> {
        let numbers: Vec<usize> =
            rule_of(rule).dimensions().into_iter().filter(|at| self.axes.is_ordered(*at)).collect();
        let mut candidates = Vec::new();
        for (place, &first) in numbers.iter().enumerate() {
            for &second in &numbers[place + 1..] {
                let is_replaced = |fitted: &Fitted| matches!(fitted.condition, Condition::Bound { quantity: Quantity::Value(at), .. } if at == first || at == second);
                let is_of_this_pair = |fitted: &Fitted| fitted.condition.dimensions().eq([first, second]);
                let others: Vec<Fitted> = rule.iter().filter(|fitted| !is_replaced(fitted)).cloned().collect();
                let bare: Vec<Fitted> = others.iter().filter(|fitted| !is_of_this_pair(fitted)).cloned().collect();
                for kept in [Some(&others), Some(&bare).filter(|bare| bare.len() < others.len())].into_iter().flatten()
                {
                    let inside = self.inside(kept);
                    for (quantity, side) in
                        self.pairs(first, second).into_iter().flat_map(|pair| SIDES.map(|side| (pair, side)))
                    {
                        let Some((_, paired)) = self.best_bound(&inside, quantity, side) else { continue };
                        let candidate = [kept.as_slice(), &[paired]].concat();
                        candidates.push((self.worth(&candidate), candidate));
                    }
                }
            }
        }
        // One that is no better as it stands may be so beside a bound that it has replaced.
        candidates.sort_by(|left, right| right.0.total_cmp(&left.0));
        let refined = candidates.into_iter().take(3).map(|(_, candidate)| self.improved(candidate));
        let (worth, best) = greatest(refined.map(|candidate| (self.worth(&candidate), candidate)))?;
        (worth > self.worth(rule) + LEAST_GAIN && best.len() <= MOST_CONDITIONS).then_some(best)
    }

    fn pairs(&self, first: usize, second: usize) -> Vec<Quantity> {
        let domains = [first, second].map(|dimension| &self.axes.domains()[dimension]);
        let mut pairs = Vec::new();
        if domains.iter().all(|domain| domain.bounds().0 >= 0.0) {
            pairs.extend([Quantity::Ratio(first, second), Quantity::Product(first, second)]);
        }
        if domains.iter().all(|domain| domain.scale() == Scale::Linear) {
            let [own, other] = domains.map(|domain| domain.bounds().1 - domain.bounds().0);
            // The plain sum, and that in which both ranges weigh the same.
            let mut weights = vec![text::round(own / other, 2)];
            weights.extend(Some(1.0).filter(|_| weights[0] != 1.0 && (0.2..=5.0).contains(&weights[0])));
            let signed = weights.into_iter().filter(|weight| weight.is_normal()).flat_map(|weight| [weight, -weight]);
            pairs.extend(signed.map(|weight| Quantity::Sum(first, second, weight)));
        }
        pairs
    }

    /// With the likelihood that it gives. Absent if it would leave out no trial.
    fn best_bound(&self, inside: &[bool], quantity: Quantity, side: Side) -> Option<(f64, Fitted)> {
        let mut order: Vec<usize> = match quantity {
            Quantity::Value(dimension) => self.orders[dimension].iter().copied().filter(|at| inside[*at]).collect(),
            _ => sorted(self.trials, &(0..inside.len()).filter(|at| inside[*at]).collect::<Vec<_>>(), quantity),
        };
        if side == Side::AtLeast {
            order.reverse();
        }
        let (mut counts, mut best) = (Counts::default(), None);
        for neighbours in order.windows(2) {
            self.count(&mut counts, neighbours[0]);
            let [last, next] = [0, 1].map(|at| quantity.of(&self.trials[neighbours[at]].point));
            let likelihood = self.likelihood(counts);
            if last != next && best.is_none_or(|(highest, _)| likelihood > highest) {
                best = Some((likelihood, (last, next)));
            }
        }
        let (likelihood, bracket) = best?;
        let limit = match quantity {
            Quantity::Value(dimension) if self.axes.domains()[dimension].levels().is_some() => bracket.0,
            // Where chance places the limit, more digits would mean nothing.
            Quantity::Value(dimension) if self.trends.is_some() => {
                let domain = &self.axes.domains()[dimension];
                let inward = if side == Side::AtLeast { BLUR } else { -BLUR };
                let further_in = domain.at_unit(domain.unit(bracket.0) + inward);
                roundest(if side.passes(further_in, bracket.0) { further_in } else { bracket.0 }, bracket.1)
            }
            _ => roundest(bracket.0, bracket.1),
        };
        Some((likelihood, Fitted { condition: Condition::Bound { quantity, side, limit }, bracket }))
    }

    /// A label that no trial has is left out.
    fn best_labels(&self, inside: &[bool], dimension: usize) -> Option<(f64, Fitted)> {
        let order: Vec<usize> = self.orders[dimension].iter().copied().filter(|at| inside[*at]).collect();
        let label = |at: usize| self.trials[at].point.0[dimension];
        let tally = |same: &[usize]| (label(same[0]), self.counts(same.iter().copied()));
        let mut labels: Vec<(f64, Counts)> =
            order.chunk_by(|one, next| label(*one) == label(*next)).map(tally).collect();
        labels.sort_by(|(_, one), (_, other)| (other.hits * one.misses).cmp(&(one.hits * other.misses)));
        let mut counts = Counts::default();
        let (likelihood, kept) = greatest((1..labels.len()).map(|kept| {
            counts.hits += labels[kept - 1].1.hits;
            counts.misses += labels[kept - 1].1.misses;
            (self.likelihood(counts), kept)
        }))?;
        let mut coordinates: Vec<f64> = labels[..kept].iter().map(|(label, _)| *label).collect();
        coordinates.sort_by(f64::total_cmp);
        Some((likelihood, Fitted { condition: Condition::Among { dimension, coordinates }, bracket: (0.0, 0.0) }))
    }

    fn inside(&self, rule: &[Fitted]) -> Vec<bool> {
        self.trials.iter().map(|trial| rule.iter().all(|fitted| fitted.condition.holds(&trial.point))).collect()
    }

    fn count(&self, counts: &mut Counts, trial: usize) {
        match self.trials[trial].is_hit {
            true => counts.hits += 1,
            false => counts.misses += 1,
        }
    }

    fn counts(&self, trials: impl Iterator<Item = usize>) -> Counts {
        let mut counts = Counts::default();
        trials.for_each(|trial| self.count(&mut counts, trial));
        counts
    }

    fn worth(&self, rule: &[Fitted]) -> f64 {
        let inside = self.inside(rule);
        let price: f64 = rule.iter().map(|fitted| self.price_of(&fitted.condition)).sum();
        self.likelihood(self.counts((0..inside.len()).filter(|at| inside[*at]))) - price
    }

    fn price_of(&self, condition: &Condition) -> f64 {
        let follows = |trend: &Trend| match *condition {
            Condition::Among { dimension, .. } => trend.dimension == dimension,
            Condition::Bound { quantity, side, .. } => {
                quantity == Quantity::Value(trend.dimension) && (side == Side::AtLeast) == (trend.slope > 0.0)
            }
        };
        let factor = match (condition, &self.trends) {
            // A pair must do better than a bound on each of its numbers, which is easier to read.
            (Condition::Bound { quantity: Quantity::Sum(..), .. }, None) => 3.0,
            (Condition::Bound { quantity: Quantity::Sum(..), .. }, Some(_)) => 4.0,
            (Condition::Bound { quantity: Quantity::Ratio(..) | Quantity::Product(..), .. }, None) => 2.3,
            (Condition::Bound { quantity: Quantity::Ratio(..) | Quantity::Product(..), .. }, Some(_)) => 3.0,
            (_, None) => 1.0,
            (_, Some(trends)) if trends.iter().any(follows) => 0.5,
            (_, Some(_)) => 1.5,
        };
        factor * self.price
    }

    /// A rule inside which hits are rarer than outside explains nothing.
    fn likelihood(&self, inside: Counts) -> f64 {
        let outside = Counts { hits: self.all.hits - inside.hits, misses: self.all.misses - inside.misses };
        let of = |Counts { hits, misses }| self.n_log_n[hits] + self.n_log_n[misses] - self.n_log_n[hits + misses];
        if inside.hits * outside.misses > outside.hits * inside.misses {
            of(inside) + of(outside)
        } else {
            of(self.all)
        }
    }
}

const SIDES: [Side; 2] = [Side::AtLeast, Side::AtMost];

/// Whether two conditions differ only in their limits or labels.
pub(super) fn is_same_test(one: &Condition, other: &Condition) -> bool {
    match (one, other) {
        (Condition::Bound { quantity, side, .. }, Condition::Bound { quantity: same, side: also, .. }) => {
            quantity == same && side == also
        }
        (Condition::Among { dimension, .. }, Condition::Among { dimension: same, .. }) => dimension == same,
        _ => false,
    }
}

fn sorted(trials: &[Trial], chosen: &[usize], quantity: Quantity) -> Vec<usize> {
    let mut keyed: Vec<(f64, usize)> = chosen.iter().map(|&at| (quantity.of(&trials[at].point), at)).collect();
    keyed.sort_by(|left, right| left.0.total_cmp(&right.0));
    keyed.into_iter().map(|(_, at)| at).collect()
}

/// The first of those with the greatest number.
pub(super) fn greatest<T>(items: impl IntoIterator<Item = (f64, T)>) -> Option<(f64, T)> {
    items.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best })
}
