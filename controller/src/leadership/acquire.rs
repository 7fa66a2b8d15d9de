//! Winning the lease. A holder's silence is judged on the candidate's own clock, by looks that succeeded.

use crate::{Mode, journal};
use gactl_protocol::claim::claim;
use gactl_protocol::copy::{self, Workplace};
use gactl_protocol::host::{Host, Presence};
use gactl_protocol::layout::{LEASE_PREFIX, RunDir};
use gactl_protocol::lease::{self, Lease, LeaseState};
use gactl_protocol::sealed::ReadError;
use gactl_study::Coordination;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The holder's tick is read this many times in each of its periods.
const LOOKS_PER_TICK: u32 = 2;

pub enum Acquisition {
    Won(u32),
    /// Look again after this long. The lease is the holder's, if it can be read.
    Wait(Duration, Option<Box<Lease>>),
    Refused(Box<Lease>),
    /// A standby is no longer needed.
    Over,
}

pub struct Candidate {
    mode: Mode,
    coordination: Coordination,
    /// The highest epoch known to be claimed, which a stale listing may not show.
    epoch: u32,
    counter: Option<u64>,
    silent_looks: u32,
    /// An epoch that had been stopped before this candidate came.
    bygone: Option<u32>,
    has_looked: bool,
    /// Where the last holder works, if this directory turned out to be a copy of its run.
    original: Option<PathBuf>,
}

impl Candidate {
    pub fn new(mode: Mode, coordination: Coordination) -> Self {
        Self {
            mode,
            coordination,
            epoch: 0,
            counter: None,
            silent_looks: 0,
            bygone: None,
            has_looked: false,
            original: None,
        }
    }

    pub fn original(&self) -> Option<&Path> {
        self.original.as_deref()
    }

    pub fn try_once(&mut self, host: &dyn Host, run: &RunDir) -> anyhow::Result<Acquisition> {
        let newest = lease::epochs(host, run)?.first().copied().unwrap_or(0);
        self.follow(newest);
        let lease = match lease::read(host, run, self.epoch) {
            _ if self.epoch == 0 => return self.claim_next(host, run),
            Ok(lease) => Some(lease.state),
            Err(ReadError::Missing | ReadError::Torn) => None,
            Err(ReadError::Io(error)) => return Err(error.into()),
            Err(error) => anyhow::bail!("cannot read {}: {error}", lease::tick_path(run, self.epoch).display()),
        };
        let is_first_look = !std::mem::replace(&mut self.has_looked, true);
        let Some(lease) = lease else { return self.await_first_tick(host, run) };
        let presence = self.presence(host, run, &lease);
        let has_ticked = self.counter.is_some_and(|counter| lease.counter > counter);
        self.counter = self.counter.max(Some(lease.counter));
        self.silent_looks = if has_ticked { 0 } else { self.silent_looks + 1 };
        let pause = lease.tick() / LOOKS_PER_TICK;
        Ok(match (lease.tenure, self.mode) {
            (LeaseState::Finished, Mode::Standby) => Acquisition::Over,
            // A standby that comes after a stop must not undo it. It waits for an operator to start the run again.
            (LeaseState::Stopped, Mode::Standby) if is_first_look || self.bygone == Some(self.epoch) => {
                self.bygone = Some(self.epoch);
                match pause.saturating_mul(self.silent_looks) < self.coordination.controller_wait {
                    true => Acquisition::Wait(pause, Some(Box::new(lease))),
                    false => Acquisition::Over,
                }
            }
            (LeaseState::Stopped, Mode::Standby) => Acquisition::Over,
            (LeaseState::Released | LeaseState::Stopped | LeaseState::Finished, _) => {
                return self.claim_next(host, run);
            }
            (LeaseState::Held, _) if presence.has_ended() => return self.claim_next(host, run),
            (LeaseState::Held, Mode::Prepare) if !lease.is_preparing => Acquisition::Refused(Box::new(lease)),
            (LeaseState::Held, Mode::Lead) if !lease.is_preparing && (has_ticked || presence == Presence::Alive) => {
                Acquisition::Refused(Box::new(lease))
            }
            (LeaseState::Held, _) if self.silent_looks > lease.missed_ticks.saturating_mul(LOOKS_PER_TICK) => {
                return self.claim_next(host, run);
            }
            (LeaseState::Held, _) => Acquisition::Wait(pause, Some(Box::new(lease))),
        })
    }

