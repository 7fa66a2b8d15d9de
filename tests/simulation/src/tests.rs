use crate::checker::ViolationKind;
use crate::files::Sabotage;
use crate::scenario::{Scenario, Trouble, first_seed};
use crate::story::{Settings, run_seed};
use crate::totals::Totals;
use crate::{cluster, cluster::Cluster, program::Model, world};
use gactl_controller::Mode;
use gactl_protocol::{sealed, signals::Status};
use std::{collections::BTreeSet, ops::Range, time::Duration};

fn promises_hold(seeds: Range<u64>, without: &[Trouble]) -> Totals {
    let mut totals = Totals::default();
    for seed in seeds {
        let report = run_seed(seed, Settings { without, ..Settings::default() });
        assert!(
            report.violations.is_empty(),
            "{:?}\nReplay it, without {without:?}, with: cargo run -p gactl-simulation {seed}",
            report.violations
        );
        totals.add(&report);
    }
    totals
}

fn promises_hold_through_all_trouble(seeds: Range<u64>) {
    let totals = promises_hold(seeds, &[]);
    assert!(
        totals.faults.values().sum::<u64>() > 3 * totals.seeds && totals.epochs > totals.seeds,
        "too calm:\n{totals}"
    );
    assert!(totals.excuses.values().sum::<u64>() * 4 < totals.seeds, "too many excuses:\n{totals}");
}

#[test]
fn the_promises_hold_under_seeds_0_to_99() {
    promises_hold_through_all_trouble(0..100);
}

#[test]
fn the_promises_hold_under_seeds_100_to_199() {
    promises_hold_through_all_trouble(100..200);
}

#[test]
fn the_promises_hold_under_seeds_200_to_299() {
    promises_hold_through_all_trouble(200..300);
}

fn promises_hold_for(search: &str) {
    promises_hold(first_seed(search)..first_seed(search) + 12, &[]);
}

#[test]
fn the_promises_hold_for_the_surrogate_search() {
    promises_hold_for("surrogate");
}

#[test]
fn the_promises_hold_for_auto() {
    promises_hold_for("auto");
}

#[test]
fn the_promises_hold_for_a_calibration_and_its_residuals() {
    promises_hold_for("calibrate");
}

#[test]
fn the_promises_hold_for_a_discovery() {
    promises_hold_for("discover");
}

#[test]
fn the_promises_hold_with_a_range_of_replicates() {
    let first = crate::scenario::RACED_SEEDS.start;
    promises_hold_through_all_trouble(first..first + 24);
}

/// A last attempt hangs in an outage, and a run that began beside it succeeds before its timeout.
#[test]
fn a_hang_is_not_blamed_on_the_word_of_a_run_that_succeeded_meanwhile() {
    promises_hold(5731..5732, &[]);
}

#[test]
fn a_point_that_outlasts_jobs_before_any_success_does_not_stop_the_scouts() {
    promises_hold(2315..2316, &[]);
}

#[test]
fn a_hang_among_first_evaluations_that_fail_does_not_stop_the_scouts() {
    promises_hold(13_845..13_846, &[]);
}

#[test]
fn scouts_that_failed_in_an_outage_do_not_make_a_study_broken() {
    promises_hold(13_282..13_283, &[]);
}

#[test]
fn deaths_that_another_point_caused_do_not_count_beside_an_outage() {
    promises_hold(6790..6791, &[]);
}

#[test]
fn a_long_run_is_not_taken_for_hung_because_another_point_killed_its_copies() {
    promises_hold(8660..8661, &[]);
}

#[test]
fn a_directive_that_a_deposed_controller_took_keeps_its_turn() {
    promises_hold(10_676..10_677, &[]);
}

#[test]
fn points_that_are_slow_to_ask_for_another_try_do_not_keep_controls_away() {
    promises_hold(16_076..16_077, &[]);
}

#[test]
fn an_endless_exit_75_is_judged_also_when_controls_take_long() {
    promises_hold(23_946..23_947, &[]);
}

#[test]
fn copies_of_a_point_that_always_times_out_come_to_an_end() {
    promises_hold(25_893..25_894, &[]);
}

#[test]
fn a_scout_that_asks_to_be_tried_later_does_not_stop_the_others() {
    promises_hold(22_052..22_053, &[]);
}

#[test]
fn a_point_that_has_failed_and_then_outlasts_jobs_gets_its_control() {
    promises_hold(25_274..25_275, &[]);
}

#[test]
fn a_new_run_takes_no_result_from_a_removed_one_that_a_cache_still_shows() {
    promises_hold(22_838..22_839, &[]);
}

