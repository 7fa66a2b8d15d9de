//! Two things that the controller reads from time to time: the list of simulators, and the tails of earlier journals.

use super::Message;
use super::file_tasks::FileThreads;
use crate::dispatch::Input;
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
    /// Directives that wait for the next reading of the tails. While one is under way, those that it will release.
    held: Vec<Input>,
    covered: Option<Vec<Input>>,
}

impl PeriodicReads {
    pub fn new(run: RunDir, salvage: Salvage, now: Moment, settings: &Coordination) -> Self {
        let salvage_until = now + settings.silence().saturating_mul(SALVAGE_SILENCES);
        let salvage = Some(salvage).filter(|salvage| !salvage.is_over());
        Self { run, next_listing: now, next_salvage: now, salvage, salvage_until, held: Vec::new(), covered: None }
    }

    /// Returns the input unless it must wait. A deposed controller may have taken an earlier directive out of the
    /// inbox, so a later one waits until the tails have been read again.
    pub fn keep_in_turn(&mut self, now: Moment, input: Input) -> Option<Input> {
        let is_salvaging = self.salvage.is_some() || self.covered.is_some();
        if !is_salvaging || !matches!(input, Input::Steer(_)) {
            return Some(input);
        }
        self.held.push(input);
        self.next_salvage = now;
        None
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
            if let Some(mut salvage) = self.salvage.take() {
                self.covered = Some(std::mem::take(&mut self.held));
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

    /// Returns the directives whose turn has come, after those that were salvaged.
    pub fn salvaged(&mut self, now: Moment, salvage: Salvage, settings: &Coordination) -> Vec<Input> {
        let mut released = self.covered.take().unwrap_or_default();
        if now < self.salvage_until && !salvage.is_over() {
            self.salvage = Some(salvage);
            self.next_salvage = if self.held.is_empty() { now + settings.tick } else { now };
        } else {
            released.append(&mut self.held);
        }
        released
    }
}
