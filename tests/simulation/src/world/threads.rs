//! Simulated threads: coroutines, of which the one with the earliest wake-up runs until it blocks.

use super::with;
use generator::{Generator, Gn};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

const STACK_WORDS: usize = 0x10000;

/// Unwinds the threads of a process that has died.
struct Killed;

struct Thread {
    process: usize,
    /// Absent while it runs, and once it has ended.
    coroutine: Option<Generator<'static, (), ()>>,
    /// The one entry of the agenda that is still meant for it.
    ticket: u64,
}

#[derive(Default)]
pub struct Threads {
    pub now: Duration,
    pub current: Option<usize>,
    all: Vec<Thread>,
    agenda: BinaryHeap<Reverse<(Duration, u64, usize)>>,
    tickets: u64,
}

impl Threads {
    fn schedule(&mut self, thread: usize, at: Duration) {
        self.tickets += 1;
        self.all[thread].ticket = self.tickets;
        if at < Duration::MAX {
            self.agenda.push(Reverse((at, self.tickets, thread)));
        }
    }

    pub fn wake(&mut self, thread: usize) {
        self.schedule(thread, self.now);
    }
}

/// True time.
pub fn now() -> Duration {
    with(|world| world.now())
}

pub fn spawn(process: usize, body: impl FnOnce() + Send + 'static) {
    let coroutine = Gn::new_opt(STACK_WORDS, move || {
        let ended = panic::catch_unwind(AssertUnwindSafe(|| {
            die_if_killed(process);
            body();
        }));
        if let Err(payload) = ended
            && !payload.is::<Killed>()
        {
            let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
            with(|world| world.violate(format!("a thread panicked: {}", text.unwrap_or_default())));
        }
    });
    with(|world| {
        world.threads.all.push(Thread { process, coroutine: Some(coroutine), ticket: 0 });
        let thread = world.threads.all.len() - 1;
        world.processes[process].threads.push(thread);
        world.threads.wake(thread);
    });
}

fn die_if_killed(process: usize) {
    if !with(|world| world.processes[process].is_alive) {
        panic::resume_unwind(Box::new(Killed));
    }
}

/// Gives way until `limit` has passed or the thread is woken.
pub fn block(limit: Duration) {
    let process = with(|world| {
        let thread = world.current_thread();
        let process = world.threads.all[thread].process;
        let limit = if world.processes[process].is_alive { limit } else { Duration::ZERO };
        world.threads.schedule(thread, world.now().saturating_add(limit));
        process
    });
    #[allow(deprecated, reason = "the scoped form cannot be reached through the host traits")]
    generator::yield_with(());
    die_if_killed(process);
}

pub fn sleep(duration: Duration) {
    let until = now().saturating_add(duration);
    block(duration);
    while now() < until {
        block(until - now());
    }
}

/// Runs threads until true time is `until`.
pub fn run_until(until: Duration) {
    while let Some((thread, mut coroutine)) = next_to_run(until) {
        coroutine.resume();
        let unfinished = Some(coroutine).filter(|coroutine| !coroutine.is_done());
        with(|world| (world.threads.all[thread].coroutine, world.threads.current) = (unfinished, None));
    }
    with(|world| world.threads.now = world.threads.now.max(until));
}

fn next_to_run(until: Duration) -> Option<(usize, Generator<'static, (), ()>)> {
    with(|world| {
        loop {
            let Reverse((at, ticket, index)) = *world.threads.agenda.peek().filter(|next| next.0.0 <= until)?;
            world.threads.agenda.pop();
            let thread = &mut world.threads.all[index];
            let process = &world.processes[thread.process];
            if thread.ticket != ticket {
                continue;
            }
            if process.is_alive && process.frozen_until > at {
                world.threads.schedule(index, process.frozen_until);
            } else if let Some(coroutine) = thread.coroutine.take() {
                (world.threads.now, world.threads.current) = (at, Some(index));
                return Some((index, coroutine));
            }
        }
    })
}

pub fn end_all() {
    with(|world| (0..world.processes.len()).for_each(|process| world.kill(process)));
    run_until(now());
}
