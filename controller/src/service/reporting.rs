//! Keeping people informed: which events are worth a word, and when the summary is shown and published.

use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::time::Moment;
use std::time::Duration;

const BETWEEN_SHOWINGS: Duration = Duration::from_millis(100);
const BETWEEN_PUBLICATIONS: Duration = Duration::from_secs(1);

/// Whether the event happens in healthy runs, or is told by another, and so goes to the log alone.
pub fn is_routine(event: &Event) -> bool {
    use EventKind::*;
    let Some(kind) = event.known_kind() else { return false };
    matches!(
        kind,
        Leading
            | Joined
            | Assigned
            | Adopted
            | Probing
            | Control
            | Excused
            | Reopened
            | Backup
            | HandedBack
            | Failed
            | Postponed
            | Generation
            | Exited
            | Submitted
            | Lock
            | Ended
    )
}

pub struct Reporter {
    /// To the person at the terminal.
    pub showing: Cadence,
    /// Beside the lease.
    pub publishing: Cadence,
    /// Whoever started the controller learns from its first summary whether it stays, so that waits until it is known.
    pub has_begun: bool,
}

/// Something that is done soon after there is news, and otherwise once a tick.
pub struct Cadence {
    soonest: Duration,
    tick: Duration,
    last: Option<Moment>,
    has_news: bool,
}

impl Reporter {
    pub fn new(tick: Duration) -> Self {
        let cadence = |soonest: Duration| Cadence { soonest: soonest.min(tick), tick, last: None, has_news: true };
        Self { showing: cadence(BETWEEN_SHOWINGS), publishing: cadence(BETWEEN_PUBLICATIONS), has_begun: false }
    }

    pub fn note(&mut self, event: &Event) {
        self.showing.has_news = true;
        self.publishing.has_news = true;
        // An operator who is told that it took effect looks at the status next.
        if event.known_kind() == Some(EventKind::Steered) {
            self.publishing.last = None;
        }
    }

    pub fn deadline(&self) -> Moment {
        self.showing.due().min(self.publishing.due())
    }
}

impl Cadence {
    fn due(&self) -> Moment {
        self.last.map_or(Moment::default(), |last| last + if self.has_news { self.soonest } else { self.tick })
    }

    pub fn take_is_due(&mut self, now: Moment) -> bool {
        let is_due = self.due() <= now;
        if is_due {
            self.last = Some(now);
            self.has_news = false;
        }
        is_due
    }
}
