//! Finding an evaluation's kept files.

use super::entry::{Entry, Kind};
use super::{DIRECTORY, RECORD, RECORD_VERSION, Record};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::newer::NewerFile;
use gactl_study::{EvaluationId, Values};
use std::fs;
use std::path::{Path, PathBuf};

/// The files of one attempt.
#[derive(Clone, Debug)]
pub struct Kept {
    pub attempt: AttemptId,
    pub failed: bool,
    pub directory: PathBuf,
    /// These tell an evaluation from that of the same number on another branch.
    pub parameters: Values,
}

impl Kept {
    /// In the order of the attempts. One that is still being written is left out.
    pub fn of(run_dir: &Path, evaluation: EvaluationId) -> Vec<Self> {
        let kept = run_dir.join(DIRECTORY);
        let mut entries = Entry::list(&kept);
        entries.retain(|entry| entry.evaluation == evaluation);
        entries.sort();
        let read = |entry: Entry| {
            let directory = kept.join(entry.to_string());
            let Record { parameters, .. } = Record::read(&directory)?;
            Some(Self { attempt: entry.attempt, failed: entry.kind == Kind::Failed, directory, parameters })
        };
        entries.into_iter().filter_map(read).collect()
    }

    /// A record of this evaluation that [`Self::of`] leaves out because a later gactl wrote it.
    pub fn newer(run_dir: &Path, evaluation: EvaluationId) -> Option<NewerFile> {
        #[derive(serde::Deserialize)]
        struct Versioned {
            version: u32,
        }

        let kept = run_dir.join(DIRECTORY);
        Entry::list(&kept).into_iter().filter(|entry| entry.evaluation == evaluation).find_map(|entry| {
            let path = kept.join(entry.to_string()).join(RECORD);
            let Versioned { version } = serde_json::from_slice(&fs::read(&path).ok()?).ok()?;
            (version > RECORD_VERSION).then_some(NewerFile { path, version })
        })
    }

    pub fn copy_to(&self, target: &Path) -> std::io::Result<()> {
        fs::create_dir_all(target)?;
        crate::program::inputs::files::copy_tree(&self.directory, target)
    }
}

impl Record {
    pub(super) fn read(directory: &Path) -> Option<Self> {
        let record: Self = serde_json::from_slice(&fs::read(directory.join(RECORD)).ok()?).ok()?;
        (record.version <= RECORD_VERSION).then_some(record)
    }
}
