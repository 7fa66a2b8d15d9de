//! Batches and backup copies.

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
    assert_eq!(rig.dispatcher.ending(), Some(&Ending::Finished(StopReason::Generations)));
}

#[test]
fn backups_can_be_turned_off() {
    let mut rig = Rig::new("population = 20\n[coordination]\nbackups = false", &["quick", "slow"]);
    rig.drain(0);
    rig.wait(3600);
    assert_eq!((rig.running(0), rig.dispatcher.summary().evaluations.ok), (None, 19));
}
