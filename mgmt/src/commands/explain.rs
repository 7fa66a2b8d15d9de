//! `gactl explain`.

use crate::error::Outcome;
use crate::format;
use crate::output::print;
use crate::project::{Project, gactl};
use crate::terminal::{self, findings};
use gactl_inspect::diagnosis::{self, AttentionItem, Diagnosis, Finding};
use gactl_inspect::failures::{self, FailureGroup};
use gactl_inspect::history::EvaluationHistory;
use gactl_inspect::timeline::{self, Timeline, TimelineEntry};
use gactl_inspect::view::{RunView, SimulatorView};
use gactl_protocol::layout::{EVENTS_LOG, LOCK_LOG, SimulatorName};
use gactl_search::Origin;
use gactl_study::EvaluationId;
use serde_json::{Value, json};

const EVENTS_SHOWN: usize = 10;
const CAUSES_SHOWN: usize = 3;
const PARAMETERS_SHOWN: usize = 12;

/// Say what the search is waiting for, or why a simulator or an evaluation is as it is
///
/// It reads only the run directory, so it works from any host, with or without a live controller.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl explain\n  gactl explain node7-1\n  gactl explain 412")]
pub struct Args {
    /// A simulator's name or an evaluation's number [default: the search]
    #[arg(value_name = "SIMULATOR|EVALUATION")]
    subject: Option<SimulatorName>,
    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

struct Explanation {
    text: String,
    json: Value,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let view = RunView::read(&project)?.with_queue(&project);
    crate::newer::warn_of_simulators(&view);
    let Some(subject) = args.subject else { return show(&[of_search(&project, &view)?], args.json) };
    let simulator = view.select(std::slice::from_ref(&subject)).map(|found| of_simulator(&project, &view, found[0]));
    let not_started =
        |finding| compose(&format!("Simulator {subject} has not started"), &[finding], [].into_iter(), "");
    let simulator = simulator.or_else(|unknown| diagnosis::of_queued(&view, &subject).map(not_started).ok_or(unknown));
    let evaluation = subject.as_str().parse().ok().map(|number| of_evaluation(&project, &view, EvaluationId(number)));
    match (simulator, evaluation) {
        // Simulators are often named by their place in an array job.
        (Ok(simulator), Some(Ok(evaluation))) => show(&[simulator, evaluation], args.json),
        (Ok(only), _) | (_, Some(Ok(only))) => show(&[only], args.json),
        (_, Some(Err(error))) => Err(error),
        (Err(error), None) => Err(error.into()),
    }
}

fn show(explanations: &[Explanation], as_json: bool) -> Outcome {
    let texts = explanations.iter().map(|each| if as_json { format!("{:#}", each.json) } else { each.text.clone() });
    Ok(print(&texts.collect::<Vec<_>>().join("\n"))?)
}

fn of_search(project: &Project, view: &RunView) -> Outcome<Explanation> {
    let (finding, mut items) = (diagnosis::of_search(view), diagnosis::attention(view));
    let groups = failures::group_by_cause(&*project.host, &project.lineage(None)?, None)?;
    let json = json!({"findings": [finding], "attention": items});
    let mut text = findings::describe(&finding);
    let is_held =
        |item: &&AttentionItem| item.finding.diagnosis == Diagnosis::Queued && item.finding.cause != finding.cause;
    text.extend(items.iter().find(is_held).map(|held| format!("\n{}", findings::describe(&held.finding))));
    items.retain(|item| !item.simulators.is_empty());
    for item in items {
        text +=
            &format!("\n{}\n  {}: {}", findings::headline(&item), item.simulators[0], findings::details(&item.finding));
    }
    let (rejected, groups): (Vec<_>, Vec<_>) = groups.into_iter().partition(FailureGroup::is_rejected);
    if !rejected.is_empty() {
        let points = format::count(rejected.iter().map(|group| group.failed.len()).sum::<usize>(), "point");
        text += &format!("\n`require` has rejected {points}. `{}` shows why.\n", gactl("failures"));
    }
    if !groups.is_empty() {
        text += &format!("\nFailures have {}:\n", format::count(groups.len(), "cause"));
        for group in groups.iter().take(CAUSES_SHOWN) {
            let last_line = format::last_lines(&group.failure.stderr, 1).concat();
            text += &format!("  - {}\n{}", terminal::failures::headline(group), format::indent(&last_line, "    | "));
        }
        text += &format!("  `{}` shows them in full\n", gactl("failures"));
    }
    Ok(Explanation { text, json })
}

fn of_simulator(project: &Project, view: &RunView, simulator: &SimulatorView) -> Explanation {
    let (name, findings) = (&simulator.name, diagnosis::of_simulator(view, simulator));
    let mut title = format!("Simulator {name} ({})", simulator.state.as_str());
    if let Some(status) = simulator.status.as_ref().map(|status| &status.state) {
        title += &format!(": {}, incarnation {}", status.owner, status.mark.incarnation);
        title.extend(status.job.iter().map(|job| format!(", {} job {}", job.scheduler, job.id)));
    }
    let mut timeline = Timeline::new(&project.run, &[EVENTS_LOG, LOCK_LOG]);
    timeline.include(name);
    let events = timeline.read().filter(|entry| entry.simulator() == Some(name.as_str()));
    let mut explanation = compose(&format::line(&title), &findings, events, &format!("--simulator {name}"));
    explanation.json["simulator"] = json!(name);
    explanation
}

fn of_evaluation(project: &Project, view: &RunView, evaluation: EvaluationId) -> Outcome<Explanation> {
    let lineage = project.lineage(None)?;
    let history = EvaluationHistory::read(project, &lineage, evaluation)?;
    let mut title = format!("Evaluation {evaluation}");
    if let Some(result) = history.result() {
        let values = lineage.tip().study.space.values(&result.point);
        let values = values.iter().map(|(name, value)| format!("{name} = {}", format::cell(value)));
        title.extend(result.origin.map(|origin| match origin {
            Origin::Added => ", added by an operator".to_owned(),
            Origin::Replicate(of) => format!(", a replicate of {of}"),
            Origin::Rerun { of, number } => format!(", run {number} of the point of {of}"),
            Origin::Confirmation { of, .. } => format!(", a fresh run that confirms {of}"),
        }));
        let (generation, seed) = (result.generation, result.seed);
        title += &format!(", generation {generation}, seed {seed}: {}", format::some_of(values, PARAMETERS_SHOWN));
    }
    // The controller's log names the simulators whose logs tell the rest.
    let is_about = |entry: &TimelineEntry| entry.line.evaluation == Some(evaluation);
    let mut timeline = Timeline::new(&project.run, &[EVENTS_LOG]);
    let logged = Timeline::new(&project.run, &[EVENTS_LOG]).read().filter(is_about).collect::<Vec<_>>();
    let logged = logged.iter().filter_map(|entry| entry.simulator()?.parse().ok());
    let journalled = history.failures.iter().map(|failed| failed.simulator.clone());
    logged.chain(journalled).for_each(|name| timeline.include(&name));
    let findings = diagnosis::of_evaluation(view, &history);
    let mut explanation =
        compose(&title, &findings, timeline.read().filter(is_about), &format!("--evaluation {evaluation}"));
    explanation.json["evaluation"] = json!(evaluation);
    Ok(explanation)
}

/// `filter` is that with which `gactl events` shows all the events.
fn compose(
    title: &str,
    findings: &[Finding],
    events: impl Iterator<Item = TimelineEntry>,
    filter: &str,
) -> Explanation {
    let mut count = 0;
    let events = timeline::last(events.inspect(|_| count += 1), EVENTS_SHOWN);
    let mut text = format!("{title}\n");
    text.extend(findings.iter().map(|finding| format!("\n{}", findings::describe(finding))));
    text += &match count {
        0 => "\nThe logs hold nothing about it.\n".to_owned(),
        1..=EVENTS_SHOWN => "\nHistory (UTC):\n".to_owned(),
        _ => format!("\nRecent history (UTC; `{}` has more):\n", gactl(&format!("events {filter}"))),
    };
    text.extend(events.iter().map(|entry| format!("  {}\n", terminal::events::describe_briefly(entry))));
    Explanation {
        text,
        json: json!({"findings": findings, "history": events.iter().map(TimelineEntry::json).collect::<Value>()}),
    }
}
