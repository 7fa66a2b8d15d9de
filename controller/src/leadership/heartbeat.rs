//! The thread that keeps the lease: it ticks, publishes the summary, and watches for a successor.

use crate::summary::Summary;
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::lease::{self, Lease, LeaseState, Notice};
use gactl_protocol::mailbox::Mailbox;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::pace::{self, Jitter};
use gactl_protocol::sealed::{self, Stamp};
use gactl_protocol::time::Moment;
use std::{io, sync::Arc};

/// The lease is not renewed once the loop has been silent for this many ticks.
const LOOP_PATIENCE_TICKS: u32 = 3;

pub enum LeaseOrder {
    /// The manifest is in place; from now on it is kept so.
    Manifest(Arc<Manifest>),
    Summary(Box<Summary>),
    /// Whether the journal is stalled. A controller that cannot write lets its lease lapse, so that a standby can.
    Stalled(bool),
    /// Write the last tick, with the journal file's length, and stop.
    Leave(LeaseState, u64),
    /// Stop, and write nothing more.
    Abandon,
}

pub enum LeaseNews {
    Ticked(io::Result<()>),
    Deposed(u32),
    Left,
}

pub struct Heartbeat {
    run: RunDir,
    lease: Lease,
    manifest: Option<Arc<Manifest>>,
    summary: Option<Box<Summary>>,
    /// What the notice file says; absent until it has been written.
    notice: Option<Option<Notice>>,
    is_stalled: bool,
    /// When the loop last sent anything. It does so every tick, once it has begun.
    loop_heard_at: Option<Moment>,
}

impl Heartbeat {
    /// Writes the first tick, then goes on in a thread of its own.
    pub fn start(
        host: &Arc<dyn Host>,
        run: &RunDir,
        lease: Lease,
        report: impl Fn(LeaseNews) + Send + 'static,
    ) -> io::Result<Mailbox<LeaseOrder>> {
        let mut heartbeat = Self {
            run: run.clone(),
            lease,
            manifest: None,
            summary: None,
            notice: None,
            is_stalled: false,
            loop_heard_at: None,
        };
        let _ = heartbeat.tick(&**host);
        let (lease_orders, shared) = (Mailbox::new(&**host), host.clone());
        let inbox = lease_orders.clone();
        host.spawn("heartbeat", Box::new(move || report(heartbeat.run(&*shared, &inbox, &report))))?;
        Ok(lease_orders)
    }

    fn run(&mut self, host: &dyn Host, lease_orders: &Mailbox<LeaseOrder>, report: &dyn Fn(LeaseNews)) -> LeaseNews {
        let (mut jitter, mut due, mut failures) = (Jitter(host.random()), Moment::default(), 0);
        loop {
            for order in lease_orders.receive(due.since(host.now())) {
                self.loop_heard_at = Some(host.now());
                match order {
                    LeaseOrder::Manifest(manifest) => {
                        self.lease.manifest = Some(manifest.digest);
                        self.lease.tick_s = manifest.study.coordination.tick.as_secs_f64();
                        self.lease.missed_ticks = manifest.study.coordination.missed_ticks;
                        (self.manifest, due) = (Some(manifest), Moment::default());
                    }
                    LeaseOrder::Summary(summary) => self.summary = Some(summary),
                    LeaseOrder::Stalled(is_stalled) => self.is_stalled = is_stalled,
                    LeaseOrder::Leave(state, journal_bytes) => {
                        (self.lease.tenure, self.lease.journal_bytes) = (state, journal_bytes);
                        due = Moment::default();
                    }
                    LeaseOrder::Abandon => return LeaseNews::Left,
                }
            }
            let mut written = self.publish_summary(host);
            if due > host.now() {
                continue;
            }
            if let Some(successor) = self.successor(host) {
                return LeaseNews::Deposed(successor);
            }
            let period = self.lease.tick();
            let is_leaving = self.lease.tenure != LeaseState::Held;
            // A lease says that the run is being led, and not only that this thread lives.
            let patience = period.saturating_mul(LOOP_PATIENCE_TICKS);
            let is_loop_stuck = self.loop_heard_at.is_some_and(|heard_at| host.now().since(heard_at) > patience);
            if is_leaving || !(self.is_stalled || is_loop_stuck) {
                written = self.tick(host).and(written);
                self.keep_manifest(host);
            }
            failures = if written.is_ok() { 0 } else { failures + 1 };
            if is_leaving && written.is_ok() {
                return LeaseNews::Left;
            }
            let pause = if failures > 0 { pace::backoff(failures, period / 16, period) } else { period };
            due = host.now() + jitter.shorten(pause);
            report(LeaseNews::Ticked(written));
        }
    }

    fn stamp(&self, host: &dyn Host) -> Stamp {
        let at = host.timestamp();
        Stamp { by: format!("controller, {}", self.lease), at, clock: at.0 }
    }

    fn successor(&self, host: &dyn Host) -> Option<u32> {
        lease::epochs(host, &self.run).ok()?.first().copied().filter(|newest| *newest > self.lease.epoch)
    }

    fn tick(&mut self, host: &dyn Host) -> io::Result<()> {
        self.lease.counter += 1;
        let bytes = sealed::encode(&self.stamp(host), &self.lease);
        sealed::publish(host, &lease::tick_path(&self.run, self.lease.epoch), &bytes)
    }

    fn publish_summary(&mut self, host: &dyn Host) -> io::Result<()> {
        let Some(summary) = self.summary.take() else { return Ok(()) };
        let notice = summary.notice();
        if self.notice.as_ref() != Some(&notice) {
            self.notice = Notice::write(notice.as_ref(), host, &self.run, self.lease.epoch).ok().map(|()| notice);
        }
        let bytes = sealed::encode(&self.stamp(host), &summary);
        sealed::publish(host, &Summary::path(&self.run, self.lease.epoch), &bytes)
            .inspect_err(|_| self.summary = Some(summary))
    }

    /// A predecessor that was frozen while it started may have put its own manifest back.
    fn keep_manifest(&self, host: &dyn Host) {
        let is_time = self.lease.counter.is_multiple_of(self.lease.missed_ticks.into());
        if let Some(manifest) = self.manifest.as_ref().filter(|_| is_time)
            && !Manifest::read(host, &self.run).is_ok_and(|found| found.digest == manifest.digest)
        {
            let _ = manifest.publish(host, &self.run, &self.stamp(host));
        }
    }
}
