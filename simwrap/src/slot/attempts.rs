//! How a slot starts, ends and hands back attempts.

use super::{Action, BATCH_PAUSE, Slot};
use gactl_protocol::attempt::{Cause, Outcome, Progress, Report, Task};
use gactl_protocol::evidence::Mishap;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::signals::{Activity, Assignment, Departure, Finished, WrapperRevision};
use gactl_protocol::time::{Moment, Timestamp};
use std::time::Duration;

/// A scheduler signals every process of a job, in no order. A program that a signal killed is not reported as
/// failed until the wrapper has had this long to get its own.
const EVICTION_LAG: Duration = Duration::from_secs(1);
/// In a known job the program may be a step on other nodes, which the scheduler reaches separately.
const JOB_EVICTION_LAG: Duration = Duration::from_secs(10);

/// Left between handing back and the job's time limit.
const JOB_MARGIN: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(super) enum Work {
    None,
    /// The program starts only once a status after this revision is in the file, so that a point which kills its node
    /// is known to have been running, and one that never started is not blamed. The attempts of a batch are too
    /// short for that.
    Announcing(Assignment, WrapperRevision),
    Running(Assignment),
    Cancelling,
    /// The report waits until this moment for an eviction that would explain it.
    AwaitingEviction(Assignment, Report, Moment),
}

impl Work {
    fn assignment(&self) -> Option<Assignment> {
        match self {
            Self::Announcing(assignment, _) | Self::Running(assignment) | Self::AwaitingEviction(assignment, ..) => {
                Some(*assignment)
            }
            Self::None | Self::Cancelling => None,
        }
    }
}

impl Slot {
    pub(super) fn advance_work(&mut self, now: Moment, timestamp: Timestamp) {
        if self.departure().is_none() && now + JOB_MARGIN >= self.settings.job_ends {
            self.leave(now, Departure::JobTimeLimit);
        }
        match std::mem::replace(&mut self.work, Work::None) {
            Work::AwaitingEviction(assignment, report, until) if until <= now => self.finish(now, assignment, report),
            Work::Announcing(assignment, before) if self.writes.written() > before => self.start(assignment),
            other => self.work = other,
        }
        if matches!(self.work, Work::None) && self.departure().is_none() {
            self.start_next(now, timestamp);
        }
    }

    pub(super) fn work_deadline(&self) -> Moment {
        let last = Moment(self.settings.job_ends.0.saturating_sub(JOB_MARGIN));
        match self.work {
            Work::AwaitingEviction(_, _, until) => until.min(last),
            _ => last,
        }
    }

    fn start_next(&mut self, now: Moment, timestamp: Timestamp) {
        if !self.has_time_for_an_attempt(now) {
            return self.leave(now, Departure::JobTimeLimit);
        }
        // A batch runs unannounced. One that was given to an earlier wrapper may be what killed it, and would do so
        // again before anyone was told, so it is left for the controller to take back.
        let is_addressed_to_us = self.command.incarnation == self.incarnation();
        let next = match self.status.trouble {
            Some(_) => None,
            None => self.unreported().find(|given| given.batch.is_none() || is_addressed_to_us),
        };
        match next {
            Some(assignment) => {
                self.work = Work::Announcing(assignment, self.status.mark);
                self.status.activity = Activity::Simulating { assignment, since: timestamp };
                self.writes.request(now);
                if assignment.batch.is_some() {
                    self.start(assignment);
                }
            }
            None if self.is_orphaned => self.leave(now, Departure::NoController),
            None => {}
        }
    }

    fn has_time_for_an_attempt(&self, now: Moment) -> bool {
        let Some(run_time) = self.command.run_time else { return true };
        // A job's first attempt need only fit the shortest time. Otherwise no job would ever start one in a search
        // whose longer runs outlast every job.
        let needed_s = if self.status.has_worked { run_time.long_s } else { run_time.shortest_s };
        needed_s <= self.settings.job_ends.since(now + JOB_MARGIN).as_secs_f64()
    }

    /// The command's attempts that have their parameters and no result yet, in order.
    fn unreported(&self) -> impl Iterator<Item = Assignment> {
        let is_reported = |attempt| self.status.results.iter().any(|finished| finished.attempt == attempt);
        let work = self.command.work.iter().copied();
        work.filter(move |assignment| !is_reported(assignment.attempt) && self.params.contains_key(&assignment.attempt))
    }

    fn start(&mut self, assignment: Assignment) {
        let Assignment { attempt, evaluation, generation, seed, .. } = assignment;
        let mut parameters = self.params.get(&attempt).cloned().unwrap_or_default();
        gactl_protocol::replicate::attach(&mut parameters, assignment.replicate.unwrap_or(1));
        self.log(Event::new(EventKind::Started, format!("attempt {attempt}, generation {generation}")).of(evaluation));
        self.actions.push(Action::Run(Task { attempt, evaluation, generation, seed, parameters }));
        self.work = Work::Running(assignment);
        self.residuals = None;
        self.status.has_worked = true;
    }

    pub(super) fn on_progress(&mut self, progress: Progress) {
        match (&progress.left_running, &self.work) {
            (None, _) => self.progress = Some(progress),
            (Some(text), &Work::Running(Assignment { evaluation, .. })) => {
                self.log(Event::new(EventKind::LeftRunning, text.clone()).of(evaluation));
                // It is published with the result, which follows.
                self.status.left_running = Some((evaluation, text.clone()));
            }
            (Some(_), _) => {}
        }
    }

