//! One job in the supervisor: start each step, hold it to the limits, and leave no process behind.

use super::wire::{End, Ending, Job, Launch, LeftRunning, Limit, Reply, Sample, Stage};
use super::{background, deadlock, server::Server, vitals::Monitor};
use gactl_protocol::evidence::Vitals;
use gactl_study::Background;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

/// How long helpers such as `tee` get to finish by themselves after the program has.
const LINGER: Duration = Duration::from_millis(200);
/// The most grace for processes whose results nobody waits for.
const SHORT_GRACE: Duration = Duration::from_secs(2);
/// A scheduler signals processes one by one, and the program's turn may come before the supervisor's.
const EVICTION_LAG: Duration = Duration::from_millis(250);
/// A process that outlasts SIGKILL this long is stuck in the kernel, as on a dead file server.
const UNKILLABLE: Duration = Duration::from_secs(30);
/// A sleep that overruns by this much means that the batch job was suspended, which is not the program's time.
const SUSPENSION: Duration = Duration::from_secs(10);

struct Meter {
    started: Instant,
    next_check: Instant,
    /// Added to the time limits.
    allowance: Duration,
    /// Looks in a row at which a persistent program was waiting for input.
    idle_looks: u32,
    cpu_s: f64,
    memory_bytes: u64,
    peak_memory_bytes: u64,
    monitor: Monitor,
    vitals: Vitals,
}

pub fn run(server: &mut Server, job: &Job) -> Ending {
    if !server.tree.is_empty() {
        // A persistent program may have died since its last answer.
        server.tree.reap();
        if server.tree.program_end().is_some() {
            clear(server, Duration::ZERO);
        }
    }
    server.streams.reset();
    server.tree.reaped_peak_bytes = 0;
    let now = Instant::now();
    let next_check = now + Duration::from_millis(50);
    let allowance = if server.tree.is_empty() { server.settings.startup } else { Duration::ZERO };
    let mut meter = Meter {
        started: now,
        next_check,
        allowance,
        idle_looks: 0,
        cpu_s: 0.0,
        memory_bytes: 0,
        peak_memory_bytes: 0,
        monitor: Monitor::new(now, server.streams.printed_bytes),
        vitals: Vitals::default(),
    };
    let (mut step, mut end, mut left_running) = (0, End::Exited(0), Vec::new());
    for (index, launch) in job.steps.iter().enumerate() {
        let mut left = None;
        step = index;
        end = run_step(server, job, launch, &mut meter, &mut left);
        left_running.extend(left.map(|left| LeftRunning { step, ..left }));
        if !launch.is_success(end) || server.streams.failing_lines().iter().any(Option::is_some) {
            break;
        }
    }
    let usage = if end == End::Answered { server.tree.recent_usage() } else { server.tree.usage() };
    let peak_memory_bytes = meter.peak_memory_bytes.max(usage.memory_bytes).max(server.tree.reaped_peak_bytes);
    let cpu_s = meter.cpu_s.max(usage.cpu_s - server.billed_cpu_s);
    server.billed_cpu_s = server.billed_cpu_s.max(usage.cpu_s);
    let [stdout, stderr] = server.streams.printed();
    Ending {
        end,
        step,
        wall_s: meter.started.elapsed().as_secs_f64(),
        cpu_s,
        peak_memory_bytes,
        stdout,
        stderr,
        hits: server.streams.hits(),
        retry_line: server.streams.retry_line(),
        failing_lines: server.streams.failing_lines(),
        expected_lines: server.streams.expected_lines(),
        left_running,
        spent: end != End::Answered && !server.tree.is_empty(),
    }
}

/// Ends what is left when the wrapper has gone. A persistent program first gets the end of its input.
pub fn dismiss(server: &mut Server) {
    server.streams.close_stdin();
    server.tree.reap();
    let grace = server.settings.grace.min(SHORT_GRACE);
    server.wait_until(grace, |server| server.tree.is_empty());
    clear(server, grace);
}

