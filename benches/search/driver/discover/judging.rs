//! Compares reported rules with the truth, by random points of its own.

use gactl_search::kinds::{Discoveries, Rule};
use gactl_study::{Domain, Point};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const POINTS: usize = 400;

/// Uniform inside the rule. There are fewer than asked for if it is all but empty.
pub fn points_inside(domains: &[Domain], rule: &Rule, count: usize) -> Vec<Point> {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut point = Point(domains.iter().map(Domain::middle).collect());
    let (single, pairs): (Vec<_>, Vec<_>) = rule.0.iter().partition(|condition| condition.dimensions().count() == 1);
    let paired = Rule(pairs.into_iter().cloned().collect()).dimensions();
    let mut draw = |point: &mut Point, dimension: usize| {
        (0..100_000).any(|_| {
            point.0[dimension] = domains[dimension].at_unit(random.random());
            single.iter().all(|condition| condition.dimensions().ne([dimension]) || condition.holds(point))
        })
    };
    let next = |_| {
        let is_drawn = (0..domains.len()).all(|dimension| draw(&mut point, dimension));
        let mut redraws = 0..100_000;
        while is_drawn && !rule.holds(&point) && redraws.next().is_some() {
            paired.iter().for_each(|dimension| _ = draw(&mut point, *dimension));
        }
        rule.holds(&point).then(|| point.clone())
    };
    (0..count).map_while(next).collect()
}

/// The share of one rule's points in which the other holds.
fn overlap(domains: &[Domain], one: &Rule, other: &Rule) -> f64 {
    points_inside(domains, one, POINTS).iter().filter(|point| other.holds(point)).count() as f64 / POINTS as f64
}

#[derive(Default)]
pub struct Judgement {
    /// Causes that some kind stands for.
    pub named: usize,
    /// Those whose rule has just the cause's parameters, and shares nine tenths of its points with it, both ways.
    pub exact: usize,
    pub kinds: usize,
    /// Kinds that stand for no cause, or for one that an earlier kind stands for.
    pub false_kinds: usize,
}

/// A kind stands for a cause if that holds at four in five of the points of its first rule.
pub fn judge(domains: &[Domain], causes: &[Rule], discoveries: &Discoveries) -> Judgement {
    let mut judgement = Judgement { kinds: discoveries.kinds.len(), ..Judgement::default() };
    let mut unnamed: Vec<&Rule> = causes.iter().collect();
    for rule in discoveries.kinds.iter().map(|kind| &kind.variants[0].rule) {
        let Some(place) = unnamed.iter().position(|cause| overlap(domains, rule, cause) >= 0.8) else {
            judgement.false_kinds += 1;
            continue;
        };
        let cause = unnamed.remove(place);
        let agrees = overlap(domains, rule, cause) >= 0.9 && overlap(domains, cause, rule) >= 0.9;
        judgement.named += 1;
        judgement.exact += usize::from(agrees && rule.dimensions() == cause.dimensions());
    }
    judgement
}
