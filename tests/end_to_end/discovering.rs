//! A discovery run, and its kinds in every command.

use crate::support::{Project, essence};
use serde_json::{Value, json};

const STUDY: &str = r#"
[simulator]
command = "if [ {{ nodes }} -le 3 -a {{ policy }} = greedy ]; then exit 3; fi; echo lost = $(({{ load }} > 15 && {{ retries }} > 6))"
attempts = 1

[parameters]
load    = { min = 1, max = 20, type = "int" }
nodes   = { min = 1, max = 12, type = "int" }
retries = { min = 0, max = 9, type = "int" }
policy  = { choices = ["fair", "greedy", "random"] }
idle    = { min = 0, max = 1 }

[outputs]
lost = { goal = "maximize" }

[search]
algorithm = "discover"
extreme = "lost >= 1 or status = failed"
baseline = { load = 5, retries = 2, nodes = 8 }
population = 16
stall = 3
"#;

#[test]
fn kinds_are_the_result_of_every_command_and_of_a_resumed_run() {
    let project = Project::with_study(STUDY);
    let ended = project.gactl(&["run", "--workers", "4"]).exits(0).says("no new kind").prints("2 kinds of result with");
    assert_eq!(project.gactl(&["best"]).exits(0).stdout, ended.stdout);
    for rule in ["load >= 16 and retries >= 7", "nodes <= 3 and policy = \"greedy\""] {
        for command in ["best", "status", "analyze"] {
            project.gactl(&[command]).exits(0).prints(rule);
        }
        assert!(project.tuples_of(&["--where", rule]).len() >= 32);
    }

    let best = project.gactl(&["best", "--json"]).exits(0).stdout;
    let best: Vec<Value> = best.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let overload = best.iter().find(|line| line["outputs"]["lost"] == 1.0).unwrap();
    let rule = &overload["kind"]["rules"][0];
    assert_eq!((&rule["precision"], &rule["example"]["changes"]), (&json!(1.0), &json!({"load": 16, "retries": 7})));
    assert!(overload["kind"]["hits"].as_u64() >= Some(32) && overload["seed"].is_u64());
    let replay = |command: &Value, dir: &str| {
        let words: Vec<&str> = command.as_str().unwrap().split(' ').map(|word| word.trim_matches('\'')).collect();
        project.gactl(&[&words[1..], &["--dir", dir]].concat())
    };
    replay(&rule["example"]["replay"], "sick").prints("lost = 1");
    replay(&rule["cures"][0]["replay"], "cured").prints("lost = 0");

    let analysis: Value = serde_json::from_str(&project.gactl(&["analyze", "--json"]).exits(0).stdout).unwrap();
    assert_eq!(analysis["discovered"]["kinds"], best.iter().map(|line| line["kind"].clone()).collect::<Value>());
    let status = &project.status()["search"];
    assert_eq!(status["stop_reason"], "no_new_kind");
    assert_eq!(status["discovered"]["kinds"][1]["rules"], best[1]["kind"]["rules"]);

    // Stopped in the midst of an examination, and taken up with other workers.
    let resumed = Project::with_study(&format!("{STUDY}generations = 6\n"));
    resumed.gactl(&["run", "--workers", "1"]).exits(0).prints("still being examined");
    resumed.edit_study("generations = 6", "");
    assert_eq!(resumed.gactl(&["run", "--workers", "3"]).exits(0).stdout, ended.stdout);
    assert_eq!(essence(&resumed.tuples()), essence(&project.tuples()));
}
