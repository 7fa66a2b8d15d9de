//! Reading `study.toml`: a file for each table, over the toolkit in `table` and `entry`.
//!
//! To add a key, list it in its table's `KEYS`, read it there, and describe it in `study.schema.json`. To add a table,
//! list it in [`TABLES`] too.

mod algorithms;
mod cluster;
mod command;
mod coordination;
mod entry;
mod expressions;
mod files;
mod inputs;
mod interface;
mod keep;
mod names;
mod outputs;
mod parameters;
#[cfg(test)]
mod schema_tests;
mod search;
mod simulator;
mod sources;
mod syntax;
mod table;

use crate::{Study, StudyError, format_size, limits, template, text};
use entry::{Entry, FromEntry};
use std::{io, ops::Range, path::Path};
use table::Table;
use text::{Encoding, TextError};

type Result<T> = std::result::Result<T, StudyError>;

/// Each table, how a message refers to the place of its keys, and the keys.
const TABLES: &[(&str, &str, &[&str])] = &[
    ("simulator", "under [simulator]", simulator::KEYS),
    ("parameters", "in a parameter's { … } under [parameters]", parameters::KEYS),
    ("outputs", "in an output's { … } under [outputs]", outputs::KEYS),
    ("search", "under [search]", search::KEYS),
    ("coordination", "under [coordination]", coordination::KEYS),
    ("slurm", "under [slurm]", cluster::SLURM_KEYS),
    ("condor", "under [condor]", cluster::CONDOR_KEYS),
];

/// The study file being read.
struct Document<'a> {
    file: &'a Path,
    /// What the study's paths are relative to.
    dir: &'a Path,
    text: &'a str,
}

impl Document<'_> {
    fn error(&self, span: Option<Range<usize>>, cause: impl Into<String>, help: impl Into<String>) -> StudyError {
        let error = StudyError::new(self.file, cause, help);
        match span {
            Some(span) => error.at(self.text, span),
            None => error,
        }
    }
}

impl Study {
    /// Reads and validates a study file, and the templates that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let file = path.as_ref();
        let text = text::read(file, limits::STUDY_BYTES).map_err(|error| unreadable(file, &error))?;
        read(file, file.parent().unwrap_or(Path::new("")), &text.content, text.encoding)
    }

    /// Validates the text of a study file that would lie in `dir`.
    pub fn parse(text: &str, dir: &Path) -> Result<Self> {
        let file = dir.join("study.toml");
        if text.len() as u64 > limits::STUDY_BYTES {
            return Err(unreadable(&file, &TextError::TooLarge(limits::STUDY_BYTES)));
        }
        read(&file, dir, text, Encoding::Utf8)
    }
}

fn read(file: &Path, dir: &Path, text: &str, encoding: Encoding) -> Result<Study> {
    let text = text::unix_lines(text.trim_start_matches('\u{feff}'));
    let document = Document { file, dir, text: &text };
    let tree = syntax::parse(&document)?;
    if encoding == Encoding::Windows1252 {
        syntax::refuse_guessed_letters(&document, &tree)?;
    }
    let root = Table::root(&document, &tree);
    root.allow(&TABLES.iter().map(|table| table.0).collect::<Vec<_>>())?;

    let simulator_table = root.table("simulator")?;
    simulator_table.allow(simulator::KEYS)?;
    let parameters_table = root.table("parameters")?;
    let mut space = parameters::parse(&parameters_table)?;
    let mut scope = expressions::Scope::new(&space);
    let derived = scope.derived(&parameters_table, &space)?;
    let simulator = simulator::parse(&simulator_table, &space, derived, &scope)?;
    parameters::round_to_fields(&mut space, &template::field_widths(&simulator.templates));
    let outputs = outputs::parse(&root.table("outputs")?, &space, &simulator, scope)?;
    let study = Study {
        search: search::parse(&root.table("search")?, &space, &outputs)?,
        coordination: coordination::parse(&root.table("coordination")?)?,
        slurm: cluster::parse(&root.table("slurm")?, cluster::SLURM_KEYS)?,
        condor: cluster::parse(&root.table("condor")?, cluster::CONDOR_KEYS)?,
        simulator,
        space,
        outputs,
    };
    template::check(&study).map_err(|fault| simulator::locate(&simulator_table, &study.simulator, fault))?;
    Ok(study)
}

fn unreadable(file: &Path, error: &TextError) -> StudyError {
    let help = match error {
        TextError::Io(error) if error.kind() == io::ErrorKind::NotFound => {
            let help = match files::similar_file(file) {
                Some(name) => format!("rename `{name}` if that is your study, or run `gactl init` to write one"),
                None => "run `gactl init` to write one, or name your study's directory with `-C DIR`".to_owned(),
            };
            return StudyError::new(file, "there is no such study file", help);
        }
        TextError::Io(_) => "check the file's permissions and its filesystem".to_owned(),
        TextError::Directory => "name the study file itself".to_owned(),
        TextError::TooLarge(limit) => {
            format!("keep it under {}: use `count` for arrays, and `link` for data", format_size(*limit))
        }
        _ => "save it again as plain text, in UTF-8".to_owned(),
    };
    StudyError::new(file, format!("cannot read the study: {error}"), help)
}
