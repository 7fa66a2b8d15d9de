//! The course of one attempt, from an empty directory to its outcome.

use super::inputs::{self, Inputs};
use super::outputs::{Reader, Reading, tail};
use super::patterns::Patterns;
use super::supervise::Supervisor;
use super::supervise::wire::{End, Ending, Job, Launch, Limit, Sample, SupervisorSettings};
use super::workdir::{WorkDir, WorkRoot};
use super::{Cancel, Places, RunCheck, exit_cause::EndedAttempt, fault::Fault, left_running, oom::Kills, warm::Warm};
use gactl_protocol::attempt::{Cause, Outcome, Progress, Report, Task};
use gactl_protocol::warm;
use gactl_study::{
    Context, Interface, OnTimeout, Residuals, Study, Values, Warning, template::RenderedFile, text::quote,
};
use std::time::{Duration, Instant};
use std::{path::PathBuf, sync::Arc};

pub struct AttemptRunner {
    study: Arc<Study>,
    places: Places,
    check: RunCheck,
    inputs: Inputs,
    reader: Reader,
    patterns: Patterns,
    warm: Option<Warm>,
    /// Where a person wants the attempt to run, with what it prints passed on.
    pub foreground_dir: Option<PathBuf>,
    /// Whether the outputs of a program that failed are read all the same, for a person to see.
    pub reads_after_failure: bool,
    // Dropped in this order: processes end before their directories go.
    supervisor: Option<Supervisor>,
    persistent: Option<PersistentProgram>,
    work_root: Option<WorkRoot>,
}

/// A persistent program that is waiting for its next evaluation.
struct PersistentProgram {
    work_dir: Arc<WorkDir>,
    answered: u64,
}

/// An attempt as far as it came. Its directory lasts at least as long as this does.
pub struct Attempt {
    pub outcome: Outcome,
    pub work_dir: Option<Arc<WorkDir>>,
    pub program_lives_on: bool,
    pub job: Option<Job>,
    pub written: Vec<RenderedFile>,
    pub ending: Option<Ending>,
    pub readings: Vec<Reading>,
    pub residuals: Option<Residuals>,
    /// With the derived parameters.
    values: Values,
    warm_bytes: Option<u64>,
}

impl Attempt {
    pub fn not_started(outcome: Outcome) -> Self {
        let (written, readings, values, warm_bytes) = Default::default();
        Self {
            outcome,
            work_dir: None,
            program_lives_on: false,
            job: None,
            written,
            ending: None,
            readings,
            residuals: None,
            values,
            warm_bytes,
        }
    }

    pub fn report(&self) -> Report {
        let costs = self.ending.as_ref().map(|ending| (ending.wall_s, ending.cpu_s, ending.peak_memory_bytes));
        let (wall_s, cpu_s, peak_memory_bytes) = costs.unwrap_or_default();
        let to_microseconds = |seconds: f64| (seconds * 1e6).round() / 1e6;
        let outcome = self.outcome.clone();
        Report {
            outcome,
            wall_s: to_microseconds(wall_s),
            cpu_s: to_microseconds(cpu_s),
            peak_memory_bytes,
            warm_bytes: self.warm_bytes,
        }
    }

    /// Leaves the directory of a failure in place, with what the program printed, and returns it.
    pub fn keep_if_failed(&self) -> Option<PathBuf> {
        let has_failed = matches!(self.outcome, Outcome::Failed(_) | Outcome::Temporary(_));
        let work_dir = self.work_dir.as_ref().filter(|_| has_failed)?;
        work_dir.keep();
        let streams = self.ending.iter().flat_map(|ending| [("stdout", &ending.stdout), ("stderr", &ending.stderr)]);
        for (name, printed) in streams.filter(|(_, printed)| !printed.text.is_empty()) {
            // The program's own files matter more, on a full disk too.
            let _ = inputs::files::write(
                work_dir.path(),
                format!("gactl-{name}.txt").as_ref(),
                printed.text.as_bytes(),
                false,
            );
        }
        Some(work_dir.path().to_owned())
    }

