//! The analysis of a run's results, in the study's own names: what `analyze` prints and the report draws.

mod document;
mod rule_tester;

pub use document::{Class, NamedCheck, NamedCondition, NamedConfirmation, NamedInfluence, NamedRule, RunAnalysis};
pub use rule_tester::RuleTester;

use crate::error::{Error, Result};
use crate::limits;
use crate::query::Filter;
use gactl_analysis::{Basis, Observation, analyze, threshold};
use gactl_controller::journal::EvaluationResult;
use gactl_study::{Goal, Study, suggest, text::number};

/// What is to be explained.
pub struct AnalysisRequest {
    /// A condition for the results that the rules describe. Without one, it is those with the best fitness.
    pub extreme: Option<String>,
    /// The output that influence is measured on. Without one, it is the first in `extreme`, or the first goal.
    pub of: Option<String>,
}

/// A result that succeeded, with its value of the output that is analyzed.
type Measured<'a> = (&'a EvaluationResult, f64);

impl AnalysisRequest {
    pub fn answer(&self, study: &Study, results: &[EvaluationResult]) -> Result<RunAnalysis> {
        let simulated = simulated(results);
        let is_infeasible = |result: &&&EvaluationResult| limits::is_feasible(&study.outputs, result) == Some(false);
        let goals = study.outputs.iter().filter(|output| output.goal.is_some());
        Ok(RunAnalysis {
            evaluations: results.len(),
            simulated: simulated.len(),
            extreme: self.extreme_class(study, results)?,
            crashes: crash_class(study, &simulated),
            goals: goals.map(|goal| goal.name.clone()).collect(),
            infeasible: simulated.iter().filter(is_infeasible).count(),
        })
    }

    /// `None` while no evaluation has a result.
    pub fn extreme_class(&self, study: &Study, results: &[EvaluationResult]) -> Result<Option<Class>> {
        let extreme = self.extreme.clone().or_else(|| extreme_of_the_study(study));
        let stated = extreme.as_ref().map(|text| Filter::parse("--extreme", text, study)).transpose()?;
        let output = self.output(study, stated.as_ref())?;
        let succeeded = simulated(results).into_iter().filter(|result| !result.is_failed());
        let measured: Vec<Measured> =
            succeeded.filter_map(|result| Some((result, result.outputs.get(output).copied().flatten()?))).collect();
        let (condition, basis) = match &extreme {
            Some(condition) => (condition.clone(), None),
            None => match default_extreme(study, output, &measured) {
                Some((condition, basis)) => (condition, Some(basis)),
                None => return Ok(None),
            },
        };
        let filter = Filter::parse("--extreme", &condition, study)?;
        let mut observations = Vec::with_capacity(measured.len());
        for (result, response) in measured {
            observations.push(Observation { point: &result.point.0, response, is_hit: filter.matches(result)? });
        }
        Ok(Some(Class::new(study, condition, basis, Some(output), analyze(&study.space, &observations))))
    }

    /// The index of the output that influence is measured on.
    fn output(&self, study: &Study, stated: Option<&Filter>) -> Result<usize> {
        let Some(name) = &self.of else {
            let first_goal = || study.outputs.iter().position(|output| output.goal.is_some());
            return Ok(stated.and_then(Filter::first_output).or_else(first_goal).unwrap_or(0));
        };
        let names: Vec<&str> = study.outputs.iter().map(|output| output.name.as_str()).collect();
        names.iter().position(|known| known == name).ok_or_else(|| {
            Error::input(format!("--of: the study has no output `{name}`")).hint(suggest::hint(name, &names))
        })
    }
}

/// That of a discovery run, unless it is about crashes alone, which have a class of their own.
fn extreme_of_the_study(study: &Study) -> Option<String> {
    let gactl_study::Algorithm::Discover(settings) = &study.search.algorithm else { return None };
    let is_output = |(name, _): &(String, _)| study.outputs.iter().any(|output| output.name == *name);
    settings.extreme.names().iter().any(is_output).then(|| settings.extreme.to_string())
}

/// A repeated point is no new evidence, and a point that never reached the program says nothing about it.
fn simulated(results: &[EvaluationResult]) -> Vec<&EvaluationResult> {
    results.iter().filter(|result| !result.is_repeat() && result.attempts > 0 && !result.is_skipped()).collect()
}

fn crash_class(study: &Study, simulated: &[&EvaluationResult]) -> Option<Class> {
    if !simulated.iter().any(|result| result.is_failed()) {
        return None;
    }
    let observations = simulated.iter().map(|result| Observation {
        point: &result.point.0,
        response: result.is_failed().into(),
        is_hit: result.is_failed(),
    });
    let analysis = analyze(&study.space, &observations.collect::<Vec<_>>());
    Some(Class::new(study, "status = failed".to_owned(), None, None, analysis))
}

/// A condition for the good end of an output, or for its high end if it has no goal. It includes the study's
/// constraints, unless no result meets them.
fn default_extreme(study: &Study, output_index: usize, measured: &[Measured]) -> Option<(String, Basis)> {
    let output = &study.outputs[output_index];
    let is_feasible =
        |result: &EvaluationResult| crate::query::score(study, result).is_some_and(|score| score.is_feasible());
    let is_constrained = output.goal.is_some() && measured.iter().any(|(result, _)| is_feasible(result));
    let eligible = || measured.iter().filter(|(result, _)| !is_constrained || is_feasible(result));

    let first_generation = eligible().map(|(result, _)| result.generation).min()?;
    let values: Vec<f64> = eligible().map(|(_, value)| *value).collect();
    let first_values: Vec<f64> =
        eligible().filter(|(result, _)| result.generation == first_generation).map(|(_, value)| *value).collect();
    let goal = output.goal.unwrap_or(Goal::Maximize);
    let found = threshold(goal, &values, &first_values)?;

    let sign = if goal == Goal::Maximize { ">=" } else { "<=" };
    let mut conditions = vec![format!("{} {sign} {}", output.name, number(found.value))];
    if is_constrained {
        for output in &study.outputs {
            conditions.extend(output.min.map(|min| format!("{} >= {}", output.name, number(min))));
            conditions.extend(output.max.map(|max| format!("{} <= {}", output.name, number(max))));
        }
    }
    Some((conditions.join(" and "), found.basis))
}