fn run_step(server: &mut Server, job: &Job, launch: &Launch, meter: &mut Meter, left: &mut Option<LeftRunning>) -> End {
    if server.tree.is_empty() {
        let before = Instant::now();
        if let Err(end) = start(server, job, launch) {
            return end;
        }
        // Loading the program may have waited for a file server.
        meter.started += before.elapsed();
    }
    if let Some(request) = &job.request {
        server.streams.send_line(request);
    }
    let mut end = watch(server, launch, meter);
    let grace = server.settings.grace;
    match end {
        End::Answered => {
            server.tree.reap();
            return end;
        }
        End::Exited(_) | End::Signalled(_) => {
            server.wait_until(LINGER, |server| server.tree.is_empty());
            *left = if launch.is_success(end) { left_running(server, job) } else { None };
            if left.is_some() {
                // Whatever interrupted the watch may also have ended them, halfway through their work.
                end = server.interruption().unwrap_or(end);
            }
            clear(server, grace.min(SHORT_GRACE));
        }
        _ => clear(server, grace),
    }
    server.streams.close(!matches!(end, End::Exited(_)));
    let is_from_outside = |signal| matches!(signal, libc::SIGTERM | libc::SIGKILL | libc::SIGHUP | libc::SIGINT);
    if matches!(end, End::Signalled(signal) if is_from_outside(signal))
        || matches!(end, End::Exited(code) if is_from_outside(code - 128))
    {
        server.wait_until(EVICTION_LAG, |server| server.interruption().is_some());
        return server.interruption().unwrap_or(end);
    }
    // The same program must fail whether or not a look happened to fall on its peak.
    let was_too_large = server.settings.memory_limit_bytes.is_some_and(|limit| server.tree.reaped_peak_bytes > limit);
    if was_too_large && matches!(end, End::Exited(_)) { End::Limit(Limit::Memory) } else { end }
}

/// What the wrapper must judge of the processes that a step did not wait for, once it has succeeded.
fn left_running(server: &mut Server, job: &Job) -> Option<LeftRunning> {
    match server.settings.background {
        None if !server.tree.is_empty() => Some(background::watch(server, job)),
        Some(Background::Wait) => {
            let failure = Some(server.tree.orphan_failure()?);
            Some(LeftRunning { have_ended: true, failure, ..LeftRunning::default() })
        }
        None | Some(Background::End) => None,
    }
}

fn start(server: &mut Server, job: &Job, launch: &Launch) -> Result<(), End> {
    let failed =
        |error: std::io::Error| End::NotStarted { stage: Stage::Process, errno: error.raw_os_error().unwrap_or(0) };
    let outputs = server.streams.open_outputs().map_err(failed)?;
    let stdin = job.request.as_ref().map(|_| server.streams.open_stdin()).transpose().map_err(failed)?;
    let pid =
        server.spawner.spawn(job, launch, stdin.as_ref().map(AsFd::as_fd), outputs.each_ref().map(AsFd::as_fd))?;
    server.tree.set_program(pid, &launch.ok_status);
    Ok(())
}

