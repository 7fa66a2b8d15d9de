//! One command, compiled: a line for the shell, or words that are passed as they are.

use super::engine::{Compiled, Destination, MARK};
use super::{Delimiters, Fault, Origin, shell};
use crate::Command;
use std::ops::Deref;

pub(super) struct Line {
    in_shell: bool,
    /// A study that was loaded has no faults here; one that was built by hand gets them when it renders.
    pub(super) words: Vec<Result<Compiled, Fault>>,
}

impl Line {
    /// One line for each step. `origins` numbers the words of all the study's commands.
    pub(super) fn compile(
        command: &Command,
        delimiters: &Delimiters,
        origins: &mut dyn Iterator<Item = Origin>,
    ) -> Vec<Self> {
        let (words, destination) = match command {
            Command::Shell(line) => (std::slice::from_ref(line), Destination::Shell),
            Command::Direct(words) => (words.as_slice(), Destination::Argument),
            Command::Steps(steps) => {
                return steps.iter().flat_map(|step| Self::compile(&step.command, delimiters, origins)).collect();
            }
        };
        let words =
            words.iter().zip(origins).map(|(word, origin)| Compiled::new(origin, word, delimiters, destination));
        vec![Self { in_shell: destination == Destination::Shell, words: words.collect() }]
    }

    pub(super) fn arguments(&self, variables: &impl Deref<Target = minijinja::Value>) -> Result<Vec<String>, Fault> {
        let mut arguments = Vec::new();
        for word in &self.words {
            let word = word.as_ref().map_err(Fault::clone)?;
            let text = word.literal.clone().map_or_else(|| word.render(variables), Ok)?;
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
}
