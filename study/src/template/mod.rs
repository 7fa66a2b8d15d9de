//! Filling a point's values into a study's command and input files. The template language is in `gactl_formats`.

mod check;
mod compiled;
mod file_name;
mod filled;
mod longest;

pub(crate) use check::check;
pub(crate) use compiled::{Origin, PlacedError};
pub use file_name::FileName;
pub use filled::{FilledFile, FilledLine, filled_files};
pub use gactl_formats::template::{Delimiters, fit_width};

use crate::{EvaluationId, Generation, Study, StudyError, Values, text::Encoding};
use compiled::{CompiledCommand, CompiledFile, CompiledVariable};
use gactl_formats::{pest::FieldWidths, template::Variables};
use serde_json::Value;
use std::path::PathBuf;

/// An input file with placeholders. The study holds its content, so editing the file does not change a run.
#[derive(Clone, Debug, PartialEq)]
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

/// What a template or an expression can use besides the parameters. A parameter of the same name takes precedence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub seed: u32,
    pub evaluation: EvaluationId,
    pub generation: Generation,
}

impl Context {
    pub const NAMES: [&str; 3] = ["seed", "evaluation", "generation"];

    /// A parameter's value, or else one of [`Self::NAMES`].
    pub fn lookup(&self, values: &Values, name: &str) -> Option<Value> {
        let own = || self.named().find(|(own, _)| *own == name).map(|(_, number)| number.into());
        values.get(name).cloned().or_else(own)
    }

    fn named(&self) -> impl Iterator<Item = (&'static str, u64)> {
        Self::NAMES.into_iter().zip([self.seed.into(), self.evaluation.0, self.generation.0.into()])
    }

    fn variables<'a>(&self, values: &'a Values, digits: Option<u32>) -> Variables<'a> {
        Variables::new(values, self.named().collect()).with_digits(digits)
    }
}

/// A path in the work directory, the file's bytes, and whether it is executable.
pub type RenderedFile = (PathBuf, Vec<u8>, bool);

/// A study's command and templates, compiled once for all evaluations.
pub struct Renderer {
    transform: Option<CompiledCommand>,
    steps: Vec<CompiledCommand>,
    env: Vec<CompiledVariable>,
    files: Vec<CompiledFile>,
    widths: FieldWidths,
    digits: Option<u32>,
    writes_out_negatives: bool,
}

impl Renderer {
    pub fn new(study: &Study) -> Self {
        let simulator = &study.simulator;
        let delimiters = &simulator.delimiters;
        let mut origins = (0..).map(Origin::Command);
        let transform = simulator.warm_start.as_ref().and_then(|warm| warm.transform.as_ref());
        let transform = transform.and_then(|command| CompiledCommand::steps(command, delimiters, &mut origins).pop());
        let steps = CompiledCommand::steps(&simulator.command, delimiters, &mut origins);
        let env = simulator.env.iter().zip(origins);
        let env = env.map(|((name, value), origin)| CompiledVariable::new(origin, name, value, simulator));
        let files = simulator.templates.iter().enumerate();
        let files = files.map(|(index, template)| CompiledFile::new(Origin::File(index), template));
        Self {
            transform,
            steps,
            env: env.collect(),
            files: files.collect(),
            widths: field_widths(&simulator.templates),
            digits: simulator.digits,
            writes_out_negatives: false,
        }
    }

    /// Commands then get `-0.000004` for `-4.0e-6` where it is a word of its own, lest it be taken for an option.
    pub fn writing_out_negatives(self) -> Self {
        Self { writes_out_negatives: true, ..self }
    }

    fn variables<'a>(&self, values: &'a Values, context: &Context) -> Variables<'a> {
        context.variables(values, self.digits).writing_out_negatives(self.writes_out_negatives)
    }

    /// For each step, the program and its arguments. A string command gives `/bin/sh`, `-c` and the line.
    pub fn commands(&self, values: &Values, context: &Context) -> Result<Vec<Vec<String>>, StudyError> {
        let variables = self.variables(values, context);
        let commands = self.steps.iter().map(|step| step.arguments(&variables));
        commands.collect::<Result<_, _>>().map_err(|error| error.in_key("simulator.command"))
    }

    /// The same for the warm start's transform.
    pub fn transform(&self, values: &Values, context: &Context) -> Result<Option<Vec<String>>, StudyError> {
        let arguments = self.transform.as_ref().map(|command| command.arguments(&self.variables(values, context)));
        arguments.transpose().map_err(|error| error.in_key("simulator.warm_start.transform"))
    }

    /// The variables that `env` sets. Those that it expands use this process's environment.
    pub fn environment(&self, values: &Values, context: &Context) -> Result<Vec<(String, String)>, StudyError> {
        self.environment_over(values, context, &|name| std::env::var(name).ok())
    }

    /// The same, over the variables that `inherited` gives. An entry also sees those before it.
    pub fn environment_over(
        &self,
        values: &Values,
        context: &Context,
        inherited: &dyn Fn(&str) -> Option<String>,
    ) -> Result<Vec<(String, String)>, StudyError> {
        let variables = self.variables(values, context);
        let mut environment: Vec<(String, String)> = Vec::new();
        for variable in &self.env {
            let stated = |name: &str| environment.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone());
            let entry = variable.expand(&variables, &|name| stated(name).or_else(|| inherited(name)));
            environment.push(entry.map_err(|error| error.in_key("simulator.env"))?);
        }
        Ok(environment)
    }

    /// Every template filled in, in its own encoding and with its own line ends.
    pub fn files(&self, values: &Values, context: &Context) -> Result<Vec<RenderedFile>, StudyError> {
        let variables = self.variables(values, context);
        let render = |file: &CompiledFile| {
            let template = &file.template;
            match file.render(&variables, &self.widths) {
                Ok(bytes) => Ok((template.target.clone(), bytes, template.executable)),
                Err(error) => Err(error.in_template(&template.source, template)),
            }
        };
        self.files.iter().map(render).collect()
    }
}

/// The widths of the fields in those of `templates` that are PEST's.
pub(crate) fn field_widths(templates: &[Template]) -> FieldWidths {
    FieldWidths::of(templates.iter().map(|template| template.content.as_str()))
}
