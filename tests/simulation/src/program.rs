//! The user's program, simulated: it takes time, and its outputs follow from its parameters and seed.

use crate::world;
use gactl_protocol::attempt::{Cause, Failure, Outcome, Report, Task};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::signals::Digest;
use gactl_simwrap::wrapper::{Happening, Listener, Runner};
use gactl_study::{EvaluationId, Values};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{sync::Arc, time::Duration};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nature {
    Sound,
    Crashes,
    /// It takes its wrapper down with it.
    Kills,
}

#[derive(Clone, Copy)]
pub struct Model {
    /// The shares of points that always crash, and that kill their wrapper.
    pub crashing: f64,
    pub killing: f64,
    /// From a number in (0, 1) that the point and seed fix.
    pub run_time: fn(f64) -> Duration,
    /// The slope of the run time's logarithm in the first parameter.
    pub growth: f64,
}

fn unit(salt: u64, parameters: &Values) -> f64 {
    let text = format!("{salt}{}", serde_json::to_string(parameters).unwrap_or_default());
    ((Digest::of(text.as_bytes()).0 >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
}

impl Model {
    pub fn nature(&self, parameters: &Values) -> Nature {
        match unit(0, parameters) {
            share if share < self.crashing => Nature::Crashes,
            share if share < self.crashing + self.killing => Nature::Kills,
            _ => Nature::Sound,
        }
    }

    pub fn duration(&self, parameters: &Values, seed: u32) -> Duration {
        let first = parameters.values().next().and_then(|value| value.as_f64()).unwrap_or_default();
        (self.run_time)(unit(seed.into(), parameters)).mul_f64((self.growth * first).exp())
    }

    pub fn output(parameters: &Values, seed: u32) -> f64 {
        parameters.values().filter_map(|value| value.as_f64()).map(|value| value * value).sum::<f64>()
            + f64::from(seed) * 1e-12
    }
}

#[derive(Clone, Debug)]
pub struct Execution {
    pub evaluation: EvaluationId,
    pub process: usize,
    pub node: usize,
    pub started: Duration,
    /// Absent while it runs, and if its wrapper died.
    pub ended: Option<Duration>,
    pub has_succeeded: bool,
}

#[derive(Default)]
pub struct Executions {
    /// A report carries its index here, as its peak memory.
    pub all: Vec<Execution>,
    /// Until then every program fails for want of a licence.
    pub licence_down_until: Duration,
    /// Whether each acknowledgement is checked, which costs too much in a benchmark.
    pub(crate) is_checked: bool,
    /// Whether two controllers would ask for the same points.
    pub(crate) is_repeatable: bool,
    pub(crate) acknowledged: std::collections::BTreeSet<EvaluationId>,
}

pub struct SimulatedRunner {
    pub process: usize,
    pub model: Model,
    pub cancel: Option<(Arc<AtomicBool>, Arc<dyn gactl_protocol::host::Bell>)>,
    pub host: Arc<dyn gactl_protocol::host::Host>,
}

fn failure(cause: Cause, message: &str) -> Failure {
    Failure { cause, message: message.to_owned(), stderr: String::new(), kept: None }
}

impl Runner for SimulatedRunner {
    fn start(&mut self, _: &Arc<Manifest>, task: Task, listener: Listener) {
        let (cancelled, bell) = self.cancel.insert((Arc::default(), self.host.bell())).clone();
        let (process, model) = (self.process, self.model);
        world::spawn(process, move || {
            let (started, nature) = (world::now(), model.nature(&task.parameters));
            let (index, mishap) = world::with(|world| {
                let node = world.processes[process].node;
                let execution = Execution {
                    evaluation: task.evaluation,
                    process,
                    node,
                    started,
                    ended: None,
                    has_succeeded: false,
                };
                world.executions.all.push(execution);
                let mishap = match (world.executions.licence_down_until > started, world.nodes[node].is_bad, nature) {
                    (true, ..) => Some(Outcome::Temporary(failure(Cause::Exit(75), "no licence"))),
                    (_, true, _) => Some(Outcome::Failed(failure(Cause::Exit(127), "a bad node"))),
                    (.., Nature::Crashes) => Some(Outcome::Failed(failure(Cause::Signal(11), "a bad point"))),
                    _ => None,
                };
                (world.executions.all.len() - 1, mishap)
            });
            let slowness = world::with(|world| world.nodes[world.processes[process].node].slowness);
            bell.wait(model.duration(&task.parameters, task.seed) * slowness / if mishap.is_some() { 10 } else { 1 });
            let outcome = match (cancelled.load(Ordering::Relaxed), mishap) {
                (true, _) => Outcome::HandedBack,
                (_, Some(mishap)) => mishap,
                _ if nature == Nature::Kills => return world::with(|world| world.kill(process)),
                _ => Outcome::Ok(vec![Some(Model::output(&task.parameters, task.seed))]),
            };
            let ended = world::now();
            world::with(|world| {
                let execution = &mut world.executions.all[index];
                (execution.ended, execution.has_succeeded) = (Some(ended), matches!(outcome, Outcome::Ok(_)));
            });
            let wall_s = (ended - started).as_secs_f64();
            listener(Happening::Ended(Report {
                outcome,
                wall_s,
                cpu_s: wall_s,
                peak_memory_bytes: index as u64,
                warm_bytes: Default::default(),
            }));
        });
    }

    fn cancel(&mut self) {
        if let Some((cancelled, bell)) = self.cancel.take() {
            cancelled.store(true, Ordering::Relaxed);
            bell.ring();
        }
    }
}