#[test]
fn with_one_attempt_a_failure_waits_for_runs_that_began_before_the_next_success() {
    promises_hold(22_640..22_641, &[]);
}

#[test]
fn copies_of_a_point_that_fails_slowly_come_to_an_end() {
    promises_hold(33_935..33_936, &[]);
}

#[test]
fn points_that_take_turns_to_ask_for_another_try_get_their_control() {
    promises_hold(36_047..36_048, &[]);
    promises_hold(35_953..35_954, &[]);
}

#[test]
fn the_promises_hold_with_a_generator_that_crashes_hangs_and_dawdles() {
    promises_hold_for("external");
}

#[test]
fn a_calm_story_needs_no_excuse() {
    let totals = promises_hold(300..340, &Trouble::ALL);
    assert!(totals.excuses.is_empty() && totals.faults.is_empty(), "{totals}");
}

#[test]
fn the_tested_seeds_cover_every_algorithm_and_kind_of_bad_point() {
    let features: BTreeSet<String> = (0..300).flat_map(|seed| Scenario::draw(seed, &[]).features()).collect();
    let searches = ["ga", "pso", "apps", "cmaes", "frontier", "grid", "random", "lhs", "list"];
    for search in searches.map(|algorithm| format!("search {algorithm} Generational")) {
        assert!(features.contains(&search), "{search}");
    }
    assert_eq!(features.iter().filter(|feature| feature.starts_with("bad points")).count(), 9, "{features:?}");
    assert_eq!(features.iter().filter(|feature| feature.starts_with("simulators")).count(), 4, "{features:?}");
}

#[test]
fn a_seed_replays_exactly() {
    let settings = Settings { traces: true, ..Settings::default() };
    for seed in 10..14 {
        let report = run_seed(seed, settings);
        assert!(report.trace.len() > 20);
        assert_eq!(report, run_seed(seed, settings));
    }
}

fn survives_a_crash_at_every_step(job: usize) {
    for step in 1.. {
        let report = run_seed(1, Settings { crash: Some((job, step)), ..Settings::default() });
        assert!(report.violations.is_empty(), "step {step}: {:?}", report.violations);
        if !report.has_crashed {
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

/// Of a seed that passes without the sabotage.
fn first_violation(sabotage: Sabotage) -> Option<ViolationKind> {
    let settings = Settings { without: &Trouble::ALL[1..], ..Settings::default() };
    (0..600).find_map(|seed| {
        let violation =
            run_seed(seed, Settings { sabotage: Some(sabotage), ..settings }).violations.into_iter().next()?;
        run_seed(seed, settings).violations.is_empty().then_some(violation.kind)
    })
}

#[test]
fn the_checker_fails_without_the_journals_sync() {
    assert_eq!(first_violation(Sabotage::NoSync), Some(ViolationKind::AcknowledgedTooEarly));
}

#[test]
fn the_checker_fails_without_the_epoch_fence() {
    assert!(first_violation(Sabotage::NoEpochFence).is_some());
}

/// The times here are virtual, so they are the same on any machine.
#[test]
fn a_slow_search_holds_up_neither_acknowledgements_nor_an_interruption() {
    const SECOND: Duration = Duration::from_secs(1);
    world::simulate(1, || {
        let study = "[parameters]\nx = { min = 0, max = 1 }\n[outputs]\ny = { goal = 'minimize' }\n\
                     [search]\npopulation = 50\n[coordination]\nlazy_poll = '200ms'";
        let quick_runs = Model::sound(|_| SECOND);
        let cluster = Cluster { proposal_delay: SECOND * 5, ..Cluster::new(cluster::parse_study(study), quick_runs) };
        let node = world::with(|world| world.add_node());
        let controller = cluster.start_controller(node, Mode::Lead);
        cluster.start_wrapper(node, "only", 1, None);

        // The third evaluation is proposed at 15 s and done at 16 s, while the search is busy with the fourth.
        world::run_until(SECOND * 18);
        let (results, status) = world::with(|world| {
            let path = cluster::run_dir().simulator(&"only-1".parse().unwrap()).status();
            (cluster::results(&world.server.disk).unwrap(), world.server.disk.content(&path).unwrap().to_vec())
        });
        assert_eq!((results.len(), sealed::decode::<Status>(&status).unwrap().state.results.len()), (3, 0));

        (controller.terminate)();
        world::run_until(SECOND * 18 + SECOND / 2);
        assert!(!world::with(|world| world.processes[controller.process].is_alive));
    });
}
