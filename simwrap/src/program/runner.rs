//! The course of one attempt, from an empty directory to its outcome.

use super::inputs::{self, Inputs};
use super::outputs::{self, Reader, Reading, tail};
use super::supervise::Supervisor;
use super::supervise::wire::{Charter, End, Ending, Job, Launch, Limit, Sample};
use super::workdir::{WorkDir, WorkRoot};
use super::{Cancel, Places, fault::Fault, verdict::Scene};
use gactl_protocol::attempt::{Outcome, Progress, Report, Task};
use gactl_study::{OnTimeout, Study, template::RenderedFile};
use std::{sync::Arc, time::Instant};

pub struct Runner {
    study: Arc<Study>,
    places: Places,
    inputs: Inputs,
    reader: Reader,
    // Dropped in this order: processes end before their directories go.
    supervisor: Option<Supervisor>,
    work_root: Option<WorkRoot>,
}

/// An attempt as far as it came. Its directory lasts as long as this does.
pub struct Attempt {
    pub outcome: Outcome,
    pub work_dir: Option<WorkDir>,
    pub steps: Vec<Launch>,
    pub written: Vec<RenderedFile>,
    pub ending: Option<Ending>,
    pub readings: Vec<Reading>,
}

impl Attempt {
    pub fn unbegun(outcome: Outcome) -> Self {
        Self { outcome, work_dir: None, steps: Vec::new(), written: Vec::new(), ending: None, readings: Vec::new() }
    }

    pub fn report(&self) -> Report {
        let costs = self.ending.as_ref().map(|ending| (ending.wall_s, ending.cpu_s, ending.peak_memory_bytes));
        let (wall_s, cpu_s, peak_memory_bytes) = costs.unwrap_or_default();
        let to_microseconds = |seconds: f64| (seconds * 1e6).round() / 1e6;
        let outcome = self.outcome.clone();
        Report { outcome, wall_s: to_microseconds(wall_s), cpu_s: to_microseconds(cpu_s), peak_memory_bytes }
    }

    fn last_words(&self) -> String {
        let tails = self.ending.iter().flat_map(|ending| [&ending.stderr, &ending.stdout]);
        tails.map(|printed| tail(&printed.text)).find(|text| !text.is_empty()).unwrap_or_default()
    }
}

impl Runner {
    pub fn new(study: Arc<Study>, places: Places) -> Result<Self, Fault> {
        let reader = Reader::new(study.clone()).map_err(|error| Fault::setup(error.to_string()))?;
        let inputs = Inputs::new(study.clone(), places.study_dir.clone());
        Ok(Self { study, places, inputs, reader, supervisor: None, work_root: None })
    }

    pub fn attempt(&mut self, task: &Task, cancel: &Cancel, progress: &mut dyn FnMut(Progress)) -> Attempt {
        let mut attempt = Attempt::unbegun(Outcome::HandedBack);
        attempt.outcome = match self.carry_out(task, cancel, progress, &mut attempt) {
            Ok(outcome) => outcome,
            // Whatever made the wrapper cancel may also have ended the program.
            Err(_) if cancel.is_cancelled() => Outcome::HandedBack,
            Err(fault) => fault.outcome(attempt.last_words()),
        };
        attempt
    }

    fn carry_out(
        &mut self,
        task: &Task,
        cancel: &Cancel,
        progress: &mut dyn FnMut(Progress),
        attempt: &mut Attempt,
    ) -> Result<Outcome, Fault> {
        let work_root = match &mut self.work_root {
            Some(work_root) => work_root,
            absent => absent.insert(WorkRoot::open(&self.places, self.study.simulator.scratch.as_deref())?),
        };
        let work_dir = attempt.work_dir.insert(work_root.fresh(task.attempt)?).path();
        self.inputs.furnish(work_dir)?;
        let (job, written) = self.inputs.prepare(task, work_dir)?;
        attempt.written = written;
        let stamps = self.reader.stamps(work_dir);
        if cancel.is_cancelled() {
            return Ok(Outcome::HandedBack);
        }
        let ending = &*attempt.ending.insert(self.execute(&job, cancel, progress)?);
        attempt.steps = job.steps;
        let simulator = &self.study.simulator;
        let (study_dir, launch) = (&self.places.study_dir, &attempt.steps[ending.step]);
        let scene = Scene { simulator, study_dir, work_dir, launch, subject: "the program".to_owned(), ending };
        let is_out_of_time = matches!(ending.end, End::Limit(Limit::Wall | Limit::Cpu));
        let limit = match scene.fault() {
            _ if ending.end == End::Cancelled => return Ok(Outcome::HandedBack),
            Some(limit) if is_out_of_time && simulator.on_timeout == OnTimeout::Partial => Some(limit),
            Some(fault) => return Err(scene.excuse(fault)),
            None => None,
        };
        attempt.readings = self.reader.read(work_dir, &stamps, ending);
        outcome(&self.study, &attempt.readings, limit).map_err(|fault| scene.excuse(fault))
    }

    fn execute(&mut self, job: &Job, cancel: &Cancel, progress: &mut dyn FnMut(Progress)) -> Result<Ending, Fault> {
        // A supervisor that was killed between attempts is replaced without a word.
        let living =
            self.supervisor.take().and_then(|mut supervisor| supervisor.begin(job).is_ok().then_some(supervisor));
        let mut supervisor = match living {
            Some(supervisor) => supervisor,
            None => Supervisor::start(&self.charter(), &inputs::lasting_environment(&self.places.study_dir))
                .and_then(|mut supervisor| supervisor.begin(job).map(|()| supervisor))
                .map_err(|error| Fault::node_io("cannot start the program's supervisor", &error))?,
        };
        let started = Instant::now();
        let mut relay = |sample: &Sample| {
            progress(Progress {
                wall_s: started.elapsed().as_secs_f64(),
                cpu_s: sample.cpu_s,
                memory_bytes: sample.memory_bytes,
                last_output: outputs::quote(&sample.last_line),
            });
        };
        let ending = supervisor.finish(cancel, &mut relay).map_err(|error| {
            Fault::node_io("the program's supervisor was killed or stopped answering, so the program was ended", &error)
        })?;
        self.supervisor = (!ending.spent).then_some(supervisor);
        Ok(ending)
    }

    fn charter(&self) -> Charter {
        let simulator = &self.study.simulator;
        Charter {
            timeout: simulator.timeout,
            cpu_limit: simulator.cpu_limit,
            memory_limit_bytes: simulator.memory_limit_bytes,
            grace: simulator.grace,
            wanted: self.reader.wanted_in_stdout(),
            retry_on: simulator.retry_on.clone(),
            stdout_bytes: outputs::TAIL_BYTES,
        }
    }
}

/// After a `limit`, an output that is only recorded may be missing.
fn outcome(study: &Study, readings: &[Reading], limit: Option<Fault>) -> Result<Outcome, Fault> {
    let mut values = Vec::new();
    for (output, reading) in study.outputs.iter().zip(readings) {
        let is_only_recorded = output.goal.is_none() && output.min.is_none() && output.max.is_none();
        values.push(match (reading, &limit) {
            (Ok((value, _)), _) => Some(*value),
            (Err(fault), _) if fault.is_temporary => return Err(fault.clone()),
            (Err(_), Some(_)) if is_only_recorded => None,
            (Err(fault), Some(limit)) => {
                return Err(Fault::counted(limit.cause, format!("{}, and {}", limit.message, fault.message)));
            }
            (Err(fault), None) => return Err(fault.clone()),
        });
    }
    Ok(if limit.is_some() { Outcome::Partial(values) } else { Outcome::Ok(values) })
}
