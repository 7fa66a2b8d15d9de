//! One search starts from the best individuals of another.

use crate::support::{Project, essence};
use serde_json::Value;
use std::fs;

/// A bowl whose bottom is at (37123, -8456).
const BOWL: &str = r#"[simulator]
command = "echo f = $(( ({{ x }} - 37123) * ({{ x }} - 37123) + ({{ y }} + 8456) * ({{ y }} + 8456) ))"
[parameters]
x = { min = -100000, max = 100000, type = "int" }
y = { min = -100000, max = 100000, type = "int" }
[outputs]
f = { goal = "minimize" }
[search]
population = 10
"#;

/// A study in `rough/`, and the project's own.
fn pair(rough: &str, search: &str) -> Project {
    let project = Project::with_study(&format!("{BOWL}{search}"));
    fs::create_dir(project.path("rough")).unwrap();
    project.write("rough/study.toml", format!("{rough}generations = 3"));
    project
}

fn run_rough(project: &Project, flags: &[&str]) -> Vec<Value> {
    project.gactl(&["-C", "rough", "run", "--workers", "2"]).exits(0);
    let best = project.gactl(&[&["-C", "rough", "best", "--json"], flags].concat()).exits(0).stdout;
    best.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn points(individuals: &[Value]) -> Vec<&Value> {
    individuals.iter().map(|individual| &individual["parameters"]).collect()
}

#[test]
fn pattern_search_polishes_what_a_ga_found_and_resumes_without_that_run() {
    let search = "algorithm = 'apps'\nmode = 'generational'\nstep = 0.02\ntolerance = 1e-6\nmax_evaluations = 12\n";
    let project = pair(BOWL, &format!("{search}start_from = 'rough'"));
    let rough = run_rough(&project, &[]).remove(0);
    assert!(rough["outputs"]["f"].as_f64().unwrap() > 1e4, "{rough}");
    project.gactl(&["check"]).exits(0);
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let first = essence(&project.tuples());
    assert_eq!(first[0]["parameters"], rough["parameters"]);

    fs::remove_dir_all(project.path("rough")).unwrap();
    project.edit_study("max_evaluations = 12", "max_evaluations = 1000");
    project.gactl(&["check"]).exits(0);
    project.gactl(&["run", "--workers", "2"]).exits(0);
    assert_eq!(essence(&project.tuples())[..first.len()], first);
    project.gactl(&["best"]).exits(0).prints("x = 37123").prints("y = -8456");
    project.gactl(&["run", "--resume-gen", "0"]).exits(2).says("names rough, which does not exist");
}

#[test]
fn leaders_follow_the_stated_points_best_first_and_are_read_anew_only_on_starting_over() {
    let project = pair(BOWL, "generations = 1\nstart = [{ x = 1, y = 2 }]\nstart_from = 'rough/run'\nstart_top = 3");
    let early = run_rough(&project, &["--top", "3"]);
    project.gactl(&["run", "--workers", "2"]).exits(0);
    assert_eq!(project.tuples()[0]["parameters"]["y"], 2);
    assert_eq!(points(&project.tuples()[1..4]), points(&early));

    project.write("rough/study.toml", format!("{BOWL}generations = 8"));
    let late = run_rough(&project, &["--top", "3"]);
    assert_ne!(points(&late), points(&early));
    project.gactl(&["run"]).exits(0);
    project.edit_study("y = 2 }", "y = 3 }");
    project.gactl(&["run"]).exits(2).says("search.start");
    project.gactl(&["run", "--workers", "2", "--resume-gen", "0"]).exits(0);
    assert_eq!(points(&project.tuples()[1..4]), points(&late));
}

#[test]
fn a_pareto_front_gives_its_ends_and_its_middle() {
    let two_goals = BOWL.replace("[search]", "g = { goal = 'minimize', expr = 'x' }\n[search]");
    let project = pair(&two_goals, "generations = 1\nstart_from = 'rough'\nstart_top = 3");
    let front = run_rough(&project, &[]);
    assert!(front.len() > 3, "{front:?}");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let expected = [0, (front.len() - 1) / 2, front.len() - 1].map(|index| &front[index]["parameters"]);
    assert_eq!(points(&project.tuples()[..3]), expected);
}

#[test]
fn a_run_that_is_missing_empty_or_unrelated_is_refused_before_anything_starts() {
    let project = pair(&BOWL.replace("echo f", "exit 1; echo f"), "start_from = 'rough'");
    project.gactl(&["check"]).exits(2).says("study.toml: `start_from` names rough, which holds no run");
    project.gactl(&["-C", "rough", "run", "--workers", "2"]).exits(1);
    project.gactl(&["run"]).exits(2).says("where no evaluation has succeeded yet");
    for (from, to) in [("{{ x", "{{ u"), ("\nx =", "\nu ="), ("{{ y", "{{ v"), ("\ny =", "\nv =")] {
        project.edit_study(from, to);
    }
    project.gactl(&["start"]).exits(2).says("none of the parameters that this one searches");
    assert!(!project.path("run").exists());
}
