//! `[simulator]`: the user's program and how it is run.

use crate::{Delimiters, Derived, Interface, Keep, ParamsFile, Template, WarmStart};
use crate::{expression::Expression, number::Decimal, pest::Instructions};
use std::{
    path::{Component, Path, PathBuf},
    time::Duration,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Simulator {
    pub command: Command,
    /// A file in the work directory.
    pub stdin: Option<PathBuf>,
    /// Variables and their values, which may hold placeholders.
    pub env: Vec<(String, String)>,
    pub interface: Interface,
    pub params_file: Option<ParamsFile>,
    /// Each parameter is also a variable, whose name starts with this.
    pub params_env: Option<String>,
    pub derived: Vec<Derived>,
    pub require: Vec<Expression>,
    pub link: Vec<PathBuf>,
    pub copy: Vec<PathBuf>,
    pub templates: Vec<Template>,
    /// What marks a placeholder in the command.
    pub delimiters: Delimiters,
    pub timeout: Option<Duration>,
    pub cpu_limit: Option<Duration>,
    /// The longest time without CPU use or output.
    pub stall_limit: Option<Duration>,
    pub memory_limit_bytes: Option<u64>,
    /// The time between SIGTERM and SIGKILL, in which the program may grow quiet.
    pub grace: Duration,
    pub on_timeout: OnTimeout,
    pub attempts: u32,
    /// When a study with no success yet counts as broken. If absent, the controller goes by the population.
    pub give_up_after: Option<GiveUpAfter>,
    /// Patterns in a failed program's output that mark the failure as temporary.
    pub retry_on: Vec<String>,
    /// Where work directories are made, such as `$TMPDIR`; in the run directory if absent.
    pub scratch: Option<String>,
    /// Output files, each with the PEST instructions that read it.
    pub instructions: Vec<(PathBuf, Instructions)>,
    /// For outputs that state none of their own.
    pub decimal: Decimal,
    pub keep: Keep,
    pub warm_start: Option<WarmStart>,
}

impl Simulator {
    /// Where a `link` or `copy` source appears in the work directory: one below the study's directory keeps its path,
    /// and any other only its name.
    pub fn place_of(source: &Path) -> &Path {
        let is_below = source.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        if is_below { source } else { source.file_name().map_or(source, Path::new) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Runs in `sh`.
    Shell(String),
    /// Runs directly.
    Direct(Vec<String>),
    /// Run in order, while they succeed.
    Steps(Vec<Step>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub name: String,
    /// A shell line or a direct command; steps do not nest.
    pub command: Command,
    pub stdin: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnTimeout {
    Fail,
    Partial,
}

/// How many first evaluations must all fail before the study can count as broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GiveUpAfter {
    Never,
    Failures(u64),
}
