//! What the commands say of infeasible and rejected designs, of short sweeps, and of the best design.

use crate::support::Project;
use crate::{beam, real};
use serde_json::Value;

const SHORT: (&str, &str) = ("max_evaluations = 150", "max_evaluations = 24");

fn json(project: &Project, arguments: &[&str]) -> Value {
    let printed = project.gactl(&[arguments, &["--json"]].concat()).exits(0).stdout;
    serde_json::Deserializer::from_str(&printed).into_iter().next().unwrap().unwrap()
}

fn is_rejected(result: &Value) -> bool {
    result["failure"]["cause"] == "rejected"
}

#[test]
fn results_say_which_designs_are_feasible() {
    let project = beam::finished(&[SHORT, ("\"minimize\"", "\"minimize\", on_failure = 1e9")]);
    let all = project.tuples();
    let truth = |result: &Value| match result["status"] == "failed" {
        true => is_rejected(result).then_some(false),
        false => Some(real(result, "stress") <= 100.0),
    };
    let csv = project.gactl(&["results"]).exits(0).stdout;
    let last_cells: Vec<&str> = csv.lines().map(|line| line.rsplit(',').next().unwrap()).collect();
    assert_eq!(last_cells[0], "feasible");
    for (result, cell) in all.iter().zip(&last_cells[1..]) {
        assert_eq!((result["feasible"].as_bool(), cell.parse().ok()), (truth(result), truth(result)));
    }
    for (condition, wanted) in [
        ("feasible", Some(true)),
        ("feasible = True", Some(true)),
        ("not feasible", Some(false)),
        ("status = failed and status != rejected", None),
        ("status = failed and not rejected", None),
    ] {
        let expected: Vec<Value> = all.iter().filter(|result| truth(result) == wanted).cloned().collect();
        assert!(!expected.is_empty() && project.tuples_of(&["--where", condition]) == expected, "{condition}");
    }
    let ranked = project.tuples_of(&["--top", "99"]);
    assert!(ranked.is_sorted_by_key(|result| result["feasible"] == false) && ranked[0]["feasible"] == true);
    project.gactl(&["results", "--format", "table"]).exits(0).prints("status    feasible");
    project.gactl(&["best"]).exits(0).prints("(meets max = 100)");
    let infeasible = ranked.last().unwrap()["evaluation"].to_string();
    project.gactl(&["explain", &infeasible]).exits(0).prints("it is infeasible: `stress` breaks `max = 100`");
    project.gactl(&["replay", &infeasible]).exits(0).says("This point is infeasible");
}

#[test]
fn check_says_whether_each_point_meets_the_limits() {
    let project = beam::project(&[("height / 3", "9")]);
    let at = |height| project.gactl(&["check", "--set", height, "--set", "angle=5"]).exits(0);
    at("height=9").prints("This point meets the limits.");
    at("height=2").prints("breaks its limit `max = 100`").prints("This point is infeasible: `stress` breaks");
}

#[test]
fn a_users_own_feasible_and_rejected_keep_their_names() {
    let own = "feasible = { expr = 'height * 2' }\nRejected = { expr = '7' }\n[search]";
    let project = beam::finished(&[SHORT, ("[search]", own)]);
    let csv = project.gactl(&["results"]).exits(0).stdout;
    let header = csv.lines().next().unwrap();
    assert!(header.contains(",stress,feasible,Rejected,") && header.ends_with(",gactl_feasible"), "{header}");
    project.gactl(&["results", "--output", "results.db"]).exits(0);
    for (condition, same) in [
        ("feasible > 10", "height > 5 and status = ok"),
        ("gactl_feasible", "stress <= 100"),
        ("status = rejected", "wall >= height / 3"),
    ] {
        let found = project.tuples_of(&["--where", condition]);
        assert!(!found.is_empty() && found == project.tuples_of(&["--where", same]), "{condition}");
    }
}

