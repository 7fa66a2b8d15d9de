//! How a wrapper runs programs: through [`Runner`], so that the fault simulation can stand in for real ones.

use crate::program::{Cancel, Places, Program, RunCheck, limit_hint};
use gactl_protocol::attempt::{Cause, Failure, Outcome, Progress, Report, Task};
use gactl_protocol::host::Host;
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::signals::Digest;
use std::sync::{Arc, mpsc};
use std::{io, thread, time::Duration};

/// A persistent program gets up to 4 s to leave. A stalled filesystem must not keep the wrapper much longer.
const LONGEST_TIDYING: Duration = Duration::from_secs(5);

pub enum Happening {
    Progress(Progress),
    Ended(Report),
}

/// Called from any thread.
pub type Listener = Box<dyn Fn(Happening) + Send>;

/// Runs one simulator's attempts, one at a time. Neither call blocks.
pub trait Runner {
    /// Every start is answered by one [`Happening::Ended`].
    fn start(&mut self, manifest: &Arc<Manifest>, task: Task, listener: Listener);
    fn cancel(&mut self);
}

struct Job {
    manifest: Arc<Manifest>,
    task: Task,
    cancel: Cancel,
    listener: Listener,
}

/// Lets a wrapper wait, before it exits, until its programs are gone and their work directories removed.
pub struct Tidying(mpsc::Sender<()>, mpsc::Receiver<()>);

impl Default for Tidying {
    fn default() -> Self {
        let (sender, receiver) = mpsc::channel();
        Self(sender, receiver)
    }
}

impl Tidying {
    /// Call once the runners are dropped. Each one's thread holds a sender until it ends.
    pub fn wait(self) {
        drop(self.0);
        let _ = self.1.recv_timeout(LONGEST_TIDYING);
    }
}

/// Runs the study's program, on a thread of its own.
pub struct ProgramRunner {
    run: RunDir,
    name: SimulatorName,
    check: RunCheck,
    jobs: Option<mpsc::Sender<Job>>,
    cancel: Option<Cancel>,
    untidy: mpsc::Sender<()>,
}

impl ProgramRunner {
    /// `run` must be absolute, since programs start in other directories.
    pub fn new(run: &RunDir, name: &SimulatorName, tidying: &Tidying) -> Self {
        Self {
            run: run.clone(),
            name: name.clone(),
            check: RunCheck::default(),
            jobs: None,
            cancel: None,
            untidy: tidying.0.clone(),
        }
    }

    /// Programs then write in the run directory only while `host` may; see [`super::Wrapper::host`].
    pub fn guarded_by(self, host: Arc<dyn Host>) -> Self {
        Self { check: RunCheck::by(host), ..self }
    }

    fn sender(&mut self) -> io::Result<&mpsc::Sender<Job>> {
        let sender = match self.jobs.take() {
            Some(sender) => sender,
            None => {
                let (sender, jobs) = mpsc::channel();
                let (run, name, untidy) = (self.run.clone(), self.name.clone(), self.untidy.clone());
                let check = self.check.clone();
                thread::Builder::new().name("program".into()).spawn(move || {
                    serve(&run, &name, &check, jobs);
                    drop(untidy);
                })?;
                sender
            }
        };
        Ok(self.jobs.insert(sender))
    }
}

impl Runner for ProgramRunner {
    fn start(&mut self, manifest: &Arc<Manifest>, task: Task, listener: Listener) {
        let job = Job { manifest: manifest.clone(), task, cancel: Cancel::new(), listener };
        self.cancel = Some(job.cancel.clone());
        let (job, message) = match self.sender() {
            Ok(sender) => match sender.send(job) {
                Ok(()) => return,
                Err(unsent) => (unsent.0, "the thread that runs the program has ended".to_owned()),
            },
            Err(error) => (job, format!("this node would not start a thread: {error}{}", limit_hint(&error))),
        };
        self.jobs = None;
        let failure = Failure { cause: Cause::Setup, message, stderr: String::new(), kept: None };
        let report = Report::of(Outcome::Temporary(failure));
        (job.listener)(Happening::Ended(report));
    }

    fn cancel(&mut self) {
        if let Some(cancel) = self.cancel.take() {
            cancel.cancel();
        }
    }
}

fn serve(run: &RunDir, name: &SimulatorName, check: &RunCheck, jobs: mpsc::Receiver<Job>) {
    let mut current: Option<(Digest, Program)> = None;
    for Job { manifest, task, cancel, listener } in jobs {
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
        let report = program.run(&task, &cancel, &mut |progress| listener(Happening::Progress(progress)));
        listener(Happening::Ended(report));
    }
}