    pub(super) fn on_program_end(&mut self, now: Moment, report: Report) {
        self.progress = None;
        // What a cancelled program printed in its grace period is not a result.
        let Work::Running(assignment) = std::mem::replace(&mut self.work, Work::None) else { return };
        if was_killed_from_outside(&report) {
            let lag = if self.status.job.is_some() { JOB_EVICTION_LAG } else { EVICTION_LAG };
            self.work = Work::AwaitingEviction(assignment, report, now + lag);
        } else {
            self.finish(now, assignment, report);
        }
    }

    fn finish(&mut self, now: Moment, assignment: Assignment, report: Report) {
        // A control follows a failure only to show that the host works, and must not hide that failure from `status`.
        let may_be_a_control = |last: &Mishap| !last.is_temporary && assignment.evaluation < last.evaluation;
        let earlier = self.status.mishap.take().filter(may_be_a_control);
        self.status.mishap = Mishap::of(assignment.evaluation, &report.outcome).or(earlier);
        self.add_result(now, assignment, report);
        self.become_idle(now);
    }

    fn add_result(&mut self, now: Moment, Assignment { attempt, evaluation, key, .. }: Assignment, report: Report) {
        let took = format!("attempt {attempt} after {:.3} s", report.wall_s);
        let event = match &report.outcome {
            Outcome::Ok(_) => Event::new(EventKind::Finished, took),
            Outcome::Partial(_) => Event::new(EventKind::Finished, format!("{took}, with partial outputs")),
            Outcome::Failed(failure) => Event::new(EventKind::Failed, format!("{took}: {}", failure.message)),
            Outcome::Temporary(failure) => Event::new(EventKind::Postponed, format!("{took}: {}", failure.message)),
            Outcome::HandedBack => Event::new(EventKind::HandedBack, format!("attempt {attempt}")),
        };
        self.log(event.of(evaluation));
        let (incarnation, host) = (self.status.mark.incarnation, self.status.owner.host.clone());
        let residuals =
            self.residuals.take().filter(|_| matches!(report.outcome, Outcome::Ok(_) | Outcome::Partial(_)));
        self.status.results.push(Finished { attempt, incarnation, evaluation, key, host, report, residuals });
        self.writes.request(now);
    }

    fn become_idle(&mut self, now: Moment) {
        self.status.activity = Activity::Idle;
        self.writes.request(now);
        self.reads.on_idle(now);
        if self.unreported().next().is_none() && !self.is_woken_by_commands() {
            self.reads.request(now + gactl_protocol::pace::QUICKEST);
        }
    }

    fn stop_program(&mut self) {
        self.work = match self.work {
            Work::Running(_) => {
                self.actions.push(Action::Cancel);
                Work::Cancelling
            }
            Work::Cancelling => Work::Cancelling,
            _ => Work::None,
        };
    }

    /// Ends an attempt that the command no longer lists.
    pub(super) fn cancel_unlisted(&mut self, now: Moment) {
        let is_listed = |current: &Assignment| self.command.work.iter().any(|listed| listed.attempt == current.attempt);
        if let Some(current) = self.work.assignment()
            && !is_listed(&current)
        {
            self.log(Event::new(EventKind::Cancelled, format!("attempt {}", current.attempt)).of(current.evaluation));
            self.stop_program();
            self.become_idle(now);
        }
    }

    /// Gives back what the command recalls, unless it has started.
    pub(super) fn hand_back_recalled(&mut self, now: Moment) {
        let current = self.work.assignment().map(|assignment| assignment.attempt);
        let is_returned =
            |given: &Assignment| self.command.recalled.contains(&given.attempt) && Some(given.attempt) != current;
        for assignment in self.unreported().filter(is_returned).collect::<Vec<_>>() {
            self.add_result(now, assignment, Report::of(Outcome::HandedBack));
        }
    }

    pub(super) fn is_in_batch(&self) -> bool {
        matches!(&self.work, Work::Running(assignment) if assignment.batch.is_some())
    }

    /// Whether results can wait to be written together. During a batch's last attempt they cannot, if that is long
    /// enough for the controller to answer them with more work before it ends.
    pub(super) fn is_gathering(&self) -> bool {
        let is_long = self.command.run_time.is_some_and(|time| time.long_s * 2.0 > BATCH_PAUSE.as_secs_f64());
        let is_last = || self.unreported().nth(1).is_none();
        self.is_in_batch() && !(is_long && is_last())
    }

    /// Gives all work back at once, without waiting for the program to end.
    pub(super) fn hand_back(&mut self, now: Moment) {
        self.stop_program();
        for assignment in self.unreported().collect::<Vec<_>>() {
            let report = Report::of(Outcome::HandedBack);
            self.finish(now, assignment, report);
        }
    }

    pub(super) fn has_finished_work(&self) -> bool {
        self.status.results.iter().any(|finished| finished.report.outcome != Outcome::HandedBack)
    }
}

/// A shell, `srun` and `mpirun` report a child's signal as exit status 128 and its number.
fn was_killed_from_outside(report: &Report) -> bool {
    let Outcome::Failed(failure) = &report.outcome else { return false };
    let signal = match failure.cause {
        Cause::Signal(signal) => signal,
        Cause::Exit(status) => status - 128,
        _ => return false,
    };
    [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGKILL, libc::SIGTERM].contains(&signal)
}
