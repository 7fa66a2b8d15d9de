//! How a wrapper runs programs: through [`Runner`], so that the fault simulation can stand in for real ones.

use crate::program::{Cancel, Places, Program, RunCheck, limit_hint};
use gactl_protocol::attempt::{Cause, Failure, Outcome, Progress, Report, Task};
use gactl_protocol::host::Host;
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::signals::Digest;
use gactl_study::Residuals;
use std::sync::{Arc, mpsc};
use std::{io, thread, time::Duration};

/// A persistent program gets up to 4 s to leave. A stalled filesystem must not keep the wrapper much longer.
const LONGEST_CLEANUP: Duration = Duration::from_secs(5);

pub enum RunnerEvent {
    Progress(Progress),
    /// Comes just before the end of an attempt that has them.
    Residuals(Residuals),
    Ended(Report),
}

/// Called from any thread.
pub type Listener = Box<dyn Fn(RunnerEvent) + Send>;

/// Runs one simulator's attempts, one at a time. Neither call blocks.
pub trait Runner {
    /// Every start is answered by one [`RunnerEvent::Ended`].
    fn start(&mut self, manifest: &Arc<Manifest>, task: Task, listener: Listener);
    fn cancel(&mut self);
}

struct QueuedAttempt {
    manifest: Arc<Manifest>,
    task: Task,
    cancel: Cancel,
    listener: Listener,
}

/// Lets a wrapper wait, before it exits, until its programs are gone and their work directories removed.
pub struct Cleanup(mpsc::Sender<()>, mpsc::Receiver<()>);

impl Default for Cleanup {
    fn default() -> Self {
        let (sender, receiver) = mpsc::channel();
        Self(sender, receiver)
    }
}

impl Cleanup {
    /// Call once the runners are dropped. Each one's thread holds a sender until it ends.
    pub fn wait(self) {
        drop(self.0);
        let _ = self.1.recv_timeout(LONGEST_CLEANUP);
    }
}

/// Runs the study's program, on a thread of its own.
pub struct ProgramRunner {
    run: RunDir,
    name: SimulatorName,
    check: RunCheck,
    queue: Option<mpsc::Sender<QueuedAttempt>>,
    cancel: Option<Cancel>,
    cleanup_token: mpsc::Sender<()>,
}

impl ProgramRunner {
    /// `run` must be absolute, since programs start in other directories.
    pub fn new(run: &RunDir, name: &SimulatorName, cleanup: &Cleanup) -> Self {
        Self {
            run: run.clone(),
            name: name.clone(),
            check: RunCheck::default(),
            queue: None,
            cancel: None,
            cleanup_token: cleanup.0.clone(),
        }
    }

    /// Programs then write in the run directory only while `host` may; see [`super::Wrapper::host`].
    pub fn guarded_by(self, host: Arc<dyn Host>) -> Self {
        Self { check: RunCheck::by(host), ..self }
    }

    fn sender(&mut self) -> io::Result<&mpsc::Sender<QueuedAttempt>> {
        let sender = match self.queue.take() {
            Some(sender) => sender,
            None => {
                let (sender, queue) = mpsc::channel();
                let (run, name, cleanup_token) = (self.run.clone(), self.name.clone(), self.cleanup_token.clone());
                let check = self.check.clone();
                thread::Builder::new().name("program".into()).spawn(move || {
                    serve(&run, &name, &check, queue);
                    drop(cleanup_token);
                })?;
                sender
            }
        };
        Ok(self.queue.insert(sender))
    }
}

impl Runner for ProgramRunner {
    fn start(&mut self, manifest: &Arc<Manifest>, task: Task, listener: Listener) {
        let attempt = QueuedAttempt { manifest: manifest.clone(), task, cancel: Cancel::new(), listener };
        self.cancel = Some(attempt.cancel.clone());
        let (attempt, message) = match self.sender() {
            Ok(sender) => match sender.send(attempt) {
                Ok(()) => return,
                Err(unsent) => (unsent.0, "the thread that runs the program has ended".to_owned()),
            },
            Err(error) => (attempt, format!("this node would not start a thread: {error}{}", limit_hint(&error))),
        };
        self.queue = None;
        let failure = Failure { cause: Cause::Setup, message, stderr: String::new(), kept: None };
        let report = Report::of(Outcome::Temporary(failure));
        (attempt.listener)(RunnerEvent::Ended(report));
    }

    fn cancel(&mut self) {
        if let Some(cancel) = self.cancel.take() {
            cancel.cancel();
        }
    }
}

fn serve(run: &RunDir, name: &SimulatorName, check: &RunCheck, queue: mpsc::Receiver<QueuedAttempt>) {
    let mut current: Option<(Digest, Program)> = None;
    for QueuedAttempt { manifest, task, cancel, listener } in queue {
        if current.as_ref().is_some_and(|(digest, _)| *digest != manifest.digest) {
            // The old program ends before its successor starts.
            current = None;
        }
        let (_, program) = current.get_or_insert_with(|| {
            let places = Places {
                study_dir: manifest.study_dir(run),
                run_dir: run.path().to_owned(),
                work_root: run.simulator(name).work(),
            };
            (manifest.digest, Program::for_run(manifest.study.clone(), places, check.clone()))
        });
        let (report, residuals) =
            program.run_with_residuals(&task, &cancel, &mut |progress| listener(RunnerEvent::Progress(progress)));
        if let Some(residuals) = residuals {
            listener(RunnerEvent::Residuals(residuals));
        }
        listener(RunnerEvent::Ended(report));
    }
}
