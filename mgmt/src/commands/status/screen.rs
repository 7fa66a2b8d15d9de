//! `gactl status` on one screen, however many simulators there are.

use crate::format;
use crate::project::gactl;
use crate::terminal;
use gactl_inspect::diagnosis::{self, AttentionItem, Diagnosis};
use gactl_inspect::view::{ControllerState, RunView, SimulatorState};

/// A headline, a cause and a command.
const ITEM_ROWS: usize = 3;

/// The room for output.
#[derive(Clone, Copy)]
pub struct Size {
    pub rows: usize,
    columns: usize,
}

impl Size {
    /// A row is left for the prompt. A file or a pipe has no limits.
    pub fn of_stdout() -> Self {
        match rustix::termios::tcgetwinsize(std::io::stdout()) {
            Ok(size) if size.ws_row > 1 && size.ws_col > 1 => {
                Self { rows: usize::from(size.ws_row) - 1, columns: size.ws_col.into() }
            }
            _ => Self { rows: usize::MAX, columns: usize::MAX },
        }
    }

    pub fn fit(self, line: &str) -> String {
        match line.chars().nth(self.columns) {
            Some(_) => line.chars().take(self.columns - 1).chain(['…']).collect(),
            None => line.to_owned(),
        }
    }
}

pub fn draw(view: &RunView, size: Size) -> String {
    let mut text =
        format::table(overview(view).into_iter().map(|(label, value)| [label.to_owned(), format::line(&value)]));
    let items = diagnosis::attention(view);
    text.extend((!items.is_empty()).then_some('\n'));
    let room = size.rows.saturating_sub(text.lines().count());
    let shown = if items.len() * ITEM_ROWS <= room { items.len() } else { room.saturating_sub(1) / ITEM_ROWS };
    text.extend(items[..shown].iter().map(item));
    if shown < items.len() {
        let titles: Vec<&str> = items[shown..].iter().map(|item| item.finding.diagnosis.title()).collect();
        text += &format!("! `{}` has {} more: {}\n", gactl("explain"), titles.len(), titles.join(", "));
    }
    text.lines().map(|line| size.fit(line) + "\n").collect()
}

fn overview(view: &RunView) -> Vec<(&'static str, String)> {
    let summary = &view.summary;
    let of = |limit: Option<u64>| limit.map(|limit| format!(" of {limit}")).unwrap_or_default();
    let mut evaluations = format!("{}{}", summary.evaluations.total(), of(summary.evaluations_planned));
    if summary.evaluations.total() > 0 {
        evaluations += &format!(": {}", format::statuses(summary));
    }
    let mut time = format::duration(summary.elapsed_s) + if view.is_finished() { " in all" } else { " so far" };
    if let Some(left) = summary.remaining_s.filter(|_| view.has_controller()) {
        time += &format!(", about {} left", format::duration(left));
    }
    // A limit that is lowered does not cut short the generation under way.
    let generations_limit = summary.generations_limit.map(|limit| limit.max(summary.generations_completed).into());
    let has_generations = format::counts_generations(&view.manifest.study, summary)
        && (summary.generations_completed > 0 || !view.is_finished());
    let generations = format!("{}{}", summary.generations_completed, of(generations_limit));
    let mut rows = vec![("Controller", controller(view))];
    rows.extend(has_generations.then_some(("Generations", generations)));
    rows.extend([("Evaluations", evaluations), ("Best", best(view)), ("Time", time), ("Simulators", simulators(view))]);
    rows.extend(super::jobs::rows(&view.queue));
    rows.extend(view.kinds().iter().flat_map(terminal::kinds::overview));
    let steered = summary.steering.course.describe(&view.manifest.study);
    rows.extend((!steered.is_empty()).then(|| ("Steered", steered.join("; "))));
    let search = diagnosis::of_search(view);
    let is_waiting = !search.needs_attention && !matches!(search.diagnosis, Diagnosis::Working | Diagnosis::Finished);
    rows.extend(is_waiting.then_some(("Waiting", search.cause)));
    rows
}

fn controller(view: &RunView) -> String {
    let ending = view.summary.describe_ending().map(|ending| format!(": {ending}")).unwrap_or_default();
    match (view.controller, &view.lease) {
        (ControllerState::Running, Some(lease)) => format!("running as {}", lease.state),
        (ControllerState::Dead, Some(lease)) => format!("dead: last seen {}", view.ago(Some(lease.written.at))),
        (ControllerState::Finished, _) => format!("finished{ending}"),
        (ControllerState::Stopped, _) => format!("stopped{ending}"),
        _ => format!("none{ending}"),
    }
}

fn simulators(view: &RunView) -> String {
    let counts = format::tally(&SimulatorState::ALL.map(|state| (view.count(state), state.as_str())));
    match view.summary.utilisation {
        _ if counts.is_empty() => "none yet".to_owned(),
        Some(share) => format!("{counts}; utilisation {:.0}%", share * 100.0),
        None => counts,
    }
}

fn best(view: &RunView) -> String {
    let goal = view.manifest.study.outputs.iter().find(|output| output.goal.is_some());
    let (Some(best), Some(goal)) = (view.summary.best, goal) else { return "none yet".to_owned() };
    let remark = if best.feasible { "" } else { ", which misses the constraints" };
    let failures = crate::terminal::replicates::failures_of(&best).map(|failures| format!("; {failures}"));
    let remark = format!("{remark}{}", failures.unwrap_or_default());
    let equal = if view.summary.all_equal { "; all results are equal" } else { "" };
    let front = view.summary.hypervolume.map(|volume| format!("; hypervolume {}", format::number(volume)));
    format!(
        "{} = {} (evaluation {}{remark}){}{equal}",
        goal.name,
        format::number(best.fitness),
        best.evaluation,
        front.unwrap_or_default()
    )
}

fn item(item: &AttentionItem) -> String {
    let mut text = format!("! {}\n  {}\n", terminal::findings::headline(item), format::line(&item.finding.cause));
    match (&item.finding.advice, item.simulators.as_slice()) {
        (_, [first, _, ..]) => {
            let listing = gactl(&format!("status --diagnosis {}", item.finding.diagnosis.name()));
            text += &format!("  `{}`; `{listing}` lists all\n", gactl(&format!("explain {first}")));
        }
        (Some(advice), _) => text += &format!("  `{}` {}\n", advice.command, advice.purpose),
        (None, _) => {}
    }
    text
}
