//! One simulator in a wrapper: its slot, runner and logs, and the carrying out of the slot's actions.

use super::context::Context;
use super::slots::SlotId;
use super::{Message, Runner, RunnerEvent, file_tasks};
use crate::slot::{Action, Input, Slot};
use gactl_protocol::attempt::Task;
use gactl_protocol::host::Host;
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::layout::{EVENTS_LOG, LOCK_LOG, PROGRESS_LOG, RunDir, SimulatorDir, SimulatorName};
use gactl_protocol::log::{Batch, Event, EventKind, Log};
use gactl_protocol::sealed;
use gactl_protocol::signals::{Departure, Status, Tick};
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;

const LOG_LIMIT_BYTES: u64 = 256 * 1024;
/// The tick has the newest progress; the log has its history.
const TICKS_BETWEEN_PROGRESS: u64 = 3;

#[derive(Clone, Copy)]
pub(super) enum LogKind {
    Events,
    Locks,
    Progress,
}

/// Log lines on their way to their files, or back from a write that failed.
pub(super) struct LogLines(Vec<(LogKind, Batch)>);

impl LogLines {
    /// Returns those that could not be written.
    pub fn write(self, host: &dyn Host) -> Self {
        let mut unwritten = Vec::new();
        for (kind, batch) in self.0 {
            if batch.write(host).is_err() {
                unwritten.push((kind, batch));
            }
        }
        Self(unwritten)
    }
}

pub(super) struct Simulator {
    id: SlotId,
    name: SimulatorName,
    dir: SimulatorDir,
    slot: Slot,
    runner: Box<dyn Runner>,
    /// The evaluation that was started last.
    running: Option<EvaluationId>,
    /// In the order of [`LogKind`].
    logs: [Log; 3],
}

impl Simulator {
    pub fn new(id: SlotId, name: SimulatorName, run: &RunDir, slot: Slot, runner: Box<dyn Runner>) -> Self {
        let dir = run.simulator(&name);
        let logs = [EVENTS_LOG, LOCK_LOG, PROGRESS_LOG].map(|log| Log::new(dir.path().join(log), LOG_LIMIT_BYTES));
        Self { id, name, dir, slot, runner, running: None, logs }
    }

    pub fn handle(&mut self, now: Moment, input: Input) {
        self.slot.handle(now, input);
    }

    /// Carries out what the slot has to do now. Returns why it left, once it has.
    pub fn poll(&mut self, now: Moment, context: &mut Context) -> Option<Departure> {
        for action in self.slot.poll(now, context.host.timestamp()) {
            self.carry_out(context, action);
        }
        self.slot.departed(now)
    }

    pub fn deadline(&self) -> Moment {
        self.slot.deadline()
    }

    pub fn log(&mut self, context: &mut Context, kind: LogKind, event: &Event) {
        context.add_to_log(&mut self.logs[kind as usize], event);
    }

    pub fn take_log_lines(&mut self) -> LogLines {
        let mut lines = Vec::new();
        for kind in [LogKind::Events, LogKind::Locks, LogKind::Progress] {
            if let Some(batch) = self.logs[kind as usize].take() {
                lines.push((kind, batch));
            }
        }
        LogLines(lines)
    }

    pub fn put_back(&mut self, unwritten: LogLines) {
        for (kind, batch) in unwritten.0 {
            self.logs[kind as usize].put_back(batch);
        }
    }

    fn carry_out(&mut self, context: &mut Context, action: Action) {
        match action {
            Action::Read(have) => {
                let (id, dir) = (self.id, self.dir.clone());
                context.start_task(move |host| match file_tasks::read_instructions(host, &dir, &have) {
                    Ok(read) => Message::Read(id, read),
                    Err(newer) => Message::Newer(newer),
                });
            }
            Action::Publish { status, must_last } => self.write_status(context, &status, must_last),
            Action::Tick(tick) => self.write_tick(context, &tick),
            Action::Join => {
                let (run, stamp, request) = (context.run.clone(), context.stamp(), Request::Join(self.name.clone()));
                // The slot asks again until a command shows that the controller knows it.
                context.start_unanswered_task(move |host| drop(inbox::post(host, &run, &stamp, &request)));
            }
            Action::ReadManifest => context.read_manifest(),
            Action::Run(task) => self.start_program(context, task),
            Action::Cancel => self.runner.cancel(),
            Action::Log(event) => self.log(context, LogKind::Events, &event),
        }
    }

    fn start_program(&mut self, context: &Context, task: Task) {
        let (id, mailbox) = (self.id, context.mailbox.clone());
        let listener = move |event| {
            let input = match event {
                RunnerEvent::Progress(progress) => Input::Progress(progress),
                RunnerEvent::Residuals(residuals) => Input::Residuals(residuals),
                RunnerEvent::Ended(report) => Input::Ended(report),
            };
            mailbox.send(Message::Slot(id, input));
        };
        self.running = Some(task.evaluation);
        self.runner.start(context.manifest(), task, Box::new(listener));
    }

    fn write_status(&self, context: &mut Context, status: &Status, must_last: bool) {
        let (id, dir) = (self.id, self.dir.clone());
        let bytes = sealed::encode(&context.stamp(), status);
        context.start_task(move |host| {
            let mut lock_notes = Vec::new();
            let written = file_tasks::write_status(host, &dir, &bytes, &mut lock_notes);
            if must_last {
                let _ = host.sync(&dir.status()).and_then(|()| host.sync(dir.path()));
            }
            Message::Published(id, written, lock_notes)
        });
    }

    /// Logs are written with the tick, so that no result waits for them.
    fn write_tick(&mut self, context: &mut Context, tick: &Tick) {
        if let (Some(progress), Some(evaluation)) = (&tick.progress, self.running)
            && tick.mark.sequence.is_multiple_of(TICKS_BETWEEN_PROGRESS)
        {
            self.log(context, LogKind::Progress, &Event::new(EventKind::Progress, progress.to_string()).of(evaluation));
        }
        let (id, path) = (self.id, self.dir.tick());
        let bytes = sealed::encode(&context.stamp(), tick);
        let lines = self.take_log_lines();
        context.start_task(move |host| {
            let written = sealed::publish_lightly(host, &path, &bytes);
            Message::Ticked(id, written, lines.write(host))
        });
    }
}
