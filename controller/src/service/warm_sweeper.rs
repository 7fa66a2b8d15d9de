//! Removing the warm-start files that the ledger no longer needs, once the journal is sure of that.

use super::Message;
use super::commit::Committer;
use super::file_tasks::FileThreads;
use crate::ledger::{Ledger, WarmNeeds};
use gactl_protocol::layout::RunDir;
use gactl_protocol::{host::Host, time::Moment, warm};
use std::path::{Path, PathBuf};
use std::time::Duration;

const BETWEEN_SWEEPS: Duration = Duration::from_millis(500);

pub struct WarmSweeper {
    directory: PathBuf,
    /// The needs after this many journal records, while those are being synced.
    planned: Option<(u64, WarmNeeds)>,
    /// The number of results at the last plan.
    results: u64,
    not_before: Moment,
    is_sweeping: bool,
}

impl WarmSweeper {
    pub fn new(run: &RunDir) -> Self {
        let directory = run.path().join(warm::DIRECTORY);
        Self { directory, planned: None, results: 0, not_before: Moment::default(), is_sweeping: false }
    }

    /// Returns when to come again. A controller that `is_leaving` makes its last sweep at once.
    pub fn sweep(
        &mut self,
        now: Moment,
        ledger: &Ledger,
        journal: &Committer,
        is_leaving: bool,
        files: &FileThreads,
    ) -> Moment {
        let results = ledger.counts().total();
        if ledger.study().simulator.warm_start.is_none() || self.is_sweeping {
            return Moment::NEVER;
        }
        if self.planned.is_none() && results != self.results {
            if now < self.not_before && !is_leaving {
                return self.not_before;
            }
            self.planned = ledger.warm_needs().map(|needs| (journal.last_record().0, needs));
            self.results = results;
            self.not_before = now + BETWEEN_SWEEPS;
        }
        if let Some((_, needs)) = self.planned.take_if(|(records, _)| *records <= journal.synced()) {
            self.is_sweeping = true;
            let directory = self.directory.clone();
            files.run(move |host| {
                let names = host.list(&directory).unwrap_or_default();
                names.iter().filter(|name| !needs.includes(name)).for_each(|name| remove(host, &directory.join(name)));
                Message::Swept
            });
        }
        Moment::NEVER
    }

    pub fn swept(&mut self) {
        self.is_sweeping = false;
    }

    pub fn is_sweeping(&self) -> bool {
        self.is_sweeping
    }
}

/// What cannot be removed now is met again by the next sweep.
fn remove(host: &dyn Host, path: &Path) {
    // Unlinking comes first, so that a symbolic link is never followed.
    if host.remove(path).is_err() {
        host.list(path).unwrap_or_default().iter().for_each(|name| remove(host, &path.join(name)));
        let _ = host.remove_dir(path);
    }
}