#[test]
fn rejected_points_are_not_called_failed_and_a_short_sweep_has_no_generations() {
    let project = beam::project(&[SHORT, ("max = 90", "max = 80")]);
    let run = project.gactl(&["run", "--workers", "2"]).exits(0);
    let rejected: Vec<Value> = project.tuples().into_iter().filter(is_rejected).collect();
    let (count, first) = (rejected.len(), rejected[0]["evaluation"].to_string());
    run.says(&format!("\n24 evaluations ({} ok, {count} rejected)", 24 - count));
    for command in [&["status"][..], &["explain"], &["explain", &first], &["failures"], &["results", "--format=table"]]
    {
        let shown = project.gactl(command).exits(0).stdout.to_lowercase();
        assert!(shown.contains("rejected") && !shown.contains("failed") && !shown.contains("generations"), "{shown}");
    }
    let search = &project.status()["search"];
    assert_eq!((&search["by_status"]["failed"], &search["rejected"]), (&count.into(), &count.into()));
    assert_eq!(json(&project, &["explain", &first])["findings"][0]["diagnosis"], "failed");

    project.edit_study("max_evaluations = 24", "max_evaluations = 25");
    project.gactl(&["run", "--workers", "1"]).exits(0).says("Resuming after 24 evaluations").says(" rejected) in");
}

#[test]
fn a_study_whose_points_are_all_rejected_says_so() {
    let project = beam::project(&[SHORT, ("height / 3", "0")]);
    project.gactl(&["run", "--workers", "1"]).exits(1).says("every point was rejected");
    project.gactl(&["status"]).prints("every point was rejected").prints("24 rejected");
    project.gactl(&["fetch", "best"]).exits(1).says("no evaluation has succeeded");
}

#[test]
fn analyze_names_the_goal_and_the_turn_of_an_effect() {
    let project = beam::finished(&[("{ max = 100 }", "{ goal = 'minimize', max = 100 }")]);
    let shown = project.gactl(&["analyze"]).exits(0).prints("analyzes only mass; `gactl analyze --of stress`");
    shown.prints("higher when `height` is higher").prints(", and higher on both sides");
    let analysis = json(&project, &["analyze"]);
    let angle = &analysis["extreme"]["influence"][0];
    assert_eq!([&angle["parameter"], &angle["effect"]], ["angle", "goes both ways"]);
    assert!((angle["lowest_near"].as_f64().unwrap() - 20.0).abs() < 4.0, "{angle}");
    project.gactl(&["analyze", "--of", "stress"]).exits(0).prints("analyzes only stress");
    project.gactl(&["fetch", "best"]).exits(0).says("The best in `mass`, the first goal");
}

#[test]
fn fetch_and_replay_take_the_best_whatever_was_kept() {
    for (keep, has_stdout) in [("'none'", false), ("'best'", true), ("{ which = 'all', files = ['*.log'] }", true)] {
        let project = beam::finished(&[SHORT, ("attempts = 1", &format!("attempts = 1\nkeep = {keep}"))]);
        let best = json(&project, &["best"]);
        let dir = format!("evaluation-{}", best["evaluation"]);
        assert_eq!(project.gactl(&["fetch", "best"]).exits(0).stdout.trim(), dir);
        let deck = project.read(&format!("{dir}/deck.txt"));
        let values: Vec<f64> = deck.split_whitespace().map(|word| word.parse().unwrap()).collect();
        assert_eq!(values, ["height", "wall", "angle"].map(|name| real(&best, name)));
        assert_eq!(project.path(&format!("{dir}/stdout")).exists(), has_stdout);
        project.gactl(&["fetch", "best"]).exits(2).says("already exists");
        project.gactl(&["replay", "best"]).exits(0).says("The outputs are those of the run");
        project.gactl(&["replay", "worst"]).exits(2).says("number, or `best`");
    }
}

#[test]
fn the_best_is_marked_where_none_is_feasible() {
    let project = beam::finished(&[SHORT, ("max = 100", "max = 10")]);
    project.gactl(&["best"]).exits(0).prints("(breaks max = 10)");
    project.gactl(&["fetch", "best"]).exits(0).says("it is infeasible");
    project.gactl(&["analyze"]).exits(0).prints("No evaluation meets the limits");
}
