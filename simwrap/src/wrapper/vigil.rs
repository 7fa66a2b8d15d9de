//! What a wrapper concludes from the controller's lease: go on, or leave and why.

use gactl_protocol::lease::{Lease, Tenure};
use gactl_protocol::signals::Departure;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;
use std::time::Duration;

/// How long a wrapper that finds the search finished waits for a controller that is being started to extend it.
const EXTENSION_WAIT: Duration = Duration::from_secs(4);

#[derive(Debug)]
pub enum Sighting {
    Lease(Box<Lease>),
    /// There is no lease, or no run directory.
    Nothing,
    /// The wrapper could not look, or the disk is too full for anyone to tick.
    Blind,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Stay,
    Orphaned,
    Leave(Departure),
}

#[derive(Debug, Default)]
pub struct Vigil {
    newest: (u32, u64),
    /// An epoch that had ended before this wrapper came. Its ending was not meant for this wrapper.
    bygone: Option<u32>,
    looked_at: Option<Moment>,
    silent: Duration,
}

impl Vigil {
    /// A live controller dismisses wrappers through their commands, so its lease is seldom read.
    pub fn period(&self, coordination: &Coordination) -> Duration {
        if self.live_epoch().is_some() {
            coordination.tick.saturating_mul(2)
        } else {
            coordination.lazy_poll.min(coordination.tick)
        }
    }

    /// The epoch whose tick had moved at the last look. While it does, there is no need to list the leases.
    pub fn live_epoch(&self) -> Option<u32> {
        Some(self.newest.0).filter(|epoch| *epoch > 0 && self.silent.is_zero() && self.bygone != Some(*epoch))
    }

    pub fn observe(&mut self, now: Moment, sighting: &Sighting, coordination: &Coordination) -> Verdict {
        // Time that this process spent frozen or stalled is not the controller's silence.
        let waited = now.since(self.looked_at.replace(now).unwrap_or(now)).min(self.period(coordination) * 2);
        match sighting {
            Sighting::Blind => {}
            Sighting::Nothing => self.silent += waited,
            Sighting::Lease(lease) if (lease.epoch, lease.counter) <= self.newest => self.silent += waited,
            Sighting::Lease(lease) => {
                if self.newest.0 == 0 && lease.tenure != Tenure::Held {
                    self.bygone = Some(lease.epoch);
                }
                self.newest = (lease.epoch, lease.counter);
                self.silent = Duration::ZERO;
            }
        }
        if let Sighting::Lease(lease) = sighting
            && lease.epoch == self.newest.0
        {
            match (lease.tenure, self.bygone == Some(lease.epoch)) {
                (Tenure::Finished, bygone) if !bygone || self.silent >= EXTENSION_WAIT => {
                    return Verdict::Leave(Departure::SearchEnded);
                }
                (Tenure::Stopped, false) => return Verdict::Leave(Departure::Stopped),
                _ => {}
            }
        }
        if self.silent >= coordination.controller_wait { Verdict::Orphaned } else { Verdict::Stay }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lease(epoch: u32, counter: u64, tenure: Tenure) -> Sighting {
        let (owner, job, manifest) = Default::default();
        Sighting::Lease(Box::new(Lease {
            epoch,
            counter,
            owner,
            job,
            tick_s: 10.0,
            missed_ticks: 12,
            manifest,
            tenure,
            journal_bytes: 0,
            is_preparing: false,
        }))
    }

    /// The verdict after `sightings`, made five seconds apart.
    fn after(sightings: impl IntoIterator<Item = Sighting>) -> Verdict {
        let mut vigil = Vigil::default();
        let observe = |(index, sighting): (usize, Sighting)| {
            vigil.observe(Moment(Duration::from_secs(5 * index as u64)), &sighting, &Coordination::default())
        };
        sightings.into_iter().enumerate().map(observe).last().unwrap()
    }

    #[test]
    fn a_stop_applies_only_to_wrappers_that_were_there() {
        assert_eq!(
            after([lease(1, 1, Tenure::Held), lease(1, 2, Tenure::Stopped)]),
            Verdict::Leave(Departure::Stopped)
        );
        assert_eq!(after((0..9).map(|_| lease(1, 2, Tenure::Stopped))), Verdict::Stay);
    }

    #[test]
    fn a_late_wrapper_waits_briefly_on_a_finished_search() {
        assert_eq!(after([lease(1, 9, Tenure::Finished), lease(2, 1, Tenure::Held)]), Verdict::Stay);
        assert_eq!(after((0..2).map(|_| lease(1, 9, Tenure::Finished))), Verdict::Leave(Departure::SearchEnded));
    }

    #[test]
    fn only_silence_that_could_be_seen_orphans_a_wrapper() {
        assert_eq!(after((0..400).map(|_| lease(1, 1, Tenure::Held))), Verdict::Orphaned);
        assert_eq!(after((0..400).map(|_| Sighting::Blind)), Verdict::Stay);
    }
}
