//! Whether an `external` search waits for its generator.

use super::{Diagnosis, Finding};
use crate::format;
use crate::view::{RunView, SimulatorState};
use gactl_study::format_duration;

const LINES_OF_STDERR: usize = 6;
/// An answer that has taken this long needs attention.
const LONG_S: f64 = 30.0;

/// For a generator that has failed, and has given no new answer since.
pub(super) fn failing(view: &RunView) -> Option<Finding> {
    let status = view.summary.generator.as_ref()?;
    let failure = status.failure.as_ref()?;
    let times = if status.failures > 1 { format!(" {} times in a row", status.failures) } else { String::new() };
    let cause = format!("the generator failed{times}: it {}", format::line(&failure.summary()));
    let finding = Finding::problem(Diagnosis::Generator, cause)
        .with_evidence(printed(&failure.stderr))
        .with_evidence(status.repeating.map(repeating))
        .with_evidence([
            "it is started again after ever longer waits; mend it, and the search goes on by itself".into()
        ]);
    Some(finding.advise("events --kind generator", "shows each failure"))
}

/// For simulators that have no work because the generator has yet to answer.
pub(super) fn slow(view: &RunView) -> Option<Finding> {
    let (summary, settings) = (&view.summary, view.manifest.study.search.algorithm.external()?);
    let status = summary.generator.as_ref()?;
    let waiting_s = status.waiting_s.filter(|_| summary.pending == 0 && view.count(SimulatorState::Available) > 0)?;
    let cause = match status.repeating {
        Some(progress) => repeating(progress),
        None => format!("the generator has been at its next point for {}", format::duration(waiting_s)),
    };
    let finding = Finding::normal(Diagnosis::Generator, cause + &last_line(&status.stderr))
        .with_evidence(status.last_answer_s.map(|took| format!("its last answer took {}", format::duration(took))))
        .with_evidence(summary.usual_s.map(|usual| format!("an evaluation usually takes {}", format::duration(usual))))
        .with_evidence([format!("`generator_timeout` ends it after {}", format_duration(settings.generator_timeout))])
        .with_evidence(printed(&status.stderr));
    Some(Finding { needs_attention: waiting_s >= LONG_S, ..finding })
}

fn repeating((done, all): (usize, usize)) -> String {
    format!("the generator was restarted, and has repeated {done} of its {} so far", format::count(all, "answer"))
}

fn last_line(stderr: &str) -> String {
    format::last_lines(stderr, 1)
        .first()
        .map(|line| format!(", after `{}`", format::line(line.trim())))
        .unwrap_or_default()
}

fn printed(stderr: &str) -> impl Iterator<Item = String> {
    format::last_lines(stderr, LINES_OF_STDERR).into_iter().map(|line| format!("it printed: {}", format::line(line)))
}
