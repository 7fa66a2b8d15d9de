//! Keeping people informed: the event log, the summary, and why the controller is holding.

use super::{EVENTS, Service};
use crate::dispatch::Input;
use crate::summary::Summary;
use crate::tenure::Pulse;
use gactl_protocol::host::is_full;
use gactl_protocol::lease::Hold;
use gactl_protocol::log::Event;
use gactl_protocol::time::Moment;
use std::{io, time::Duration};

const BETWEEN_PROGRESS: Duration = Duration::from_millis(100);
const BETWEEN_SUMMARIES: Duration = Duration::from_secs(1);
/// A write that takes this many ticks is stalled.
const STALL_TICKS: u32 = 3;
/// Kinds of event that happen in every healthy run, and go to the log alone.
const ROUTINE: &[&str] = &[
    "leading",
    "joined",
    "assigned",
    "adopted",
    "probing",
    "backup",
    "handed-back",
    "failed",
    "postponed",
    "generation",
    "exited",
    "submitted",
    "ended",
];

pub struct Telling {
    has_news: bool,
    shown_at: Option<Moment>,
    has_unpublished: bool,
    published_at: Option<Moment>,
    beat_at: Moment,
    beat_error: Option<io::Error>,
    pub hold: Option<Hold>,
    is_blind: bool,
    is_stalled: bool,
}

impl Telling {
    pub fn new(now: Moment) -> Self {
        Self {
            has_news: true,
            shown_at: None,
            has_unpublished: true,
            published_at: None,
            beat_at: now,
            beat_error: None,
            hold: None,
            is_blind: false,
            is_stalled: false,
        }
    }

    pub fn beat(&mut self, now: Moment, written: io::Result<()>) {
        self.beat_error = written.err();
        if self.beat_error.is_none() {
            self.beat_at = now;
        }
    }
}

impl Service<'_> {
    pub(super) fn note(&mut self, event: &Event) {
        self.logs[EVENTS].note(&mut self.clock, self.host.timestamp(), event);
        self.telling.has_news = true;
        // An operator who is told that it took effect looks at the status next.
        self.telling.published_at.take_if(|_| event.kind == "steered");
        if !ROUTINE.contains(&event.kind.as_str()) {
            self.surroundings.notice(event);
        }
    }

    pub(super) fn summary(&self) -> Summary {
        self.dispatcher.summary().with_hold(self.telling.hold.as_ref())
    }

    /// Returns when there is next something to tell.
    pub(super) fn keep_informed(&mut self, now: Moment) -> Moment {
        self.judge_own_health(now);
        let (tick, telling) = (self.coordination.tick, &mut self.telling);
        let due = |last: Option<Moment>, has_news: bool, soonest: Duration| {
            last.map_or(now, |last| last + if has_news { soonest.min(tick) } else { tick })
        };
        telling.has_unpublished |= telling.has_news;
        let shows = due(telling.shown_at, telling.has_news, BETWEEN_PROGRESS) <= now;
        let publishes = due(telling.published_at, telling.has_unpublished, BETWEEN_SUMMARIES) <= now;
        if shows || publishes {
            let summary = self.summary();
            self.surroundings.progress(&summary);
            (self.telling.shown_at, self.telling.has_news) = (Some(now), false);
            if publishes {
                self.pulses.send(Pulse::Summary(Box::new(summary)));
                (self.telling.published_at, self.telling.has_unpublished) = (Some(now), false);
            }
        }
        let telling = &self.telling;
        let next_shown = due(telling.shown_at, telling.has_news, BETWEEN_PROGRESS);
        next_shown.min(due(telling.published_at, telling.has_unpublished, BETWEEN_SUMMARIES))
    }

    fn judge_own_health(&mut self, now: Moment) {
        let patience = self.coordination.tick.saturating_mul(STALL_TICKS);
        let stalled_for = self.committer.stalled_for(now);
        let errors = || self.committer.error.iter().chain(&self.telling.beat_error);
        let limit = patience.max(Duration::from_secs(10));
        let hold = match (errors().find(|error| is_full(error)), &self.committer.error) {
            (Some(error), _) => Some(Hold::DiskFull { error: error.to_string() }),
            (None, Some(error)) if self.committer.is_failing() => {
                Some(Hold::JournalUnwritable { error: error.to_string() })
            }
            _ if stalled_for > limit => Some(Hold::JournalStalled { limit }),
            _ => None,
        };
        let is_blind = hold.is_some() || stalled_for > patience || now.since(self.telling.beat_at) > patience;
        if std::mem::replace(&mut self.telling.is_blind, is_blind) != is_blind {
            self.tell(now, Input::Blind(is_blind));
        }
        let is_stalled = stalled_for > self.coordination.silence().max(Duration::from_secs(60));
        if std::mem::replace(&mut self.telling.is_stalled, is_stalled) != is_stalled {
            self.pulses.send(Pulse::Stalled(is_stalled));
        }
        if hold != self.telling.hold {
            self.note(&match &hold {
                Some(reason) => Event::new("holding", reason.to_string()),
                None => Event::new("resumed", "the run directory can be written again"),
            });
            self.telling.hold = hold;
        }
    }
}
