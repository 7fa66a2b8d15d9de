//! Results, ticks, deaths and returns.

use super::*;

#[test]
fn a_result_is_acknowledged_only_once_it_is_synced() {
    let mut rig = Rig::new("population = 4", &["a"]);
    rig.journal_works = false;
    rig.end(0, success());
    rig.wait(60);
    assert_eq!((rig.simulators[0].status.results.len(), rig.running(0)), (1, None));
    rig.journal_works = true;
    rig.wait(1);
    assert_eq!((rig.simulators[0].status.results.len(), rig.running(0)), (0, Some(2)));
}

#[test]
fn a_result_with_another_key_is_acknowledged_and_not_counted() {
    let mut rig = Rig::new("population = 4", &["a"]);
    if let Activity::Simulating { assignment, .. } = &mut rig.simulators[0].status.activity {
        assignment.key = Digest(666);
    }
    rig.end(0, success());
    assert_eq!((rig.dispatcher.summary().evaluations.total(), rig.running(0)), (0, Some(1)));
}

#[test]
fn a_simulator_is_dead_after_its_missed_ticks_and_no_sooner() {
    let mut rig = Rig::new("population = 4", &["a", "b"]);
    rig.wait(30);
    rig.simulators[0].is_silent = true;
    rig.wait(109);
    assert_eq!(rig.count("dead"), 0);
    rig.wait(22);
    assert_eq!((rig.count("dead"), rig.counted_losses(), rig.dispatcher.summary().pending), (1, vec![true], 3));
}

#[test]
fn a_resurrected_simulator_keeps_work_that_nobody_else_has_taken() {
    let mut rig = Rig::new("population = 4", &["a"]);
    let attempt = rig.simulators[0].command.work[0].attempt;
    rig.simulators[0].is_silent = true;
    rig.wait(200);
    rig.simulators[0].is_silent = false;
    rig.wait(60);
    assert_eq!((rig.count("resurrected"), rig.simulators[0].command.work[0].attempt), (1, attempt));
    assert_eq!(rig.dispatcher.summary().pending, 3);
}

#[test]
fn silence_that_the_controller_cannot_see_kills_nobody() {
    let mut rig = Rig::new("population = 4", &["a", "b"]);
    rig.simulators.iter_mut().for_each(|simulator| simulator.is_silent = true);
    rig.tell(Input::Blind(true));
    rig.wait(3600);
    assert_eq!(rig.count("dead"), 0);
}

#[test]
fn one_unreadable_simulator_loses_its_work_blamelessly_and_harms_no_other() {
    let mut rig = Rig::new("population = 4", &["a", "b"]);
    rig.simulators[0].is_unreadable = true;
    rig.wait(600);
    assert_eq!((rig.dispatcher.summary().dead, rig.counted_losses()), (vec!["s0".parse().unwrap()], vec![]));
}

#[test]
fn many_simulators_silent_at_once_count_against_nobody() {
    let mut rig = Rig::new("population = 8", &["a", "b", "c", "d", "e", "f", "g", "h"]);
    rig.simulators[..4].iter_mut().for_each(|simulator| simulator.is_silent = true);
    rig.wait(200);
    assert_eq!(rig.counted_losses(), [false; 4]);
}

#[test]
fn a_directive_for_another_branch_is_refused() {
    let mut rig = Rig::new("population = 4", &["a"]);
    let wish = gactl_protocol::directive::Wish::Pause(Vec::new());
    rig.tell(Input::Steer(Box::new(Directive { id: Digest(1), branch: 2, by: String::new(), wish })));
    rig.wait(1);
    assert_eq!((rig.count("refused"), rig.dispatcher.is_paused()), (1, false));
    assert!(rig.dispatcher.records_answering(Digest(1)).is_some());
}
