//! The study and the run in the current directory.

use crate::error::{Error, Result};
use crate::format;
use gactl_controller::journal::Lineage;
use gactl_jobs::array::Records;
use gactl_jobs::script::Places;
use gactl_protocol::host::{Host, RealHost};
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::operator::Operator;
use gactl_protocol::sealed::ReadError;
use gactl_study::{Study, StudyError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{env, fs, io, time::Duration};

pub const STUDY_FILE: &str = "study.toml";
pub const RUN_DIR: &str = "run";

static DIRECTORY_FLAG: OnceLock<String> = OnceLock::new();

/// Remembers `-C`, so that suggested commands can be pasted as they are.
pub fn note_directory(directory: &Path) {
    DIRECTORY_FLAG.get_or_init(|| format!("-C {} ", format::quoted(&directory.to_string_lossy())));
}

/// A gactl command to suggest to the user: `gactl("run")` is `gactl run`, with the `-C` that they gave.
pub fn gactl(arguments: &str) -> String {
    format!("gactl {}{arguments}", DIRECTORY_FLAG.get().map_or("", String::as_str))
}

/// A directory that holds a study file and, once a search has begun, a run.
pub struct Project {
    pub host: Arc<dyn Host>,
    /// Absolute and free of links, as is the path of `run`.
    pub dir: PathBuf,
    pub run: RunDir,
}

impl Project {
    pub fn here() -> Result<Self> {
        let dir =
            env::current_dir().map_err(|error| Error::failed(format!("cannot find the current directory: {error}")))?;
        let run = fs::canonicalize(RUN_DIR).unwrap_or_else(|_| dir.join(RUN_DIR));
        Ok(Self { host: RealHost::shared(), dir, run: RunDir::new(run) })
    }

    /// The study file as it is now. The run's own study is in its manifest and its journal.
    pub fn study(&self) -> Result<Arc<Study>, StudyError> {
        let study = Study::load(STUDY_FILE).or_else(|error| match self.manifest() {
            Ok(manifest) => Study::load_for_run(STUDY_FILE, &manifest.study),
            Err(_) => Err(error),
        });
        study.map(Arc::new)
    }

    /// The study's directory as the manifest states it. `run` may be a link to another filesystem.
    pub fn study_dir_from_run(&self) -> PathBuf {
        if self.run.path().parent() == Some(&self.dir) { "..".into() } else { self.dir.clone() }
    }

    pub fn jobs(&self) -> Records<'_> {
        Records { host: &*self.host, run: &self.run }
    }

    /// What a job script names.
    pub fn job_places(&self) -> Result<Places> {
        let gactl = env::current_exe()
            .map_err(|error| Error::failed(format!("cannot find the gactl that is running: {error}")))?;
        Ok(Places { gactl, study_dir: self.dir.clone(), run: self.run.path().to_owned() })
    }

    fn no_run(&self) -> Error {
        let start = match self.dir.join(STUDY_FILE).exists() {
            true => format!("Start one with `{}`", gactl("run")),
            false => "Change to the directory that holds study.toml, or name it with -C".to_owned(),
        };
        Error::input(format!("there is no run in {}", self.run.path().display())).hint(start)
    }

    /// A run exists as soon as its journal does. Until the manifest is written, one is made from the journal's header.
    pub fn manifest(&self) -> Result<Manifest> {
        match Manifest::read(&*self.host, &self.run) {
            Ok(manifest) => Ok(manifest),
            Err(ReadError::Missing) => {
                let header = self.lineage(None)?.tip().clone();
                Ok(Manifest::new(header.run, self.study_dir_from_run(), header.study.clone()))
            }
            Err(newer @ ReadError::Newer(_)) => {
                Err(Error::failed(format!("cannot read {}: {newer}", self.run.manifest().display())))
            }
            Err(error) => Err(Error::failed(format!("cannot read {}: {error}", self.run.manifest().display()))
                .hint(format!("`{}` writes it again", gactl("start")))),
        }
    }

    pub fn simulator_names(&self) -> Result<Vec<SimulatorName>> {
        match self.run.simulator_names(&*self.host) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            listed => listed
                .map_err(|error| Error::failed(format!("cannot list {}: {error}", self.run.simulators().display()))),
        }
    }

    /// The journal of the current branch, or of the one named.
    pub fn lineage(&self, branch: Option<u32>) -> Result<Lineage> {
        let open = |branch| Lineage::open(&*self.host, &self.run, branch);
        // The current branch is read first, so that a run which begins meanwhile is not taken to lack a branch.
        let current = open(None)?.ok_or_else(|| self.no_run())?;
        let Some(branch) = branch.filter(|branch| *branch != current.tip().branch) else { return Ok(current) };
        open(Some(branch))?.ok_or_else(|| {
            Error::input(format!("the run has no branch {branch}"))
                .hint(format!("Branches count from 1, and the current one is {}", current.tip().branch))
        })
    }

    /// For a `command` that acts on the run.
    pub fn operator<'a>(&'a self, command: &'a str, answer_time: Duration) -> Operator<'a> {
        Operator { host: &*self.host, run: &self.run, command, answer_time }
    }
}
