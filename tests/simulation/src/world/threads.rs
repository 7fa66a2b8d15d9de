//! Simulated threads: coroutines, of which the one with the earliest wake-up runs until it blocks.

use super::with;
use crate::checker::ViolationKind;
use generator::{Generator, Gn};
use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

const STACK_WORDS: usize = 0x10000;

/// It runs one thread after another, and yields whether the present one has ended. So it never ends, and is not dropped.
type Coroutine = ManuallyDrop<Generator<'static, (), bool>>;

thread_local! {
    /// Coroutines without a thread. Mapping a new stack costs more than most threads' whole work.
    static SPARE: RefCell<Vec<Coroutine>> = const { RefCell::new(Vec::new()) };
}

/// Unwinds the threads of a process that has died.
struct Killed;

struct Thread {
    process: usize,
    /// Absent once it has begun.
    code: Option<Box<dyn FnOnce() + Send>>,
    /// Present while it is blocked.
    coroutine: Option<Coroutine>,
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
    /// Where [`run_until`] stops.
    horizon: Duration,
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
    let code = move || {
        let ended = panic::catch_unwind(AssertUnwindSafe(|| {
            die_if_killed(process);
            body();
        }));
        if let Err(payload) = ended
            && !payload.is::<Killed>()
        {
            let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
            let text = format!("a thread panicked: {}", text.unwrap_or_default());
            with(|world| world.violate(ViolationKind::Panic, text));
        }
    };
    with(|world| {
        world.threads.all.push(Thread { process, code: Some(Box::new(code)), coroutine: None, ticket: 0 });
        let thread = world.threads.all.len() - 1;
        world.processes[process].threads.push(thread);
        world.threads.wake(thread);
    });
}

fn spare_coroutine() -> Coroutine {
    let run_threads = || -> bool {
        loop {
            let code = with(|world| {
                let thread = world.current_thread();
                world.threads.all[thread].code.take()
            });
            code.expect("a spare coroutine is resumed for a new thread")();
            give_way(true);
        }
    };
    SPARE.with_borrow_mut(Vec::pop).unwrap_or_else(|| ManuallyDrop::new(Gn::new_opt(STACK_WORDS, run_threads)))
}

fn give_way(has_ended: bool) {
    #[allow(deprecated, reason = "the scoped form cannot be reached through the host traits")]
    generator::yield_with(has_ended);
}

fn die_if_killed(process: usize) {
    if !with(|world| world.processes[process].is_alive) {
        panic::resume_unwind(Box::new(Killed));
    }
}

/// Gives way until `limit` has passed or the thread is woken.
pub fn block(limit: Duration) {
    let giving_way = with(|world| {
        let thread = world.current_thread();
        let process = world.threads.all[thread].process;
        let (is_alive, frozen_until) = (world.processes[process].is_alive, world.processes[process].frozen_until);
        let threads = &mut world.threads;
        let until = if is_alive { threads.now.saturating_add(limit) } else { threads.now };
        let is_next = until <= threads.horizon && threads.agenda.peek().is_none_or(|next| until < next.0.0);
        if is_next && is_alive && frozen_until <= until {
            // It would be resumed at once. The new ticket voids a wake-up that is left in the agenda.
            threads.schedule(thread, Duration::MAX);
            threads.now = until;
            return None;
        }
        threads.schedule(thread, until);
        Some(process)
    });
    let Some(process) = giving_way else { return };
    give_way(false);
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
    with(|world| world.threads.horizon = until);
    while let Some((thread, mut coroutine)) = next_to_run(until) {
        let has_ended = coroutine.resume() == Some(true);
        let mut unfinished = Some(coroutine);
        if let Some(ended) = unfinished.take_if(|_| has_ended) {
            SPARE.with_borrow_mut(|spare| spare.push(ended));
        }
        with(|world| (world.threads.all[thread].coroutine, world.threads.current) = (unfinished, None));
    }
    with(|world| world.threads.now = world.threads.now.max(until));
}

fn next_to_run(until: Duration) -> Option<(usize, Coroutine)> {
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
            } else if let Some(coroutine) =
                thread.coroutine.take().or_else(|| thread.code.is_some().then(spare_coroutine))
            {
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
