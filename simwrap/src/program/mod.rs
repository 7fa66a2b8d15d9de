//! Runs the user's program for one attempt: prepare a directory, supervise the processes, read the outputs.

mod cancel;
mod exit_cause;
mod fault;
mod inputs;
mod kept;
mod oom;
#[doc(hidden)] // Public for the fuzz targets.
pub mod outputs;
mod prepared;
mod run_check;
mod runner;
mod supervise;
mod trial;
mod unstartable;
mod warm;
mod workdir;

pub use cancel::Cancel;
pub(crate) use fault::limit_hint;
pub use kept::Kept;
pub use prepared::Prepared;
pub(crate) use run_check::RunCheck;
pub use supervise::supervisor_hook;
pub use trial::Trial;

use fault::Fault;
use gactl_protocol::attempt::{Outcome, Progress, Report, Task};
use gactl_study::Study;
use kept::KeptFiles;
use outputs::tail;
use runner::{Attempt, AttemptRunner};
use std::hash::{BuildHasher, RandomState};
use std::{path::PathBuf, sync::Arc};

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
        let mut attempt = self.attempt(task, cancel, progress);
        if let Ok(runner) = &self.runner {
            runner.store_checkpoint(task, &mut attempt, cancel);
        }
        let kept = self.kept_files.keep(task, &attempt);
        if let Outcome::Failed(failure) = &mut attempt.outcome {
            failure.kept = kept;
        }
        attempt.report()
    }

    /// Runs an attempt to show what it wrote and read. Nothing is kept.
    pub fn try_out(&mut self, task: &Task, cancel: &Cancel) -> Trial {
        let attempt = self.attempt(task, cancel, &mut |_| {});
        let text = |bytes: &[u8]| gactl_study::text::decode(bytes).map(|text| text.content).unwrap_or_default();
        let (stdout, stderr) = attempt
            .ending
            .as_ref()
            .map(|ending| (tail(&ending.stdout.text), tail(&ending.stderr.text)))
            .unwrap_or_default();
        Trial {
            report: attempt.report(),
            coldness: self.runner.as_ref().ok().and_then(|runner| runner.coldness(&attempt)),
            argv: attempt.job.iter().flat_map(|job| &job.steps).map(|launch| launch.argv.clone()).collect(),
            request: attempt.job.and_then(|job| job.request),
            files: attempt.written.into_iter().map(|(name, bytes, _)| (name, text(&bytes))).collect(),
            stdout,
            stderr,
            lines: attempt.readings.into_iter().map(|reading| Some(reading.ok()?.1)).collect(),
        }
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
