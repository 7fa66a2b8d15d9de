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
fn a_point_that_always_crashes_is_tried_as_often_as_the_study_says_and_one_control_serves_the_last() {
    let (mut rig, mut tries) = (Rig::new("population = 10\ngenerations = 1", &["a"]), Vec::new());
    rig.work(|_, evaluation| {
        tries.push(evaluation);
        if [2, 9, 10].contains(&evaluation) { crash() } else { success() }
    });
    assert_eq!((rig.failed(), tries.len()), (vec![2, 9, 10], 7 + 3 * 3 + 1));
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
    assert_eq!(rig.failed(), (11..=20).collect::<Vec<_>>());
    // One control tests the host after five failures, and one is the witness for the next four. The rig keeps the
    // second simulator's attempt back until after that, so its failure needs a later witness.
    assert_eq!(rig.count("probing"), 3);
    assert_eq!(rig.dispatcher.ending(), Some(Ending::Finished(StopReason::Generations)));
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

fn fails_with(cause: Cause) -> Outcome {
    Outcome::Failed(Failure { cause, message: "it failed".into(), stderr: "no licence\n".into(), kept: None })
}

fn postpones() -> Outcome {
    Outcome::Temporary(Failure { cause: Cause::Exit(75), message: "later".into(), stderr: String::new(), kept: None })
}

impl Rig {
    /// As [`Rig::work`], and lets time pass while nothing runs, for at most `seconds` of that.
    fn work_for(&mut self, seconds: u64, mut decide: impl FnMut(usize, u64) -> Outcome) {
        let until = self.now + Duration::from_secs(seconds);
        while self.now < until && self.dispatcher.ending().is_none() {
            let running: Vec<_> =
                (0..self.simulators.len()).filter_map(|index| Some((index, self.running(index)?))).collect();
            running.into_iter().for_each(|(index, evaluation)| self.report(index, decide(index, evaluation)));
            self.wait(1);
        }
    }

    fn ok(&self) -> u64 {
        self.dispatcher.summary().evaluations.ok
    }

    /// Every wrapper on the host dies and is started again.
    fn restart_host(&mut self, host: &str) {
        for simulator in self.simulators.iter_mut().filter(|simulator| simulator.status.owner.host == host) {
            let status = &mut simulator.status;
            let earlier =
                |attempt| status.interrupted.filter(|seen| seen.attempt == attempt).map_or(0, |seen| seen.times);
            let running = status.activity.assignment().map(|given| given.attempt);
            status.interrupted =
                running.map(|attempt| gactl_protocol::signals::Interruption { attempt, times: earlier(attempt) + 1 });
            status.mark = Mark { incarnation: status.mark.incarnation + 1, sequence: 1 };
        }
        self.ids().for_each(|id| self.tell(Input::Wake(id)));
        self.wait(1);
    }

    fn ids(&self) -> impl Iterator<Item = SimulatorId> + use<> {
        (0..self.simulators.len()).map(SimulatorId)
    }
}

#[test]
fn an_outage_of_any_symptom_and_any_width_holds_the_search_and_costs_no_point() {
    let searches = [
        "population = 10",
        "population = 2",
        "window = 1",
        "mode = 'steady'",
        "algorithm = 'apps'",
        "algorithm = 'random'",
    ];
    for search in searches {
        for hosts in [&["a"][..], &["a", "a", "a"], &["a", "b", "c", "c"]] {
            for (attempts, outcome) in
                [(3, fails_with(Cause::Timeout)), (2, fails_with(Cause::Output)), (1, crash()), (3, postpones())]
            {
                let study = study_with(&format!("attempts = {attempts}"), &format!("{search}\nmax_evaluations = 24"));
                let (mut rig, story) = (Rig::of(study, hosts), format!("{search}, {hosts:?}, {attempts}, {outcome:?}"));
                rig.work_for(2, |_, _| success());
                rig.work_for(600, |_, _| outcome.clone());
                assert!(rig.dispatcher.hold().is_some() && rig.dispatcher.ending().is_none(), "{story}");
                rig.work_for(600, |_, _| success());
                assert_eq!((rig.failed(), rig.dispatcher.hold()), (vec![], None), "{story}");
                assert!(matches!(rig.dispatcher.ending(), Some(Ending::Finished(_))), "{story}");
            }
        }
    }
}

#[test]
fn an_outage_of_any_length_costs_no_point() {
    for attempts in [1, 2, 3] {
        for seconds in 1..12 {
            let mut rig =
                Rig::of(study_with(&format!("attempts = {attempts}"), "population = 6\ngenerations = 3"), &["a", "a"]);
            rig.work_for(2, |_, _| success());
            rig.work_for(seconds, |_, _| crash());
            rig.work_for(600, |_, _| success());
            assert!(rig.failed().is_empty() && rig.dispatcher.ending().is_some(), "{attempts} attempts, {seconds} s");
        }
    }
}

#[test]
fn a_run_that_began_before_the_outage_vouches_for_nothing() {
    let mut rig = Rig::new("population = 2\ngenerations = 1", &["a", "a"]);
    (0..2).for_each(|_| rig.end(1, crash()));
    rig.end(0, success());
    rig.work_for(100, |_, _| crash());
    assert_eq!((rig.failed(), rig.ok()), (vec![], 1));
}

#[test]
fn one_lucky_control_does_not_condemn_a_host() {
    let (mut rig, mut has_run) = (Rig::new("population = 6\ngenerations = 1", &["a"]), false);
    rig.work_for(100, |_, evaluation| match evaluation {
        1 if std::mem::replace(&mut has_run, true) => crash(),
        6 => crash(),
        _ => success(),
    });
    assert_eq!((rig.failed(), rig.count("control"), rig.count("quarantined")), (vec![6], 1, 0));
}

#[test]
fn a_point_that_is_always_postponed_fails_in_the_end_and_is_announced() {
    let mut rig = Rig::new("population = 10\ngenerations = 2", &["a", "a"]);
    rig.work_for(600, |_, evaluation| if evaluation == 13 { postpones() } else { success() });
    assert_eq!((rig.failed(), rig.dispatcher.ending()), (vec![13], Some(Ending::Finished(StopReason::Generations))));
    assert!(rig.events.iter().any(|event| event.text.contains("gactl skip 13")));
}

#[test]
fn many_points_that_are_always_postponed_do_not_keep_one_simulator_from_finding_that_out() {
    let mut rig = Rig::new("population = 12\ngenerations = 1", &["a"]);
    rig.work_for(20_000, |_, evaluation| if evaluation > 8 { postpones() } else { success() });
    assert_eq!(rig.failed(), [9, 10, 11, 12]);
}

#[test]
fn scarce_licences_fail_nobody() {
    for licences in [1, 3, 4] {
        let mut rig = Rig::new("population = 40\ngenerations = 3", &["a"; 5]);
        // A run takes a licence when it starts, and holds it for a minute.
        let mut holders: BTreeMap<usize, Moment> = BTreeMap::new();
        while rig.dispatcher.ending().is_none() {
            for index in (0..5).rev() {
                match (rig.running(index), holders.get(&index)) {
                    (None, _) => drop(holders.remove(&index)),
                    (_, Some(until)) if *until <= rig.now => {
                        holders.remove(&index);
                        rig.wall_s = 60.0;
                        rig.report(index, success());
                        rig.wait(0);
                        holders.extend(rig.running(index).map(|_| (index, rig.now + Duration::from_secs(60))));
                    }
                    (_, Some(_)) => {}
                    _ if holders.len() < licences => drop(holders.insert(index, rig.now + Duration::from_secs(60))),
                    _ => rig.report(index, postpones()),
                }
            }
            rig.wait(1);
        }
        assert_eq!(rig.failed(), Vec::<u64>::new(), "{licences} licences");
    }
}

#[test]
fn points_that_kill_their_host_take_no_other_with_them() {
    let mut rig = Rig::new("population = 8\ngenerations = 1\n[coordination]\nreassignments = 2", &["a", "a"]);
    let mut turns_of_the_first = 0;
    for _ in 0..500 {
        if (0..2).any(|index| matches!(rig.running(index), Some(2 | 3))) {
            turns_of_the_first = 0;
            rig.restart_host("a");
            continue;
        }
        for index in 0..2 {
            // The first is slow, so it is there whenever another kills the host.
            turns_of_the_first += u32::from(rig.running(index) == Some(1));
            if rig.running(index).is_some_and(|evaluation| evaluation != 1 || turns_of_the_first > 3) {
                rig.end(index, success());
            }
        }
        rig.wait(1);
    }
    assert_eq!((rig.failed(), rig.ok()), (vec![2, 3], 6));
}

#[test]
fn whether_a_study_is_broken_does_not_depend_on_the_number_of_simulators() {
    let finished = Ending::Finished(StopReason::Evaluations);
    // Whether an evaluation succeeds, by its number. Scouts run as evaluation 0.
    type Succeeds = fn(u64) -> bool;
    let cases: [(&str, Succeeds, Ending); 5] = [
        ("", |_| false, Ending::Broken),
        ("", |evaluation| evaluation > 30, Ending::Broken),
        ("", |evaluation| evaluation == 0 || evaluation > 30, finished),
        ("", |evaluation| evaluation == 9, finished),
        ("give_up_after = 'never'", |evaluation| evaluation > 30, finished),
    ];
    for (number, (keys, succeeds, ending)) in cases.into_iter().enumerate() {
        for simulators in [1, 4, 50] {
            let study = study_with(keys, "algorithm = 'random'\npopulation = 10\nmax_evaluations = 50");
            let mut rig = Rig::of(study, &vec!["a"; simulators]);
            rig.work_for(3000, |_, evaluation| if succeeds(evaluation) { success() } else { crash() });
            assert_eq!(rig.dispatcher.ending(), Some(ending), "case {number}, {simulators} simulators");
        }
    }
}

#[test]
fn what_failed_before_the_first_success_is_run_again() {
    let mut rig = Rig::new("population = 4\ngenerations = 3", &["a"]);
    while rig.failed().len() < 4 {
        rig.end(0, crash());
    }
    rig.work_for(600, |_, _| success());
    let counts = rig.dispatcher.summary().evaluations;
    assert_eq!((counts.failed, counts.total(), rig.count("reopened")), (0, 12, 4));
    assert_eq!(rig.dispatcher.ending(), Some(Ending::Finished(StopReason::Generations)));
}

#[test]
fn a_run_that_hangs_in_a_small_first_generation_gets_a_backup() {
    let mut rig = Rig::new("population = 3\ngenerations = 1", &["good", "hung"]);
    (0..2).for_each(|_| rig.end(0, success()));
    rig.wait(60);
    assert_eq!((rig.running(0), rig.count("backup")), (rig.running(1), 1));
}
