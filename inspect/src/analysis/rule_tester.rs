//! Runs the simulations of `analyze --confirm` on this machine, apart from the run and its journal.

use super::document::{Class, NamedConfirmation, RunAnalysis};
use crate::error::{Error, Result};
use crate::format;
use crate::project::gactl;
use crate::query::Filter;
use gactl_analysis::{Probe, confirm};
use gactl_controller::blame::RetryRules;
use gactl_controller::journal::{EvaluationResult, ResultStatus};
use gactl_protocol::attempt::{self, AttemptId, Cause, Failure, Task};
use gactl_protocol::pace;
use gactl_protocol::time::Timestamp;
use gactl_search::Evaluation;
use gactl_simwrap::program::{Cancel, Places, Program};
use gactl_study::{Context, EvaluationId, Generation, IndividualId, Study};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

pub struct RuleTester<'a> {
    study: Arc<Study>,
    /// One for each worker.
    programs: Vec<Program>,
    cancel: &'a Cancel,
    /// The simulations are numbered on from the run's evaluations.
    last_evaluation: u64,
}

/// Called after each simulation, from the worker's thread.
type OnProgress<'a> = &'a (dyn Fn() + Sync);

impl<'a> RuleTester<'a> {
    /// The programs work under `scratch`.
    pub fn new(
        study: Arc<Study>,
        study_dir: &Path,
        scratch: &'a Path,
        workers: usize,
        last_evaluation: EvaluationId,
        cancel: &'a Cancel,
    ) -> Self {
        let program = |worker: usize| {
            let work_root = scratch.join(format!("work-{worker}"));
            Program::new(study.clone(), Places { study_dir: study_dir.into(), run_dir: scratch.into(), work_root })
        };
        let programs = (0..workers).map(program).collect();
        Self { study, programs, cancel, last_evaluation: last_evaluation.0 }
    }

    /// About how many simulations [`Self::confirm`] runs: `samples` for each rule, and again for each condition.
    pub fn simulations_needed(analysis: &RunAnalysis, samples: usize) -> usize {
        analysis.rules().map(|rule| samples * (1 + rule.conditions.len())).sum()
    }

    /// Adds a confirmation to every rule.
    pub fn confirm(&mut self, analysis: &mut RunAnalysis, samples: usize, on_progress: OnProgress) -> Result {
        for class in analysis.extreme.iter_mut().chain(&mut analysis.crashes) {
            self.confirm_class(class, samples, on_progress)?;
        }
        Ok(())
    }

    fn confirm_class(&mut self, class: &mut Class, samples: usize, on_progress: OnProgress) -> Result {
        let study = self.study.clone();
        let is_about_crashes = class.output.is_none();
        let extreme = if is_about_crashes { None } else { Some(Filter::parse("--extreme", &class.condition, &study)?) };
        // Whether a simulation is in the class, if it tells. As in the analysis, a crash is neither extreme nor the
        // opposite.
        let is_in_class = |result: Option<EvaluationResult>| match (result, &extreme) {
            (Some(result), None) => Ok(Some(result.is_failed())),
            (Some(result), Some(extreme)) if !result.is_failed() => extreme.matches(&result).map(Some),
            _ => Ok(None),
        };
        for named in &mut class.rules {
            let seed = study.search.seed.wrapping_add(self.last_evaluation);
            let simulate =
                |probes: &[Probe]| self.simulate(probes, on_progress)?.into_iter().map(is_in_class).collect();
            let confirmation = confirm::<Error>(&study.space, &named.rule, samples, seed, simulate)?;
            named.confirmation = Some(NamedConfirmation::new(&study.space, &confirmation));
        }
        Ok(())
    }

