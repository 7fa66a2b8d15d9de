//! What needs attention in a run, with like cases gathered into one item.

use super::{Diagnosis, Finding, of_search, of_simulator, queue};
use crate::view::RunView;
use gactl_jobs::array::Role;
use gactl_protocol::attempt::Cause;
use gactl_protocol::layout::SimulatorName;
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct AttentionItem {
    /// That of the first simulator, or of the run if there is none.
    #[serde(flatten)]
    pub finding: Finding,
    pub simulators: Vec<SimulatorName>,
}

/// The gravest first.
pub fn attention(view: &RunView) -> Vec<AttentionItem> {
    let search = of_search(view);
    let held = queue::of_role(view, Role::Simulators).filter(|held| held.cause != search.cause);
    let of_run = [search].into_iter().chain(held).chain(failures(view)).filter(|finding| finding.needs_attention);
    let mut items: Vec<AttentionItem> =
        of_run.map(|finding| AttentionItem { finding, simulators: Vec::new() }).collect();
    let mut gathered = BTreeMap::new();
    // Once the search is over, what became of its simulators calls for nothing.
    for simulator in view.simulators.iter().filter(|_| !view.is_finished()) {
        for finding in of_simulator(view, simulator).into_iter().filter(|finding| finding.needs_attention) {
            let item = gathered.entry(finding.diagnosis).or_insert(AttentionItem { finding, simulators: Vec::new() });
            if item.simulators.last() != Some(&simulator.name) {
                item.simulators.push(simulator.name.clone());
            }
        }
    }
    items.extend(gathered.into_values());
    items.sort_by_key(|item| item.finding.diagnosis);
    items
}

fn failures(view: &RunView) -> Option<Finding> {
    let (evaluation, failure) =
        view.summary.last_failure.as_ref().filter(|(_, failure)| failure.cause != Cause::Rejected)?;
    let diagnosis = match Diagnosis::of_failure(failure.cause) {
        Diagnosis::OutOfMemory => Diagnosis::OutOfMemory,
        _ => Diagnosis::Failed,
    };
    let cause = match view.summary.failed() {
        1 => format!("evaluation {evaluation}: {}", failure.message),
        count => format!("{count} evaluations failed, last {evaluation}: {}", failure.message),
    };
    Some(Finding::problem(diagnosis, cause).advise("failures", "groups the failures by cause"))
}
