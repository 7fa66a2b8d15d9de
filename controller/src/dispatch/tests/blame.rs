//! Telling bad points from bad hosts.

use super::*;

#[test]
fn a_retry_waits_for_another_host_rather_than_fail_again_on_an_idle_one() {
    let mut rig = Rig::new("population = 4", &["bad", "good"]);
    (0..3).for_each(|_| rig.end(0, crash()));
    assert_eq!((rig.running(0), rig.dispatcher.summary().pending), (None, 3));
    rig.end(1, success());
    assert_eq!((rig.running(0), rig.running(1).is_some()), (None, true));
}

#[test]
fn a_bad_host_is_quarantined_and_gives_nobody_the_default_fitness() {
    let mut rig = Rig::new("population = 10\ngenerations = 3", &["bad", "bad", "good"]);
    rig.work(|index, _| if index < 2 { crash() } else { success() });
    let summary = rig.dispatcher.summary();
    assert_eq!((summary.evaluations.ok, summary.quarantined), (30, vec!["bad".to_owned()]));
}

#[test]
fn a_point_that_always_crashes_is_tried_as_often_as_the_study_says_and_nothing_else_twice() {
    let (mut rig, mut tries) = (Rig::new("population = 10\ngenerations = 1", &["a"]), Vec::new());
    rig.work(|_, evaluation| {
        tries.push(evaluation);
        if [2, 9, 10].contains(&evaluation) { crash() } else { success() }
    });
    assert_eq!((rig.failed(), tries.len()), (vec![2, 9, 10], 7 + 3 * 3));
}

#[test]
fn a_program_that_breaks_in_mid_search_holds_it_until_mended() {
    let mut rig = Rig::new("population = 10\ngenerations = 3", &["a", "a"]);
    let mut results = 0;
    rig.work(|_, _| {
        results += 1;
        if results > 12 { crash() } else { success() }
    });
    assert_eq!((rig.failed(), rig.dispatcher.summary().quarantined), (vec![], vec!["a".to_owned()]));
    rig.wait(601);
    rig.work(|_, _| success());
    assert_eq!(rig.dispatcher.summary().evaluations.ok, 30);
}

#[test]
fn a_whole_generation_of_bad_points_gets_the_default_fitness_once_the_host_passes_its_test() {
    let mut rig = Rig::new("population = 10\ngenerations = 3", &["a", "a"]);
    rig.work(|_, evaluation| if (11..=20).contains(&evaluation) { crash() } else { success() });
    assert_eq!((rig.failed(), rig.count("probing")), ((11..=20).collect(), 1));
    assert_eq!(rig.dispatcher.ending(), Some(&Ending::Finished(StopReason::Generations)));
}

#[test]
fn a_bad_host_that_joins_first_gives_nobody_the_default_fitness() {
    let mut rig = Rig::new("population = 10\ngenerations = 1", &["bad", "good"]);
    rig.simulators[1].is_unreadable = true;
    rig.wait(600);
    (0..12).for_each(|_| rig.end(0, crash()));
    rig.simulators[1].is_unreadable = false;
    rig.wait(600);
    rig.work(|index, _| if index == 0 { crash() } else { success() });
    assert_eq!(rig.dispatcher.summary().evaluations.ok, 10);
}

#[test]
fn an_outage_that_passes_within_a_generation_gives_nobody_the_default_fitness() {
    let (mut rig, mut results) = (Rig::new("population = 10\ngenerations = 3", &["a", "a"]), 0);
    rig.work(|_, _| {
        results += 1;
        if (13..=22).contains(&results) { crash() } else { success() }
    });
    assert_eq!(rig.dispatcher.summary().evaluations.ok, 30);
}
