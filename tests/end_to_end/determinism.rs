//! Same seed, same search.

use crate::model::{self, QUICK_DEATH, reference, starts};
use crate::support::{Process, Project, essence, wait_until};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustix::process::Signal;
use std::collections::BTreeMap;
use std::{thread, time::Duration};

#[test]
fn one_worker_and_eight_give_identical_tuples() {
    let run = |workers| {
        let project = Project::from_example("cloud");
        project.edit_study("population = 50", "population = 24");
        project.edit_study("generations = 100", "generations = 5");
        project.gactl(&["run", "--workers", workers]).exits(0);
        project.tuples()
    };
    let (alone, together) = (run("1"), run("8"));
    assert_eq!(alone.len(), 120);
    assert_eq!(essence(&alone), essence(&together));
    assert!(together.iter().any(|tuple| tuple["simulator"] != together[0]["simulator"]));
}

#[test]
fn kill_9_at_random_moments_loses_nothing_and_repeats_nothing_reported() {
    const SEARCH: &str = "population = 12\ngenerations = 12";
    let expected = reference(SEARCH);
    for seed in 1..=2 {
        // The program takes turns from the test, so that the search cannot end before the kills do.
        let project = model::project("sleep 0.01; await turn-$((GACTL_EVALUATION / 8))", "", SEARCH);
        project.edit_study(QUICK_DEATH.0, "missed_ticks = 20\nreassignments = 50");
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let start =
            |index: usize| if index == 0 { project.spawn(&["start"]) } else { project.wrapper(&format!("w{index}")) };
        let mut processes: Vec<Process> = (0..4).map(start).collect();
        // What `results` has shown, and how often each of those had been started by the next turn. That leaves time
        // for a second attempt that was given out before the result came.
        let (mut reported, mut started) = (BTreeMap::new(), BTreeMap::new());
        for turn in 0..18 {
            wait_until("the search to reach its turn", || starts(&project).keys().any(|started| started / 8 >= turn));
            project.write(&format!("turn-{turn}"), "");
            thread::sleep(Duration::from_millis(random.random_range(0..60)));
            let so_far = starts(&project);
            for evaluation in reported.keys() {
                started.entry(*evaluation).or_insert(so_far.get(evaluation).copied());
            }
            let victims: Vec<usize> = (0..4).filter(|_| random.random_bool(0.4)).collect();
            victims.iter().for_each(|victim| processes[*victim].signal(Signal::KILL));
            for victim in victims {
                wait_until("a killed process to end", || processes[victim].has_exited());
                processes[victim] = start(victim);
            }
            let tuples = project.tuples();
            assert!(reported.values().all(|tuple| tuples.contains(tuple)), "seed {seed}: a result was lost");
            reported.extend(tuples.into_iter().map(|tuple| (tuple["evaluation"].as_u64().unwrap(), tuple)));
        }
        project.write("turn-18", "");
        processes.into_iter().for_each(|process| drop(process.wait().exits(0)));

        let (tuples, starts) = (project.tuples(), starts(&project));
        assert_eq!(essence(&tuples), expected, "seed {seed}");
        assert!(started.len() > 90 && project.status()["controller"]["epoch"].as_u64() > Some(2));
        assert!(reported.values().all(|tuple| tuples.contains(tuple)), "seed {seed}: a result changed");
        for (evaluation, started) in started {
            assert_eq!(starts.get(&evaluation).copied(), started, "seed {seed}: evaluation {evaluation} ran again");
        }
    }
}

#[test]
fn wrappers_may_start_before_the_controller() {
    const SEARCH: &str = "population = 6\ngenerations = 3";
    let project = model::project("", "", SEARCH);
    let wrappers = [project.wrapper("early-1"), project.wrapper("early-2")];
    wait_until("the wrappers to wait", || {
        wrappers.iter().all(|wrapper| wrapper.stderr().contains("waiting for a controller"))
    });
    project.gactl(&["start"]).exits(0);
    wrappers.into_iter().for_each(|wrapper| drop(wrapper.wait().exits(0).says("the search ended")));
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn one_wrapper_serves_more_simulators_than_there_are_individuals() {
    const SEARCH: &str = "population = 4\ngenerations = 3";
    let project = model::project("await go", "", SEARCH);
    let processes = [project.spawn(&["start"]), project.spawn(&["simwrap", "run", "--id", "node", "--slots", "9"])];
    wait_until("all to join", || project.read("run/controller/events.log").matches(" joined ").count() == 9);
    project.write("go", "");
    processes.into_iter().for_each(|process| drop(process.wait().exits(0)));
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert_eq!(project.simulator("node-9")["state"], "exited");
}
