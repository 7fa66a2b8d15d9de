//! Finds a template's faults when the study is loaded, not hours into a run.

use super::{Body, Compiled, Context, Fault, Renderer, engine};
use crate::{Domain, EvaluationId, Generation, Interface, Point, Space, Study, suggest};

/// How many values of each choice are tried.
const CHOICES_TRIED: usize = 32;

pub(crate) fn check(study: &Study) -> Result<(), Fault> {
    let renderer = Renderer::new(study);
    let parameters = study.space.parameters.iter().map(|parameter| parameter.name.as_str());
    let derived = study.simulator.derived.iter().map(|derived| derived.name.as_str());
    let known: Vec<_> = parameters.chain(derived).chain(Context::NAMES).collect();
    let lines = || renderer.transform.iter().chain(&renderer.steps);
    let mut has_names = false;
    for word in lines().flat_map(|line| &line.words).chain(renderer.env.iter().map(|variable| &variable.1)) {
        let word = word.as_ref().map_err(Fault::clone)?;
        has_names |= check_names(word, &known)?;
        if matches!(study.simulator.interface, Interface::Persistent { .. }) {
            check_lasting(word, &study.space)?;
        }
    }
    for (_, body) in &renderer.files {
        has_names |= match body.as_ref().map_err(Fault::clone)? {
            Body::Placeholders(compiled) => check_names(compiled, &known)?,
            Body::Pest(_) => true,
        };
    }

    // The widest seed, so that a field which is too narrow for it shows now.
    let context = Context { seed: i32::MAX as u32, evaluation: EvaluationId(1), generation: Generation(1) };
    let points = if has_names { trial_points(&study.space) } else { vec![study.space.middle()] };
    let admitted = points.iter().filter_map(|point| study.simulator.admit(study.space.values(point), &context).ok());
    let trials: Vec<_> = admitted.map(|values| (engine::variables(&values, &context), values)).collect();
    for line in lines() {
        judge(trials.iter().map(|(variables, _)| line.arguments(&variables).map(drop)))?;
    }
    for value in renderer.env.iter().flat_map(|variable| &variable.1) {
        judge(trials.iter().map(|(variables, _)| value.render(variables).map(drop)))?;
    }
    (0..renderer.files.len()).try_for_each(|index| {
        judge(trials.iter().map(|(variables, values)| renderer.file(index, values, variables).map(drop)))
    })
}

/// Refuses a name that is not known, and says whether there is any name.
fn check_names(compiled: &Compiled, known: &[&str]) -> Result<bool, Fault> {
    let names = compiled.free_names();
    let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) else { return Ok(!names.is_empty()) };
    let span = compiled.outline.names.get(name).cloned();
    Err(Fault::new(compiled.origin, span, format!("there is no parameter `{name}`"), suggest::hint(name, known)))
}

/// A persistent program would go on using the first evaluation's value.
fn check_lasting(word: &Compiled, space: &Space) -> Result<(), Fault> {
    let is_fixed = |name: &str| space.parameter(name).is_some_and(|parameter| parameter.is_fixed());
    let Some(name) = word.free_names().into_iter().find(|name| !is_fixed(name)) else { return Ok(()) };
    let cause = format!("`{name}` changes between evaluations, but a persistent program is started once");
    Err(Fault::new(word.origin, word.outline.names.get(&name).cloned(), cause, "read it from the line on stdin"))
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
