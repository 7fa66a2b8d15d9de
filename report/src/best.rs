//! The data of the card for the best design. With several goals, there is one design for each.

use gactl_controller::journal::Lineage;
use gactl_inspect::Result;
use gactl_inspect::best::{self, Ranking};
use gactl_inspect::confirmation::Confirmation;
use gactl_inspect::project::{Project, gactl};
use gactl_search::Leader;
use gactl_study::{Goal, Study};
use serde_json::{Value, json};

/// Empty while no evaluation has succeeded.
pub(super) fn describe(project: &Project, lineage: &Lineage, ranking: &Ranking) -> Result<Vec<Value>> {
    let (study, branch) = (&*lineage.tip().study, lineage.tip().branch);
    let is_set_aside = project.lineage(None)?.tip().branch != branch;
    let flag = if is_set_aside { format!(" --branch {branch}") } else { String::new() };
    let mut designs = Vec::new();
    for (place, (goal, leader)) in best_in_each_goal(study, &ranking.leaders).enumerate() {
        let [fetch, replay] = match place {
            0 => ["fetch best".to_owned(), "replay best".to_owned()],
            _ => {
                let id = best::first_success(&*project.host, lineage, leader)?;
                [format!("replay {id} --prepare"), format!("replay {id}")]
            }
        };
        let evaluation = &leader.evaluation;
        designs.push(json!({
            "goal": goal,
            "evaluation": evaluation.id,
            "generation": evaluation.generation,
            "feasible": leader.feasible,
            "replicates": leader.replicates,
            "failed_replicates": leader.failed_replicates,
            "confirmation": Confirmation::of(study, leader).map(|found| found.to_json(study)),
            "outputs": leader.outputs,
            "point": evaluation.point,
            "fetch": gactl(&format!("{fetch}{flag}")),
            "replay": gactl(&format!("{replay}{flag}")),
        }));
    }
    Ok(designs)
}

/// Each goal's name, and its end of the front. Of equals the first counts, as for `fetch best`.
fn best_in_each_goal<'a>(study: &'a Study, leaders: &'a [Leader]) -> impl Iterator<Item = (&'a str, &'a Leader)> {
    study.outputs.iter().enumerate().filter_map(move |(index, output)| {
        let sign = if output.goal? == Goal::Minimize { 1.0 } else { -1.0 };
        let cost = |leader: &Leader| leader.outputs[index].map_or(f64::INFINITY, |value| sign * value + 0.0);
        Some((output.name.as_str(), leaders.iter().min_by(|left, right| cost(left).total_cmp(&cost(right)))?))
    })
}
