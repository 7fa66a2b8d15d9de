//! `gactl failures`.

use crate::scene::{ANSWER, json, study};
use serde_json::json;

#[test]
fn many_crashes_are_gathered_into_their_few_causes() {
    let script = format!(
        r#"echo "step $Y in $(basename "$PWD")" >&2
case $GACTL_EVALUATION in
  2|5|8|11) echo "model.c:40: negative pressure -$X" >&2; exit 1;;
  3|6) echo "mesh is degenerate" >&2; exit 1;;
  9) kill -SEGV $$;;
esac
{ANSWER}"#
    );
    let project = study(&script, "attempts = 2", "algorithm = 'random'\nmax_evaluations = 12");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let groups = json(project.gactl(&["failures", "--json"]));
    let outline = |group: &serde_json::Value| json!([group["cause"], group["failed"], group["attempts"]]);
    assert_eq!(
        groups.as_array().unwrap().iter().map(outline).collect::<Vec<_>>(),
        [json!([{"exit": 1}, [2, 5, 8, 11], 8]), json!([{"exit": 1}, [3, 6], 4]), json!([{"signal": 11}, [9], 2])]
    );
    let example = &groups[1]["example"];
    project
        .gactl(&["failures"])
        .prints("4 failed: the program exited with status 1")
        .prints(&format!("run/kept/{example}.failed"))
        .prints(&format!("gactl replay {example}\n"));
    project.gactl(&["failures", "--top", "1"]).says("2 causes more");
    project.gactl(&["explain"]).prints("Failures have 3 causes").prints("| mesh is degenerate");
    project.gactl(&["explain", "6"]).prints("after 2 attempts it has the default fitness").prints("mesh is degenerate");
}
