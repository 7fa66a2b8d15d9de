//! Programs that fail, and hosts that make them.

use crate::model::{self, reference, starts};
use crate::support::{Process, essence, wait_until};

const SEARCH: &str = "population = 8\ngenerations = 2";

#[test]
fn individuals_that_always_crash_hang_or_print_nan_get_the_default_fitness() {
    let faults = "case $GACTL_EVALUATION in
        2) echo 'stack smashed' >&2; kill -SEGV $$ ;;
        3) exit 3 ;;
        4) trap '' TERM; await never ;;
        5) echo 'y = NaN'; exit ;;
        6) exit ;;
        esac";
    let project = model::project(faults, "attempts = 2\ntimeout = \"4s\"", SEARCH);
    project.edit_study("grace = \"1s\"", "grace = \"100ms\"");
    project.gactl(&["run", "--workers", "4"]).exits(0).says("5 failed");
    let tuples = project.tuples();
    assert_eq!(tuples.len(), 16);
    let causes = [r#"{"signal":11}"#, r#"{"exit":3}"#, r#""timeout""#, r#""output""#, r#""output""#];
    for (tuple, cause) in tuples[1..6].iter().zip(causes) {
        assert_eq!(
            (&tuple["status"], &tuple["outputs"]["y"], &tuple["attempts"]),
            (&"failed".into(), &1e9.into(), &2.into())
        );
        assert_eq!(tuple["failure"]["cause"].to_string(), cause);
        assert!(project.path("run").join(tuple["failure"]["kept"].as_str().unwrap()).join("params.json").exists());
    }
    assert!(tuples[1]["failure"]["stderr"].as_str().unwrap().contains("stack smashed"));
    assert!(tuples[6..].iter().all(|tuple| tuple["status"] == "ok"));
}

#[test]
fn a_failure_that_passes_is_retried_and_leaves_the_search_the_same() {
    let project = model::project("! mkdir \"$here/tried-$GACTL_EVALUATION\" 2>/dev/null || exit 1", "", SEARCH);
    project.gactl(&["run", "--workers", "3"]).exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(project.tuples().iter().all(|tuple| tuple["attempts"] == 2));
}

#[test]
fn temporary_failures_wait_and_are_not_counted() {
    let licence = "[ -e \"$here/licence\" ] || { [ $((GACTL_EVALUATION % 2)) = 0 ] && exit 75; echo 'FLEXlm is down' >&2; exit 1; }";
    let project = model::project(licence, "attempts = 1\nretry_on = [\"FLEXlm\"]", SEARCH);
    let run = project.spawn(&["run", "--workers", "2"]);
    wait_until("retries of both kinds", || {
        [1, 2].iter().all(|evaluation| starts(&project).get(evaluation) >= Some(&2))
    });
    assert!(project.tuples().is_empty());
    project.write("licence", "");
    run.wait().exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn a_program_that_grows_quiet_at_its_limit_gives_a_partial_result() {
    let slow = "[ $GACTL_EVALUATION != 2 ] || { trap 'echo y = 2; exit' TERM; echo y = 1; await never; }";
    let project = model::project(slow, "timeout = \"4s\"\non_timeout = \"partial\"", "population = 4\ngenerations = 1");
    project.edit_study("grace = \"1s\"", "grace = \"1m\"");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let partial = &project.tuples()[1];
    assert_eq!((&partial["status"], &partial["outputs"]["y"]), (&"partial".into(), &2.0.into()));
}

#[test]
fn a_broken_study_stops_with_the_programs_words_and_starts_afresh_once_mended() {
    const LONG: &str = "population = 12\ngenerations = 3";
    let project = model::project("[ -e \"$here/mended\" ] || { echo 'no module named scipy' >&2; exit 1; }", "", LONG);
    project
        .gactl(&["run", "--workers", "2"])
        .exits(1)
        .says("the first evaluations all failed")
        .says("| no module named scipy");
    assert_eq!(project.status()["search"]["stop_reason"], "broken");
    project.write("mended", "");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    assert_eq!(essence(&project.tuples()), reference(LONG));
}

#[test]
fn a_host_that_fails_everything_is_quarantined_until_it_passes_a_test() {
    const LONG: &str = "population = 12\ngenerations = 3";
    let fault = "[ $GACTL_HOST = good ] || [ -e \"$here/mended\" ] || exit 1
        await go; [ $GACTL_GENERATION != 3 ] || await end";
    let project = model::project(fault, "attempts = 2", LONG);
    project.edit_study("[coordination]", "[coordination]\nquarantine = \"200ms\"");
    let (controller, good) = (project.spawn(&["start"]), project.wrapper_on("good", "good"));
    project.wait_for_event(" joined good ");
    let bad = Process::spawn(project.wrapper_command("bad").args(["--slots", "3"]).env("GACTL_HOST", "bad"));
    wait_until("the bad host to fail all that it can get", || starts(&project).len() == 12);
    project.write("go", "");
    project.wait_for_event("bad did not pass its test");
    wait_until("the quarantine to show", || project.status()["quarantined_hosts"][0] == "bad");

    project.write("mended", "");
    project.wait_for_event("bad passed its test");
    project.write("end", "");
    [controller, good, bad].into_iter().for_each(|process| drop(process.wait().exits(0)));
    assert_eq!(essence(&project.tuples()), reference(LONG));
}