/// Waits for the first reason to end the step.
fn watch(server: &mut Server, launch: &Launch, meter: &mut Meter) -> End {
    let is_metered = server.settings.cpu_limit.or(server.settings.stall_limit).is_some()
        || server.settings.memory_limit_bytes.is_some();
    let timeout = server.settings.timeout.map(|timeout| timeout + meter.allowance);
    loop {
        let mut sleep = Duration::from_secs(5);
        if let Some(timeout) = timeout {
            sleep = sleep.min(timeout.saturating_sub(meter.started.elapsed()));
        }
        let before = Instant::now();
        if is_metered {
            sleep = sleep.min(meter.next_check.saturating_duration_since(before));
        }
        server.wait(sleep);
        if before.elapsed() > sleep + SUSPENSION {
            meter.started += before.elapsed();
            meter.monitor = Monitor::new(Instant::now(), server.streams.printed_bytes);
        }
        // A program that an eviction reached may exit 0 with the outputs of half a simulation.
        if server.received.evicted {
            return End::Evicted;
        }
        if server.streams.is_answered() {
            return End::Answered;
        }
        let goes_on_in_background = |end: &End| {
            server.settings.background == Some(Background::Wait) && launch.is_success(*end) && !server.tree.is_empty()
        };
        let program_end = server.tree.program_end().filter(|end| !goes_on_in_background(end));
        if let Some(end) = program_end.or_else(|| server.interruption()) {
            return end;
        }
        if timeout.is_some_and(|timeout| meter.started.elapsed() >= timeout) {
            return End::Limit(Limit::Wall);
        }
        let is_due = if is_metered { Instant::now() >= meter.next_check } else { server.received.sample_wanted };
        if is_due && let Some(limit) = meter.check(server) {
            return End::Limit(limit);
        }
        if std::mem::take(&mut server.received.sample_wanted) {
            let is_idle =
                server.streams.stdin_inode().is_some_and(|pipe| deadlock::all_wait_for(pipe, server.tree.members()));
            meter.idle_looks = if is_idle { meter.idle_looks + 1 } else { 0 };
            // An answer may be on its way at the first look.
            if meter.idle_looks == 2 {
                return End::Unanswered;
            }
            let last_line = server.streams.last_line().trim().chars().take(200).collect();
            let hits = server.streams.hits();
            server.reply(&Reply::Sample(Sample {
                cpu_s: meter.cpu_s,
                memory_bytes: meter.memory_bytes,
                vitals: meter.vitals,
                last_line,
                hits,
            }));
        }
    }
}

impl Meter {
    /// Measures the tree, and returns the limit that it is past.
    fn check(&mut self, server: &mut Server) -> Option<Limit> {
        let before = Instant::now();
        server.tree.list();
        let usage = server.tree.usage();
        let is_too_large = |bytes| server.settings.memory_limit_bytes.is_some_and(|limit| bytes > limit);
        self.cpu_s = self.cpu_s.max(usage.cpu_s - server.billed_cpu_s);
        self.memory_bytes =
            if is_too_large(usage.memory_bytes) { server.tree.exact_memory_bytes() } else { usage.memory_bytes };
        self.peak_memory_bytes = self.peak_memory_bytes.max(self.memory_bytes);
        // Often at first, then four times a second; less often if looking is itself slow.
        let period = (self.started.elapsed() / 4).clamp(Duration::from_millis(50), Duration::from_millis(250));
        self.next_check = Instant::now() + period.max((before.elapsed() * 20).min(Duration::from_secs(2)));
        if is_too_large(self.memory_bytes) {
            return Some(Limit::Memory);
        }
        self.vitals = self.monitor.look(Instant::now(), usage.state, self.cpu_s, server.streams.printed_bytes);
        if server
            .settings
            .stall_limit
            .is_some_and(|limit| self.vitals.stalled_s() >= (limit + self.allowance).as_secs_f64())
        {
            return Some(Limit::Stall);
        }
        server
            .settings
            .cpu_limit
            .filter(|limit| self.cpu_s >= (*limit + self.allowance).as_secs_f64())
            .map(|_| Limit::Cpu)
    }
}

/// SIGTERM to every process, `grace` to grow quiet, then SIGKILL until none is left.
fn clear(server: &mut Server, grace: Duration) {
    if server.tree.is_empty() {
        return;
    }
    server.tree.terminate();
    let terminated = Instant::now();
    server.wait_until(grace, |server| server.tree.is_empty() || server.received.wrapper_gone);
    server.wait_until(grace.min(SHORT_GRACE).saturating_sub(terminated.elapsed()), |server| server.tree.is_empty());
    let killed = Instant::now();
    while !server.tree.is_empty() && killed.elapsed() < UNKILLABLE {
        server.tree.kill();
        server.wait(Duration::from_millis(20));
    }
}
