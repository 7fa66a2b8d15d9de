//! `kept/` in the run directory: the files of attempts that someone may want to look at, under one cap.

mod best;
mod bundle;
mod catalog;
mod entry;

pub use catalog::Kept;

use super::{RunCheck, runner::Attempt, workdir};
use best::{Ranking, Score};
use bundle::Bundle;
use entry::{Cost, Entry, Kind};
use gactl_protocol::attempt::{Outcome, SCOUT, Task};
use gactl_study::{KeepWhich, Outputs, Study, Values};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, sync::Arc};

const DIRECTORY: &str = "kept";
const RECORD: &str = "attempt.json";
const RECORD_VERSION: u32 = 1;
/// How long a wrapper that found no room goes without looking again: listing a full directory is not free.
const PAUSE_WHEN_FULL: Duration = Duration::from_secs(30);

/// Says in each kept directory whose files these are.
#[derive(Debug, Serialize, Deserialize)]
struct Record {
    /// Absent in the first version, which is 1.
    #[serde(default)]
    version: u32,
    seed: u32,
    parameters: Values,
    outputs: Values,
    failure: Option<String>,
}

/// What the cap leaves for entries of one kind.
struct Room {
    left: Cost,
    is_over_cap: bool,
}

pub struct KeptFiles {
    study: Arc<Study>,
    directory: PathBuf,
    check: RunCheck,
    ranking: Ranking,
    found_full: Option<(Kind, Instant)>,
}

impl KeptFiles {
    pub fn new(study: Arc<Study>, run_dir: &Path, check: RunCheck) -> Self {
        Self { study, directory: run_dir.join(DIRECTORY), check, ranking: Ranking::default(), found_full: None }
    }

    /// Keeps what the study asks for, and returns the directory relative to the run directory. Keeping never changes
    /// an attempt's outcome.
    pub fn keep(&mut self, task: &Task, attempt: &Attempt) -> Option<String> {
        let (work_dir, ending) = (attempt.work_dir.as_ref()?.path(), attempt.ending.as_ref()?);
        let (kind, outputs, failure) = match (&attempt.outcome, self.study.simulator.keep.which) {
            (_, KeepWhich::None) => return None,
            (Outcome::Failed(failure), _) => (Kind::Failed, &Outputs::new(), Some(failure.message.clone())),
            // A scout gives no result, and must not displace the files of one.
            _ if task.evaluation == SCOUT => return None,
            (Outcome::Ok(outputs) | Outcome::Partial(outputs), KeepWhich::Best) => (Kind::Best, outputs, None),
            (Outcome::Ok(outputs) | Outcome::Partial(outputs), KeepWhich::All) => (Kind::Ok, outputs, None),
            _ => return None,
        };
        let score = Score::of(&self.study, task.evaluation, outputs);
        let is_resting = self.found_full.is_some_and(|(full, since)| full == kind && since.elapsed() < PAUSE_WHEN_FULL);
        let is_wanted = if kind == Kind::Best { self.is_among_best(&score) } else { !is_resting };
        if !is_wanted || self.check.may_write().is_err() {
            return None;
        }
        let named =
            self.study.outputs.iter().zip(outputs).map(|(output, value)| (output.name.clone(), (*value).into()));
        let mut parameters = task.parameters.clone();
        gactl_protocol::warm::detach(&mut parameters);
        gactl_protocol::replicate::detach(&mut parameters);
        let record = Record { version: RECORD_VERSION, seed: task.seed, parameters, outputs: named.collect(), failure };
        let record = serde_json::to_string(&record).ok()? + "\n";
        // The record comes last: other wrappers rank an entry once they can read it.
        let texts = [("stdout", ending.stdout.text.as_str()), ("stderr", &ending.stderr.text), (RECORD, &record)];
        let mut files = workdir::matching_files(work_dir, &self.study.simulator.keep.files);
        files.sort_by_key(|&(_, bytes)| bytes);
        let pack = |room: Cost| Bundle::pack(work_dir, &texts, &files, room.within(self.cap().halved()));
        if kind == Kind::Best {
            self.make_room(pack(self.cap())?.cost, &score);
        }
        let Some(bundle) = pack(self.room(kind).left) else {
            self.found_full = Some((kind, Instant::now()));
            return None;
        };
        let entry = Entry { evaluation: task.evaluation, attempt: task.attempt, kind, cost: bundle.cost };
        let target = self.directory.join(entry.to_string());
        self.check.may_write().and_then(|()| fs::create_dir_all(&target)).ok()?;
        // Claim first and count second: of two wrappers that race for the last room, at least one sees the other.
        if self.room(kind).is_over_cap || bundle.store(&target, !attempt.program_lives_on).is_err() {
            workdir::remove(&target);
            return None;
        }
        if kind == Kind::Best {
            self.ranking.refresh(&self.directory, &self.study);
            for entry in self.ranking.displaced(self.study.simulator.keep.count).iter() {
                self.remove(entry);
            }
        }
        Some(format!("{DIRECTORY}/{entry}"))
    }

    /// Most evaluations lose against what was seen earlier, without a look at the directory.
    fn is_among_best(&mut self, score: &Score) -> bool {
        let count = self.study.simulator.keep.count;
        if !self.ranking.admits(score, count) {
            return false;
        }
        self.ranking.refresh(&self.directory, &self.study);
        self.ranking.admits(score, count)
    }

    fn make_room(&self, needed: Cost, score: &Score) {
        for entry in self.ranking.beaten_by(score).iter() {
            if needed.fits(self.room(Kind::Best).left) {
                return;
            }
            self.remove(entry);
        }
    }

    fn remove(&self, entry: &Entry) {
        workdir::remove(&self.directory.join(entry.to_string()));
    }

    fn cap(&self) -> Cost {
        let keep = &self.study.simulator.keep;
        Cost { inodes: keep.inodes, kilobytes: keep.size_bytes / 1024 }
    }

    /// Failures may take only half of the cap when the best are kept too.
    fn room(&self, kind: Kind) -> Room {
        let entries = Entry::list(&self.directory);
        let used = |is_counted: &dyn Fn(&Entry) -> bool| {
            entries.iter().filter(|entry| is_counted(entry)).fold(Cost::default(), |sum, entry| sum.plus(entry.cost))
        };
        let shares = kind == Kind::Failed && self.study.simulator.keep.which == KeepWhich::Best;
        let own_cap = if shares { self.cap().halved() } else { self.cap() };
        let (all, own) = (used(&|_| true), used(&|entry| entry.kind == kind));
        Room {
            left: self.cap().minus(all).within(own_cap.minus(own)),
            is_over_cap: !all.fits(self.cap()) || !own.fits(own_cap),
        }
    }
}
