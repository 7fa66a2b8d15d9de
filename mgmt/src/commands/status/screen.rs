//! `gactl status` for people.

use crate::format;
use crate::project::gactl;
use crate::view::{ControllerState, RunView, SimulatorState, SimulatorView};
use gactl_jobs::queue::Queue;
use gactl_protocol::signals::Activity;
use gactl_protocol::time::Timestamp;

pub fn draw(view: &RunView, queue: &Queue) -> String {
    let summary = &view.summary;
    let of = |limit: Option<u64>| limit.map(|limit| format!(" of {limit}")).unwrap_or_default();
    let mut evaluations = format!("{}{}", summary.evaluations.total(), of(summary.evaluations_planned));
    if summary.evaluations.total() > 0 {
        evaluations += &format!(": {}", format::statuses(&summary.evaluations));
    }
    let mut time = format!("{} so far", format::duration(summary.elapsed_s));
    if let Some(left) = summary.remaining_s.filter(|_| view.controller == ControllerState::Running) {
        time += &format!(", about {} left", format::duration(left));
    }
    let counts = format::tally(&SimulatorState::ALL.map(|state| (view.count(state), state.as_str())));
    let mut rows = vec![
        ("Controller", controller(view)),
        ("Generations", format!("{}{}", summary.generations_completed, of(summary.generations_limit.map(u64::from)))),
        ("Evaluations", evaluations),
        ("Best", best(view)),
        ("Time", time),
        ("Simulators", if counts.is_empty() { "none yet".to_owned() } else { counts }),
    ];
    rows.extend(super::jobs::rows(queue));
    rows.extend(summary.hold.clone().map(|reason| ("Holding", reason)));
    rows.extend(summary.postponed.as_ref().map(|reason| ("Retrying", format::printable(reason))));
    rows.extend((!summary.quarantined.is_empty()).then(|| ("Quarantined", summary.quarantined.join(", "))));
    let mut text = format::table(rows.into_iter().map(|(label, value)| [label.to_owned(), value]));
    if !view.simulators.is_empty() {
        let header = ["SIMULATOR", "STATE", "HOST", "EVALUATION", "LAST SEEN", "DETAIL"].map(String::from);
        text += "\n";
        let rows = [header].into_iter().chain(view.simulators.iter().map(|simulator| row(view.now, simulator)));
        let mut rows: Vec<Vec<String>> = rows.map(Vec::from).collect();
        for (row, job) in rows.iter_mut().zip(super::jobs::column(queue, view).unwrap_or_default()) {
            row.insert(3, job);
        }
        text += &format::table(rows);
    }
    text
}

fn controller(view: &RunView) -> String {
    let go_on = format!("`{}` or `{}` goes on", gactl("run"), gactl("start"));
    let ending = view.summary.ending.map(|ending| format!(": {ending}")).unwrap_or_default();
    match (view.controller, &view.lease) {
        (ControllerState::Running, Some(lease)) => format!("running as {}", lease.state),
        (ControllerState::Dead, Some(lease)) => {
            format!("dead: {} was last seen {}; {go_on}", lease.state, ago(view.now, lease.written.at))
        }
        (ControllerState::Finished, _) => format!("finished{ending}"),
        (ControllerState::Stopped, _) => format!("stopped{ending}; {go_on}"),
        _ => format!("none{ending}; {go_on}"),
    }
}

fn best(view: &RunView) -> String {
    let goal = view.manifest.study.outputs.iter().find(|output| output.goal.is_some());
    let (Some(best), Some(goal)) = (view.summary.best, goal) else { return "none yet".to_owned() };
    let remark = if best.feasible { "" } else { ", which misses the constraints" };
    let front = view.summary.hypervolume.map(|volume| format!("; hypervolume {}", format::number(volume)));
    format!(
        "{} = {} (evaluation {}{remark}){}",
        goal.name,
        format::number(best.fitness),
        best.evaluation,
        front.unwrap_or_default()
    )
}

fn ago(now: Timestamp, then: Timestamp) -> String {
    format!("{} ago", format::duration(now.since(then).as_secs_f64()))
}

fn row(now: Timestamp, simulator: &SimulatorView) -> [String; 6] {
    let status = simulator.status.as_ref().map(|status| &status.state);
    let detail = match (simulator.activity(), simulator.state) {
        (None, _) => "its status signal cannot be read".to_owned(),
        (Some(Activity::Exited(departure)), _) => departure.to_string(),
        (Some(Activity::Simulating { .. }), SimulatorState::Dead) => "it fell silent while simulating".to_owned(),
        (Some(Activity::Simulating { since, .. }), _) => {
            format!("simulating for {}{}", format::duration(now.since(*since).as_secs_f64()), interim(simulator))
        }
        (Some(Activity::Idle), SimulatorState::InUse) => "told to start".to_owned(),
        (Some(Activity::Idle), _) => String::new(),
    };
    [
        simulator.name.to_string(),
        simulator.state.as_str().to_owned(),
        status.map_or("-".to_owned(), |status| format::printable(&status.owner.host)),
        simulator.assignment().map_or("-".to_owned(), |assignment| assignment.evaluation.to_string()),
        simulator.last_sign().map_or("-".to_owned(), |sign| ago(now, sign)),
        status.and_then(|status| status.trouble.clone()).unwrap_or(detail),
    ]
}

/// What the running program has said of its time and its first outputs.
fn interim(simulator: &SimulatorView) -> String {
    let Some(progress) = simulator.tick.as_ref().and_then(|tick| tick.state.progress.as_ref()) else {
        return String::new();
    };
    let left = progress.time_left_s.map(|left| format!(", about {} left", format::duration(left)));
    let outputs = progress.outputs.iter().take(3).map(|(name, value)| format!(", {name} = {}", format::cell(value)));
    left.into_iter().chain(outputs).collect()
}