    /// The results are in the order of the probes.
    fn simulate(&mut self, probes: &[Probe], on_progress: OnProgress) -> Result<Vec<Option<EvaluationResult>>> {
        let (study, cancel) = (&*self.study, self.cancel);
        let first_number = self.last_evaluation + 1;
        self.last_evaluation += probes.len() as u64;
        let next_index = AtomicUsize::new(0);
        let work = |program: &mut Program| {
            let mut done = Vec::new();
            while !cancel.is_cancelled() {
                let index = next_index.fetch_add(1, Ordering::Relaxed);
                let Some(Probe { point, seed }) = probes.get(index).cloned() else { break };
                let point = study.rounded(point);
                let number = first_number + index as u64;
                let (id, individual) = (EvaluationId(number), IndividualId(number));
                let evaluation = Evaluation { id, generation: Generation(1), individual, point, seed, origin: None };
                done.push((index, evaluate(study, program, &evaluation, cancel)));
                on_progress();
            }
            done
        };
        let mut done: Vec<_> = thread::scope(|scope| {
            let workers: Vec<_> = self.programs.iter_mut().map(|program| scope.spawn(|| work(program))).collect();
            workers.into_iter().flat_map(|worker| worker.join().expect("a worker does not panic")).collect()
        });
        if cancel.is_cancelled() {
            return Err(Error::Cancelled);
        }
        done.sort_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }
}

/// Retries by the controller's rules. `None` if the study's requirements reject the point, or the attempt was ended.
fn evaluate(
    study: &Study,
    program: &mut Program,
    evaluation: &Evaluation,
    cancel: &Cancel,
) -> Result<Option<EvaluationResult>> {
    let Evaluation { id, generation, seed, .. } = *evaluation;
    let parameters = study.space.values(&evaluation.point);
    if study.simulator.admit(parameters.clone(), &Context { seed, evaluation: id, generation }).is_err() {
        return Ok(None);
    }
    let task = Task { attempt: AttemptId(0, id.0), evaluation: id, generation, seed, parameters };
    let rules = RetryRules::new(study);
    let (mut attempts, mut postponements) = (1, 0);
    loop {
        let report = program.try_out(&task, cancel).report;
        let (status, outputs) = match report.outcome {
            attempt::Outcome::Ok(outputs) => (ResultStatus::Ok, outputs),
            attempt::Outcome::Partial(outputs) => (ResultStatus::Partial, outputs),
            attempt::Outcome::HandedBack => return Ok(None),
            attempt::Outcome::Failed(failure) | attempt::Outcome::Temporary(failure)
                if is_fault_of_this_machine(failure.cause) =>
            {
                return Err(cannot_run_here(&failure));
            }
            attempt::Outcome::Failed(_) if attempts < rules.attempts => {
                attempts += 1;
                continue;
            }
            attempt::Outcome::Failed(_) => (ResultStatus::Failed, Vec::new()),
            attempt::Outcome::Temporary(failure) => {
                // No control is run here, so nothing shows that the point is to blame: it never counts as a crash.
                postponements += 1;
                if postponements >= rules.postponements_allowed(0.0) {
                    return Err(cannot_run_here(&failure));
                }
                if pace::wait_until(rules.pause_after(postponements), || Result::<_>::Ok(cancel.is_cancelled()))? {
                    return Ok(None);
                }
                continue;
            }
        };
        let result = EvaluationResult::new(evaluation, status, outputs, Timestamp::default());
        return Ok(Some(EvaluationResult { attempts, wall_s: report.wall_s, cpu_s: report.cpu_s, ..result }));
    }
}

fn cannot_run_here(failure: &Failure) -> Error {
    Error::failed(format!("the program cannot run here now: {}", format::printable(&failure.message)))
        .hint(format!("`{}` tries one evaluation", gactl("check")))
}

/// Such a failure must not pass for a crash. 126 and 127 are the shell's, for a program that it cannot start.
fn is_fault_of_this_machine(cause: Cause) -> bool {
    matches!(cause, Cause::Setup | Cause::DiskFull | Cause::Exit(126 | 127))
}
