//! Removing the warm-start files that the ledger no longer needs, once the journal is sure of that.

use super::{Letter, Service};
use crate::ledger::WarmNeeds;
use gactl_protocol::{host::Host, time::Moment, warm};
use std::{path::Path, time::Duration};

const BETWEEN_SWEEPS: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Sweeping {
    /// The needs after this many journal records, while those are being synced.
    planned: Option<(u64, WarmNeeds)>,
    /// The number of results at the last plan.
    results: u64,
    next: Moment,
    pub is_busy: bool,
}

impl Service<'_> {
    /// Returns when to come again.
    pub(super) fn sweep(&mut self, now: Moment) -> Moment {
        let (ledger, sweeping) = (self.dispatcher.ledger(), &mut self.sweeping);
        let results = ledger.counts().total();
        if ledger.study().simulator.warm_start.is_none() || sweeping.is_busy {
            return Moment::NEVER;
        }
        if sweeping.planned.is_none() && results != sweeping.results {
            if now < sweeping.next && self.dispatcher.ending().is_none() {
                return sweeping.next;
            }
            let records = self.last_record.map_or(0, |(records, _)| records);
            sweeping.planned = ledger.warm_needs().map(|needs| (records, needs));
            (sweeping.results, sweeping.next) = (results, now + BETWEEN_SWEEPS);
        }
        if let Some((_, needs)) = sweeping.planned.take_if(|(records, _)| *records <= self.committer.synced) {
            sweeping.is_busy = true;
            let directory = self.run.path().join(warm::DIRECTORY);
            self.send_for(move |host| {
                let names = host.list(&directory).unwrap_or_default();
                names.iter().filter(|name| !needs.includes(name)).for_each(|name| remove(host, &directory.join(name)));
                Letter::Swept
            });
        }
        Moment::NEVER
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
