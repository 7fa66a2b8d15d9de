//! Batches, backup copies, and the order of work.

use super::*;

impl Rig {
    fn held(&self, index: usize) -> usize {
        self.simulators[index].command.work.len()
    }

    /// Lets one simulator do all that it is given.
    fn drain(&mut self, index: usize) {
        while self.running(index).is_some() {
            self.end(index, success());
        }
    }
}

fn with_batches() -> Rig {
    let mut rig = Rig::new("population = 40\ngenerations = 1\n[coordination]\nbackups = false", &["a", "b"]);
    rig.wall_s = 0.001;
    [0, 1, 0, 1, 0].into_iter().for_each(|index| rig.end(index, success()));
    rig
}

#[test]
fn short_evaluations_go_in_batches_and_long_ones_singly() {
    let rig = with_batches();
    assert!(rig.held(0) > 15 && rig.held(1) > 15, "{} and {}", rig.held(0), rig.held(1));
    let mut rig = Rig::new("population = 40", &["a", "b"]);
    (0..20).for_each(|turn| rig.end(turn % 2, success()));
    assert_eq!([rig.held(0), rig.held(1)], [1, 1]);
}

/// Runs of a third of a second, of which both simulators have finished enough to go by.
fn with_one_ahead(search: &str) -> Rig {
    let mut rig = Rig::new(&format!("{search}\n[coordination]\nbackups = false"), &["a", "b"]);
    rig.wall_s = 0.3;
    (0..6).for_each(|turn| rig.end(turn % 2, success()));
    rig
}

#[test]
fn runs_under_half_a_second_have_the_next_one_waiting() {
    for mode in ["generational", "steady"] {
        let rig = with_one_ahead(&format!("population = 20\nmode = \"{mode}\""));
        assert_eq!([rig.held(0), rig.held(1)], [2, 2], "{mode}");
    }
}

#[test]
fn the_one_that_waits_moves_as_soon_as_another_simulator_is_idle() {
    let mut rig = with_one_ahead("population = 10\ngenerations = 1");
    let waiting = rig.simulators[0].command.work[1].evaluation.0;
    // No time passes, so nothing is overdue.
    rig.report(1, success());
    rig.wait(0);
    rig.report(1, success());
    rig.wait(0);
    rig.tell(Input::Wake(SimulatorId(0)));
    rig.wait(0);
    assert_eq!(rig.running(1), Some(waiting));
}

#[test]
fn a_recall_leaves_a_simulator_its_first_attempt_even_if_it_has_yet_to_read_of_it() {
    let mut rig = with_one_ahead("population = 10\ngenerations = 1");
    let waiting = rig.simulators[0].command.work[1].attempt;
    rig.simulators[0].is_silent = true;
    rig.drain(1);
    assert_eq!(rig.simulators[0].command.recalled, [waiting]);
}

#[test]
fn what_waits_behind_a_long_run_goes_to_an_idle_simulator() {
    let mut rig = with_batches();
    let stuck = rig.running(1);
    rig.drain(0);
    assert_eq!((rig.dispatcher.summary().evaluations.ok, rig.running(1), rig.held(1)), (39, stuck, 1));
}

#[test]
fn a_death_during_a_batch_blames_nobody_and_its_evaluations_then_run_alone() {
    let mut rig = with_batches();
    rig.simulators[1].is_silent = true;
    rig.drain(0);
    rig.wait(200);
    assert_eq!((rig.count("dead"), rig.counted_losses(), rig.held(0)), (1, vec![], 1));
    assert_eq!(rig.simulators[0].command.work[0].batch, None);
}

#[test]
fn a_simulator_that_loses_a_race_is_backed_up_at_once_from_then_on() {
    let mut rig = Rig::new("population = 20\ngenerations = 2", &["quick", "slow"]);
    rig.drain(0);
    assert_eq!((rig.count("backup"), rig.count("slow")), (2, 1));
    assert_eq!(rig.dispatcher.ending(), Some(Ending::Finished(StopReason::Generations)));
}

/// The times of the runs of each generation, in the order in which they start.
fn run_in_order(mut wall_s: impl FnMut(f64) -> f64) -> Vec<Vec<(u64, f64)>> {
    let mut rig = Rig::new("population = 50\ngenerations = 2", &["a"]);
    let mut generations = vec![Vec::new(); 2];
    while let Some(number) = rig.running(0) {
        let evaluation = &rig.dispatcher.ledger().open(EvaluationId(number)).unwrap().evaluation;
        rig.wall_s = wall_s(evaluation.point.0[0]);
        generations[evaluation.generation.0 as usize - 1].push((number, rig.wall_s));
        rig.end(0, success());
    }
    generations
}

#[test]
fn the_longest_runs_of_a_generation_start_first_once_they_can_be_told() {
    let generations = run_in_order(|x| 1.0 + 20.0 * x);
    assert!(generations[0].is_sorted_by_key(|(number, _)| *number));
    assert!(generations[1].len() > 20 && generations[1].is_sorted_by(|first, next| first.1 >= next.1));
}

#[test]
fn run_times_that_the_points_do_not_explain_leave_the_order_alone() {
    let mut turn = 0;
    let generations = run_in_order(|_| {
        turn += 1;
        f64::from(1 + turn * 7 % 10)
    });
    assert!(generations[1].len() > 20 && generations[1].is_sorted_by_key(|(number, _)| *number));
}

#[test]
fn an_acknowledgement_waits_for_work_to_travel_with_but_not_for_long() {
    let mut rig = Rig::new("population = 2\ngenerations = 2", &["a", "b"]);
    rig.report(0, success());
    rig.wait(0);
    assert_eq!(rig.simulators[0].status.results.len(), 1);
    rig.wait(1);
    assert_eq!(rig.simulators[0].status.results.len(), 0);
    rig.report(1, success());
    rig.wait(0);
    assert!(rig.running(0).is_some(), "the next generation does not wait");
}

#[test]
fn backups_can_be_turned_off() {
    let mut rig = Rig::new("population = 20\n[coordination]\nbackups = false", &["quick", "slow"]);
    rig.drain(0);
    rig.wait(3600);
    assert_eq!((rig.running(0), rig.dispatcher.summary().evaluations.ok), (None, 19));
}
