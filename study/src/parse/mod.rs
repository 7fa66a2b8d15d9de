//! Reading `study.toml`: a file for each table, over the toolkit in `table` and `entry`.
//!
//! To add a key, declare it in its table's list of [`Key`]s and read it in the function below that list. Then run
//! `UPDATE_SCHEMA=1 cargo test --lib schema_tests`, and describe the key in `docs/study.md`.

mod cluster;
mod command;
mod coordination;
mod discover;
mod entry;
mod expressions;
mod files;
mod inputs;
mod interface;
mod keep;
mod key;
mod measured;
mod names;
mod observations;
mod outputs;
mod parameters;
mod read_options;
mod replicates;
mod schema;
#[cfg(test)]
mod schema_tests;
mod search;
mod shared_place;
mod simulator;
mod size;
mod sources;
mod success;
mod syntax;
mod table;

pub(crate) use command::command;
pub(crate) use discover::discover_settings;
pub(crate) use key::{Key, Keyword, Kind};
pub use schema::generate_schema;
pub(crate) use search::points;
pub(crate) use table::Table;

use crate::ChangeKind::{Applies, Program};
use crate::{Study, StudyError, format_size, limits, template, text};
use entry::{Entry, FromEntry};
use std::{io, ops::Range, path::Path, sync::LazyLock};
use text::{Encoding, TextError};

pub(crate) type Result<T> = std::result::Result<T, StudyError>;

/// The whole file, as a table of tables.
pub(crate) static STUDY_FILE: LazyLock<Key> = LazyLock::new(|| {
    Key::new("", Kind::Table(&*TABLES))
        .in_schema(r#"{"required": ["simulator", "parameters", "outputs"]}"#)
        .about("study.toml: what to run, what to vary and what to look for. `gactl check` validates it in full.")
});

static TABLES: LazyLock<[Key; 7]> = LazyLock::new(|| {
    [
        Key::new("simulator", Kind::Table(simulator::KEYS))
            .on_resume(Program)
            .also_called(&["simulation", "model", "program", "interface"])
            .in_schema(r#"{"anyOf": [{"required": ["command"]}, {"required": ["steps"]}]}"#)
            .about("The program to run, and how. Each attempt runs in a fresh work directory."),
        Key::new("parameters", Kind::Named(&parameters::PARAMETER))
            .also_called(&["params", "variables", "inputs", "space"])
            .in_schema(
                r#"{"minProperties": 1, "propertyNames": {"pattern": "^[A-Za-z_][A-Za-z0-9_]*$", "maxLength": 64}}"#,
            )
            .about("What the search varies, and other values that the program gets."),
        Key::new("outputs", Kind::Named(&outputs::OUTPUT))
            .also_called(&["objective", "objectives", "responses", "results", "fitness", "constraints"])
            .in_schema(
                r#"{"minProperties": 1, "maxProperties": 1000, "propertyNames": {"pattern":
                "^[A-Za-z_][A-Za-z0-9_]*$", "maxLength": 64}}"#,
            )
            .about("What is read from the program. At least one output needs a goal."),
        Key::new("search", Kind::Table(&search::KEYS))
            .also_called(&["ga", "method", "algorithm", "optimizer"])
            .in_schema(r#"{"dependencies": {"start_top": ["start_from"]}}"#)
            .about("The algorithm, its settings, and the limits that stop it."),
        Key::new("coordination", Kind::Table(coordination::KEYS))
            .on_resume(Applies)
            .about("How the controller and the wrappers watch each other."),
        Key::new("slurm", Kind::Table(cluster::SLURM_KEYS))
            .on_resume(Applies)
            .about("What `gactl submit` asks of Slurm."),
        Key::new("condor", Kind::Table(cluster::CONDOR_KEYS))
            .on_resume(Applies)
            .also_called(&["htcondor"])
            .about("What `gactl submit` asks of HTCondor."),
    ]
});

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
        load(path.as_ref(), None)
    }

    /// As [`Self::load`], for a study whose run began with `stored`. A search that is past the limit on evaluations
    /// at once is let through if the run's is as large: the run may be older than the limit.
    pub fn load_for_run(path: impl AsRef<Path>, stored: &Study) -> Result<Self> {
        load(path.as_ref(), Some(stored))
    }

    /// Validates the text of a study file that would lie in `dir`.
    pub fn parse(text: &str, dir: &Path) -> Result<Self> {
        let file = dir.join("study.toml");
        if text.len() as u64 > limits::STUDY_BYTES {
            return Err(unreadable(&file, &TextError::TooLarge(limits::STUDY_BYTES)));
        }
        read(&file, dir, text, Encoding::Utf8, None)
    }
}

fn load(file: &Path, stored: Option<&Study>) -> Result<Study> {
    let text = text::read(file, limits::STUDY_BYTES).map_err(|error| unreadable(file, &error))?;
    read(file, file.parent().unwrap_or(Path::new("")), &text.content, text.encoding, stored)
}

fn read(file: &Path, dir: &Path, text: &str, encoding: Encoding, stored: Option<&Study>) -> Result<Study> {
    let text = text::unix_lines(text.trim_start_matches('\u{feff}'));
    let document = Document { file, dir, text: &text };
    let tree = syntax::parse(&document)?;
    if encoding == Encoding::Windows1252 {
        syntax::refuse_guessed_letters(&document, &tree)?;
    }
    let root = Table::root(&document, &tree);
    root.refuse_unknown_keys()?;

    let simulator_table = root.table("simulator")?;
    simulator_table.refuse_unknown_keys()?;
    let parameters_table = root.table("parameters")?;
    let mut space = parameters::parse(&parameters_table)?;
    let mut scope = expressions::Scope::new(&space);
    let derived = scope.derived(&parameters_table, &space)?;
    let simulator = simulator::parse(&simulator_table, &space, derived, &scope)?;
    parameters::round_to_fields(&mut space, &template::field_widths(&simulator.templates));
    let outputs = outputs::parse(&root.table("outputs")?, &space, &simulator, scope)?;
    shared_place::refuse_outputs(&root.table("outputs")?, &outputs, &simulator.link)?;
    let study = Study {
        search: search::parse(&root.table("search")?, &space, &outputs)?,
        coordination: coordination::parse(&root.table("coordination")?)?,
        slurm: cluster::parse(&root.table("slurm")?)?,
        condor: cluster::parse(&root.table("condor")?)?,
        simulator,
        space,
        outputs,
    };
    size::check(&root.table("search")?, &study, stored)?;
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
