//! The supervisor's main loop, and the one place where it waits.

use super::wire::{self, End, ReadBuffer, Reply, Request, SupervisorSettings};
use super::{job, process, process::Signals, spawn::Spawner, streams::Streams, tree::Tree};
use rustix::event::{PollFd, PollFlags, Timespec};
use std::io;
use std::os::{fd::AsFd, unix::ffi::OsStrExt, unix::net::UnixStream};
use std::time::{Duration, Instant};

/// If this process was started as a supervisor, does that job and exits. Call it first in `main`.
pub fn supervisor_hook() {
    if std::env::args_os().next().is_some_and(|name| name.as_bytes() == super::NAME.to_bytes()) {
        std::process::exit(i32::from(Server::start().map(Server::serve).is_err()));
    }
    if std::env::args_os().next().is_some_and(|name| name == super::generator::NAME) {
        std::process::exit(super::generator::serve());
    }
}

pub struct Server {
    pub settings: SupervisorSettings,
    pub spawner: Spawner,
    pub streams: Streams,
    pub tree: Tree,
    pub received: Received,
    /// The tree's CPU time at the end of the last job.
    pub billed_cpu_s: f64,
    socket: UnixStream,
    buffer: ReadBuffer,
    signals: Signals,
}

/// What has come in during a job.
#[derive(Default)]
pub struct Received {
    pub sample_wanted: bool,
    pub cancelled: bool,
    pub evicted: bool,
    pub wrapper_gone: bool,
}

impl Server {
    fn start() -> io::Result<Self> {
        process::detach()?;
        let signals = Signals::take_over()?;
        let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
        let mut buffer = ReadBuffer::default();
        let settings: SupervisorSettings = buffer.wait(&socket)?;
        let streams = Streams::new(&settings).map_err(io::Error::other)?;
        let (spawner, tree, received) = (Spawner::new(), Tree::default(), Received::default());
        Ok(Self { settings, spawner, streams, tree, received, billed_cpu_s: 0.0, socket, buffer, signals })
    }

    fn serve(mut self) {
        while !self.received.wrapper_gone {
            match self.buffer.wait(&self.socket) {
                Ok(Request::Run(job)) => {
                    self.signals.drain();
                    self.received = Received::default();
                    let ending = job::run(&mut self, &job);
                    self.reply(&Reply::Ended(ending));
                }
                // Meant for a job that has ended since.
                Ok(Request::Sample | Request::Cancel) => {}
                Err(_) => self.received.wrapper_gone = true,
            }
        }
        job::dismiss(&mut self);
    }

    pub fn reply(&mut self, reply: &Reply) {
        self.received.wrapper_gone |= wire::send(&self.socket, reply).is_err();
    }

    /// Sleeps until something happens or `longest` has passed, and takes in what happened.
    pub fn wait(&mut self, longest: Duration) {
        // A request may have arrived in the same read as the job.
        let longest = if self.take_requests() { Duration::ZERO } else { longest };
        let mut watched = vec![PollFd::new(&self.signals, PollFlags::IN)];
        watched.extend(self.streams.readable().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        let pipes = 1..watched.len();
        watched.extend(self.streams.writable().map(|pipe| PollFd::new(pipe, PollFlags::OUT)));
        watched.extend((!self.received.wrapper_gone).then(|| PollFd::new(&self.socket, PollFlags::IN)));
        // After a failed poll nothing is ready, and the caller comes again.
        let _ = rustix::event::poll(&mut watched, Timespec::try_from(longest).ok().as_ref());
        let is_ready = |entry: &PollFd| !entry.revents().is_empty();
        let (signalled, printed) = (is_ready(&watched[0]), watched[pipes].iter().any(is_ready));
        if !self.received.wrapper_gone && watched.last().is_some_and(is_ready) {
            self.received.wrapper_gone = self.buffer.fill(&self.socket).is_err();
            self.take_requests();
        }
        self.streams.write();
        if printed {
            self.streams.read();
        }
        if signalled {
            self.received.evicted |= self.signals.drain();
            self.tree.reap();
        }
    }

    pub fn wait_until(&mut self, longest: Duration, is_done: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !is_done(self) && started.elapsed() < longest {
            self.wait(longest.saturating_sub(started.elapsed()));
        }
    }

    /// What ends the job from outside, if anything does.
    pub fn interruption(&self) -> Option<End> {
        let received = &self.received;
        if received.cancelled || received.wrapper_gone {
            Some(End::Cancelled)
        } else {
            received.evicted.then_some(End::Evicted)
        }
    }

    fn take_requests(&mut self) -> bool {
        let mut any = false;
        while let Ok(Some(order)) = self.buffer.take() {
            any = true;
            match order {
                Request::Sample => self.received.sample_wanted = true,
                Request::Cancel => self.received.cancelled = true,
                Request::Run(_) => unreachable!("the wrapper waits for one job to end before it sends the next"),
            }
        }
        any
    }
}
