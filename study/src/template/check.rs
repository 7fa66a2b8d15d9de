//! Finds a template's faults when the study is loaded, not hours into a run.

use super::compiled::FileBody;
use super::{Context, PlacedError, Renderer};
use crate::{Domain, EvaluationId, Generation, Interface, Point, Space, Study, suggest};
use gactl_formats::template::{TemplateError, TextTemplate};

/// How many values of each choice are tried.
const CHOICES_TRIED: usize = 32;

pub(crate) fn check(study: &Study) -> Result<(), PlacedError> {
    let renderer = Renderer::new(study);
    let uses_names = check_all_names(&renderer, study)?;

    // The widest seed, so that a field which is too narrow for it shows now.
    let context = Context { seed: i32::MAX as u32, evaluation: EvaluationId(1), generation: Generation(1) };
    let points = if uses_names { trial_points(&study.space) } else { vec![study.space.middle()] };
    let admit = |point| study.simulator.admit(study.space.values(point), &context).ok();
    let admitted: Vec<_> = points.iter().filter_map(admit).collect();
    let trials: Vec<_> = admitted.iter().map(|values| context.variables(values, study.simulator.digits)).collect();
    for command in renderer.transform.iter().chain(&renderer.steps) {
        check_trials(trials.iter().map(|variables| command.arguments(variables)))?;
    }
    for variable in &renderer.env {
        check_trials(trials.iter().map(|variables| variable.render(variables)))?;
    }
    for file in &renderer.files {
        check_trials(trials.iter().map(|variables| file.render(variables, &renderer.widths)))?;
    }
    Ok(())
}

/// Refuses a text that does not compile or that uses a name it may not. Says whether any text uses a name.
fn check_all_names(renderer: &Renderer, study: &Study) -> Result<bool, PlacedError> {
    let parameters = study.space.parameters.iter().map(|parameter| parameter.name.as_str());
    let derived = study.simulator.derived.iter().map(|derived| derived.name.as_str());
    let known: Vec<_> = parameters.chain(derived).chain(Context::NAMES).collect();
    let check_command_text = |text: &TextTemplate| {
        let uses_names = check_names(text, &known)?;
        if matches!(study.simulator.interface, Interface::Persistent { .. }) {
            check_only_fixed(text, &study.space)?;
        }
        Ok(uses_names)
    };

    let mut uses_names = false;
    for word in renderer.transform.iter().chain(&renderer.steps).flat_map(|command| &command.words) {
        uses_names |= word.with(|word| check_command_text(word.text()))?;
    }
    for variable in &renderer.env {
        uses_names |= variable.value.with(check_command_text)?;
    }
    for file in &renderer.files {
        uses_names |= file.body.with(|body| match body {
            FileBody::Placeholders(text) => check_names(text, &known),
            FileBody::Pest(_) => Ok(true),
        })?;
    }
    Ok(uses_names)
}

/// Refuses a name that is not known, and says whether there is any name.
fn check_names(text: &TextTemplate, known: &[&str]) -> Result<bool, TemplateError> {
    let names = text.free_names();
    let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) else { return Ok(!names.is_empty()) };
    let cause = format!("there is no parameter `{name}`");
    Err(TemplateError::new(text.first_use(name), cause, suggest::hint(name, known)))
}

/// A persistent program would go on using the first evaluation's value of anything that is not fixed.
fn check_only_fixed(text: &TextTemplate, space: &Space) -> Result<(), TemplateError> {
    let is_fixed = |name: &str| space.parameter(name).is_some_and(|parameter| parameter.is_fixed());
    let Some(name) = text.free_names().into_iter().find(|name| !is_fixed(name)) else { return Ok(()) };
    let cause = format!("`{name}` changes between evaluations, but a persistent program is started once");
    Err(TemplateError::new(text.first_use(&name), cause, "read it from the line on stdin"))
}

/// Arithmetic that fails at some points only, such as `1 / x` at 0, fails those evaluations and not the study. Any
/// other error, or arithmetic that fails at every trial point, refuses the study.
fn check_trials<T>(trials: impl Iterator<Item = Result<T, PlacedError>>) -> Result<(), PlacedError> {
    let mut has_succeeded = false;
    let mut first_failure = None;
    for trial in trials {
        match trial {
            Ok(_) => has_succeeded = true,
            Err(failure) if failure.error.is_arithmetic => first_failure = first_failure.or(Some(failure)),
            Err(failure) => return Err(failure),
        }
    }
    match first_failure {
        Some(failure) if !has_succeeded => Err(failure),
        _ => Ok(()),
    }
}

/// Both corners, then points in between that step through the choices.
pub(super) fn trial_points(space: &Space) -> Vec<Point> {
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