    /// Of a success, whose program left processes running.
    pub fn left_running(&self) -> Option<Warning> {
        let ending = self.ending.as_ref().filter(|_| matches!(self.outcome, Outcome::Ok(_)))?;
        left_running::warning(self.job.as_ref()?, ending)
    }

    fn output_tail(&self) -> String {
        let tails = self.ending.iter().flat_map(|ending| [&ending.stderr, &ending.stdout]);
        tails.map(|printed| tail(&printed.text)).find(|text| !text.is_empty()).unwrap_or_default()
    }
}

impl AttemptRunner {
    pub fn new(study: Arc<Study>, places: Places, check: RunCheck) -> Result<Self, Fault> {
        let reader = Reader::new(study.clone()).map_err(|error| Fault::setup(error.to_string()))?;
        let patterns = Patterns::new(&study.simulator).map_err(|error| Fault::setup(error.to_string()))?;
        let inputs = Inputs::new(study.clone(), places.study_dir.clone());
        let warm =
            study.simulator.warm_start.clone().map(|settings| Warm::new(settings, &places.run_dir, check.clone()));
        Ok(Self {
            study,
            places,
            check,
            inputs,
            reader,
            patterns,
            warm,
            foreground_dir: None,
            reads_after_failure: false,
            supervisor: None,
            persistent: None,
            work_root: None,
        })
    }

    pub fn attempt(&mut self, task: &Task, cancel: &Cancel, progress: &mut dyn FnMut(Progress)) -> Attempt {
        let answered = self.persistent.as_ref().map_or(0, |persistent| persistent.answered);
        let mut attempt = Attempt::not_started(Outcome::HandedBack);
        attempt.outcome = match self.carry_out(task, cancel, progress, &mut attempt) {
            Ok(outcome) => outcome,
            // Whatever made the wrapper cancel may also have ended the program.
            Err(_) if cancel.is_cancelled() => Outcome::HandedBack,
            Err(fault) => fault.outcome(attempt.output_tail()),
        };
        self.keep_or_end_persistent(&mut attempt, answered + 1);
        // A persistent program may have died of what earlier evaluations left in it, so a fresh one tries again.
        let end = attempt.ending.as_ref().map(|ending| ending.end);
        let has_died = matches!(end, Some(End::Exited(_) | End::Signalled(_) | End::Limit(Limit::Memory)));
        if answered > 0 && has_died && matches!(attempt.outcome, Outcome::Failed(_)) {
            return self.attempt(task, cancel, progress);
        }
        attempt
    }

    /// Stores a successful attempt's checkpoint files, for the warm starts of others.
    pub fn store_checkpoint(&self, task: &Task, attempt: &mut Attempt, cancel: &Cancel) {
        if let (Some(warm), Outcome::Ok(_), Some(work_dir)) = (&self.warm, &attempt.outcome, &attempt.work_dir) {
            attempt.warm_bytes = warm.store(task, &attempt.values, work_dir.path(), cancel);
            if attempt.warm_bytes.is_none() && cancel.is_cancelled() {
                attempt.outcome = Outcome::HandedBack;
            }
        }
    }

    pub fn study(&self) -> &Study {
        &self.study
    }

    pub fn study_dir(&self) -> &std::path::Path {
        &self.places.study_dir
    }

    /// Why a successful attempt would give no warm start.
    pub fn coldness(&self, attempt: &Attempt) -> Option<String> {
        let work_dir = attempt.work_dir.as_ref().filter(|_| matches!(attempt.outcome, Outcome::Ok(_)))?;
        self.warm.as_ref()?.select(&attempt.values, work_dir.path()).err()
    }

