//! A study with limits, a requirement, crashes and a V-shaped effect. The lightest designs break the limit on stress.

use crate::support::Project;

const STUDY: &str = r#"
[simulator]
command = "awk -f model.awk deck.txt"
link = ["model.awk"]
templates = { "deck.txt" = "deck.tpl" }
require = "wall < height / 3"
attempts = 1
[parameters]
height = { min = 1, max = 10 }
wall = { min = 0.1, max = 2 }
angle = { min = 0, max = 90 }
[outputs]
mass = { goal = "minimize" }
stress = { max = 100 }
[search]
algorithm = "random"
population = 30
max_evaluations = 150
[coordination]
backups = false
"#;
const MODEL: &str = r#"$3 > 84 { exit 3 }
    { print "mass =", $1 + 2 * $2 + ($3 > 20 ? $3 - 20 : 20 - $3) / 4; print "stress =", 4000 / $1 / $1 }"#;

/// After replacements in its study.
pub fn project(edits: &[(&str, &str)]) -> Project {
    let project = Project::with_study(STUDY);
    project.write("model.awk", MODEL);
    project.write("deck.tpl", "{{ height }} {{ wall }} {{ angle }}\n");
    edits.iter().for_each(|(from, to)| project.edit_study(from, to));
    project
}

pub fn finished(edits: &[(&str, &str)]) -> Project {
    let project = project(edits);
    project.gactl(&["run", "--workers", "3"]).exits(0);
    project
}
