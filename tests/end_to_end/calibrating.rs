//! `calibrate` on observations in two files: residuals reach the search through crashes, the cache and steering.

use crate::model::{COORDINATION, wait_for_start};
use crate::support::{Project, essence};
use serde_json::Value;

/// The heads are a line with the slope `a × b`, printed with five digits.
const MODEL: &str = r#"
echo "$GACTL_EVALUATION" >>"$GACTL_STUDY_DIR/started"
[ "$GACTL_EVALUATION" != 14 ] || until [ -e "$GACTL_STUDY_DIR/go" ]; do sleep 0.02; done
awk -v a="$1" -v b="$2" -v c="$3" -v count=COUNT 'BEGIN {
    for (i = 1; i <= count; i++) printf "%.5g\n", a * b * i / count + c > "heads.out"
    print "flow", c * c > "flow.out"
}'
"#;

fn project(count: usize, search: &str) -> Project {
    let project = Project::with_study(&format!(
        r#"[simulator]
command = "sh model.sh {{{{ a }}}} {{{{ b }}}} {{{{ c }}}}"
link = ["model.sh"]
instructions = {{ "heads.out" = "heads.ins", "flow.out" = "flow.ins" }}
[parameters]
a = {{ min = 0.1, max = 10, scale = "log" }}
b = {{ min = 1, max = 2 }}
c = {{ min = 0, max = 5 }}
[outputs]
phi = {{ observations = "observed.csv" }}
total = {{ goal = "minimize", expr = "sqrt(4 * phi)" }}
[search]
algorithm = "calibrate"
restarts = 0
{search}
[coordination]
{COORDINATION}
"#
    ));
    project.write("model.sh", MODEL.replace("COUNT", &count.to_string()));
    let lines = |line: &dyn Fn(usize) -> String| (1..=count).map(line).collect::<String>();
    project.write("heads.ins", format!("pif @\n{}", lines(&|index| format!("l1 !h{index}!\n"))));
    project.write("flow.ins", "pif @\n@flow@ !flow!\n");
    let noise = |index: usize| if index == 7 { 0.2 } else { 0.01 * ((index * index) as f64).sin() };
    let rows = lines(&|index| format!("H{index},{},1\n", 3.0 * index as f64 / count as f64 + 2.0 + noise(index)));
    project.write("observed.csv", format!("name,value,weight\n{rows}flow,4,10\n"));
    project
}

fn best(project: &Project) -> Value {
    serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap()
}

#[track_caller]
fn assert_fitted(best: &Value) {
    let value = |name: &str| best["parameters"][name].as_f64().unwrap();
    assert!((value("a") * value("b") - 3.0).abs() < 0.02 && (value("c") - 2.0).abs() < 0.01, "{best}");
    assert_eq!(best["fit"]["largest_residuals"][0]["at"], "h7");
    assert_eq!(best["fit"]["parameters"][0]["undetermined"], "trades off against b");
    assert!(best["fit"]["parameters"][2]["standard_error"].as_f64().unwrap() < 0.01);
}

#[test]
fn a_calibration_is_the_same_after_its_controller_dies_and_best_describes_the_fit() {
    let (whole, broken) = (project(40, ""), project(40, ""));
    whole.write("go", "");
    whole.gactl(&["check"]).exits(0).prints("41 of the 41 names").prints("h1: measured");
    whole.gactl(&["run", "--workers", "2"]).exits(0).prints("The data cannot determine a, b");
    assert_fitted(&best(&whole));
    whole.gactl(&["best"]).exits(0).prints("standard error").prints("phi: measured (o)").prints("h7");

    let (first, wrapper) = (broken.spawn(&["start"]), broken.wrapper("node"));
    wait_for_start(&broken, 14, 1);
    drop(first);
    broken.write("go", "");
    broken.gactl(&["start"]).exits(0);
    wrapper.wait().exits(0);
    assert_eq!(essence(&broken.tuples()), essence(&whole.tuples()));
    assert_eq!(best(&broken)["fit"], best(&whole)["fit"]);
}

#[test]
fn after_steering_the_cache_gives_the_residuals_of_the_best_point() {
    let project = project(40, "population = 1");
    let run = project.spawn(&["run", "--workers", "1"]);
    wait_for_start(&project, 14, 1);
    project.gactl(&["steer", "--range", "c=0..4"]).exits(0);
    project.write("go", "");
    run.wait().exits(0);
    let tuples = project.tuples();
    let restart = tuples.iter().position(|tuple| tuple["status"] == "cached").unwrap();
    // Without its residuals the point would count as failed, and random ones would follow.
    let value = |place: usize, name: &str| tuples[place]["parameters"][name].as_f64().unwrap();
    assert!(["b", "c"].iter().all(|name| (value(restart, name) - value(restart + 1, name)).abs() < 1e-9));
    assert_fitted(&best(&project));
}

#[test]
fn thousands_of_observations_add_little_to_a_result() {
    let project = project(2100, "population = 1");
    project.write("go", "");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let found = best(&project);
    assert_fitted(&found);
    assert_eq!(found["fit"]["series"][0]["count"], 2101);
    let journal = project.read("run/journal/000001.log");
    assert!(journal.lines().filter(|line| line.contains("{\"result\"")).all(|line| line.len() < 13_000));
}

#[test]
fn check_refuses_an_unknown_observation_and_a_goal_that_is_no_least_squares() {
    let project = project(10, "");
    project.edit_study("sqrt(4 * phi)", "phi + a");
    project.gactl(&["check"]).exits(2).says("the goal `total` is not known to be one");
    project.write("observed.csv", "name,value\nh1,2\nspring,3\n");
    project.gactl(&["check"]).exits(2).says("no instruction file reads `spring`").says("observed.csv");
}
