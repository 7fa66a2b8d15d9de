//! `algorithm = "external"`.

use super::{Algorithm, Declaration, SharedSettings, StartingPoints};
use crate::ChangeKind::Applies;
use crate::Command;
use crate::parse::{Key, Kind, Result, Table, command};
use crate::stored::stored_as;
use serde::{Deserialize, Serialize};
use std::time::Duration;

pub(super) const EXTERNAL: Declaration = Declaration {
    description: "a program of yours proposes the points",
    keys: KEYS,
    default_population: |_| 10,
    // When it starts afresh, the generator is told every result instead.
    starting_points: StartingPoints::None,
    individuals_at_once: |search, _| search.most_starting_points() + search.window.unwrap_or(search.population),
    ..Declaration::new("external", read)
};

/// None of them changes what a result means, so all may change on a resume.
const KEYS: &[Key] = &[
    Key::new("generator", Kind::Texts).on_resume(Applies).about(
        "the program that proposes points, run in the study's directory. A string runs in sh; an array runs directly.",
    ),
    Key::new("generator_timeout", Kind::Duration)
        .default("'10m'")
        .on_resume(Applies)
        .about("how long the generator may take over one answer."),
    Key::new("generator_replay", Kind::Flag)
        .default("true")
        .on_resume(Applies)
        .about("whether a restarted generator is taken through the same conversation again, or only told the results."),
];

#[derive(Clone, Debug, PartialEq)]
pub struct ExternalSettings {
    pub generator: Command,
    pub generator_timeout: Duration,
    pub generator_replay: bool,
}

impl ExternalSettings {
    /// The generator's program and its arguments.
    pub fn argv(&self) -> Vec<String> {
        match &self.generator {
            Command::Shell(line) => vec!["/bin/sh".to_owned(), "-c".to_owned(), line.clone()],
            Command::Direct(words) => words.clone(),
            Command::Steps(_) => Vec::new(),
        }
    }

    /// The generator, as the study names it.
    pub fn command_line(&self) -> String {
        if let Command::Shell(line) = &self.generator { line.clone() } else { self.argv().join(" ") }
    }
}

impl Algorithm {
    pub fn external(&self) -> Option<&ExternalSettings> {
        if let Self::External(settings) = self { Some(settings) } else { None }
    }
}

fn read(table: &Table, _: &SharedSettings) -> Result<Algorithm> {
    let generator = command(&table.require("generator", "\"python3 propose.py\"")?)?;
    let generator_timeout = match table.period("generator_timeout")? {
        Some(stated) => stated,
        None => table.get_or_default("generator_timeout")?,
    };
    let generator_replay = table.get_or_default("generator_replay")?;
    Ok(Algorithm::External(ExternalSettings { generator, generator_timeout, generator_replay }))
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ExternalSettings")]
struct StoredExternalSettings {
    generator: Command,
    generator_timeout: Duration,
    generator_replay: bool,
}
stored_as!(ExternalSettings, StoredExternalSettings);
