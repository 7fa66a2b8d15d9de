//! Tests a rule by experiment, which no bias of the search can reach.
//!
//! Random points inside the rule give its precision. Then each condition is broken in turn, at the same points and
//! under the same seeds with only that parameter changed. If the hits stay, the condition was a hitch-hiker.

use crate::{Condition, Rule, Share, Test};
use gactl_study::{Domain, Point, Space};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

/// With fewer hits inside a rule, breaking a condition could show nothing.
const FEWEST_HITS: usize = 5;
/// The chance at which the loss of hits counts as real, in a one-sided sign test.
const SIGNIFICANCE: f64 = 0.05;
/// A condition is dropped only if at least this many hits, and this share of them, remain when it is broken.
const FEWEST_REMAINING: usize = 8;
const SHARE_REMAINING: f64 = 0.8;
/// Tries at drawing a coordinate that meets the conditions.
const DRAWS: usize = 1000;

/// A simulation to run.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    pub point: Point,
    pub seed: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Confirmation {
    /// Without the conditions that do not matter.
    pub rule: Rule,
    /// The hits among random points inside `rule`.
    pub inside: Share,
    /// One for each condition of the rule as it was given.
    pub checks: Vec<Check>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Check {
    pub condition: Condition,
    /// The hits among the points that break only this condition.
    pub broken: Share,
    pub verdict: Relevance,
}

/// What the experiment says about one condition of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Relevance {
    Matters,
    Dropped,
    /// Too few hits to tell; the condition stays.
    Unclear,
}

impl Confirmation {
    /// Whether the experiment bears the rule out: something in it is a cause.
    pub fn holds(&self) -> bool {
        self.checks.iter().any(|check| check.verdict == Relevance::Matters)
    }
}

/// `simulate` says of each probe whether it is a hit, or `None` if it gave no answer. It is given `samples` probes at
/// a time: once for the rule, at most once for each condition, and once more for each that is dropped.
pub fn confirm<Error>(
    space: &Space,
    rule: &Rule,
    samples: usize,
    seed: u64,
    mut simulate: impl FnMut(&[Probe]) -> Result<Vec<Option<bool>>, Error>,
) -> Result<Confirmation, Error> {
    let mut sampler = Sampler { domains: space.dimensions().collect(), random: ChaCha8Rng::seed_from_u64(seed) };
    let tally = |answers: &[Option<bool>]| answers.iter().flatten().copied().collect::<Share>();
    let mut kept = rule.clone();
    let mut probes = sampler.inside(&kept, samples);
    let mut inside = simulate(&probes)?;
    let mut checks = Vec::new();
    for (index, &condition) in rule.0.iter().enumerate().rev() {
        let mut check = Check { condition, broken: Share::default(), verdict: Relevance::Unclear };
        let rest = kept.without(index);
        if tally(&inside).hits >= FEWEST_HITS
            && let Some(moved) = probes.iter().map(|probe| sampler.breaking(probe, condition, &rest)).collect()
        {
            let moved: Vec<Probe> = moved;
            let broken = simulate(&moved)?;
            (check.broken, check.verdict) = (tally(&broken), relevance(&inside, &broken));
        }
        // One at a time, with new points: of two conditions that can stand in for each other, one must stay.
        if check.verdict == Relevance::Dropped {
            kept = rest;
            probes = sampler.inside(&kept, samples);
            inside = simulate(&probes)?;
        }
        checks.insert(0, check);
    }
    Ok(Confirmation { rule: kept, inside: tally(&inside), checks })
}

/// Compares each probe inside the rule with the same probe after one condition was broken.
fn relevance(inside: &[Option<bool>], broken: &[Option<bool>]) -> Relevance {
    let pairs: Vec<_> = inside.iter().zip(broken).filter_map(|(before, after)| before.zip(*after)).collect();
    let count = |pair: (bool, bool)| pairs.iter().filter(|other| **other == pair).count();
    let (stayed, lost, won) = (count((true, true)), count((true, false)), count((false, true)));
    let (hits_before, hits_after) = (stayed + lost, stayed + won);
    if chance_of_at_most(won, won + lost) <= SIGNIFICANCE {
        Relevance::Matters
    } else if hits_after >= FEWEST_REMAINING && hits_after as f64 >= SHARE_REMAINING * hits_before as f64 {
        Relevance::Dropped
    } else {
        Relevance::Unclear
    }
}

/// The chance of at most `heads` in `tosses` of a fair coin.
fn chance_of_at_most(heads: usize, tosses: usize) -> f64 {
    let mut log_chance = -(tosses as f64) * std::f64::consts::LN_2;
    let term = |count: usize| {
        let chance = log_chance.exp();
        log_chance += ((tosses - count) as f64 / (count + 1) as f64).ln();
        chance
    };
    (0..=heads).map(term).sum()
}

struct Sampler<'a> {
    domains: Vec<&'a Domain>,
    random: ChaCha8Rng,
}

impl Sampler<'_> {
    fn inside(&mut self, rule: &Rule, samples: usize) -> Vec<Probe> {
        let mut probe = || {
            let point =
                (0..self.domains.len()).map(|dimension| self.draw(dimension, &rule.0)).collect::<Option<_>>()?;
            Some(Probe { point: Point(point), seed: self.random.random_range(1..1 << 31) })
        };
        (0..samples).filter_map(|_| probe()).collect()
    }

    /// `None` if no value breaks the condition and meets the rest.
    fn breaking(&mut self, probe: &Probe, condition: Condition, rest: &Rule) -> Option<Probe> {
        let (test, coordinate) = match condition.test {
            Test::AtLeast => (Test::AtMost, condition.coordinate.next_down()),
            Test::AtMost => (Test::AtLeast, condition.coordinate.next_up()),
            Test::Is => (Test::IsNot, condition.coordinate),
            Test::IsNot => (Test::Is, condition.coordinate),
        };
        let conditions = [&rest.0[..], &[Condition { test, coordinate, ..condition }]].concat();
        let mut moved = probe.clone();
        moved.point.0[condition.dimension] = self.draw(condition.dimension, &conditions)?;
        Some(moved)
    }

    /// Uniform on the domain's scale, among the coordinates that meet the conditions.
    fn draw(&mut self, dimension: usize, conditions: &[Condition]) -> Option<f64> {
        let domain = self.domains[dimension];
        let own = || conditions.iter().filter(|condition| condition.dimension == dimension);
        // A level's place is in the middle of its share, so the range is widened by a level and draws are checked.
        let place = |coordinate: f64, step: i64| match domain.levels() {
            None => domain.unit(coordinate),
            Some(levels) => match domain.level(coordinate).checked_add_signed(step).filter(|level| *level < levels) {
                Some(level) => domain.unit(domain.at_level(level)),
                None => f64::from(step > 0),
            },
        };
        let (mut low, mut high) = (0.0_f64, 1.0_f64);
        for condition in own() {
            if matches!(condition.test, Test::AtLeast | Test::Is) {
                low = low.max(place(condition.coordinate, -1));
            }
            if matches!(condition.test, Test::AtMost | Test::Is) {
                high = high.min(place(condition.coordinate, 1));
            }
        }
        let mut draws = (0..DRAWS).map(|_| domain.at_unit(low + (high - low) * self.random.random::<f64>()));
        draws.find(|coordinate| own().all(|condition| condition.test.passes(*coordinate, condition.coordinate)))
    }
}