    /// Decides whether a persistent program gets another evaluation.
    fn keep_or_end_persistent(&mut self, attempt: &mut Attempt, answered: u64) {
        let Interface::Persistent { restart_after, .. } = self.study.simulator.interface else { return };
        let Some(work_dir) = &attempt.work_dir else { return };
        let Some(ending) = &attempt.ending else {
            // Unless it was only cancelled in time, something is wrong with its directory or its supervisor.
            if attempt.outcome != Outcome::HandedBack || self.supervisor.is_none() {
                self.supervisor = None;
                self.persistent = None;
            }
            return;
        };
        // A line that lacks an output may not have been the answer. The real answer would then be read as the next
        // evaluation's, so the program is restarted.
        // So it is after `fail_on` has matched, or a line in its log would fail every later evaluation.
        let is_in_step = matches!(attempt.outcome, Outcome::Ok(_))
            || self.reader.is_whole_answer(ending) && self.study.simulator.fail_on.is_none();
        attempt.program_lives_on = ending.end == End::Answered && is_in_step && restart_after != Some(answered);
        if ending.end == End::Answered && !attempt.program_lives_on {
            self.supervisor = None;
        }
        self.persistent = attempt.program_lives_on.then(|| PersistentProgram { work_dir: work_dir.clone(), answered });
    }

    fn carry_out(
        &mut self,
        task: &Task,
        cancel: &Cancel,
        progress: &mut dyn FnMut(Progress),
        attempt: &mut Attempt,
    ) -> Result<Outcome, Fault> {
        let context = Context { seed: task.seed, evaluation: task.evaluation, generation: task.generation };
        let mut parameters = task.parameters.clone();
        let neighbours = warm::detach(&mut parameters);
        let replicate = gactl_protocol::replicate::detach(&mut parameters);
        let admitted = self.study.simulator.admit(parameters, &context);
        attempt.values = admitted.map_err(|reason| Fault::counted(Cause::Rejected, reason))?;
        let (values, work_dir) = (&attempt.values, attempt.work_dir.insert(self.work_dir(task)?).path());
        attempt.written = self.inputs.write(values, &context, work_dir)?;
        let job = attempt.job.insert(self.inputs.job(values, &context, replicate, work_dir)?);
        if let Some(warm) = &mut self.warm {
            self.inputs.warm_up(job, warm.give(&neighbours, work_dir, cancel)?, values, &context)?;
        }
        if self.persistent.is_some() {
            self.reader.age(work_dir, (values, &context));
        }
        let stamps = self.reader.stamps(work_dir, (values, &context));
        let old_files = self.patterns.old_files(work_dir);
        if cancel.is_cancelled() {
            return Ok(Outcome::HandedBack);
        }
        let kills = Kills::so_far();
        let ending = &*attempt.ending.insert(self.execute(job, cancel, progress)?);
        let (simulator, study_dir) = (&self.study.simulator, &self.places.study_dir);
        let launch: &Launch = &job.steps[ending.step];
        let search_path = job.environment.iter().find(|(name, _)| name == "PATH").map(|(_, path)| path.as_str());
        let ended = EndedAttempt { simulator, study_dir, work_dir, launch, search_path, ending, kills };
        let is_out_of_time = matches!(ending.end, End::Limit(Limit::Wall | Limit::Cpu));
        // If the run counts: the limit that makes it partial, if one does.
        let counted = match ended.fault() {
            _ if ending.end == End::Cancelled => return Ok(Outcome::HandedBack),
            Some(limit) if is_out_of_time && simulator.on_timeout == OnTimeout::Partial => Ok(Some(limit)),
            Some(fault) => Err(fault),
            None => Ok(None),
        };
        let counted = counted.and_then(|limit| {
            left_running::judge(&self.study, job, ending)?;
            self.patterns.judge(work_dir, &old_files, ending, &launch.subject)?;
            Ok(limit)
        });
        if counted.is_ok() || self.reads_after_failure {
            attempt.readings = self.reader.read(work_dir, &stamps, ending, (values, &context));
            attempt.residuals = self.reader.residuals(&attempt.readings, (values, &context));
        }
        let limit = counted.map_err(|fault| ended.excuse(fault))?;
        outcome(&self.study, &attempt.readings, limit).map_err(|mut fault| {
            if let Some(Warning { cause, help }) = left_running::warning(job, ending) {
                fault.message += &format!("; also, {cause}; {help}");
            }
            ended.excuse(fault)
        })
    }

