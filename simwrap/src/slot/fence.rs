//! Which commands are stale: those before the newest that this or an earlier wrapper has seen.

use gactl_protocol::signals::Revision;
use gactl_protocol::time::Moment;
use std::time::Duration;

#[derive(Debug)]
pub struct Fence {
    newest: Revision,
    /// Since when every command that was read has been stale.
    refusing_since: Option<Moment>,
}

impl Fence {
    pub fn new(inherited: Revision) -> Self {
        Self { newest: inherited, refusing_since: None }
    }

    pub fn refuses(&mut self, now: Moment, revision: Revision) -> bool {
        let is_stale = revision < self.newest;
        self.refusing_since = self.refusing_since.or(Some(now)).filter(|_| is_stale);
        is_stale
    }

    /// Says whether the revision is newer than all before it.
    pub fn raise(&mut self, revision: Revision) -> bool {
        let is_newer = revision > self.newest;
        self.newest = self.newest.max(revision);
        is_newer
    }

    /// A cache can show the signals of a removed run, whose epochs were higher. A later controller of this run would
    /// have overwritten a stale command within `patience`, so after that only what the wrapper has `followed` counts.
    pub fn forget_hearsay(&mut self, now: Moment, patience: Duration, followed: Revision) {
        if self.refusing_since.is_some_and(|since| now.since(since) > patience) {
            self.newest = followed;
        }
    }
}
