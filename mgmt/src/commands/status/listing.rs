//! Simulators in full, a row each.

use crate::format;
use gactl_inspect::diagnosis;
use gactl_inspect::view::{RunView, SimulatorView};

pub fn draw(view: &RunView, simulators: &[&SimulatorView]) -> String {
    if simulators.is_empty() {
        return format!("None of the run's {} matches.", format::count(view.simulators.len(), "simulator"));
    }
    let header = ["SIMULATOR", "STATE", "HOST", "EVALUATION", "SEEN", "WHY"].map(String::from);
    let rows = [header].into_iter().chain(simulators.iter().map(|simulator| row(view, simulator)));
    let mut rows: Vec<Vec<String>> = rows.map(Vec::from).collect();
    for (row, job) in rows.iter_mut().zip(super::jobs::column(&view.queue, simulators).unwrap_or_default()) {
        row.insert(3, job);
    }
    format::table(rows)
}

fn row(view: &RunView, simulator: &SimulatorView) -> [String; 6] {
    let finding = diagnosis::of_simulator(view, simulator).swap_remove(0);
    [
        simulator.name.to_string(),
        simulator.state.as_str().to_owned(),
        simulator.host().map_or("-".to_owned(), format::line),
        simulator.assignment().map_or("-".to_owned(), |assignment| assignment.evaluation.to_string()),
        view.ago(simulator.last_sign()),
        format::line(&format!("{}: {}", finding.diagnosis.title(), finding.cause)),
    ]
}
