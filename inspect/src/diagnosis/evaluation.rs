//! Why an evaluation has the result that it has, or none yet.

use super::{Diagnosis, Finding, of_search, of_simulator};
use crate::format;
use crate::history::{EvaluationHistory, EvaluationState};
use crate::limits;
use crate::view::RunView;
use gactl_controller::journal::{EvaluationResult, ResultStatus};
use gactl_protocol::attempt::Failure;
use gactl_study::format_size;

const LINES_QUOTED: usize = 3;

/// How it stands now, then one finding for each other cause of failure and each lost attempt. Never empty.
pub fn of_evaluation(view: &RunView, history: &EvaluationHistory) -> Vec<Finding> {
    let mut findings = vec![match &history.state {
        EvaluationState::Result(result) => of_result(view, result),
        EvaluationState::Cancelled => {
            Finding::normal(Diagnosis::Cancelled, "the search came to need it no more, so it has no result")
        }
        EvaluationState::Open => of_open(view, history),
    }];
    let deciding = history.result().and_then(|result| result.failure.as_ref());
    let mut reported: Vec<&Failure> = deciding.into_iter().collect();
    for failed in &history.failures {
        if reported.iter().all(|failure| failure.cause != failed.failure.cause) {
            let cause = format!("attempt {} on {}: {}", failed.attempt, failed.simulator, failed.failure.message);
            findings.push(
                Finding::normal(Diagnosis::of_failure(failed.failure.cause), cause)
                    .with_evidence(failure_evidence(&failed.failure)),
            );
            reported.push(&failed.failure);
        }
    }
    findings.extend(history.losses.iter().map(|loss| {
        let counted = if loss.counted {
            "that counts against `reassignments`"
        } else {
            "many died together, so that does not count"
        };
        Finding::normal(
            Diagnosis::Silent,
            format!("{} died on {} during attempt {}", loss.simulator, loss.host, loss.attempt),
        )
        .with_evidence([counted.to_owned()])
        .advise(&format!("explain {}", loss.simulator), "tells what became of it")
    }));
    findings
}

fn of_result(view: &RunView, result: &EvaluationResult) -> Finding {
    let outputs = view.manifest.study.outputs.iter().zip(&result.outputs);
    let outputs: Vec<String> =
        outputs.map(|(output, value)| format!("{} = {}", output.name, format::maybe_number(*value))).collect();
    let outputs = outputs.join(", ");
    let cost = result.simulator.as_ref().zip(result.host.as_ref()).map(|(simulator, host)| {
        let (wall, cpu) = (format::duration(result.wall_s), format::duration(result.cpu_s));
        let memory =
            (result.peak_memory_bytes > 0).then(|| format!(" and {} of memory", format_size(result.peak_memory_bytes)));
        format!("it ran on {simulator} ({host}) for {wall}, with {cpu} of CPU{}", memory.unwrap_or_default())
    });
    let is_ranked_last = result.outputs.iter().all(Option::is_none);
    let default =
        format!("it has the default fitness: {}", if is_ranked_last { "it is ranked last" } else { &outputs });
    let broken = limits::describe_broken(&view.manifest.study.outputs, &result.outputs).filter(|_| !result.is_failed());
    let infeasible = broken.map(|broken| format!("it is infeasible: {broken}"));
    match (result.cached_from, &result.failure) {
        (Some(original), _) => {
            let (diagnosis, fitness) =
                if result.is_failed() { (Diagnosis::Failed, default) } else { (Diagnosis::Finished, outputs) };
            Finding::normal(diagnosis, format!("it repeats the point of evaluation {original}, and was not simulated"))
                .with_evidence([fitness])
                .with_evidence(infeasible)
                .advise(&format!("explain {original}"), "tells of that one")
        }
        (None, Some(failure)) if result.is_rejected() => Finding::problem(Diagnosis::Rejected, failure.message.clone())
            .with_evidence([format!("the program was not run, and {default}")])
            .advise(
                &format!("replay {}", result.evaluation),
                "runs it here, once --set has made it meet the requirement",
            ),
        (None, Some(failure)) => Finding::problem(Diagnosis::of_failure(failure.cause), failure.message.clone())
            .with_evidence([format!("after {} {default}", format::count(result.attempts, "attempt"))])
            .with_evidence(cost)
            .with_evidence(failure_evidence(failure))
            .advise(&format!("replay {}", result.evaluation), "runs it here; --debug does so in a debugger"),
        (None, None) => {
            let is_partial = result.status == ResultStatus::Partial;
            Finding::normal(Diagnosis::Finished, outputs)
                .with_evidence(infeasible)
                .with_evidence(
                    is_partial.then(|| "a limit ended it, and these are the last outputs that it reported".to_owned()),
                )
                .with_evidence(cost)
        }
    }
}

fn failure_evidence(failure: &Failure) -> impl Iterator<Item = String> {
    let lines = format::last_lines(&failure.stderr, LINES_QUOTED)
        .into_iter()
        .map(|line| format!("it printed `{}`", line.trim()));
    lines.chain(failure.kept.iter().map(|kept| format!("its files are in run/{kept}")))
}

fn of_open(view: &RunView, history: &EvaluationHistory) -> Finding {
    let holders = view.simulators.iter().filter(|simulator| {
        simulator.state.is_alive() && simulator.assignment().is_some_and(|given| given.evaluation == history.evaluation)
    });
    if let Some(simulator) = holders.into_iter().next() {
        return of_simulator(view, simulator).swap_remove(0).with_evidence([format!("it is with {}", simulator.name)]);
    }
    let is_setback = |simulator: &&crate::view::SimulatorView| {
        let mishap = simulator.status.as_ref().and_then(|status| status.state.mishap.as_ref());
        mishap.is_some_and(|mishap| mishap.is_temporary && mishap.evaluation == history.evaluation)
    };
    let setbacks = view.simulators.iter().filter(is_setback).flat_map(|simulator| of_simulator(view, simulator));
    let mut setbacks = setbacks
        .filter(|finding| matches!(finding.diagnosis, Diagnosis::Licence | Diagnosis::Retrying | Diagnosis::DiskFull));
    match of_search(view) {
        search if search.needs_attention || search.diagnosis == Diagnosis::Finished => {
            search.with_evidence(["the evaluation has no result, and no live simulator has it".to_owned()])
        }
        search => setbacks.next().unwrap_or_else(|| {
            Finding::normal(Diagnosis::Pending, "it is in the queue, or waits for the result of the same point")
                .with_evidence([search.cause])
        }),
    }
}
