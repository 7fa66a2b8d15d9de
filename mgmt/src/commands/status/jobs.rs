//! The scheduler's side of `gactl status`.

use crate::format;
use crate::project::gactl;
use gactl_inspect::view::SimulatorView;
use gactl_jobs::array::Role;
use gactl_jobs::queue::{ArrayState, Queue, Standing};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Of each kind, so that the status fits a screen however many arrays there are.
const MOST_ROWS: usize = 4;

/// The scheduler's word for the simulator's job, or `ended`. Absent if it has no job, or the scheduler did not answer.
pub fn state(queue: &Queue, simulator: &SimulatorView) -> Option<String> {
    match queue.standing(simulator.job()?) {
        Standing::Listed(job) => Some(job.state.clone()),
        Standing::Ended => Some("ended".to_owned()),
        Standing::Unknown => None,
    }
}

/// For the table of simulators; absent if none of them has a job.
pub fn column(queue: &Queue, simulators: &[&SimulatorView]) -> Option<Vec<String>> {
    let cell = |simulator: &&SimulatorView| match (simulator.job(), state(queue, simulator)) {
        (Some(job), Some(state)) => format::printable(&format!("{} {state}", job.id)),
        (Some(job), None) => format::printable(&job.id),
        (None, _) => "-".to_owned(),
    };
    let has_jobs = simulators.iter().any(|simulator| simulator.job().is_some());
    has_jobs.then(|| ["JOB".to_owned()].into_iter().chain(simulators.iter().map(cell)).collect())
}

/// Lines for the head of the screen, those of trouble last. Arrays that are over and gave no trouble are left out.
pub fn rows(queue: &Queue) -> Vec<(&'static str, String)> {
    let is_current = |ArrayState { array, closure, jobs, .. }: &&ArrayState| {
        jobs.as_ref().is_some_and(|jobs| !jobs.is_empty()) || closure.is_none() && (array.keep || jobs.is_none())
    };
    let trouble = |state: &ArrayState| Some(format!("array {}: {}", state.array.number, state.trouble.as_ref()?));
    let mut rows = newest("Jobs", queue.arrays.iter().filter(is_current).map(describe).collect());
    rows.extend(newest("Job trouble", queue.arrays.iter().filter_map(trouble).collect()));
    if rows.is_empty() && !queue.arrays.is_empty() && queue.problems.is_empty() {
        rows.push(("Jobs", "none in the queue".to_owned()));
    }
    rows.extend(queue.problems.iter().map(|problem| ("Jobs", problem.clone())));
    rows.into_iter().map(|(label, text)| (label, format::printable(&text))).collect()
}

fn newest(label: &'static str, mut lines: Vec<String>) -> Vec<(&'static str, String)> {
    if lines.len() > MOST_ROWS {
        let earlier = lines.len() + 1 - MOST_ROWS;
        lines.splice(..earlier, [format!("{earlier} earlier arrays, which `{}` has", gactl("status --json"))]);
    }
    lines.into_iter().map(|line| (label, line)).collect()
}

fn describe(ArrayState { array, closure, jobs, .. }: &ArrayState) -> String {
    let what = match array.role {
        Role::Controller => "a controller".to_owned(),
        Role::Simulators => format::count(array.jobs, "job"),
    };
    let wish = match closure {
        Some(closure) => format!(", {closure}"),
        None if array.keep => ", kept".to_owned(),
        None => String::new(),
    };
    let mut counts = BTreeMap::<String, usize>::new();
    jobs.iter().flatten().for_each(|job| *counts.entry(job.to_string()).or_default() += 1);
    let states = match jobs {
        None => "state unknown".to_owned(),
        Some(jobs) if jobs.is_empty() => "none in the queue".to_owned(),
        Some(_) => format::tally(&counts.iter().map(|(state, count)| (*count, &**state)).collect::<Vec<_>>()),
    };
    format!("array {} on {} ({what}{wish}): {states}", array.number, array.scheduler)
}

/// Adds the arrays, and each simulator's `job_state`, to the JSON form.
pub fn annotate(document: &mut Value, queue: &Queue, simulators: &[&SimulatorView]) {
    let array = |ArrayState { array, closure, trouble, jobs }: &ArrayState| {
        json!({
            "number": array.number,
            "scheduler": array.scheduler,
            "role": array.role,
            "name": array.name,
            "size": array.jobs,
            "slots": array.slots,
            "keep": array.keep,
            "closed": closure,
            "trouble": trouble,
            "jobs": jobs,
        })
    };
    document["arrays"] = queue.arrays.iter().map(array).collect();
    document["scheduler_problems"] = json!(queue.problems);
    for (shown, simulator) in document["simulators"].as_array_mut().into_iter().flatten().zip(simulators) {
        shown["job_state"] = json!(state(queue, simulator));
    }
}
