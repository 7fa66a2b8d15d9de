//! The bridge against beam theory, and its warm starts.

use crate::support::{middle, random_points, with};
use gactl_examples::{
    Values,
    bridge::{Solution, solve},
};
use serde_json::{Value, json};

const SPAN: f64 = 100.0;
const BENDING: f64 = 6e7;
const AXIAL: f64 = 1.8e10;

fn deflection(changes: Value) -> f64 {
    let deck = json!({"span_m": SPAN, "bending_stiffness": BENDING, "axial_stiffness": AXIAL, "segments": 240,
        "tolerance": 1e-5});
    solve(&with(&with(&middle("bridge"), deck), changes), None).unwrap().deflection
}

#[track_caller]
fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not within {share} of {expected}");
}

fn nudged(values: &Values, metres: f64) -> Values {
    with(values, json!({"left_m": values["left_m"].as_f64().unwrap() + metres}))
}

#[test]
fn light_deck_without_columns_bends_like_a_simple_beam() {
    let weight = 0.01;
    let expected = 5.0 * weight * SPAN.powi(4) / (384.0 * BENDING);
    assert_close(deflection(json!({"weight": weight, "column_stiffness": 0})), expected, 1e-4);
}

#[test]
fn light_deck_on_rigid_columns_bends_like_a_continuous_beam() {
    // Three equal spans: the moment over a column is w l² / 10, which fixes the shape of an outer span.
    let sag = |share: f64| share / 40.0 - share.powi(3) / 15.0 + share.powi(4) / 24.0;
    let peak = (0..1000).map(|step| sag(f64::from(step) / 1000.0)).fold(0.0, f64::max);
    let rigid = json!({"weight": 1, "left_m": SPAN / 3.0, "right_m": 2.0 * SPAN / 3.0, "column_stiffness": 1e12});
    assert_close(deflection(rigid), peak * (SPAN / 3.0).powi(4) / BENDING, 1e-3);
}

/// A beam between immovable pins has a closed form for each tension, and the tension must match its stretch.
#[test]
fn heavy_deck_stiffens_like_a_beam_under_its_own_tension() {
    let (weight, half) = (2000.0, SPAN / 2.0);
    let stretch = |tension: f64| {
        let decay = (tension / BENDING).sqrt();
        let slope = |place: f64| weight / tension * ((decay * place).sinh() / (decay * (decay * half).cosh()) - place);
        (0..1000).map(|step| slope((f64::from(step) + 0.5) * half / 1000.0).powi(2) * half / 1000.0).sum::<f64>()
    };
    let (mut low, mut tension) = (1e4, 1e8);
    while tension - low > 1.0 {
        let between = (low + tension) / 2.0;
        *(if stretch(between) > between * SPAN / AXIAL { &mut low } else { &mut tension }) = between;
    }
    let decay = (tension / BENDING).sqrt();
    let expected = weight / tension * (half * half / 2.0 + (1.0 / (decay * half).cosh() - 1.0) / (decay * decay));

    assert!(expected < 5.0 * weight * SPAN.powi(4) / (384.0 * BENDING) / 50.0, "the case must be far from linear");
    assert_close(deflection(json!({"weight": weight, "column_stiffness": 0})), expected, 1e-3);
}

#[test]
fn answer_is_the_same_from_any_start() {
    let points = random_points("bridge", 200);
    for (values, other) in points.iter().zip(points.iter().rev()) {
        let cold = solve(values, None).unwrap();
        let coarse = with(values, json!({"segments": 10}));
        for neighbour in [&nudged(values, 0.3), other, &coarse] {
            let warm = solve(values, Some(&solve(neighbour, None).unwrap().solution)).unwrap();
            assert_close(warm.deflection, cold.deflection, 1e-6);
            assert_eq!(warm.cost, cold.cost);
        }
    }
}

#[test]
fn tangled_start_is_not_used() {
    let tangled: Solution = "0.3 0.7\n0 0\n60 -20\n0 30\n-60 -20\n0 0".parse().unwrap();
    assert_eq!(solve(&middle("bridge"), Some(&tangled)).unwrap(), solve(&middle("bridge"), None).unwrap());
}

#[test]
fn near_neighbour_at_least_halves_the_iterations() {
    let (mut cold, mut warm) = (0, 0);
    for values in random_points("bridge", 100) {
        let neighbour = solve(&nudged(&values, 0.3), None).unwrap();
        cold += solve(&values, None).unwrap().newton_iterations;
        warm += solve(&values, Some(&neighbour.solution)).unwrap().newton_iterations;
    }
    assert!(2 * warm <= cold, "{warm} warm against {cold} cold");
}

#[test]
fn columns_may_coincide_swap_or_stand_on_the_banks() {
    let start = solve(&middle("bridge"), None).unwrap().solution;
    let bridge = |left: f64, right: f64, start: Option<&Solution>| {
        solve(&with(&middle("bridge"), json!({"left_m": left, "right_m": right})), start).unwrap()
    };
    for (left, right) in [(50.0, 50.0), (0.0, 100.0), (0.0, 0.0), (100.0, 100.0), (70.0, 20.0)] {
        let outcome = bridge(left, right, Some(&start));
        assert_close(outcome.deflection, bridge(right, left, None).deflection, 1e-6);
        assert_close(bridge(30.0, 70.0, Some(&outcome.solution)).deflection, bridge(30.0, 70.0, None).deflection, 1e-6);
    }
}

#[test]
fn goals_conflict() {
    let bridge =
        |left, right| solve(&with(&middle("bridge"), json!({"left_m": left, "right_m": right})), None).unwrap();
    let (stiff, cheap) = (bridge(33, 67), bridge(5, 95));
    assert!(stiff.deflection < cheap.deflection / 2.0 && cheap.cost < stiff.cost / 2.0);
}

#[test]
fn checkpoint_text_loses_nothing() {
    let solution = solve(&middle("bridge"), None).unwrap().solution;
    assert_eq!(solution.to_string().parse::<Solution>().unwrap(), solution);
}

#[test]
fn tolerance_below_rounding_error_is_reported() {
    let error = solve(&with(&middle("bridge"), json!({"tolerance": 1e-12, "segments": 500})), None).unwrap_err();
    assert!(error.to_string().contains("raise `tolerance`"), "{error}");
}
