//! A set of rules, by sequential covering: find a rule, set aside what it covers, and find the next.

use super::growing::{Cut, Grower, Training};
use super::likelihood::Likelihood;

const MOST_RULES: usize = 5;
/// A set is grown under each of these weights of a miss, and the likeliest is kept.
const MISS_WEIGHTS: [usize; 2] = [1, 8];

pub(super) fn cover(training: &Training) -> Vec<Vec<Cut>> {
    let plain = Likelihood::new(training.hits.len(), 1);
    let sets = MISS_WEIGHTS.map(|weight| {
        let mut rules = grow_set(training, &Likelihood::new(training.hits.len(), weight));
        refit(training, &plain, &mut rules);
        (merit(training, &plain, &rules), rules)
    });
    sets.into_iter().max_by(|left, right| left.0.total_cmp(&right.0)).map(|set| set.1).unwrap_or_default()
}

pub(super) fn uncovered(training: &Training, rules: &[Vec<Cut>]) -> Vec<usize> {
    (0..training.hits.len()).filter(|&row| !rules.iter().any(|cuts| training.covers(cuts, row))).collect()
}

fn grow_set(training: &Training, likelihood: &Likelihood) -> Vec<Vec<Cut>> {
    let mut rules = Vec::new();
    while rules.len() < MOST_RULES {
        let draft = Grower::new(training, likelihood, uncovered(training, &rules)).grow();
        if draft.cuts.is_empty() {
            break;
        }
        rules.push(draft.cuts);
    }
    rules
}

/// Fits each rule again to what the others leave. An early rule was bent by the hits that later ones explain.
fn refit(training: &Training, likelihood: &Likelihood, rules: &mut Vec<Vec<Cut>>) {
    for _ in 0..2 {
        for index in (0..rules.len()).rev() {
            let cuts = rules.remove(index);
            let draft = Grower::new(training, likelihood, uncovered(training, rules)).polish(cuts);
            if !draft.cuts.is_empty() {
                rules.insert(index, draft.cuts);
            }
        }
    }
}

/// The likelihood of the hits, with a rate for each rule and one for the rest, less the price of the rules.
fn merit(training: &Training, likelihood: &Likelihood, rules: &[Vec<Cut>]) -> f64 {
    let left = |count: usize| training.share(&uncovered(training, &rules[..count]));
    let own = |index: usize| likelihood.of(left(index).without(left(index + 1))) - training.price(&rules[index]);
    (0..rules.len()).map(own).sum::<f64>() + likelihood.of(left(rules.len()))
}
