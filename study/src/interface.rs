//! How parameters reach the program, and how it is called.

use std::{path::PathBuf, time::Duration};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Interface {
    /// Started once for each attempt.
    #[default]
    Plain,
    /// Stays alive, and answers a line of JSON with a line of JSON.
    Persistent {
        restart_after: Option<u64>,
        /// Added to the time limits of its first evaluation.
        startup: Duration,
    },
    /// An analysis driver, called with the names of its parameters file and its results file.
    Dakota { results_file: PathBuf },
}

#[derive(Clone, Debug, PartialEq)]
pub struct ParamsFile {
    pub name: PathBuf,
    pub format: ParamsFormat,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ParamsFormat {
    Json,
    Toml,
    /// `name = value` lines.
    Text,
    /// A Fortran namelist, with its group's name.
    Namelist(String),
    Dakota,
    Aprepro,
}
