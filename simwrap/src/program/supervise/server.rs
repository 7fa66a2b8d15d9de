//! The supervisor's main loop, and the one place where it waits.

use super::wire::{self, Charter, Inbox, Order, Reply};
use super::{job, process, process::Signals, spawn::Spawner, streams::Streams, tree::Tree};
use rustix::event::{PollFd, PollFlags, Timespec};
use std::os::{fd::AsFd, unix::ffi::OsStrExt, unix::net::UnixStream};
use std::{io, time::Duration};

/// If this process was started as a supervisor, does that job and exits. Call it first in `main`.
pub fn supervisor_hook() {
    if std::env::args_os().next().is_some_and(|name| name.as_bytes() == super::NAME.to_bytes()) {
        std::process::exit(i32::from(Server::start().map(Server::serve).is_err()));
    }
}

pub struct Server {
    pub charter: Charter,
    pub spawner: Spawner,
    pub streams: Streams,
    pub tree: Tree,
    pub heard: Heard,
    /// The tree's CPU time at the end of the last job.
    pub billed_cpu_s: f64,
    socket: UnixStream,
    inbox: Inbox,
    signals: Signals,
}

/// What has come in during a job.
#[derive(Default)]
pub struct Heard {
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
        let mut inbox = Inbox::default();
        let charter: Charter = inbox.wait(&socket)?;
        let streams = Streams::new(&charter).map_err(io::Error::other)?;
        let (spawner, tree, heard) = (Spawner::new(), Tree::default(), Heard::default());
        Ok(Self { charter, spawner, streams, tree, heard, billed_cpu_s: 0.0, socket, inbox, signals })
    }

    fn serve(mut self) {
        while !self.heard.wrapper_gone {
            match self.inbox.wait(&self.socket) {
                Ok(Order::Run(job)) => {
                    self.signals.drain();
                    self.heard = Heard::default();
                    let ending = job::run(&mut self, &job);
                    self.reply(&Reply::Ended(ending));
                }
                // Meant for a job that has ended since.
                Ok(Order::Sample | Order::Cancel) => {}
                Err(_) => self.heard.wrapper_gone = true,
            }
        }
        job::dismiss(&mut self);
    }

    pub fn reply(&mut self, reply: &Reply) {
        self.heard.wrapper_gone |= wire::send(&self.socket, reply).is_err();
    }

    /// Sleeps until something happens or `longest` has passed, and takes in what happened.
    pub fn wait(&mut self, longest: Duration) {
        // An order may have arrived in the same read as the job.
        let longest = if self.take_orders() { Duration::ZERO } else { longest };
        let mut watched = vec![PollFd::new(&self.signals, PollFlags::IN)];
        watched.extend(self.streams.readable().map(|pipe| PollFd::new(pipe, PollFlags::IN)));
        let pipes = 1..watched.len();
        watched.extend(self.streams.writable().map(|pipe| PollFd::new(pipe, PollFlags::OUT)));
        watched.extend((!self.heard.wrapper_gone).then(|| PollFd::new(&self.socket, PollFlags::IN)));
        // After a failed poll nothing is ready, and the caller comes again.
        let _ = rustix::event::poll(&mut watched, Timespec::try_from(longest).ok().as_ref());
        let is_ready = |entry: &PollFd| !entry.revents().is_empty();
        let (signalled, printed) = (is_ready(&watched[0]), watched[pipes].iter().any(is_ready));
        if !self.heard.wrapper_gone && watched.last().is_some_and(is_ready) {
            self.heard.wrapper_gone = self.inbox.fill(&self.socket).is_err();
            self.take_orders();
        }
        self.streams.write();
        if printed {
            self.streams.read();
        }
        if signalled {
            self.heard.evicted |= self.signals.drain();
            self.tree.reap();
        }
    }

    fn take_orders(&mut self) -> bool {
        let mut any = false;
        while let Ok(Some(order)) = self.inbox.take() {
            any = true;
            match order {
                Order::Sample => self.heard.sample_wanted = true,
                Order::Cancel => self.heard.cancelled = true,
                Order::Run(_) => unreachable!("the wrapper waits for one job to end before it sends the next"),
            }
        }
        any
    }
}
