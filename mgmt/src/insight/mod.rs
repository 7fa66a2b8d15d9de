//! The analysis of a run's tuples, in the study's own names: what `analyze` prints and the report draws.

mod document;
mod laboratory;
pub mod text;

pub use document::{Class, Insight};
pub use laboratory::Laboratory;

use crate::error::{CommandError, Outcome};
use crate::query::Filter;
use gactl_analysis::{Basis, Observation, analyze, threshold};
use gactl_controller::journal::Tuple;
use gactl_study::{Goal, Study, suggest, text::number};

/// What is to be explained.
#[derive(clap::Args)]
pub struct Question {
    /// Which tuples the rules describe, written as for `results --where` [default: those with the best fitness]
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    extreme: Option<String>,
    /// The output that influence is measured on [default: the first in --extreme, or the first goal]
    #[arg(long, value_name = "OUTPUT")]
    of: Option<String>,
}

impl Question {
    pub fn answer(&self, study: &Study, tuples: &[Tuple]) -> Outcome<Insight> {
        // A repeated point is no new evidence, and a point that never reached the program says nothing about it.
        let is_simulated = |tuple: &&Tuple| !tuple.is_repeat() && tuple.attempts > 0 && !tuple.is_skipped();
        let simulated: Vec<&Tuple> = tuples.iter().filter(is_simulated).collect();
        let stated = self.extreme.as_ref().map(|text| Filter::parse("--extreme", text, study)).transpose()?;
        let output = self.output(study, stated.as_ref())?;
        let results: Vec<(&Tuple, f64)> = (simulated.iter().filter(|tuple| !tuple.is_failed()))
            .filter_map(|tuple| Some((*tuple, (*tuple.outputs.get(output)?)?)))
            .collect();
        let definition = match &self.extreme {
            Some(text) => Some((text.clone(), None)),
            None => usual_extreme(study, output, &results).map(|(text, basis)| (text, Some(basis))),
        };
        let extreme = definition.map(|(condition, basis)| {
            let filter = Filter::parse("--extreme", &condition, study)?;
            let observations = results.iter().map(|&(tuple, response)| {
                Ok(Observation { point: &tuple.point.0, response, is_hit: filter.matches(tuple)? })
            });
            let analysis = analyze(&study.space, &observations.collect::<Outcome<Vec<_>>>()?);
            Outcome::Ok(Class::new(study, condition, basis, Some(output), analysis))
        });
        let crashes = simulated.iter().any(|tuple| tuple.is_failed()).then(|| {
            let observations = simulated.iter().map(|tuple| Observation {
                point: &tuple.point.0,
                response: tuple.is_failed().into(),
                is_hit: tuple.is_failed(),
            });
            let analysis = analyze(&study.space, &observations.collect::<Vec<_>>());
            Class::new(study, "status = failed".to_owned(), None, None, analysis)
        });
        Ok(Insight { evaluations: tuples.len(), simulated: simulated.len(), extreme: extreme.transpose()?, crashes })
    }

    fn output(&self, study: &Study, stated: Option<&Filter>) -> Outcome<usize> {
        let Some(name) = &self.of else {
            let first_goal = || study.outputs.iter().position(|output| output.goal.is_some());
            return Ok(stated.and_then(Filter::first_output).or_else(first_goal).unwrap_or(0));
        };
        let names: Vec<&str> = study.outputs.iter().map(|output| output.name.as_str()).collect();
        names.iter().position(|known| known == name).ok_or_else(|| {
            CommandError::input(format!("--of: the study has no output `{name}`")).hint(suggest::hint(name, &names))
        })
    }
}

/// The good end of an output, or its high end if it has no goal; within the constraints, if any tuple is.
fn usual_extreme(study: &Study, index: usize, results: &[(&Tuple, f64)]) -> Option<(String, Basis)> {
    let is_feasible = |tuple: &Tuple| crate::query::score(study, tuple).is_some_and(|score| score.is_feasible());
    let output = &study.outputs[index];
    let is_constrained = output.goal.is_some() && results.iter().any(|(tuple, _)| is_feasible(tuple));
    let eligible = || results.iter().filter(|(tuple, _)| !is_constrained || is_feasible(tuple));
    let first = eligible().map(|(tuple, _)| tuple.generation).min()?;
    let early: Vec<f64> = eligible().filter(|(tuple, _)| tuple.generation == first).map(|pair| pair.1).collect();
    let goal = output.goal.unwrap_or(Goal::Maximize);
    let found = threshold(goal, &eligible().map(|pair| pair.1).collect::<Vec<_>>(), &early)?;
    let sign = if goal == Goal::Maximize { ">=" } else { "<=" };
    let mut conditions = vec![format!("{} {sign} {}", output.name, number(found.value))];
    for output in study.outputs.iter().filter(|_| is_constrained) {
        conditions.extend(output.min.map(|min| format!("{} >= {}", output.name, number(min))));
        conditions.extend(output.max.map(|max| format!("{} <= {}", output.name, number(max))));
    }
    Some((conditions.join(" and "), found.basis))
}
