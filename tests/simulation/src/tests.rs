use crate::files::Sabotage;
use crate::scenario::{Settings, tell};
use std::ops::Range;

fn promises_hold(seeds: Range<u64>) {
    let (mut faults, mut epochs) = (0, 0);
    for seed in seeds.clone() {
        let story = tell(seed, Settings::default());
        assert!(
            story.violations.is_empty(),
            "{:?}\nReplay it with: cargo run -p gactl-simulation {seed}",
            story.violations
        );
        (faults, epochs) = (faults + story.faults, epochs + story.epochs);
    }
    let stories = seeds.count() as u32;
    assert!(faults > 3 * stories && epochs > stories, "too calm: {faults} faults and {epochs} epochs");
}

#[test]
fn the_promises_hold_under_seeds_0_to_99() {
    promises_hold(0..100);
}

#[test]
fn the_promises_hold_under_seeds_100_to_199() {
    promises_hold(100..200);
}

#[test]
fn the_promises_hold_under_seeds_200_to_299() {
    promises_hold(200..300);
}

#[test]
fn a_seed_replays_exactly() {
    let settings = Settings { traces: true, ..Settings::default() };
    let story = tell(11, settings);
    assert!(story.trace.len() > 50);
    assert_eq!(story, tell(11, settings));
}

fn survives_a_crash_at_every_step(job: usize) {
    for step in 1.. {
        let story = tell(1, Settings { crash: Some((job, step)), ..Settings::default() });
        assert!(story.violations.is_empty(), "step {step}: {:?}", story.violations);
        if !story.has_crashed {
            return assert!(step > 100, "only {step} steps");
        }
    }
}

#[test]
fn the_controller_may_crash_at_any_step() {
    survives_a_crash_at_every_step(0);
}

#[test]
fn a_wrapper_may_crash_at_any_step() {
    survives_a_crash_at_every_step(1);
}

fn first_violation(sabotage: Sabotage) -> Option<String> {
    (0..300).find_map(|seed| {
        tell(seed, Settings { sabotage: Some(sabotage), ..Settings::default() }).violations.into_iter().next()
    })
}

#[test]
fn the_checker_fails_without_the_journals_sync() {
    assert!(first_violation(Sabotage::NoSync).is_some_and(|violation| violation.contains("before it was safe")));
}

#[test]
fn the_checker_fails_without_the_epoch_fence() {
    assert!(first_violation(Sabotage::NoEpochFence).is_some());
}
