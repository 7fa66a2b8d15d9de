//! Runs the user's program for one attempt: prepare a directory, supervise the processes, read the outputs.

mod cancel;
mod exit_cause;
mod fault;
mod generator;
mod inputs;
mod kept;
mod left_running;
mod oom;
#[doc(hidden)] // Public for the fuzz targets.
pub mod outputs;
mod patterns;
mod prepared;
mod run_check;
mod runner;
mod shared_place;
mod supervise;
mod trial;
mod trial_warnings;
mod unstartable;
mod warm;
mod workdir;

pub use cancel::Cancel;
pub(crate) use fault::limit_hint;
pub use generator::GeneratorLauncher;
pub use kept::Kept;
pub use prepared::Prepared;
pub(crate) use run_check::RunCheck;
pub use supervise::supervisor_hook;
pub use trial::{Trial, TrialOutput};

use fault::Fault;
use gactl_protocol::attempt::{Outcome, Progress, Report, Task};
use gactl_study::{Study, Warning};
use kept::KeptFiles;
use runner::{Attempt, AttemptRunner};
use std::hash::{BuildHasher, RandomState};
use std::{path::PathBuf, sync::Arc};
use trial_warnings::LinkedFiles;

#[derive(Clone, Debug)]
pub struct Places {
    pub study_dir: PathBuf,
    pub run_dir: PathBuf,
    /// Holds this simulator's work directories, unless the study names a `scratch`.
    pub work_root: PathBuf,
}

/// The user's program, as one simulator runs it. Dropping it ends its supervisor and all that still runs.
pub struct Program {
    runner: Result<AttemptRunner, Fault>,
    kept_files: KeptFiles,
}

impl Program {
    /// Touches no file and starts no process; the first attempt does.
    pub fn new(study: Arc<Study>, places: Places) -> Self {
        Self::for_run(study, places, RunCheck::default())
    }

    /// A program that writes in the run directory only while `check` allows it.
    pub(crate) fn for_run(study: Arc<Study>, places: Places, check: RunCheck) -> Self {
        let absolute = |path: PathBuf| std::path::absolute(path.join(".")).unwrap_or(path);
        let places = Places {
            study_dir: absolute(places.study_dir),
            run_dir: absolute(places.run_dir),
            work_root: absolute(places.work_root),
        };
        Self {
            kept_files: KeptFiles::new(study.clone(), &places.run_dir, check.clone()),
            runner: AttemptRunner::new(study, places, check),
        }
    }

    /// Blocks until the attempt has ended, and calls `progress` about once a second.
    pub fn run(&mut self, task: &Task, cancel: &Cancel, progress: &mut dyn FnMut(Progress)) -> Report {
        self.run_with_residuals(task, cancel, progress).0
    }

    /// The same, with the residuals of a success in a study whose results carry them.
    pub fn run_with_residuals(
        &mut self,
        task: &Task,
        cancel: &Cancel,
        progress: &mut dyn FnMut(Progress),
    ) -> (Report, Option<gactl_study::Residuals>) {
        let mut attempt = self.attempt(task, cancel, progress);
        if let Ok(runner) = &self.runner {
            runner.store_checkpoint(task, &mut attempt, cancel);
        }
        if let Some(Warning { cause, help }) = attempt.left_running() {
            progress(Progress { left_running: Some(format!("{cause}; {help}")), ..Progress::default() });
        }
        let kept = self.kept_files.keep(task, &attempt);
        if let Outcome::Failed(failure) = &mut attempt.outcome {
            failure.kept = kept;
        }
        (attempt.report(), attempt.residuals)
    }

    /// Runs an attempt to show what it wrote and read. Nothing is kept.
    pub fn try_out(&mut self, task: &Task, cancel: &Cancel) -> Trial {
        self.trial(task, cancel).0
    }

    /// The same, but the work directory of a failure stays. It is the caller's to move once the program is dropped.
    pub fn try_out_keeping_failure(&mut self, task: &Task, cancel: &Cancel) -> (Trial, Option<PathBuf>) {
        let (trial, attempt) = self.trial(task, cancel);
        (trial, attempt.keep_if_failed())
    }

    fn trial(&mut self, task: &Task, cancel: &Cancel) -> (Trial, Attempt) {
        let Ok(runner) = &mut self.runner else {
            let attempt = self.attempt(task, cancel, &mut |_| {});
            return (Trial::of(&attempt), attempt);
        };
        let linked = LinkedFiles::now(runner.study(), runner.study_dir());
        runner.reads_after_failure = true;
        let attempt = runner.attempt(task, cancel, &mut |_| {});
        runner.reads_after_failure = false;
        let warnings = trial_warnings::about(runner.study(), &attempt, &linked);
        (Trial { coldness: runner.coldness(&attempt), warnings, ..Trial::of(&attempt) }, attempt)
    }

    /// Runs an attempt in `dir`, which is absolute and empty, and stays. This process's streams get what it prints.
    pub fn run_in_view(mut self, task: &Task, dir: PathBuf, cancel: &Cancel) -> Report {
        if let Ok(runner) = &mut self.runner {
            runner.foreground_dir = Some(dir);
        }
        self.attempt(task, cancel, &mut |_| {}).report()
    }

    fn attempt(&mut self, task: &Task, cancel: &Cancel, progress: &mut dyn FnMut(Progress)) -> Attempt {
        match &mut self.runner {
            Ok(runner) => runner.attempt(task, cancel, progress),
            Err(fault) => Attempt::not_started(fault.clone().outcome(String::new())),
        }
    }
}

/// A word that no other process, on any host, has drawn.
fn unique_name() -> String {
    format!("{:012x}", RandomState::new().hash_one(std::process::id()) >> 16)
}
