//! `gactl check`: trying a study's program at two points, before there is a run.

mod findings;
mod generator;
mod tasks;

pub use findings::{long_numbers, status_that_may_mean_success, unchanged_outputs};
pub use generator::{GeneratorTrial, explain_generator};
pub use tasks::{context_of, first_task, second_task};

use gactl_protocol::attempt::Task;
use gactl_simwrap::program::{Cancel, Places, Program, Trial};
use gactl_study::Study;
use std::path::{Path, PathBuf};
use std::{fs, io, sync::Arc};
use tempfile::TempDir;

/// Beside the study.
const KEPT_NAME: &str = "failed-check";

pub struct Checker {
    study: Arc<Study>,
    places: Places,
    // Dropped in this order: processes end before their directories go.
    program: Option<Program>,
    scratch: TempDir,
}

pub struct Tried {
    pub trial: Trial,
    /// The work directory of a failure, which stays.
    pub kept: Option<PathBuf>,
}

impl Checker {
    /// The program works under `scratch`, unless the study names another place.
    pub fn new(study: Arc<Study>, study_dir: &Path, scratch: TempDir) -> Self {
        let (run_dir, work_root) = (scratch.path().to_owned(), scratch.path().join("work"));
        Self { study, places: Places { study_dir: study_dir.to_owned(), run_dir, work_root }, program: None, scratch }
    }

    pub fn try_out(&mut self, task: &Task, cancel: &Cancel) -> Tried {
        let program = self.program.get_or_insert_with(|| Program::new(self.study.clone(), self.places.clone()));
        let (trial, work_dir) = program.try_out_keeping_failure(task, cancel);
        Tried { trial, kept: work_dir.map(|work_dir| self.keep(work_dir)) }
    }

    /// Where it cannot be moved, as from another filesystem, it stays where it is.
    fn keep(&mut self, work_dir: PathBuf) -> PathBuf {
        // A persistent program may still be at work there.
        self.program = None;
        move_to_new_dir(&work_dir, &self.places.study_dir).unwrap_or_else(|_| {
            self.scratch.disable_cleanup(work_dir.starts_with(self.scratch.path()));
            work_dir
        })
    }
}

/// An earlier check's directory may hold the user's work, so it is never used again.
fn move_to_new_dir(work_dir: &Path, study_dir: &Path) -> io::Result<PathBuf> {
    let mut target = study_dir.join(KEPT_NAME);
    for number in 2.. {
        match fs::create_dir(&target) {
            Ok(()) => break,
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            Err(_) => target = study_dir.join(format!("{KEPT_NAME}.{number}")),
        }
    }
    fs::rename(work_dir, &target).inspect_err(|_| drop(fs::remove_dir(&target)))?;
    // The directory that held it, which under the study's `scratch` nothing else removes.
    let _ = work_dir.parent().map(fs::remove_dir);
    Ok(target)
}
