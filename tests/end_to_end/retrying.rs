//! `gactl retry`, and `gactl add` of a point that has failed.

use crate::model::{self, reference, starts, wait_for_start};
use crate::support::{Project, essence, wait_until};
use serde_json::Value;

const SEARCH: &str = "population = 6\ngenerations = 1";
const FAILS_UNTIL_MENDED: &str = r#"case $GACTL_EVALUATION in 2|4) [ -e "$here/mended" ] || exit 3;; esac"#;

fn statuses(project: &Project) -> Vec<Value> {
    project.tuples().iter().map(|result| result["status"].clone()).collect()
}

fn finished_with_failures() -> Project {
    let project = model::project(FAILS_UNTIL_MENDED, "", SEARCH);
    project.gactl(&["run", "-j2"]).exits(0).says("4 ok, 2 failed");
    project
}

#[test]
fn retried_results_replace_the_failed_ones_everywhere() {
    let project = finished_with_failures();
    project.write("mended", "");
    project.gactl(&["retry"]).exits(0).says("2 failed evaluations").says("Queued");
    project.gactl(&["run", "-j2"]).exits(0).says("6 evaluations (6 ok)");
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(!project.gactl(&["explain", "2"]).exits(0).stdout.lines().next().unwrap().contains("failed"));
    let failures: Value = serde_json::from_str(&project.gactl(&["failures", "--json"]).exits(0).stdout).unwrap();
    assert!(!failures.to_string().contains("\"failed\":[2"), "{failures}");
    project.gactl(&["retry"]).exits(0).says("nothing to retry");
}

#[test]
fn a_retry_that_fails_again_leaves_one_failed_result() {
    let project = finished_with_failures();
    let before = starts(&project);
    project.gactl(&["retry", "4"]).exits(0);
    project.gactl(&["run", "-j2"]).exits(0).says("6 evaluations (4 ok, 2 failed)");
    assert_eq!(statuses(&project), ["ok", "failed", "ok", "failed", "ok", "ok"]);
    assert!(starts(&project)[&2] == before[&2] && starts(&project)[&4] > before[&4]);
}

#[test]
fn only_a_failed_evaluation_can_be_retried() {
    let project = finished_with_failures();
    project.gactl(&["retry", "2", "3"]).exits(2).says("evaluation 3 did not fail");
    project.gactl(&["retry", "99"]).exits(2).says("no evaluation 99");
}

#[test]
fn a_live_search_goes_on_from_a_retried_point_that_is_the_best() {
    let before = r#"case $GACTL_EVALUATION in 2) [ -e "$here/mended" ] || exit 3; n=-5;; 9) await go;; esac"#;
    let project = model::project(before, "", "population = 6\ngenerations = 3");
    let run = project.spawn(&["run", "-j2"]);
    wait_for_start(&project, 9, 1);
    project.write("mended", "");
    project.gactl(&["retry"]).exits(0).says("1 failed evaluation will run again");
    wait_until("the search to learn it", || project.status()["search"]["best"]["evaluation"] == 2);
    project.write("go", "");
    run.wait().exits(0);
    let results = project.tuples();
    assert!(results[12..].iter().any(|result| result["parameters"] == results[1]["parameters"]));
}

#[test]
fn a_failed_point_that_is_added_is_simulated_again() {
    let project = finished_with_failures();
    project.gactl(&["add", "--like", "2", &format!("n={}", project.tuples()[1]["parameters"]["n"])]).exits(0);
    project.gactl(&["run", "-j2"]).exits(0);
    let results = project.tuples();
    assert_eq!((&results[6]["parameters"], &results[6]["status"]), (&results[1]["parameters"], &"ok".into()));
}
