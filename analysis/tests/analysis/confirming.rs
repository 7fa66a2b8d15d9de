//! Rules put to the test of fresh simulations.

use crate::space;
use gactl_analysis::{Condition, Confirmation, Probe, Relevance, Rule, Test, confirm};
use std::convert::Infallible;

const PARAMETERS: &str = "loss = { min = 1e-6, max = 1, scale = 'log' }
nodes = { min = 1, max = 64, type = 'int', scale = 'log' }
kind = { choices = ['a', 'b', 'c'] }";
const LOSSY: Condition = Condition { dimension: 0, test: Test::AtLeast, coordinate: 0.1 };
const SMALL: Condition = Condition { dimension: 1, test: Test::AtMost, coordinate: 4.0 };
const NOT_B: Condition = Condition { dimension: 2, test: Test::IsNot, coordinate: 1.0 };

fn confirmed(conditions: &[Condition], mut model: impl FnMut(&Probe) -> Option<bool>) -> Confirmation {
    let simulate = |probes: &[Probe]| Ok::<_, Infallible>(probes.iter().map(&mut model).collect());
    confirm(&space(PARAMETERS), &Rule(conditions.to_vec()), 40, 7, simulate).unwrap()
}

fn verdicts(confirmation: &Confirmation) -> Vec<Relevance> {
    confirmation.checks.iter().map(|check| check.verdict).collect()
}

#[test]
fn a_hitch_hiker_is_dropped_and_the_causes_stay() {
    let truth = Rule(vec![LOSSY, NOT_B]);
    let found = confirmed(&[LOSSY, SMALL, NOT_B], |probe| Some(truth.covers(&probe.point.0) && probe.seed % 5 > 0));
    assert_eq!(verdicts(&found), [Relevance::Matters, Relevance::Dropped, Relevance::Matters]);
    assert!(found.holds() && found.rule == truth && (0.6..0.95).contains(&found.inside.rate()));
}

#[test]
fn of_two_conditions_that_each_suffice_one_stays() {
    let found = confirmed(&[LOSSY, SMALL], |probe| Some(LOSSY.holds(&probe.point.0) || SMALL.holds(&probe.point.0)));
    assert_eq!(found.rule, Rule(vec![LOSSY]));
}

#[test]
fn a_rule_that_causes_nothing_is_not_confirmed() {
    for answer in [Some(false), None, Some(true)] {
        assert!(!confirmed(&[LOSSY, SMALL], |_| answer).holds());
    }
}

#[test]
fn probes_reach_every_level_of_a_rule_and_break_one_condition_at_a_time() {
    let mut probes = Vec::new();
    let rule = Rule(vec![LOSSY, SMALL, NOT_B]);
    confirmed(&rule.0, |probe| {
        probes.push(probe.clone());
        Some(rule.covers(&probe.point.0))
    });
    let broken = |probe: &Probe| rule.0.iter().filter(|condition| !condition.holds(&probe.point.0)).count();
    assert_eq!(probes.iter().map(broken).collect::<Vec<_>>(), [vec![0; 40], vec![1; 120]].concat());
    assert!((1..=4).all(|nodes| probes[..40].iter().any(|probe| probe.point.0[1] == f64::from(nodes))));
    assert!(probes.iter().zip(&probes[40..]).all(|(one, other)| one.seed == other.seed));
}
