//! The texts of a study that hold placeholders, compiled. Each remembers where in the study it came from.
//!
//! A text that does not compile keeps its error, and gives it when it is used. A study that was loaded has no such
//! text, but one that was built by hand may.

use super::{Delimiters, Template};
use crate::pest::PestTemplate;
use crate::{Command, Simulator, StudyError};
use gactl_formats::pest::FieldWidths;
use gactl_formats::template::{CommandTemplate, Part, PartsTemplate, TemplateError, TextTemplate, Variables};
use gactl_formats::variables::{self, Unset};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A text in the study file. They are numbered from 0: the words of the warm start's transform, then those of the
    /// commands (a string command is one word), then the values of `env`.
    Command(usize),
    /// One of the study's templates.
    File(usize),
}

/// A template's error, and which text of the study has it.
#[derive(Clone, Debug)]
pub(crate) struct PlacedError {
    pub(crate) origin: Origin,
    pub(crate) error: TemplateError,
}

impl PlacedError {
    pub(super) fn in_key(self, key: &str) -> StudyError {
        StudyError::new(Path::new(key), self.error.cause, self.error.help)
    }

    pub(crate) fn in_template(self, file: &Path, template: &Template) -> StudyError {
        let error = StudyError::new(file, self.error.cause, self.error.help);
        match self.error.span {
            Some(span) => error.at(&template.content, span),
            None => error,
        }
    }
}

pub(super) struct Compiled<T> {
    origin: Origin,
    outcome: Result<T, TemplateError>,
}

impl<T> Compiled<T> {
    /// Calls `action` with the compiled text, and adds the origin to any error.
    pub(super) fn with<R>(&self, action: impl FnOnce(&T) -> Result<R, TemplateError>) -> Result<R, PlacedError> {
        let outcome = self.outcome.as_ref().map_err(TemplateError::clone).and_then(action);
        outcome.map_err(|error| PlacedError { origin: self.origin, error })
    }
}

/// One step's command.
pub(super) struct CompiledCommand {
    pub(super) words: Vec<Compiled<CommandTemplate>>,
}

impl CompiledCommand {
    /// One for each step. Each word takes the next of `origins`.
    pub(super) fn steps(
        command: &Command,
        delimiters: &Delimiters,
        origins: &mut dyn Iterator<Item = Origin>,
    ) -> Vec<Self> {
        let outcomes = match command {
            Command::Shell(line) => vec![CommandTemplate::shell_line(line, delimiters)],
            Command::Direct(words) => words.iter().map(|word| CommandTemplate::word(word, delimiters)).collect(),
            Command::Steps(steps) => {
                return steps.iter().flat_map(|step| Self::steps(&step.command, delimiters, origins)).collect();
            }
        };
        let words = outcomes.into_iter().zip(origins).map(|(outcome, origin)| Compiled { origin, outcome });
        vec![Self { words: words.collect() }]
    }

    pub(super) fn arguments(&self, variables: &Variables) -> Result<Vec<String>, PlacedError> {
        let mut arguments = Vec::new();
        for word in &self.words {
            arguments.extend(word.with(|word| word.arguments(variables))?);
        }
        Ok(arguments)
    }
}

/// One entry of `env`.
pub(super) struct CompiledVariable {
    name: String,
    pub(super) value: Compiled<TextTemplate>,
    /// Only for a value that uses other variables.
    parts: Option<Compiled<PartsTemplate>>,
}

impl CompiledVariable {
    pub(super) fn new(origin: Origin, name: &str, value: &str, simulator: &Simulator) -> Self {
        let delimiters = &simulator.delimiters;
        let parts = || Compiled { origin, outcome: PartsTemplate::new(value, delimiters) };
        Self {
            name: name.to_owned(),
            value: Compiled { origin, outcome: TextTemplate::new(value, delimiters) },
            parts: simulator.is_expanded(name).then(parts),
        }
    }

    /// Its name and its value, with only the placeholders filled in.
    pub(super) fn render(&self, variables: &Variables) -> Result<(String, String), PlacedError> {
        Ok((self.name.clone(), self.value.with(|value| value.render(variables))?))
    }

    /// Its name and its value. A `$` that a placeholder brings stays as it is.
    pub(super) fn expand(
        &self,
        variables: &Variables,
        environment: &dyn Fn(&str) -> Option<String>,
    ) -> Result<(String, String), PlacedError> {
        let Some(parts) = &self.parts else { return self.render(variables) };
        let name = &self.name;
        // A list such as `lib:$LD_LIBRARY_PATH` may extend one that is not there.
        let is_new = environment(name).is_none_or(|value| value.is_empty());
        let expand = |part| match part {
            Part::Value(text) => Ok(text),
            Part::Written(text) if is_new => variables::expand(&variables::without_entry(&text, name), environment),
            Part::Written(text) => variables::expand(&text, environment),
        };
        let refuse = |Unset(used)| {
            let help = format!("set it, or give a default, which may be empty: ${{{used}:-}}");
            TemplateError::new(None, format!("`{name}` uses ${used}, which is not set on this host"), help)
        };
        let value = parts.with(|parts| {
            parts.parts(variables)?.into_iter().map(expand).collect::<Result<String, _>>().map_err(refuse)
        })?;
        Ok((name.clone(), value))
    }
}

/// One entry of `templates`.
pub(super) struct CompiledFile {
    pub(super) template: Template,
    pub(super) body: Compiled<FileBody>,
}

pub(super) enum FileBody {
    Placeholders(Box<TextTemplate>),
    Pest(PestTemplate),
}

impl CompiledFile {
    pub(super) fn new(origin: Origin, template: &Template) -> Self {
        let outcome = match PestTemplate::parse(&template.content) {
            Some(parsed) => parsed.map(FileBody::Pest).map_err(TemplateError::from),
            None => {
                TextTemplate::new(&template.content, &template.delimiters).map(Box::new).map(FileBody::Placeholders)
            }
        };
        Self { template: template.clone(), body: Compiled { origin, outcome } }
    }

    pub(super) fn render(&self, variables: &Variables, widths: &FieldWidths) -> Result<Vec<u8>, PlacedError> {
        self.body.with(|body| {
            let text = match body {
                FileBody::Placeholders(placeholders) => placeholders.render(variables)?,
                FileBody::Pest(pest) => widths.fill(pest, variables.values())?,
            };
            let encoded = self.template.encoding.encode(&text);
            encoded.map_err(|error| TemplateError::new(None, error.to_string(), "save the template in UTF-8"))
        })
    }
}
