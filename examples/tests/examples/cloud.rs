//! The cloud's collapses come from its mechanisms: each goes away with its cause, and all are rare.

use crate::support::{middle, random_points, with};
use gactl_examples::{
    Values,
    cloud::{Outcome, simulate},
};
use serde_json::{Value, json};

/// A small cloud with half of its cores spare, on a perfect network, with nodes that never fail.
fn healthy() -> Values {
    let settings = json!({
        "arrivals_per_min": 5, "load": 0.5, "largest_vm": 4, "burst_users": 0, "burst_factor": 8,
        "nodes": 12, "cores_per_node": 16, "placement": "least-loaded", "node_lifetime_h": 1e9,
        "eject_on_error": false, "loss": 0, "latency_ms": 10, "timeout_s": 30, "retries": 5, "release_retries": 0,
        "backoff": "constant", "backoff_s": 5, "jitter": true, "return_late_grants": false,
        "service_s": 2, "service_spread": 0.3, "queue_limit": 500, "queue_order": "fifo", "drop_expired": false,
        "deduplicate": true, "cleanup": false, "cleanup_min": 5, "audit_ms": 1,
    });
    with(&middle("cloud"), settings)
}

#[track_caller]
fn assert_for_all_seeds(values: &Values, expected: impl Fn(&Outcome) -> bool) {
    for seed in 0..5 {
        let outcome = simulate(values, seed).unwrap();
        assert!(expected(&outcome), "seed {seed}: {outcome:?} from {}", Value::from(values.clone()));
    }
}

#[track_caller]
fn assert_each_cures<const N: usize>(sick: &Values, cures: [Value; N]) {
    for cure in cures {
        assert_for_all_seeds(&with(sick, cure), |outcome| outcome.unserved < 0.05);
    }
}

#[test]
fn healthy_cloud_serves_everyone_under_every_placement() {
    for placement in ["first-fit", "best-fit", "least-loaded", "round-robin", "random"] {
        assert_for_all_seeds(&with(&healthy(), json!({"placement": placement})), |outcome| {
            // Five users a minute, two messages each, two seconds a message.
            let as_computed = (outcome.messages - 2.0).abs() < 0.05 && (outcome.controller_busy - 0.333).abs() < 0.04;
            outcome.unserved == 0.0 && outcome.leaked == 0.0 && as_computed
        });
    }
}

#[test]
fn refusals_follow_erlangs_loss_formula() {
    let (cores, offered) = (16, 12.8);
    let blocking = (1..=cores).fold(1.0, |fewer, servers| offered * fewer / (f64::from(servers) + offered * fewer));
    let loss_system = json!({"users": 150_000, "nodes": 2, "cores_per_node": cores / 2, "largest_vm": 1, "retries": 0,
        "load": offered / f64::from(cores), "service_s": 0, "latency_ms": 0});
    let unserved = simulate(&with(&healthy(), loss_system), 1).unwrap().unserved;
    assert!((unserved - blocking).abs() < 0.005, "{unserved} against {blocking}");
}

#[test]
fn lost_releases_leak_vms_until_no_core_is_left() {
    let leaking = with(&healthy(), json!({"loss": 0.15, "service_s": 0.2, "nodes": 8, "largest_vm": 8}));
    assert_for_all_seeds(&leaking, |outcome| {
        outcome.collapsed() && outcome.leaked > 0.95 && outcome.controller_busy < 0.2
    });
    assert_each_cures(&leaking, [json!({"loss": 0}), json!({"cleanup": true}), json!({"release_retries": 3})]);
}

#[test]
fn retries_keep_the_controller_saturated_long_after_a_burst() {
    let storming = with(&healthy(), json!({"burst_users": 150, "nodes": 24, "cleanup": true, "cleanup_min": 2}));
    assert_for_all_seeds(&storming, |outcome| {
        outcome.collapsed() && outcome.controller_busy > 0.99 && outcome.leaked < 0.25
    });
    let cures =
        [json!({"burst_users": 0}), json!({"retries": 0}), json!({"queue_order": "lifo"}), json!({"queue_limit": 8})];
    assert_each_cures(&storming, cures);
}

#[test]
fn unnoticed_dead_node_looks_empty_and_swallows_requests() {
    let failing =
        json!({"nodes": 32, "node_lifetime_h": 10, "repair_min": 5, "health_check_min": 120, "service_s": 0.2});
    let swallowing = with(&healthy(), failing);
    assert_for_all_seeds(&swallowing, |outcome| {
        outcome.unserved > 0.5 && outcome.failed_starts > 0.8 && outcome.leaked == 0.0
    });
    assert_each_cures(&swallowing, [json!({"eject_on_error": true}), json!({"placement": "random"})]);
}

#[test]
fn same_seed_gives_the_same_outcome_and_another_seed_another() {
    for values in random_points("cloud", 20) {
        assert_eq!(simulate(&values, 7).unwrap(), simulate(&values, 7).unwrap());
        assert_ne!(simulate(&values, 7).unwrap(), simulate(&values, 8).unwrap());
    }
}

/// Runs are resumed on other hosts and with other builds, so a seed's outcome must not drift, even in the last bit.
#[test]
fn outcome_of_a_seed_is_pinned() {
    let outcome = simulate(&with(&healthy(), json!({"loss": 0.05, "node_lifetime_h": 20})), 1).unwrap();
    assert_eq!((outcome.unserved, outcome.controller_busy), (0.126, 0.46279397092651936));
}

#[test]
fn collapse_is_rare_at_random_and_never_for_want_of_capacity() {
    let points = random_points("cloud", 1500);
    let collapses: Vec<_> =
        points.iter().zip(0..).filter(|(values, seed)| simulate(values, *seed).unwrap().collapsed()).collect();
    assert!((1..15).contains(&collapses.len()), "{} collapses", collapses.len());

    // The same demand on the same nodes and controller, with nothing lost and nobody impatient.
    let faultless = json!({"loss": 0, "node_lifetime_h": 1e9, "timeout_s": 1e5, "queue_limit": 10_000});
    for (values, seed) in collapses {
        let outcome = simulate(&with(values, faultless.clone()), seed).unwrap();
        assert!(outcome.unserved < 0.3, "{outcome:?}");
    }
}

#[test]
fn wrong_choice_or_flag_is_refused_with_the_valid_ones() {
    let message = |changes| simulate(&with(&healthy(), changes), 0).unwrap_err().to_string();
    assert!(message(json!({"queue_order": "filo"})).contains(r#"is "filo", but must be one of "fifo", "lifo""#));
    assert!(message(json!({"cleanup": 1})).contains("`cleanup` is 1, but must be true or false"));
    assert!(message(json!({"largest_vm": 17})).contains("from 1 to 16"));
}
