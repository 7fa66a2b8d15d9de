//! What a wrapper concludes from the controller's lease: go on, or leave and why.

use gactl_protocol::lease::{Lease, LeaseState};
use gactl_protocol::signals::Departure;
use gactl_protocol::time::Moment;
use gactl_study::Coordination;
use std::time::Duration;

/// How long a wrapper that finds the search finished waits for a controller that is being started to extend it.
const EXTENSION_WAIT: Duration = Duration::from_secs(4);

#[derive(Debug)]
pub enum LeaseReading {
    Found(Box<Lease>),
    /// There is no lease, or no run directory.
    Missing,
    /// The wrapper could not look, or the disk is too full for anyone to tick.
    Inconclusive,
}

#[derive(Debug, PartialEq)]
pub enum ControllerState {
    /// A controller is ticking, or one may yet come.
    Expected,
    /// None has ticked for `controller_wait`.
    GivenUpOn,
    /// The run is over for this wrapper.
    Ended(Departure),
}

#[derive(Debug, Default)]
pub struct ControllerWatch {
    /// The epoch and the counter of the newest tick seen.
    epoch: u32,
    counter: u64,
    /// An epoch that had ended before this wrapper came. Its ending was not meant for this wrapper.
    ended_before: Option<u32>,
    looked_at: Option<Moment>,
    silent: Duration,
}

impl ControllerWatch {
    /// A live controller dismisses wrappers through their commands, so its lease is seldom read.
    pub fn period(&self, coordination: &Coordination) -> Duration {
        if self.live_epoch().is_some() {
            coordination.tick.saturating_mul(3)
        } else {
            coordination.lazy_poll.min(coordination.tick)
        }
    }

    /// The epoch whose tick had moved at the last look. While it does, there is no need to list the leases.
    pub fn live_epoch(&self) -> Option<u32> {
        let is_live = self.epoch > 0 && self.silent.is_zero() && self.ended_before != Some(self.epoch);
        is_live.then_some(self.epoch)
    }

    pub fn observe(&mut self, now: Moment, reading: &LeaseReading, coordination: &Coordination) -> ControllerState {
        // Time that this process spent frozen or stalled is not the controller's silence.
        let waited = now.since(self.looked_at.unwrap_or(now)).min(self.period(coordination) * 2);
        self.looked_at = Some(now);
        match reading {
            LeaseReading::Inconclusive => {}
            LeaseReading::Missing => self.silent += waited,
            LeaseReading::Found(lease) => {
                self.note_tick(lease, waited);
                if let Some(departure) = self.reason_to_leave(lease, coordination) {
                    return ControllerState::Ended(departure);
                }
            }
        }
        if self.silent >= coordination.controller_wait { ControllerState::GivenUpOn } else { ControllerState::Expected }
    }

    fn note_tick(&mut self, lease: &Lease, waited: Duration) {
        if (lease.epoch, lease.counter) <= (self.epoch, self.counter) {
            self.silent += waited;
            return;
        }
        let is_first_seen = self.epoch == 0;
        if is_first_seen && lease.tenure != LeaseState::Held {
            self.ended_before = Some(lease.epoch);
        }
        self.epoch = lease.epoch;
        self.counter = lease.counter;
        self.silent = Duration::ZERO;
    }

    fn reason_to_leave(&self, lease: &Lease, coordination: &Coordination) -> Option<Departure> {
        if lease.epoch < self.epoch {
            // Epochs only grow, and no cache is stale for a whole silence: a backup has been put in the run's place.
            // This wrapper would take the commands of its next controller for stale ones.
            return (self.silent >= coordination.silence()).then_some(Departure::RunReplaced);
        }
        let has_ended_before = self.ended_before == Some(lease.epoch);
        match lease.tenure {
            LeaseState::Finished if !has_ended_before || self.silent >= EXTENSION_WAIT => Some(Departure::SearchEnded),
            LeaseState::Stopped if !has_ended_before => Some(Departure::Stopped),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lease(epoch: u32, counter: u64, tenure: LeaseState) -> LeaseReading {
        let (owner, job, manifest) = Default::default();
        LeaseReading::Found(Box::new(Lease {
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

    /// The state after `readings`, made five seconds apart.
    fn after(readings: impl IntoIterator<Item = LeaseReading>) -> ControllerState {
        let mut watch = ControllerWatch::default();
        let observe = |(index, reading): (usize, LeaseReading)| {
            watch.observe(Moment(Duration::from_secs(5 * index as u64)), &reading, &Coordination::default())
        };
        readings.into_iter().enumerate().map(observe).last().unwrap()
    }

    #[test]
    fn a_stop_applies_only_to_wrappers_that_were_there() {
        assert_eq!(
            after([lease(1, 1, LeaseState::Held), lease(1, 2, LeaseState::Stopped)]),
            ControllerState::Ended(Departure::Stopped)
        );
        assert_eq!(after((0..9).map(|_| lease(1, 2, LeaseState::Stopped))), ControllerState::Expected);
    }

    #[test]
    fn a_late_wrapper_waits_briefly_on_a_finished_search() {
        assert_eq!(
            after([lease(1, 9, LeaseState::Finished), lease(2, 1, LeaseState::Held)]),
            ControllerState::Expected
        );
        assert_eq!(
            after((0..2).map(|_| lease(1, 9, LeaseState::Finished))),
            ControllerState::Ended(Departure::SearchEnded)
        );
    }

    #[test]
    fn an_earlier_epoch_is_a_stale_read_at_first_and_a_restored_backup_if_it_stays() {
        let gone_back = |looks| after((0..looks).map(|look| lease(if look == 0 { 3 } else { 1 }, 1, LeaseState::Held)));
        assert_eq!(gone_back(13), ControllerState::Expected);
        assert_eq!(gone_back(30), ControllerState::Ended(Departure::RunReplaced));
    }

    #[test]
    fn only_silence_that_could_be_seen_orphans_a_wrapper() {
        assert_eq!(after((0..400).map(|_| lease(1, 1, LeaseState::Held))), ControllerState::GivenUpOn);
        assert_eq!(after((0..400).map(|_| LeaseReading::Inconclusive)), ControllerState::Expected);
    }
}
