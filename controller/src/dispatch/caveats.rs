//! Reasons to doubt results that count. Each holds for many results, so it is told once.

use gactl_protocol::attempt::Outcome;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::signals::Status;
use std::collections::HashSet;

#[derive(Default)]
pub struct Caveats {
    has_told_of_left_running: bool,
    hosts_with_older_wrappers: HashSet<String>,
}

impl Caveats {
    /// Those in a status that have not been told yet.
    pub fn news(&mut self, status: &Status) -> Vec<Event> {
        let mut events = Vec::new();
        if let Some((evaluation, text)) = status.left_running.as_ref().filter(|_| !self.has_told_of_left_running) {
            self.has_told_of_left_running = true;
            events.push(Event::new(EventKind::LeftRunning, text.clone()).of(*evaluation));
        }
        let has_success = || status.results.iter().any(|finished| matches!(finished.report.outcome, Outcome::Ok(_)));
        let host = &status.owner.host;
        if status.study_version.is_none() && has_success() && self.hosts_with_older_wrappers.insert(host.clone()) {
            let text = format!(
                "a wrapper on {host} is of an earlier gactl, which takes some misread or unfinished outputs for \
                 results; upgrade gactl there"
            );
            events.push(Event::new(EventKind::OlderWrapper, text));
        }
        events
    }
}
