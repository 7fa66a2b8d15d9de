//! An evaluation as `fetch` and `replay` take it: by its number, or as `best`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use gactl_controller::journal::Lineage;
use gactl_inspect::{best, limits};
use gactl_study::EvaluationId;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChosenEvaluation {
    Number(EvaluationId),
    Best,
}

impl FromStr for ChosenEvaluation {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse() {
            Ok(number) => Ok(Self::Number(EvaluationId(number))),
            Err(_) if text.eq_ignore_ascii_case("best") => Ok(Self::Best),
            Err(_) => Err("give an evaluation's number, or `best`"),
        }
    }
}

impl ChosenEvaluation {
    /// Says which evaluation `best` is, and in what sense.
    pub fn find(self, project: &Project, lineage: &Lineage) -> Outcome<EvaluationId> {
        if let Self::Number(id) = self {
            return Ok(id);
        }
        let study = &lineage.tip().study;
        let leaders = best::find(&*project.host, lineage, 1)?;
        let Some(leader) = leaders.first() else {
            let hint = format!("`{}` shows what the search is doing", gactl("status"));
            return Err(CommandError::failed("no evaluation has succeeded yet").hint(hint));
        };
        let id = best::first_success(&*project.host, lineage, leader)?;
        let goals = study.outputs.iter().zip(&leader.outputs).filter(|(output, _)| output.goal.is_some());
        let (names, values): (Vec<_>, Vec<_>) = goals
            .map(|(output, value)| (&output.name, format!("{} = {}", output.name, format::maybe_number(*value))))
            .unzip();
        match names.first().filter(|_| leaders.len() > 1) {
            Some(first) => say!(
                "The best in `{first}`, the first goal, is evaluation {id}, with {}. `{}` lists all {} of the Pareto front.",
                values.join(", "),
                gactl("best"),
                leaders.len()
            ),
            None => say!("The best is evaluation {id}, with {}.", values.join(", ")),
        }
        if let Some(broken) = limits::describe_broken(&study.outputs, &leader.outputs) {
            say!("warning: it is infeasible, as are all the others: {broken}");
        }
        Ok(id)
    }
}
