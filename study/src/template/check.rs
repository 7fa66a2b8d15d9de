//! Finds a template's faults when the study is loaded, not hours into a run.

use super::{Context, Fault, Renderer, engine};
use crate::{Domain, EvaluationId, Generation, Point, Space, Study, suggest};

/// How many values of each choice are tried.
const CHOICES_TRIED: usize = 32;

pub(crate) fn check(study: &Study) -> Result<(), Fault> {
    let renderer = Renderer::new(study);
    let parameters = study.space.parameters.iter().map(|parameter| parameter.name.as_str());
    let known: Vec<_> = parameters.chain(["seed", "evaluation", "generation"]).collect();
    let mut has_names = false;
    for compiled in renderer.words.iter().chain(renderer.files.iter().map(|file| &file.1)) {
        let compiled = compiled.as_ref().map_err(Fault::clone)?;
        let names = compiled.free_names();
        has_names |= !names.is_empty();
        if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
            let span = compiled.outline.names.get(name).cloned();
            let cause = format!("there is no parameter `{name}`");
            return Err(Fault::new(compiled.origin, span, cause, suggest::hint(name, &known)));
        }
    }

    // The widest seed, so that a field which is too narrow for it shows now.
    let context = Context { seed: i32::MAX as u32, evaluation: EvaluationId(1), generation: Generation(1) };
    let points = if has_names { trial_points(&study.space) } else { vec![study.space.middle()] };
    let trials: Vec<_> = points.iter().map(|point| engine::variables(&study.space.values(point), &context)).collect();
    judge(trials.iter().map(|variables| renderer.arguments(variables).map(drop)))?;
    (0..renderer.files.len())
        .try_for_each(|index| judge(trials.iter().map(|variables| renderer.file(index, variables).map(drop))))
}

/// Arithmetic that fails at some points only, such as `1 / x` at 0, fails those evaluations and not the study.
fn judge(trials: impl Iterator<Item = Result<(), Fault>>) -> Result<(), Fault> {
    let mut verdict = None;
    for trial in trials {
        match trial {
            Err(fault) if !fault.arithmetic => return Err(fault),
            Err(_) if verdict.is_some() => {}
            outcome => verdict = Some(outcome),
        }
    }
    verdict.unwrap_or(Ok(()))
}

/// Both corners, then points in between that step through the choices.
fn trial_points(space: &Space) -> Vec<Point> {
    let labels = |domain: &Domain| domain.levels().filter(|_| !domain.is_ordered());
    let most_labels = space.dimensions().filter_map(labels).max().unwrap_or(1).min(CHOICES_TRIED as u64);
    let corners = [0.0, 1.0].map(|unit| Point(space.dimensions().map(|domain| domain.at_unit(unit)).collect()));
    let between = (0..most_labels).map(|trial| {
        let coordinates = space.dimensions().zip(1..).map(|(domain, place)| match labels(domain) {
            Some(levels) => domain.at_level(trial % levels),
            // Unequal places keep differences of parameters from being zero.
            None => domain.at_unit((f64::from(place) * 0.618).fract()),
        });
        Point(coordinates.collect())
    });
    corners.into_iter().chain(between).collect()
}