    /// A holder that lives, but works in the directory that this one was copied from, is gone as far as this one goes.
    fn presence(&mut self, host: &dyn Host, run: &RunDir, lease: &Lease) -> Presence {
        let presence = host.probe(&lease.owner);
        let has_seen_it_tick = self.counter.is_some() && self.silent_looks == 0;
        if presence != Presence::Alive || has_seen_it_tick {
            return presence;
        }
        match copy::workplace(host, run, lease.epoch) {
            Workplace::Here => Presence::Alive,
            Workplace::Unknown => Presence::Unknown,
            Workplace::Original(original) => {
                self.original = Some(original);
                Presence::Gone
            }
        }
    }

    fn follow(&mut self, epoch: u32) {
        if epoch > self.epoch {
            (self.epoch, self.counter, self.silent_looks) = (epoch, None, 0);
        }
    }

    /// An epoch has been claimed and shows no tick: its winner is about to write one, or died first.
    fn await_first_tick(&mut self, host: &dyn Host, run: &RunDir) -> anyhow::Result<Acquisition> {
        self.silent_looks += 1;
        // A winner that is passed over learns of it and leaves, so an operator is not kept waiting for long. Standbys
        // wait out any cache, or they could depose each other in turn.
        let tick = match self.mode {
            Mode::Standby => self.coordination.tick,
            Mode::Lead | Mode::Prepare => self.coordination.tick.min(Duration::from_millis(500)),
        };
        match self.silent_looks > self.coordination.missed_ticks.saturating_mul(LOOKS_PER_TICK) {
            true => self.claim_next(host, run),
            false => Ok(Acquisition::Wait(tick / LOOKS_PER_TICK, None)),
        }
    }

    fn claim_next(&mut self, host: &dyn Host, run: &RunDir) -> anyhow::Result<Acquisition> {
        // The journal's epochs count too, in case someone has removed the leases.
        let journalled = journal::epochs(host, run)?.first().copied().unwrap_or(0);
        let epoch = if self.epoch == 0 { journalled + 1 } else { self.epoch + 1 };
        if claim(host, &run.controller(), LEASE_PREFIX, epoch)? && epoch > journalled {
            return Ok(Acquisition::Won(epoch));
        }
        self.follow(epoch);
        Ok(Acquisition::Wait(Duration::ZERO, None))
    }
}

/// Whether the controller of `epoch` can certainly never write again.
pub fn has_ended(host: &dyn Host, run: &RunDir, epoch: u32) -> bool {
    let lease = lease::read(host, run, epoch).map(|lease| lease.state);
    lease.is_ok_and(|lease| lease.tenure != LeaseState::Held || host.probe(&lease.owner) == Presence::Gone)
}

#[cfg(test)]
mod tests {
    use super::*;
    use gactl_protocol::{host::RealHost, sealed};

    #[test]
    fn a_start_or_a_submit_waits_for_a_submit_but_not_for_a_controller() {
        let (host, dir) = (RealHost::shared(), tempfile::tempdir().unwrap());
        let run = RunDir::new(dir.path());
        run.create(&*host).unwrap();
        claim(&*host, &run.controller(), LEASE_PREFIX, 1).unwrap();
        for is_preparing in [true, false] {
            let (owner, job, manifest, tenure) = (host.identity().clone(), None, None, LeaseState::Held);
            let lease = Lease {
                epoch: 1,
                counter: 1,
                owner,
                job,
                tick_s: 1.0,
                missed_ticks: 9,
                manifest,
                tenure,
                journal_bytes: 0,
                is_preparing,
            };
            sealed::publish(&*host, &lease::tick_path(&run, 1), &sealed::encode(&Default::default(), &lease)).unwrap();
            for mode in [Mode::Lead, Mode::Prepare] {
                match Candidate::new(mode, Coordination::default()).try_once(&*host, &run).unwrap() {
                    Acquisition::Wait(..) => assert!(is_preparing),
                    Acquisition::Refused(_) => assert!(!is_preparing),
                    _ => panic!("the run was taken from a live holder"),
                }
            }
        }
    }
}
