//! Runs the simulations of `analyze --confirm` on this machine, apart from the run and its journal.

use super::document::{Class, Insight, NamedConfirmation};
use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use crate::query::Filter;
use crate::signals::Interruption;
use gactl_analysis::{Probe, confirm};
use gactl_controller::journal::{Tuple, TupleStatus};
use gactl_protocol::attempt::{self, AttemptId, Cause, Task};
use gactl_protocol::time::Timestamp;
use gactl_search::Evaluation;
use gactl_simwrap::program::{Cancel, Places, Program};
use gactl_study::{Context, EvaluationId, Generation, IndividualId, Study};
use indicatif::ProgressBar;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

pub struct Laboratory {
    study: Arc<Study>,
    programs: Vec<Program>,
    interruption: Interruption,
    /// Probes are numbered on from the run's evaluations.
    last_evaluation: u64,
    /// Last, so that the programs end before it is removed.
    _scratch: tempfile::TempDir,
}

impl Laboratory {
    pub fn open(project: &Project, study: Arc<Study>, workers: usize, last_evaluation: u64) -> Outcome<Self> {
        let (scratch, interruption) = (project.scratch("confirm")?, Interruption::listen()?);
        let program = |worker: usize| {
            let work_root = scratch.path().join(format!("work-{worker}"));
            Program::new(
                study.clone(),
                Places { study_dir: project.dir.clone(), run_dir: scratch.path().into(), work_root },
            )
        };
        let programs = (0..workers).map(program).collect();
        Ok(Self { study, programs, interruption, last_evaluation, _scratch: scratch })
    }

    /// Adds a confirmation to every rule. `typical_s` is how long one simulation takes.
    pub fn confirm(&mut self, insight: &mut Insight, samples: usize, typical_s: f64) -> Outcome {
        let rules = insight.extreme.iter().chain(&insight.crashes).flat_map(|class| &class.rules);
        let planned: usize = rules.map(|rule| samples * (1 + rule.conditions.len())).sum();
        if planned == 0 {
            return Ok(());
        }
        say!(
            "Testing the rules with about {} on {}. At the run's pace that takes {}.",
            format::count(planned, "simulation"),
            format::count(self.programs.len(), "worker"),
            format::duration(planned as f64 * typical_s / self.programs.len().min(samples) as f64),
        );
        let progress = ProgressBar::new(planned as u64);
        let mut classes = insight.extreme.iter_mut().chain(&mut insight.crashes);
        let outcome = classes.try_for_each(|class| self.confirm_class(class, samples, &progress));
        progress.finish_and_clear();
        outcome
    }

    fn confirm_class(&mut self, class: &mut Class, samples: usize, progress: &ProgressBar) -> Outcome {
        let study = self.study.clone();
        let filter = class.output.as_ref().map(|_| Filter::parse("--extreme", &class.condition, &study)).transpose()?;
        // As in the analysis, a crash is neither extreme nor the opposite.
        let judge = |tuple: Option<Tuple>| match (tuple, &filter) {
            (Some(tuple), None) => Ok(Some(tuple.is_failed())),
            (Some(tuple), Some(filter)) if !tuple.is_failed() => filter.matches(&tuple).map(Some),
            _ => Ok(None),
        };
        for named in &mut class.rules {
            let seed = study.search.seed.wrapping_add(self.last_evaluation);
            let simulate = |probes: &[Probe]| self.simulate(probes, progress)?.into_iter().map(judge).collect();
            let confirmation = confirm::<CommandError>(&study.space, &named.rule, samples, seed, simulate)?;
            named.confirmation = Some(NamedConfirmation::new(&study.space, &confirmation));
        }
        Ok(())
    }

    fn simulate(&mut self, probes: &[Probe], progress: &ProgressBar) -> Outcome<Vec<Option<Tuple>>> {
        let (study, cancel, first) = (&*self.study, &self.interruption.cancel, self.last_evaluation + 1);
        self.last_evaluation += probes.len() as u64;
        let next = AtomicUsize::new(0);
        let work = |program: &mut Program| {
            let mut done = Vec::new();
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && let Some(Probe { point, seed }) = probes.get(index).cloned()
                && !cancel.is_cancelled()
            {
                let number = first + index as u64;
                let (id, individual) = (EvaluationId(number), IndividualId(number));
                let evaluation = Evaluation { id, generation: Generation(1), individual, point, seed, origin: None };
                done.push((index, evaluate(study, program, &evaluation, cancel)));
                progress.inc(1);
            }
            done
        };
        let mut done: Vec<_> = thread::scope(|scope| {
            let workers: Vec<_> = self.programs.iter_mut().map(|program| scope.spawn(|| work(program))).collect();
            workers.into_iter().flat_map(|worker| worker.join().expect("a worker does not panic")).collect()
        });
        self.interruption.outcome()?;
        done.sort_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, tuple)| tuple).collect()
    }
}

/// Retries as the run does. `None` if the study's requirements reject the point, or the attempt was ended.
fn evaluate(study: &Study, program: &mut Program, evaluation: &Evaluation, cancel: &Cancel) -> Outcome<Option<Tuple>> {
    let Evaluation { id, generation, seed, .. } = *evaluation;
    let parameters = study.space.values(&evaluation.point);
    if study.simulator.admit(parameters.clone(), &Context { seed, evaluation: id, generation }).is_err() {
        return Ok(None);
    }
    let task = Task { attempt: AttemptId(0, id.0), evaluation: id, generation, seed, parameters };
    let mut attempts = 0;
    loop {
        attempts += 1;
        let report = program.try_out(&task, cancel).report;
        let (status, outputs) = match report.outcome {
            attempt::Outcome::Ok(outputs) => (TupleStatus::Ok, outputs),
            attempt::Outcome::Partial(outputs) => (TupleStatus::Partial, outputs),
            attempt::Outcome::HandedBack => return Ok(None),
            attempt::Outcome::Failed(failure) if !is_this_machines(failure.cause) => {
                match attempts < study.simulator.attempts {
                    true => continue,
                    false => (TupleStatus::Failed, Vec::new()),
                }
            }
            attempt::Outcome::Failed(failure) | attempt::Outcome::Temporary(failure) => {
                let cause = format!("the program cannot run here now: {}", format::printable(&failure.message));
                return Err(CommandError::failed(cause).hint(format!("`{}` tries one evaluation", gactl("check"))));
            }
        };
        let tuple = Tuple::new(evaluation, status, outputs, Timestamp::default());
        return Ok(Some(Tuple { attempts, wall_s: report.wall_s, cpu_s: report.cpu_s, ..tuple }));
    }
}

/// Such a failure must not pass for a crash. 126 and 127 are the shell's, for a program that it cannot start.
fn is_this_machines(cause: Cause) -> bool {
    matches!(cause, Cause::Setup | Cause::DiskFull | Cause::Exit(126 | 127))
}
