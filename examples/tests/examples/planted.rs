//! The planted model does what `planted::causes` and `planted::crash` say, and nothing else.

use crate::support::{middle, random_points, text, with};
use gactl_examples::{
    model_study,
    planted::{COLLAPSE, causes, crash, simulate},
};
use gactl_study::ChromosomeMap;
use serde_json::json;

#[test]
fn study_has_130_parameters_in_334_bits() {
    let space = model_study("planted").unwrap().space;
    assert_eq!((space.parameters.len(), ChromosomeMap::new(&space).total_bits()), (130, 334));
}

#[test]
fn collapses_and_crashes_are_rare_and_happen_exactly_where_planted() {
    let (mut hits, mut crashes) = ([0; 3], 0);
    for (values, seed) in random_points("planted", 5000).iter().zip(0..) {
        let damage = simulate(values, seed);
        assert_eq!(damage.is_err(), crash().holds(values));
        let Ok(damage) = damage else {
            crashes += 1;
            continue;
        };
        let holding = causes().map(|cause| cause.holds(values));
        assert_eq!(damage >= COLLAPSE, holding.contains(&true));
        hits.iter_mut().zip(holding).for_each(|(count, holds)| *count += u32::from(holds));
    }
    assert!(hits.iter().all(|count| (4..30).contains(count)), "{hits:?}");
    assert!((110..200).contains(&crashes), "{crashes}");
}

#[test]
fn other_parameters_have_no_effect() {
    let points = random_points("planted", 50);
    for (values, other) in points.iter().zip(points.iter().rev()) {
        let mut mixed = other.clone();
        for condition in causes().iter().chain(&[crash()]).flat_map(|cause| cause.0) {
            mixed[condition.parameter] = values[condition.parameter].clone();
        }
        assert_eq!(simulate(&mixed, 1).ok(), simulate(values, 1).ok());
    }
}

#[test]
fn damage_is_noisy_and_rises_towards_a_cause() {
    let damage =
        |share: f64, seed| simulate(&with(&middle("planted"), json!({"size_09": 0.5, "share_05": share})), seed);
    let climb = [0.6, 0.7, 0.8, 0.9, 1.0].map(|share| damage(share, 1).unwrap());
    assert!(climb.is_sorted_by(|lower, higher| lower < higher), "{climb:?}");
    assert_ne!(damage(0.6, 2).unwrap(), climb[0]);
}

#[test]
fn readme_states_what_was_planted() {
    for cause in causes().into_iter().chain([crash()]) {
        assert!(text("planted", "README.md").contains(&cause.to_string()), "{cause}");
    }
}
