//! The study and the run in the current directory.

use crate::error::{CommandError, Outcome};
use crate::format;
use gactl_controller::journal::Lineage;
use gactl_jobs::{array::Records, script::Places};
use gactl_protocol::host::{Host, RealHost};
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::operator::Operator;
use gactl_protocol::sealed::ReadError;
use gactl_protocol::sharing;
use gactl_study::Study;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{env, fs, io, time::Duration};
use tempfile::TempDir;

pub const STUDY_FILE: &str = "study.toml";
pub const RUN_DIR: &str = "run";

static DIRECTORY_FLAG: OnceLock<String> = OnceLock::new();

/// Remembers `-C`, so that suggested commands can be pasted as they are.
pub fn note_directory(directory: &Path) {
    DIRECTORY_FLAG.get_or_init(|| format!("-C {} ", format::quoted(&directory.to_string_lossy())));
}

/// A gactl command to suggest.
pub fn gactl(arguments: &str) -> String {
    format!("gactl {}{arguments}", DIRECTORY_FLAG.get().map_or("", String::as_str))
}

pub struct Project {
    pub host: Arc<dyn Host>,
    /// Both absolute and free of links.
    pub dir: PathBuf,
    pub run: RunDir,
}

impl Project {
    pub fn here() -> Outcome<Self> {
        let dir = env::current_dir()
            .map_err(|error| CommandError::failed(format!("cannot find the current directory: {error}")))?;
        let run = fs::canonicalize(RUN_DIR).unwrap_or_else(|_| dir.join(RUN_DIR));
        Ok(Self { host: RealHost::shared(), dir, run: RunDir::new(run) })
    }

    pub fn study(&self) -> Outcome<Arc<Study>> {
        Ok(Arc::new(Study::load(STUDY_FILE)?))
    }

    /// The study's directory as the manifest states it. `run` may be a link to another filesystem.
    pub fn study_dir_from_run(&self) -> PathBuf {
        if self.run.path().parent() == Some(&self.dir) { "..".into() } else { self.dir.clone() }
    }

    /// For simulations that are no part of the run. It is beside the study if it can be, as a run's work is.
    pub fn scratch(&self, command: &str) -> Outcome<TempDir> {
        let beside = tempfile::Builder::new().prefix(&format!(".{command}-")).tempdir_in(&self.dir);
        (beside.or_else(|_| tempfile::tempdir()))
            .map_err(|error| CommandError::failed(format!("cannot make a work directory: {error}")))
    }

    pub fn jobs(&self) -> Records<'_> {
        Records { host: &*self.host, run: &self.run }
    }

    /// What a job script names.
    pub fn places(&self) -> Outcome<Places> {
        let gactl = env::current_exe()
            .map_err(|error| CommandError::failed(format!("cannot find the gactl that is running: {error}")))?;
        Ok(Places { gactl, study_dir: self.dir.clone(), run: self.run.path().to_owned() })
    }

    /// Lets the group that the study names write in the run directory, and nobody else.
    pub fn admit_writers(&self, study: &Study) -> Outcome {
        let (group, run) = (study.coordination.group.as_deref(), self.run.path());
        gactl_protocol::host::restrict_writers(group.is_some());
        let Some(group) = group else {
            let was_shared = self.manifest().is_ok_and(|manifest| manifest.study.coordination.group.is_some());
            return if was_shared { sharing::unshare(run) } else { Ok(()) }.map_err(|error| {
                CommandError::failed(format!("cannot take {} back from its group: {error}", run.display()))
                    .hint("Only its owner can; otherwise put `group` back in [coordination]")
            });
        };
        let hint = "Set `group` in [coordination] to one that `id -Gn` prints";
        let unknown = || CommandError::input(format!("{STUDY_FILE}: this host has no group `{group}`")).hint(hint);
        sharing::share(run, sharing::group_id(group).ok_or_else(unknown)?).map_err(|error| {
            CommandError::failed(format!("cannot give {} to the group `{group}`: {error}", run.display())).hint(hint)
        })
    }

    fn no_run(&self) -> CommandError {
        let start = match self.dir.join(STUDY_FILE).exists() {
            true => format!("Start one with `{}`", gactl("run")),
            false => "Change to the directory that holds study.toml, or name it with -C".to_owned(),
        };
        CommandError::input(format!("there is no run in {}", self.run.path().display())).hint(start)
    }

    /// A run begins with its journal, for every command alike. Until its manifest is written, the journal stands in.
    pub fn manifest(&self) -> Outcome<Manifest> {
        match Manifest::read(&*self.host, &self.run) {
            Ok(manifest) => Ok(manifest),
            Err(ReadError::Missing) => {
                let header = self.lineage(None)?.tip().clone();
                Ok(Manifest::new(header.run, self.study_dir_from_run(), header.study.clone()))
            }
            Err(error) => Err(CommandError::failed(format!("cannot read {}: {error}", self.run.manifest().display()))
                .hint(format!("`{}` writes it again", gactl("start")))),
        }
    }

    pub fn simulator_names(&self) -> Outcome<Vec<SimulatorName>> {
        match self.run.simulator_names(&*self.host) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            listed => listed.map_err(|error| {
                CommandError::failed(format!("cannot list {}: {error}", self.run.simulators().display()))
            }),
        }
    }

    /// The journal of the current branch, or of the one named.
    pub fn lineage(&self, branch: Option<u32>) -> Outcome<Lineage> {
        let open = |branch| Lineage::open(&*self.host, &self.run, branch);
        // The current branch is read first, so that a run which begins meanwhile is not taken to lack a branch.
        let current = open(None)?.ok_or_else(|| self.no_run())?;
        let Some(branch) = branch.filter(|branch| *branch != current.tip().branch) else { return Ok(current) };
        open(Some(branch))?.ok_or_else(|| {
            CommandError::input(format!("the run has no branch {branch}"))
                .hint(format!("Branches count from 1, and the current one is {}", current.tip().branch))
        })
    }

    /// For a `command` that acts on the run.
    pub fn operator<'a>(&'a self, command: &'a str, answer_time: Duration) -> Operator<'a> {
        Operator { host: &*self.host, run: &self.run, command, answer_time }
    }
}