    /// A fresh directory, or that of the persistent program.
    fn work_dir(&mut self, task: &Task) -> Result<Arc<WorkDir>, Fault> {
        if let Some(persistent) = &self.persistent {
            self.patterns.age(persistent.work_dir.path());
            return Ok(persistent.work_dir.clone());
        }
        let scratch = self.study.simulator.scratch.as_deref();
        let work_dir = match (&self.foreground_dir, &mut self.work_root) {
            (Some(dir), _) => WorkDir::lent(dir.clone()),
            (None, Some(work_root)) => work_root.fresh(task.attempt)?,
            (None, absent) => absent.insert(WorkRoot::open(&self.places, scratch, &self.check)?).fresh(task.attempt)?,
        };
        self.inputs.link_and_copy(work_dir.path())?;
        Ok(work_dir.into())
    }

    /// Gives the job to the supervisor. One that was killed between attempts is replaced, which is no failure.
    fn begin(&mut self, job: &Job) -> std::io::Result<Supervisor> {
        if let Some(mut supervisor) = self.supervisor.take()
            && supervisor.begin(job).is_ok()
        {
            return Ok(supervisor);
        }
        let mut supervisor = Supervisor::start(&self.settings(), &inputs::lasting_environment(&self.places.study_dir))?;
        supervisor.begin(job)?;
        Ok(supervisor)
    }

    fn execute(&mut self, job: &Job, cancel: &Cancel, progress: &mut dyn FnMut(Progress)) -> Result<Ending, Fault> {
        let mut supervisor =
            self.begin(job).map_err(|error| Fault::node_io("cannot start the program's supervisor", &error))?;
        let started = Instant::now();
        let mut relay = |sample: &Sample| {
            let (wall_s, last_output) = (started.elapsed().as_secs_f64(), quote(&sample.last_line));
            let (outputs, time_left_s) = self.reader.interim(&sample.hits, wall_s);
            progress(Progress {
                wall_s,
                cpu_s: sample.cpu_s,
                memory_bytes: sample.memory_bytes,
                vitals: sample.vitals,
                last_output,
                outputs,
                time_left_s,
                left_running: None,
            });
        };
        let ending = supervisor.finish(cancel, &mut relay).map_err(|error| {
            Fault::node_io("the program's supervisor was killed or stopped answering, so the program was ended", &error)
        })?;
        self.supervisor = (!ending.spent).then_some(supervisor);
        Ok(ending)
    }

    fn settings(&self) -> SupervisorSettings {
        let simulator = &self.study.simulator;
        let [fail_on, expect] = self.patterns.for_supervisor();
        SupervisorSettings {
            timeout: simulator.timeout,
            cpu_limit: simulator.cpu_limit,
            stall_limit: simulator.stall_limit,
            memory_limit_bytes: simulator.memory_limit_bytes,
            grace: simulator.grace,
            startup: match simulator.interface {
                Interface::Persistent { startup, .. } => startup,
                _ => Duration::ZERO,
            },
            wanted: self.reader.wanted_in_stdout(),
            retry_on: simulator.retry_on.clone(),
            fail_on,
            expect,
            background: simulator.background,
            stdout_bytes: self.reader.stdout_bytes(),
            echoes: self.foreground_dir.is_some(),
        }
    }
}

/// After a `limit`, any output that is only recorded may be missing.
fn outcome(study: &Study, readings: &[Reading], limit: Option<Fault>) -> Result<Outcome, Fault> {
    let mut values = Vec::new();
    for (output, reading) in study.outputs.iter().zip(readings) {
        values.push(match (reading, &limit) {
            (Ok(found), _) => Some(found.value),
            (Err(fault), _) if fault.is_temporary => return Err(fault.clone()),
            (Err(_), _) if output.optional || limit.is_some() && output.is_only_recorded() => None,
            (Err(fault), Some(limit)) => {
                return Err(Fault::counted(limit.cause, format!("{}, and {}", limit.message, fault.message)));
            }
            (Err(fault), None) => return Err(fault.clone()),
        });
    }
    Ok(if limit.is_some() { Outcome::Partial(values) } else { Outcome::Ok(values) })
}
