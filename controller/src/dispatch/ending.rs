//! The run's own time, and the end of the search or of this controller's term.

use super::Dispatcher;
use crate::journal::{Conclusion, Record};
use crate::summary::Ending;
use gactl_protocol::log::Event;
use gactl_protocol::signals::Departure;
use gactl_protocol::time::Moment;
use gactl_search::StopReason;
use std::time::Duration;

/// The running time is journalled every so many ticks.
pub const TICKS_BETWEEN_CLOCKS: u32 = 6;

impl Dispatcher {
    pub(super) fn elapsed(&self) -> Duration {
        self.began.1 + self.now.since(self.began.0).saturating_sub(self.pauses.total(self.now))
    }

    pub(super) fn time_limit(&self) -> Moment {
        // What an operator asked for is finished first, also in a run whose time was up before.
        let is_suspended = self.ledger.steering().is_paused || self.ledger.search().has_extras();
        let limit = self.ledger.limits().max_time.filter(|_| !is_suspended);
        limit.map_or(Moment::NEVER, |limit| {
            self.began.0 + self.pauses.total(self.now) + limit.saturating_sub(self.began.1)
        })
    }

    pub(super) fn journal_the_clock(&mut self) {
        self.next_clock = self.now + self.coordination.tick.saturating_mul(TICKS_BETWEEN_CLOCKS);
        self.commit(Record::Elapsed { seconds: self.elapsed().as_secs_f64() });
    }

    pub(super) fn conclude(&mut self) -> bool {
        let is_late = self.time_limit() <= self.now;
        let conclusion = self.ledger.conclusion().or(is_late.then_some(Conclusion::Finished(StopReason::Time)));
        let Some(conclusion) = conclusion else { return false };
        self.end(match conclusion {
            Conclusion::Finished(reason) => Ending::Finished(reason),
            Conclusion::Broken => Ending::Broken,
        });
        self.commit(Record::Ended(conclusion));
        true
    }

    pub(super) fn end(&mut self, ending: Ending) {
        self.journal_the_clock();
        self.log(Event::new("ended", ending.to_string()));
        self.ending = Some(ending);
        match ending {
            Ending::Finished(_) => self.dismiss_all(Departure::SearchEnded),
            Ending::Broken | Ending::Stopped => self.dismiss_all(Departure::Stopped),
            // Wrappers go on, and the next controller adopts their work.
            Ending::Interrupted(_) | Ending::Deposed(_) | Ending::Prepared => {}
        }
    }
}
