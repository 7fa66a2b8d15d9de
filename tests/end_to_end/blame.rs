//! Outages, bad points and broken studies, with real programs.

use crate::model::COORDINATION;
use crate::support::{Process, Project, wait_until};
use serde_json::Value;
use std::fs;

const PLANE: &str = "x = { min = 0, max = 1 }\ny = { min = 0, max = 1 }";
const BOWL: &str = r#"awk 'BEGIN { print "cost =", ({{ x }} - 0.9)^2 + ({{ y }} - 0.07)^2 }'"#;

fn project(command: &str, simulator: &str, parameters: &str, search: &str) -> Project {
    Project::with_study(&format!(
        "[simulator]\ncommand = '''here=$GACTL_STUDY_DIR; {command} '''\n{simulator}\n[parameters]\n{parameters}\n\
         [outputs]\ncost = {{ goal = \"minimize\" }}\n[search]\n{search}\n[coordination]\n{COORDINATION}\n"
    ))
}

fn failed(project: &Project) -> Vec<u64> {
    let results = project.tuples();
    let failed = results.iter().filter(|result| result["status"] == "failed");
    failed.map(|result| result["evaluation"].as_u64().unwrap()).collect()
}

/// The outage begins with the evaluation after `after`, and lasts until the search has said that it holds.
fn through_an_outage(after: u64, symptom: &str, simulator: &str, search: &str) -> (Vec<Value>, String) {
    let command = format!(
        r#"[ $GACTL_EVALUATION -gt {after} ] && touch "$here/down"
           [ -e "$here/down" ] && [ ! -e "$here/mended" ] && {{ echo licence expired >&2; {symptom}; }}; {BOWL}"#
    );
    let project = project(&command, simulator, PLANE, search);
    let run = project.spawn(&["run", "-j4"]);
    wait_until("`run` to say that it holds", || run.stderr().contains("goes on by itself"));
    assert!(run.stderr().contains("licence expired"), "{}", run.stderr());
    wait_until("`status` to say why", || project.gactl(&["status"]).stdout.contains("licence expired"));
    assert_eq!(failed(&project), Vec::<u64>::new());
    project.write("mended", "");
    let said = run.wait().exits(0).stderr;
    assert_eq!(failed(&project), Vec::<u64>::new());
    (project.tuples(), said)
}

#[test]
fn a_pattern_search_holds_through_an_outage_and_then_converges() {
    let (results, said) = through_an_outage(8, "exit 1", "", "algorithm = \"apps\"");
    let best = results.iter().map(|result| result["outputs"]["cost"].as_f64().unwrap()).fold(f64::MAX, f64::min);
    assert!(said.contains("converged") && best < 1e-7, "{best}: {said}");
}

#[test]
fn an_outage_with_few_evaluations_in_flight_costs_no_point() {
    let (results, _) = through_an_outage(20, "exit 1", "", "population = 20\ngenerations = 10\nwindow = 4");
    assert_eq!(results.len(), 200);
}

#[test]
fn an_outage_that_hangs_costs_no_point() {
    let (results, _) =
        through_an_outage(20, "sleep 100", "timeout = \"1s\"\ngrace = \"100ms\"", "population = 20\ngenerations = 6");
    assert_eq!(results.len(), 120);
}

#[test]
fn outages_that_leave_no_number_or_ask_to_wait_cost_no_point_even_with_one_attempt() {
    for symptom in ["echo cost = nan; exit 0", "exit 0", "exit 75"] {
        let (results, _) = through_an_outage(8, symptom, "attempts = 1", "population = 8\ngenerations = 3");
        assert_eq!(results.len(), 24, "{symptom}");
    }
}

#[test]
fn a_search_that_ends_among_bad_points_does_not_say_that_it_converged() {
    let project = project(&format!("[ $GACTL_EVALUATION -gt 8 ] && exit 1; {BOWL}"), "", PLANE, "algorithm = \"apps\"");
    let finished = project.gactl(&["run", "-j4"]).exits(0).says("most of the latest evaluations failed");
    assert!(!finished.says("gactl retry").stderr.contains("converged"));
}

#[test]
fn a_grid_with_a_bad_edge_is_not_broken_on_any_number_of_workers() {
    for workers in ["-j1", "-j4", "-j32"] {
        let project = project(
            "[ {{ servers }} -eq 0 ] && { echo no servers >&2; exit 1; }; echo cost = {{ load }}",
            "",
            "servers = { min = 0, max = 4, type = \"int\" }\nload = { min = 1, max = 25, type = \"int\" }",
            "algorithm = \"grid\"",
        );
        project.gactl(&["run", workers]).exits(0).says("100 ok, 25 failed");
    }
}

