//! Filling parameter values into the command and into input files.

mod check;
mod command;
mod engine;
mod format;
mod pest;
mod shell;
mod syntax;

pub(crate) use check::check;
pub use format::fit_width;
pub(crate) use pest::Widths;
pub use syntax::Delimiters;

use crate::pest::{PestError, PestTemplate};
use crate::{EvaluationId, Generation, Study, StudyError, Values, text::Encoding};
use command::Line;
use engine::{Compiled, Destination};
use serde::{Deserialize, Serialize};
use std::{
    cell::LazyCell,
    ops::Range,
    path::{Path, PathBuf},
};

/// An input file with placeholders. The study holds its content, so editing the file does not change a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Template {
    /// The file to write, in the work directory.
    pub target: PathBuf,
    /// Where the template was read, relative to the study file.
    pub source: PathBuf,
    pub content: String,
    pub encoding: Encoding,
    pub executable: bool,
    pub delimiters: Delimiters,
}

/// What a template can use besides the parameters. A parameter of the same name takes precedence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub seed: u32,
    pub evaluation: EvaluationId,
    pub generation: Generation,
}

/// A path in the work directory, the file's bytes, and whether it is executable.
pub type RenderedFile = (PathBuf, Vec<u8>, bool);

/// A study's command and templates, compiled once for all evaluations.
pub struct Renderer {
    transform: Option<Line>,
    steps: Vec<Line>,
    env: Vec<(String, Result<Compiled, Fault>)>,
    files: Vec<(Template, Result<Body, Fault>)>,
    widths: Widths,
}

enum Body {
    Placeholders(Box<Compiled>),
    Pest(PestTemplate),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A word of the warm start's transform, then of the commands (a string has one), then a variable's value.
    Command(usize),
    /// One of the study's templates.
    File(usize),
}

/// Why a template cannot be filled in.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) origin: Origin,
    pub(crate) span: Option<Range<usize>>,
    pub(crate) cause: String,
    pub(crate) help: String,
    /// Failed arithmetic, such as a division by zero, which other points may not meet.
    arithmetic: bool,
}

impl Fault {
    fn new(origin: Origin, span: Option<Range<usize>>, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { origin, span, cause: cause.into(), help: help.into(), arithmetic: false }
    }

    fn of_pest(origin: Origin, error: PestError) -> Self {
        let help =
            "a field is a parameter's name between two delimiters, spaced out to the columns that the value may fill";
        Self::new(origin, Some(error.span), error.cause, help)
    }

    fn in_key(self, key: &str) -> StudyError {
        StudyError::new(Path::new(key), self.cause, self.help)
    }

    pub(crate) fn in_template(self, file: &Path, template: &Template) -> StudyError {
        let error = StudyError::new(file, self.cause, self.help);
        match self.span {
            Some(span) => error.at(&template.content, span),
            None => error,
        }
    }
}

impl Renderer {
    pub fn new(study: &Study) -> Self {
        let simulator = &study.simulator;
        let (delimiters, mut origins) = (&simulator.delimiters, (0..).map(Origin::Command));
        let transform = simulator.warm_start.as_ref().and_then(|warm| warm.transform.as_ref());
        let transform = transform.and_then(|command| Line::compile(command, delimiters, &mut origins).pop());
        let steps = Line::compile(&simulator.command, delimiters, &mut origins);
        let env = (simulator.env.iter().zip(origins))
            .map(|((name, value), origin)| (name.clone(), Compiled::new(origin, value, delimiters, Destination::File)));
        let files = simulator.templates.iter().enumerate().map(|(index, template)| {
            let (Template { content, delimiters, .. }, origin) = (template, Origin::File(index));
            let body = match PestTemplate::parse(content) {
                Some(parsed) => parsed.map(Body::Pest).map_err(|error| Fault::of_pest(origin, error)),
                None => {
                    Compiled::new(origin, content, delimiters, Destination::File).map(Box::new).map(Body::Placeholders)
                }
            };
            (template.clone(), body)
        });
        Self { transform, steps, env: env.collect(), files: files.collect(), widths: Widths::of(&simulator.templates) }
    }

    /// For each step, the program and its arguments. A string command gives `/bin/sh`, `-c` and the line.
    pub fn commands(&self, values: &Values, context: &Context) -> Result<Vec<Vec<String>>, StudyError> {
        let variables = LazyCell::new(|| engine::variables(values, context));
        self.steps
            .iter()
            .map(|step| step.arguments(&variables).map_err(|fault| fault.in_key("simulator.command")))
            .collect()
    }

    /// The same for the warm start's transform.
    pub fn transform(&self, values: &Values, context: &Context) -> Result<Option<Vec<String>>, StudyError> {
        let arguments = self.transform.as_ref().map(|line| line.arguments(&&engine::variables(values, context)));
        arguments.transpose().map_err(|fault| fault.in_key("simulator.warm_start.transform"))
    }

    /// The variables that `env` sets.
    pub fn environment(&self, values: &Values, context: &Context) -> Result<Vec<(String, String)>, StudyError> {
        let variables = LazyCell::new(|| engine::variables(values, context));
        let render = |value: &Result<Compiled, Fault>| value.as_ref().map_err(Fault::clone)?.render(&variables);
        (self.env.iter())
            .map(|(name, value)| Ok((name.clone(), render(value).map_err(|fault| fault.in_key("simulator.env"))?)))
            .collect()
    }

    /// Every template filled in, in its own encoding and with its own line ends.
    pub fn files(&self, values: &Values, context: &Context) -> Result<Vec<RenderedFile>, StudyError> {
        let variables = LazyCell::new(|| engine::variables(values, context));
        (self.files.iter().enumerate())
            .map(|(index, (template, _))| match self.file(index, values, &variables) {
                Ok(bytes) => Ok((template.target.clone(), bytes, template.executable)),
                Err(fault) => Err(fault.in_template(&template.source, template)),
            })
            .collect()
    }

    fn file(&self, index: usize, values: &Values, variables: &minijinja::Value) -> Result<Vec<u8>, Fault> {
        let (template, body) = &self.files[index];
        let text = match body.as_ref().map_err(Fault::clone)? {
            Body::Placeholders(compiled) => compiled.render(variables)?,
            Body::Pest(pest) => {
                self.widths.fill(pest, values).map_err(|error| Fault::of_pest(Origin::File(index), error))?
            }
        };
        (template.encoding.encode(&text))
            .map_err(|error| Fault::new(Origin::File(index), None, error.to_string(), "save the template in UTF-8"))
    }
}
