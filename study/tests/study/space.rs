//! Levels, unit coordinates, and points from named values.

use crate::support::*;
use gactl_study::{Domain, Scale, Values};
use proptest::prelude::*;
use serde_json::{Value, json};

fn domain(settings: &str) -> Domain {
    space(&format!("x = {{ {settings} }}")).parameters.remove(0).domain
}

fn all_levels(settings: &str) -> Vec<f64> {
    let domain = domain(settings);
    (0..domain.levels().unwrap()).map(|level| domain.at_level(level)).collect()
}

/// Real and integer domains of every scale and size.
pub fn any_domain() -> impl Strategy<Value = Domain> {
    (1..100_000_i64, 1..3_000_i64, 1..40_i64, -30..20_i32, 0..3, any::<(bool, bool)>()).prop_map(
        |(start, steps, step, power, kind, (is_log, is_negative))| {
            let scale = if is_log { Scale::Log } else { Scale::Linear };
            let start = start % (10 * steps) + 1;
            let min = if is_negative && !is_log { -start } else { start };
            let max = min + steps * step + start % step;
            let real = |whole: i64| format!("{whole}e{power}").parse().unwrap();
            match kind {
                0 => Domain::Int { min, max, scale, step },
                _ => Domain::Real { min: real(min), max: real(max), scale, step: (kind == 1).then(|| real(step)) },
            }
        },
    )
}

#[test]
fn steps_give_clean_decimals_and_reach_the_bound() {
    assert_eq!(all_levels("min = 0, max = 0.7, step = 0.1"), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]);
    assert_eq!(all_levels("min = -0.3, max = 0.35, step = 0.15"), [-0.3, -0.15, 0.0, 0.15, 0.3]);
    assert_eq!(all_levels("min = 1e-30, max = 3e-30, step = 1e-30"), [1e-30, 2e-30, 3e-30]);
    assert_eq!(all_levels("min = 0, max = 1, step = 0.3333333333333333").last(), Some(&1.0));
    let turn = all_levels("min = 0, max = 6.283185307179586, step = 1.5707963267948966");
    assert_eq!((turn.len(), turn[4]), (5, std::f64::consts::TAU));
    assert_eq!(all_levels("min = 1, max = 11, step = 4, type = 'int'"), [1.0, 5.0, 9.0]);
}

#[test]
fn uniform_units_give_every_level_an_equal_share() {
    let domain = domain("min = 1, max = 4, type = 'int'");
    let mut counts = [0; 4];
    (0..400).for_each(|place| counts[domain.at_unit((f64::from(place) + 0.5) / 400.0) as usize - 1] += 1);
    assert_eq!(counts, [100; 4]);
}

#[test]
fn a_log_scale_is_even_in_decades() {
    let loss = domain("min = 1e-6, max = 1e-2, scale = 'log'");
    assert!((loss.at_unit(0.25) / 1e-5 - 1.0).abs() < 1e-12);
    assert_eq!((loss.middle(), loss.unit(1e-6), loss.unit(1e-2)), (1e-4, 0.0, 1.0));
    assert_eq!(domain("min = 1, max = 10000, scale = 'log', type = 'int'").middle(), 100.0);
}

#[test]
fn arrays_are_flattened_into_dimensions_and_columns() {
    let space = space("x = { min = 0, max = 1, count = 2 }\nfix = { value = [7, 8] }\non = { type = 'bool' }");
    assert_eq!(space.dimension_names(), ["x[0]", "x[1]", "on"]);
    assert_eq!(space.columns(), ["x[0]", "x[1]", "fix[0]", "fix[1]", "on"]);
}

fn values_with(name: &str, value: Value) -> Values {
    let space = full().space;
    let mut values = space.values(&space.middle());
    values.insert(name.to_owned(), value);
    values
}

#[test]
fn values_give_back_their_point_in_any_spelling() {
    let space = full().space;
    for (name, value) in [("servers", json!("255")), ("servers", json!(255.0)), ("cleanup", json!("FALSE"))] {
        assert_eq!(space.point(&values_with(name, value)), Ok(space.middle()));
    }
    assert_eq!(space.point(&values_with("load", json!(0.1 + 0.2))).unwrap().0[2], 0.3);
    let mut without_fixed = values_with("hours", Value::Null);
    without_fixed.remove("hours");
    assert_eq!(space.point(&without_fixed), Ok(space.middle()));
}

#[test]
fn values_outside_the_space_are_explained() {
    let space = full().space;
    for (name, value, wanted) in [
        ("servers", json!(501), "10 to 500"),
        ("load", json!(0.33), "the nearest is 0.3"),
        ("loss", json!("low"), "not a number"),
        ("policy", json!("best"), "one of \"first-fit\", \"random\""),
        ("hours", json!(1), "72 (fixed)"),
        ("weights", json!([0, 0]), "needs 3 values, not 2"),
        ("weights", json!([0, 0, 2]), "`weights[2]`"),
        ("server", json!(20), "did you mean `servers`?"),
    ] {
        assert_says(&space.point(&values_with(name, value)).unwrap_err(), wanted);
    }
    assert_says(&space.point(&Values::new()).unwrap_err(), "`servers`: it has no value");
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn any_unit_gives_a_valid_coordinate_that_maps_back(domain in any_domain(), unit in -0.1..1.1) {
        let (low, high) = domain.bounds();
        prop_assert_eq!((domain.at_unit(0.0), domain.at_unit(1.0)), (low, high));
        let coordinate = domain.at_unit(unit);
        prop_assert!((low..=high).contains(&coordinate));
        prop_assert_eq!(domain.coordinate(&domain.value(coordinate)), Ok(coordinate));
        let tolerance = if domain.levels().is_some() { 0.0 } else { (high - low) * 1e-12 };
        prop_assert!((domain.at_unit(domain.unit(coordinate)) - coordinate).abs() <= tolerance);
    }

    #[test]
    fn every_step_is_the_decimal_that_a_person_would_write(
        min in -5_000..5_000_i64, step in 1..500_i64, steps in 1..2_000_i64, power in -40..25, place in 0.0..1.0_f64,
    ) {
        let real = |whole: i64| format!("{whole}e{power}").parse::<f64>().unwrap();
        let (max, scale) = (real(min + steps * step), Scale::Linear);
        let domain = Domain::Real { min: real(min), max, scale, step: Some(real(step)) };
        let level = (place * steps as f64) as i64;
        prop_assert_eq!(domain.levels(), Some(steps as u64 + 1));
        prop_assert_eq!(domain.at_level(level as u64), real(min + level * step));
        let crossing = Domain::Real { min: real(-level * step - 1), max: real(step), scale, step: Some(real(step)) };
        prop_assert_eq!(crossing.at_level(level as u64), real(-1));
    }
}
