//! Which values count as extreme when the user does not say.

use gactl_analysis::{Basis, Threshold, threshold};
use gactl_study::Goal;

fn spread(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..count).map(|index| from + (to - from) * f64::from(index) / f64::from(count - 1)).collect()
}

#[test]
fn a_plateau_is_extreme_as_a_whole_however_much_of_the_run_it_fills() {
    let early = spread(0.1, 0.5, 200);
    let values = [early.clone(), spread(0.9, 1.0, 2000)].concat();
    assert_eq!(threshold(Goal::Maximize, &values, &early), Some(Threshold { value: 0.7, basis: Basis::Gap }));
    let negated = |values: &[f64]| values.iter().map(|value| -value).collect::<Vec<_>>();
    assert_eq!(threshold(Goal::Minimize, &negated(&values), &negated(&early)).unwrap().value, -0.7);
}

#[test]
fn an_even_spread_gives_its_best_tenth() {
    let values = spread(0.0, 100.0, 1001);
    let best_tenth = |value| Some(Threshold { value, basis: Basis::BestTenth });
    assert_eq!(threshold(Goal::Minimize, &values, &values), best_tenth(10.0));
    assert_eq!(threshold(Goal::Maximize, &values, &values), best_tenth(90.0));
}

#[test]
fn a_few_very_bad_values_do_not_make_all_others_extreme() {
    let early = [spread(0.0, 100.0, 90), vec![1e9; 10]].concat();
    let found = threshold(Goal::Minimize, &[early.clone(), spread(0.0, 100.0, 900)].concat(), &early).unwrap();
    assert!(found.basis == Basis::BestTenth && found.value < 11.0, "{found:?}");
}

#[test]
fn no_values_give_no_threshold_and_one_gives_itself() {
    assert_eq!(threshold(Goal::Minimize, &[], &[]), None);
    assert!(threshold(Goal::Minimize, &[2.5], &[2.5]).unwrap().value >= 2.5);
}
