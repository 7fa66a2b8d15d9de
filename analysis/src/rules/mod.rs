//! Rules for a class of results: learnt on the training results, given round limits, and judged on the held-out ones.

mod covering;
mod growing;
mod likelihood;

use crate::ranks::Column;
use crate::threshold::roundings;
use crate::{Condition, Observation, Rule, Share, Test};
use growing::{Cut, Training};
use likelihood::Likelihood;
use std::cmp::Reverse;

/// A rule must find this many held-out hits that no better rule has found.
const FEWEST_HELD_OUT_HITS: usize = 3;
/// What a rounder limit may cost, in nats.
const ROUNDING_LOSS: f64 = 1.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// The parameter that keeps out most misses comes first.
    pub rule: Rule,
    /// The hits among all results that it covers.
    pub covered: Share,
    /// The hits that no earlier rule covers.
    pub added: usize,
    /// The hits among the held-out results that it covers: its precision.
    pub held_out: Share,
    /// For each condition, the hits among the results that fail it alone and meet no other rule.
    pub near_misses: Vec<Share>,
}

fn share(observations: &[Observation], is_counted: impl Fn(&[f64]) -> bool) -> Share {
    let counted = observations.iter().filter(|observation| is_counted(observation.point));
    counted.map(|observation| observation.is_hit).collect()
}

pub(crate) fn find(
    columns: &[Column],
    training: &[Observation],
    held_out: &[Observation],
    all: &[Observation],
) -> Vec<Finding> {
    let ranked = Training { columns, hits: training.iter().map(|observation| observation.is_hit).collect() };
    let drafts = covering::cover(&ranked);
    let readable = |index: usize| {
        let others = [&drafts[..index], &drafts[index + 1..]].concat();
        let left: Vec<_> = covering::uncovered(&ranked, &others).into_iter().map(|row| training[row]).collect();
        rounded(columns, &drafts[index], &left)
    };
    let mut rules: Vec<Rule> = (0..drafts.len()).map(readable).collect();
    rules.sort_by_cached_key(|rule| Reverse(share(all, |point| rule.covers(point)).hits));
    let overall = share(held_out, |_| true).rate();
    let background = share(held_out, |point| !any_covers(&rules, point)).rate();
    let mut kept: Vec<Rule> = Vec::new();
    for rule in rules {
        let own = share(held_out, |point| rule.covers(point) && !any_covers(&kept, point));
        let is_rich_in_hits = own.rate() >= (3.0 * overall).min(0.5);
        let is_beyond_chance = own.interval().0 > background;
        if own.hits >= FEWEST_HELD_OUT_HITS && is_rich_in_hits && is_beyond_chance {
            kept.push(rule);
        }
    }
    (0..kept.len()).map(|place| finding(&kept, place, held_out, all)).collect()
}

fn any_covers(rules: &[Rule], point: &[f64]) -> bool {
    rules.iter().any(|rule| rule.covers(point))
}

fn finding(rules: &[Rule], place: usize, held_out: &[Observation], all: &[Observation]) -> Finding {
    let rule = &rules[place];
    let evidence = |(index, condition): (usize, &Condition)| {
        let rest = rule.without(index);
        (*condition, share(all, |point| rest.covers(point) && !any_covers(rules, point)))
    };
    let given: Vec<_> = rule.0.iter().enumerate().map(evidence).collect();
    let kept_out = |dimension: usize| -> usize {
        given.iter().filter(|own| own.0.dimension == dimension).map(|own| own.1.misses()).sum()
    };
    let mut conditions = given.clone();
    conditions.sort_by_key(|(own, _)| (Reverse(kept_out(own.dimension)), own.dimension, own.test));
    let (conditions, near_misses) = conditions.into_iter().unzip();
    Finding {
        rule: Rule(conditions),
        covered: share(all, |point| rule.covers(point)),
        added: share(all, |point| rule.covers(point) && !any_covers(&rules[..place], point)).hits,
        held_out: share(held_out, |point| rule.covers(point)),
        near_misses,
    }
}

/// Gives each limit the fewest digits that explain `observations` about as well.
fn rounded(columns: &[Column], cuts: &[Cut], observations: &[Observation]) -> Rule {
    let exact = |&Cut { dimension, test, rank }: &Cut| Condition {
        dimension,
        test,
        coordinate: columns[dimension].coordinates[usize::from(rank)],
    };
    let mut rule = Rule(cuts.iter().map(exact).collect());
    let (likelihood, whole) = (Likelihood::new(observations.len(), 1), share(observations, |_| true));
    let gain = |rule: &Rule| likelihood.gain(share(observations, |point| rule.covers(point)), whole);
    for index in 0..cuts.len() {
        let Condition { dimension, test, coordinate } = rule.0[index];
        if matches!(test, Test::AtLeast | Test::AtMost) {
            let least = gain(&rule) - ROUNDING_LOSS;
            let mut candidates = roundings(coordinate).map(|round| {
                let mut moved = rule.clone();
                moved.0[index].coordinate = columns[dimension].domain.snap(round);
                moved
            });
            rule = candidates.find(|moved| gain(moved) >= least).unwrap_or(rule.clone());
        }
    }
    rule
}
