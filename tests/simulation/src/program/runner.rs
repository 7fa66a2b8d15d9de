//! Runs the simulated program for a wrapper, and records what truly happened.

use super::{Execution, Model, PointKind, Symptom};
use crate::cluster::run_dir;
use crate::host::SimulatedHost;
use crate::outages::{self, Phase};
use crate::world::{self, Harm, World};
use gactl_protocol::attempt::{Cause, Failure, Outcome, Report, Task};
use gactl_protocol::host::{Bell, Threads};
use gactl_protocol::{manifest::Manifest, warm};
use gactl_simwrap::wrapper::{Listener, Runner, RunnerEvent};
use gactl_study::Study;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{path::PathBuf, sync::Arc, time::Duration};

const WARM_BYTES: u64 = 1000;

struct Cancel {
    is_set: AtomicBool,
    bell: Arc<dyn Bell>,
}

pub struct SimulatedRunner {
    host: Arc<SimulatedHost>,
    model: Arc<Model>,
    cancel: Option<Arc<Cancel>>,
}

impl SimulatedRunner {
    pub fn new(host: Arc<SimulatedHost>, model: Arc<Model>) -> Self {
        Self { host, model, cancel: None }
    }
}

impl Runner for SimulatedRunner {
    fn start(&mut self, manifest: &Arc<Manifest>, task: Task, listener: Listener) {
        let cancel = Arc::new(Cancel { is_set: AtomicBool::new(false), bell: self.host.bell() });
        self.cancel = Some(cancel.clone());
        let (process, node) = (self.host.process, self.host.node);
        let program = Program { process, node, model: self.model.clone(), study: manifest.study.clone(), task, cancel };
        world::spawn(process, move || {
            let mut parameters = program.task.parameters.clone();
            warm::detach(&mut parameters);
            gactl_protocol::replicate::detach(&mut parameters);
            let residuals = Model::residuals(&program.study, &parameters, program.task.seed);
            if let Some(report) = program.run() {
                residuals.into_iter().for_each(|residuals| listener(RunnerEvent::Residuals(residuals)));
                listener(RunnerEvent::Ended(report));
            }
        });
    }

    fn cancel(&mut self) {
        if let Some(cancel) = self.cancel.take() {
            cancel.is_set.store(true, Ordering::Relaxed);
            cancel.bell.ring();
        }
    }
}

struct Program {
    process: usize,
    node: usize,
    model: Arc<Model>,
    study: Arc<Study>,
    task: Task,
    cancel: Arc<Cancel>,
}

fn warm_dir() -> PathBuf {
    run_dir().path().join(warm::DIRECTORY)
}

impl Program {
    /// There is no report if it kills its wrapper.
    fn run(mut self) -> Option<Report> {
        gactl_protocol::replicate::detach(&mut self.task.parameters);
        let (started, neighbours) = (world::now(), warm::detach(&mut self.task.parameters));
        let kind = self.model.kind(&self.task.parameters);
        let index = world::with(|world| self.record_start(world, kind, &neighbours));
        let own_symptom = match kind {
            PointKind::Fails(symptom) => Some(symptom),
            PointKind::NeedsWarmStart if !neighbours.iter().any(is_stored) => Some(Symptom::ExitStatus),
            _ => None,
        };
        let usual = self.model.duration(&self.task.parameters, self.task.seed)
            * world::with(|world| world.nodes[self.node].slowness);
        let mut struck = world::with(|world| outages::strike(world, index, Phase::Start));
        self.wait(match (struck, own_symptom) {
            (Some(_), _) => usual / 10,
            (None, Some(_)) => usual.mul_f64(self.model.fails_after),
            (None, None) if kind == PointKind::OutlastsJobs => Duration::MAX,
            (None, None) => usual,
        });
        if struck.is_none() && !self.is_cancelled() {
            struck = world::with(|world| outages::strike(world, index, Phase::End));
        }
        let symptom = struck.or(own_symptom);
        if symptom == Some(Symptom::Hang) {
            let timeout = self.study.simulator.timeout.unwrap_or(Duration::MAX);
            self.wait(timeout.saturating_sub(world::now() - started));
        }
        let outcome = match symptom {
            _ if self.is_cancelled() => Outcome::HandedBack,
            None => Outcome::Ok(Model::outputs(&self.study, &self.task.parameters, self.task.seed)),
            Some(symptom) => match failure(symptom, if struck.is_some() { "an outage" } else { "a bad point" }) {
                Some(outcome) => outcome,
                None => {
                    let harm = if struck.is_some() { Harm::Outage } else { Harm::Point };
                    world::with(|world| world.crash(self.process, harm));
                    return None;
                }
            },
        };
        Some(world::with(|world| self.record_end(world, index, outcome)))
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_set.load(Ordering::Relaxed)
    }

