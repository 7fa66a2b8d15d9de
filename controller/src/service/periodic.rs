//! Two things that the controller reads from time to time: the list of simulators, and the tails of earlier journals.

use super::Message;
use super::file_tasks::FileThreads;
use crate::journal::Salvage;
use gactl_protocol::layout::RunDir;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;

/// Tails are read for this many silences: a deposed controller learns of its successor well within one.
const SALVAGE_SILENCES: u32 = 4;

pub struct PeriodicReads {
    run: RunDir,
    /// A read that is under way is due never.
    next_listing: Moment,
    next_salvage: Moment,
    salvage: Option<Salvage>,
    salvage_until: Moment,
}

impl PeriodicReads {
    pub fn new(run: RunDir, salvage: Salvage, now: Moment, settings: &Coordination) -> Self {
        let salvage_until = now + settings.silence().saturating_mul(SALVAGE_SILENCES);
        Self { run, next_listing: now, next_salvage: now, salvage: Some(salvage), salvage_until }
    }

    /// Returns when to come again.
    pub fn read_what_is_due(&mut self, now: Moment, files: &FileThreads) -> Moment {
        if self.next_listing <= now {
            self.next_listing = Moment::NEVER;
            let run = self.run.clone();
            files.run(move |host| Message::Listed(run.simulator_names(host).unwrap_or_default()));
        }
        if self.next_salvage <= now {
            self.next_salvage = Moment::NEVER;
            if let Some(mut salvage) = self.salvage.take().filter(|salvage| !salvage.is_over()) {
                let run = self.run.clone();
                files.run(move |host| {
                    let found = salvage.gather(host, &run);
                    Message::Salvaged(salvage, found)
                });
            }
        }
        self.next_listing.min(self.next_salvage)
    }

    pub fn listed(&mut self, now: Moment, settings: &Coordination) {
        self.next_listing = now + settings.silence() / 2;
    }

    pub fn salvaged(&mut self, now: Moment, salvage: Salvage, settings: &Coordination) {
        if now < self.salvage_until {
            self.salvage = Some(salvage);
            self.next_salvage = now + settings.tick;
        }
    }
}
