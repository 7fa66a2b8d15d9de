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
    /// The program and the options that run a string command, before `-c`. `/bin/sh` if absent.
    pub shell: Option<Vec<String>>,
    /// The exit statuses that mean success. Only 0 if absent.
    pub ok_status: Option<Vec<i32>>,
    /// An attempt fails if any of these matches.
    pub fail_on: Option<Vec<LinePattern>>,
    /// An attempt fails unless each of these matches.
    pub expect: Option<Vec<LinePattern>>,
    /// If absent, processes that the program leaves are watched, and fail the attempt if they seem to be at work.
    pub background: Option<Background>,
    /// The significant digits of searched and derived reals.
    pub digits: Option<u32>,
    /// The names in `env` whose values use other variables. The rest are literal.
    pub expanded_env: Option<Vec<String>>,
}

impl Simulator {
    pub fn is_expanded(&self, variable: &str) -> bool {
        self.expanded_env.iter().flatten().any(|name| name == variable)
    }

    /// Where a `link` or `copy` source appears in the work directory: one below the study's directory keeps its path,
    /// and any other only its name.
    pub fn place_of(source: &Path) -> &Path {
        let is_below = source.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        if is_below { source } else { source.file_name().map_or(source, Path::new) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Runs in the study's shell.
    Shell(String),
    /// Runs directly.
    Direct(Vec<String>),
    /// Run in order, while they succeed.
    Steps(Vec<Step>),
}

impl Command {
    /// The command of each step, or just this one.
    pub fn each_step(&self) -> Vec<&Self> {
        match self {
            Self::Steps(steps) => steps.iter().map(|step| &step.command).collect(),
            command => vec![command],
        }
    }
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

/// A pattern of `fail_on` or `expect`. It sees one line at a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinePattern {
    /// In the work directory, perhaps with wildcards. If absent, stdout and stderr.
    pub file: Option<PathBuf>,
    pub regex: String,
}

/// What becomes of processes that still run when the program has exited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Background {
    /// They do the work, so the attempt lasts until they have ended.
    Wait,
    /// They do not matter.
    End,
}