#[test]
fn a_space_that_mostly_crashes_gives_the_same_outcome_on_any_number_of_workers() {
    let outcome = |workers| {
        let command = format!("case {{{{ x }}}} in 0.9[789]*) ;; *) echo diverged >&2; exit 1;; esac; {BOWL}");
        let project = project(&command, "attempts = 1", PLANE, "population = 100\ngenerations = 1\nseed = 7");
        project.gactl(&["run", workers]).exits(0).says("4 ok, 96 failed");
        failed(&project)
    };
    assert_eq!(outcome("-j2"), outcome("-j32"));
}

#[test]
fn the_message_about_a_broken_study_names_the_key_that_lets_it_go_on() {
    let command = format!("[ $GACTL_EVALUATION -gt 14 ] || {{ echo diverged >&2; exit 1; }}; {BOWL}");
    let project = project(&command, "attempts = 1", PLANE, "population = 10\ngenerations = 3");
    project.gactl(&["run", "-j2"]).exits(1).says("diverged").says("`give_up_after = \"never\"`");
    project.edit_study("attempts = 1", "attempts = 1\ngive_up_after = \"never\"");
    project.gactl(&["run", "-j2"]).exits(0);
    assert_eq!((failed(&project), project.tuples().len()), ((1..=14).collect(), 30));
}

#[test]
fn a_point_that_always_asks_to_be_tried_later_fails_in_the_end() {
    let command = format!("[ $GACTL_EVALUATION = 13 ] && {{ echo input out of range >&2; exit 75; }}; {BOWL}");
    let project = project(&command, "", PLANE, "population = 10\ngenerations = 4");
    project.gactl(&["run", "-j3"]).exits(0).says("gactl skip 13");
    assert_eq!(failed(&project), [13]);
    project.gactl(&["failures"]).exits(0).prints("to be tried later");
}

#[test]
fn a_node_that_hangs_in_a_small_first_generation_gets_a_backup() {
    let command = format!(r#"[ "$GACTL_HOST" = bad ] && {{ touch "$here/hung"; sleep 600; }}; {BOWL}"#);
    let project = project(&command, "", PLANE, "population = 6\ngenerations = 2");
    project.edit_study("backups = false", "backups = true");
    let (controller, bad) = (project.spawn(&["start"]), project.wrapper_on("bad", "bad"));
    wait_until("a run to hang", || project.path("hung").exists());
    let good = project.wrapper_on("good", "good");
    controller.wait().exits(0);
    [bad, good].map(Process::wait).into_iter().for_each(|wrapper| drop(wrapper.exits(0)));
    assert_eq!((failed(&project), project.tuples().len()), (vec![], 12));
}

#[test]
fn two_points_that_kill_their_wrapper_take_no_other_with_them() {
    let command = format!(
        r#"case $GACTL_EVALUATION in
             1) sleep 2;;
             2|3) sleep 0.3; kill -9 $(sed -n 's/.*"pid": \([0-9]*\).*/\1/p' "$here/run/simulators/local-1/status.signal"); sleep 5;;
           esac; {BOWL}"#
    );
    let project = project(&command, "", PLANE, "population = 6\ngenerations = 1");
    project.edit_study("backups = false", "backups = false\nreassignments = 2");
    project.gactl(&["run", "-j2"]).exits(0);
    assert_eq!(failed(&project), [2, 3]);
}

#[test]
fn a_control_is_run_with_the_warm_start_that_it_first_had() {
    let command = r#"echo "$GACTL_EVALUATION $GACTL_NEIGHBOURS" >>"$here/calls"
        [ {{ load }} -gt 10 ] && [ $GACTL_NEIGHBOURS -eq 0 ] && { echo cold start diverged >&2; exit 1; }
        [ {{ load }} -gt 24 ] && [ {{ load }} -le 30 ] && { echo buckled >&2; exit 1; }
        touch restart.dat; echo cost = {{ load }}"#;
    let load = "load = { min = 1, max = 50, type = \"int\" }";
    let project =
        project(command, "warm_start.files = [\"restart.dat\"]", load, "algorithm = \"grid\"\npopulation = 10");
    project.gactl(&["run", "-j2"]).exits(0).says("44 ok, 6 failed");
    for call in fs::read_to_string(project.path("calls")).unwrap().lines() {
        let (evaluation, neighbours) = call.split_once(' ').unwrap();
        assert_eq!(evaluation.parse::<u64>().unwrap() <= 10, neighbours == "0", "{call}");
    }
}
