//! Which tuples `gactl results` prints, and in what order.

use crate::{finished, numbers, real};
use serde_json::Value;

type Predicate = fn(&Value) -> bool;

#[test]
fn conditions_select_the_tuples_that_meet_them() {
    let project = finished(&[]);
    let all = project.tuples();
    let cases: [(&str, Predicate); 16] = [
        ("lost >= 0.9", |own| real(own, "lost") >= 0.9),
        ("lost=0.05..0.09", |own| (0.05..=0.09).contains(&real(own, "lost"))),
        ("0.2 < load <= 0.5", |own| real(own, "load") > 0.2 && real(own, "load") <= 0.5),
        ("nodes=..3", |own| real(own, "nodes") <= 3.0),
        ("nodes != 2..7", |own| !(2.0..=7.0).contains(&real(own, "nodes"))),
        ("-load > -0.5 and nodes = 4..", |own| real(own, "load") < 0.5 && real(own, "nodes") >= 4.0),
        ("status = failed", |own| own["status"] == "failed"),
        ("status=ok,partial", |own| own["status"] == "ok"),
        ("policy=first-fit", |own| own["parameters"]["policy"] == "first-fit"),
        ("policy != 'first-fit'", |own| own["parameters"]["policy"] == "random"),
        ("cleanup = True and hours == 72", |own| own["parameters"]["cleanup"] == true),
        ("not cleanup", |own| own["parameters"]["cleanup"] == false),
        ("weights[1] > 0.5", |own| own["parameters"]["weights"][1].as_f64() > Some(0.5)),
        ("generation = 2 and cost / nodes > 0", |own| own["generation"] == 2 && own["status"] == "ok"),
        // A missing output is unknown: neither it nor its opposite holds, but another side of an `or` may.
        ("not lost >= 0.9", |own| real(own, "lost") < 0.9),
        ("lost >= 0.9 or status = failed", |own| real(own, "lost") >= 0.9 || own["status"] == "failed"),
    ];
    for (condition, predicate) in cases {
        let expected: Vec<Value> = all.iter().filter(|own| predicate(own)).cloned().collect();
        assert!((1..all.len()).contains(&expected.len()), "{condition} tells nothing apart");
        assert_eq!(project.tuples_of(&["--where", condition]), expected, "{condition}");
    }
    let both = project.tuples_of(&["--where", "load > 0.5", "--where", "nodes < 4"]);
    assert_eq!(both, project.tuples_of(&["--where", "load > 0.5 && nodes < 4"]));
}

#[test]
fn a_mistake_names_what_was_meant_and_leaves_the_output_file_alone() {
    let project = finished(&[("max_evaluations = 60", "max_evaluations = 4")]);
    project.write("kept.csv", "precious");
    for (flag, value, message) in [
        ("--where", "laod > 0.5", "did you mean `load`?"),
        ("--where", "status = faild", "did you mean `failed`?"),
        ("--where", "policy = 'First fit'", "did you mean `first-fit`?"),
        ("--where", "cleanup = maybe", "false or true"),
        ("--where", "load > 0,5", "write decimals with a point"),
        ("--where", "load >", "missing here"),
        ("--where", "", "missing here"),
        ("--where", "nodes > 99 and load", "compare it with something"),
        ("--where", "policy > 3", "is not a number"),
        ("--columns", "evaluation,lots", "did you mean `lost`?"),
        ("--near", "999", "evaluation 999 has no result"),
        ("--near", "node=3", "did you mean `nodes`?"),
        ("--near", "load=0,5", "write decimals with a point"),
        ("--branch", "2", "no branch 2"),
    ] {
        project.gactl(&["results", flag, value, "--output", "kept.csv"]).exits(2).says(message);
    }
    assert_eq!(project.read("kept.csv"), "precious");
    for needed in ["study.toml", "run/checkpoint.db", "run/journal/000001.log"] {
        project.gactl(&["results", "--output", needed]).exits(2).says("the run needs that file");
    }
}

#[test]
fn top_and_near_rank_what_the_conditions_leave() {
    let project = finished(&[
        (r#"goal = "maximize""#, r#"goal = "maximize", on_failure = 5"#),
        ("cost = {}", "cost = { max = 500 }"),
    ]);
    let all = project.tuples();
    let mut ranked: Vec<Value> = all.iter().filter(|own| real(own, "cost") <= 500.0).cloned().collect();
    ranked.sort_by(|left, right| real(right, "lost").total_cmp(&real(left, "lost")));
    assert_eq!(project.tuples_of(&["--top", "7"]), ranked[..7]);
    let best: Value = serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap();
    assert_eq!(best["evaluation"], ranked[0]["evaluation"]);
    ranked.retain(|own| real(own, "lost") < 0.5);
    assert_eq!(project.tuples_of(&["--top", "2", "--where", "lost < 0.5"]), ranked[..2]);

    let near = project.tuples_of(&["--near", "17"]);
    assert_eq!((near.len(), &near[0]["evaluation"], near[0]["distance"].as_f64()), (10, &17.into(), Some(0.0)));
    assert!(near.is_sorted_by_key(|own| own["distance"].as_f64()));
    let mut nearest = all;
    let gap = |own: &Value| (own["parameters"]["weights"][0].as_f64().unwrap() - 0.3).abs();
    nearest.sort_by(|left, right| gap(left).total_cmp(&gap(right)));
    assert_eq!(numbers(&project.tuples_of(&["--near", "weights[0]=0.3", "--top", "5"])), numbers(&nearest[..5]));
}

#[test]
fn pareto_gives_the_tuples_that_no_other_beats() {
    let project = finished(&[("cost = {}", r#"cost = { goal = "minimize" }"#)]);
    let all = project.tuples_of(&["--where", "status = ok"]);
    let costs = |own: &Value| (-real(own, "lost"), real(own, "cost"));
    let is_beaten = |own: &Value| {
        all.iter().map(costs).any(|other| other != costs(own) && other.0 <= costs(own).0 && other.1 <= costs(own).1)
    };
    let mut front: Vec<Value> = all.iter().filter(|own| !is_beaten(own)).cloned().collect();
    front.sort_by(|left, right| costs(left).0.total_cmp(&costs(right).0));
    assert!(front.len() > 1);
    assert_eq!(project.tuples_of(&["--pareto"]), front);
    assert_eq!(project.tuples_of(&["--pareto", "--top", "1"]), front[..1]);
}
