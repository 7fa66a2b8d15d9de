//! `kept/` in the run directory: the files of attempts that someone may want to look at, under one cap.

mod bundle;
mod entry;

use super::{supervise::wire::Ending, workdir};
use bundle::Bundle;
use entry::{Cost, Entry, Kind};
use gactl_protocol::attempt::Task;
use std::fs;
use std::path::{Path, PathBuf};

const DIRECTORY: &str = "kept";
const CAP: Cost = Cost { inodes: 10_000, kilobytes: 1 << 20 };

pub struct Keeper {
    directory: PathBuf,
}

impl Keeper {
    pub fn new(run_dir: &Path) -> Self {
        Self { directory: run_dir.join(DIRECTORY) }
    }

    /// Returns the kept directory, relative to the run directory. Keeping never changes an attempt's outcome.
    pub fn keep(&mut self, task: &Task, work_dir: &Path, ending: &Ending) -> Option<String> {
        let texts = [("stdout", ending.stdout.text.as_str()), ("stderr", ending.stderr.text.as_str())];
        let room = CAP.minus(self.used());
        let share = Cost { inodes: room.inodes.min(CAP.inodes / 4), kilobytes: room.kilobytes.min(CAP.kilobytes / 4) };
        let bundle = Bundle::pack(work_dir, &texts, workdir::files(work_dir, 100_000), share)?;
        let entry = Entry { evaluation: task.evaluation, attempt: task.attempt, kind: Kind::Failed, cost: bundle.cost };
        let target = self.directory.join(entry.to_string());
        fs::create_dir_all(&target).ok()?;
        // Claim first and count second: of two wrappers that race for the last room, at least one sees the other.
        if !self.used().fits(CAP) || bundle.store(&target, true).is_err() {
            workdir::remove(&target);
            return None;
        }
        Some(format!("{DIRECTORY}/{entry}"))
    }

    fn used(&self) -> Cost {
        Entry::list(&self.directory).iter().fold(Cost::default(), |sum, entry| sum.plus(entry.cost))
    }
}