    fn wait(&self, duration: Duration) {
        if !self.is_cancelled() {
            self.cancel.bell.wait(duration);
        }
    }

    fn record_start(&self, world: &mut World, kind: PointKind, neighbours: &[warm::Neighbour]) -> usize {
        let living = || world.processes.iter().filter(|process| process.is_alive);
        let execution = Execution {
            evaluation: self.task.evaluation,
            attempt: self.task.attempt,
            input: Model::fingerprint(&self.task.parameters, self.task.seed.into()),
            neighbours: neighbours.iter().map(|neighbour| neighbour.evaluation).collect(),
            kind,
            is_sound: kind == PointKind::Sound || (kind == PointKind::NeedsWarmStart && !neighbours.is_empty()),
            process: self.process,
            node: self.node,
            host_slots: living().filter(|other| other.node == self.node).map(|other| other.simulators.len()).sum(),
            all_slots: living().map(|other| other.simulators.len()).sum(),
            started: world.now(),
            ended: None,
            outage: None,
            has_succeeded: false,
            has_failed: false,
        };
        let (index, Task { evaluation, attempt, .. }) = (world.executions.len(), &self.task);
        world.note(|| format!("run {index} starts on node{}: evaluation {evaluation}, {attempt}, {kind:?}", self.node));
        world.executions.push(execution);
        outages::begin_those_due(world);
        index
    }

    fn record_end(&self, world: &mut World, index: usize, outcome: Outcome) -> Report {
        world.note(|| format!("run {index} ends: {outcome:?}"));
        let (ended, has_succeeded) = (world.now(), matches!(outcome, Outcome::Ok(_)));
        let execution = &mut world.executions[index];
        (execution.ended, execution.has_succeeded) = (Some(ended), has_succeeded);
        execution.has_failed = matches!(outcome, Outcome::Failed(_));
        let wall_s = (ended - execution.started).as_secs_f64();
        let stores = has_succeeded && self.study.simulator.warm_start.is_some();
        if stores && world.processes[self.process].directory == Some(world.server.directory) {
            world.server.disk.add_synced_dir(&warm_dir());
            world.server.disk.add_synced_dir(&warm_dir().join(warm::name(self.task.evaluation, self.task.attempt)));
        }
        Report {
            outcome,
            wall_s,
            cpu_s: wall_s,
            peak_memory_bytes: index as u64,
            warm_bytes: stores.then_some(WARM_BYTES),
        }
    }
}

/// Whether the controller has left the neighbour's files in place.
fn is_stored(neighbour: &warm::Neighbour) -> bool {
    world::with(|world| world.server.disk.is_dir(&warm_dir().join(warm::name(neighbour.evaluation, neighbour.attempt))))
}

/// Absent for the symptom that leaves no wrapper to report it.
fn failure(symptom: Symptom, source: &str) -> Option<Outcome> {
    let cause = match symptom {
        Symptom::ExitStatus => Cause::Exit(1),
        Symptom::Segfault => Cause::Signal(libc::SIGSEGV),
        Symptom::Killed => Cause::Signal(libc::SIGKILL),
        Symptom::NotANumber | Symptom::MissingOutput => Cause::Output,
        Symptom::Hang => Cause::Timeout,
        Symptom::Exit75 => Cause::Exit(75),
        Symptom::KillsWrapper => return None,
    };
    let failure = Failure { cause, message: format!("{symptom:?} from {source}"), stderr: String::new(), kept: None };
    Some(if symptom == Symptom::Exit75 { Outcome::Temporary(failure) } else { Outcome::Failed(failure) })
}
