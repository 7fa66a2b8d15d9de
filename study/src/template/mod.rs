//! Filling parameter values into the command and into input files.

mod check;
mod engine;
mod format;
mod shell;
mod syntax;

pub(crate) use check::check;
pub use format::fit_width;
pub use syntax::Delimiters;

use crate::{Command, EvaluationId, Generation, Study, StudyError, Values, text::Encoding};
use engine::{Compiled, Destination, MARK};
use serde::{Deserialize, Serialize};
use std::{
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
    in_shell: bool,
    /// A study that was loaded has no faults here; one that was built by hand gets them when it renders.
    words: Vec<Result<Compiled, Fault>>,
    files: Vec<(Template, Result<Compiled, Fault>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// An element of the command; a string command has one.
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
        let (words, destination) = match &simulator.command {
            Command::Shell(line) => (std::slice::from_ref(line), Destination::Shell),
            Command::Direct(words) => (words.as_slice(), Destination::Argument),
        };
        let words = (words.iter().enumerate())
            .map(|(index, word)| Compiled::new(Origin::Command(index), word, &simulator.delimiters, destination));
        let files = simulator.templates.iter().enumerate().map(|(index, template)| {
            let Template { content, delimiters, .. } = template;
            (template.clone(), Compiled::new(Origin::File(index), content, delimiters, Destination::File))
        });
        Self { in_shell: destination == Destination::Shell, words: words.collect(), files: files.collect() }
    }

    /// The program and its arguments. A string command gives `/bin/sh`, `-c` and the line.
    pub fn command(&self, values: &Values, context: &Context) -> Result<Vec<String>, StudyError> {
        self.arguments(&engine::variables(values, context))
            .map_err(|fault| StudyError::new(Path::new("simulator.command"), fault.cause, fault.help))
    }

    /// Every template filled in, in its own encoding and with its own line ends.
    pub fn files(&self, values: &Values, context: &Context) -> Result<Vec<RenderedFile>, StudyError> {
        let variables = engine::variables(values, context);
        (self.files.iter().enumerate())
            .map(|(index, (template, _))| match self.file(index, &variables) {
                Ok(bytes) => Ok((template.target.clone(), bytes, template.executable)),
                Err(fault) => Err(fault.in_template(&template.source, template)),
            })
            .collect()
    }

    fn arguments(&self, variables: &minijinja::Value) -> Result<Vec<String>, Fault> {
        let mut arguments = Vec::new();
        for word in &self.words {
            let word = word.as_ref().map_err(Fault::clone)?;
            let text = word.render(variables)?;
            if self.in_shell {
                let line =
                    shell::quote_marked(&text).map_err(|cause| Fault::new(word.origin, None, cause, shell::HELP))?;
                arguments.extend(["/bin/sh".to_owned(), "-c".to_owned(), line]);
            } else if word.outline.is_one_placeholder {
                arguments.extend(text.split(MARK).map(str::to_owned));
            } else {
                arguments.push(text.replace(MARK, " "));
            }
        }
        Ok(arguments)
    }

    fn file(&self, index: usize, variables: &minijinja::Value) -> Result<Vec<u8>, Fault> {
        let (template, compiled) = &self.files[index];
        let text = compiled.as_ref().map_err(Fault::clone)?.render(variables)?;
        (template.encoding.encode(&text))
            .map_err(|error| Fault::new(Origin::File(index), None, error.to_string(), "save the template in UTF-8"))
    }
}
