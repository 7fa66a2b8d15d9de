//! Promise 1, at the moment that it is at stake: a wrapper forgets a result once it is acknowledged, so by then the
//! journal must have that evaluation where a power cut cannot take it.

use super::{History, Violation, ViolationKind};
use crate::cluster::run_dir;
use crate::reference::Reference;
use crate::replacement;
use crate::scenario::{Dependence, Scenario};
use crate::world::World;
use gactl_controller::journal;
use gactl_protocol::attempt::Outcome;
use gactl_protocol::layout::{COMMAND_SIGNAL, STATUS_SIGNAL};
use gactl_protocol::sealed;
use gactl_protocol::signals::{Command, Status};
use gactl_study::EvaluationId;
use memchr::memmem;
use std::{collections::BTreeMap, path::Path, time::Duration};

pub struct Acknowledgements {
    /// When a success of each evaluation was first acknowledged.
    pub first: BTreeMap<EvaluationId, Duration>,
    /// The evaluations that succeed without faults, where any two controllers would ask for the same points.
    sound: Option<Vec<EvaluationId>>,
}

impl Acknowledgements {
    pub fn new(scenario: &Scenario, reference: Option<&Reference>) -> Self {
        let is_repeatable = scenario.search.dependence != Dependence::Timing && scenario.steering.is_none();
        let sound = |reference: &Reference| {
            reference.history.results.iter().filter(|(_, (result, _))| !result.is_failed()).map(|(id, _)| *id).collect()
        };
        Self { first: BTreeMap::new(), sound: reference.filter(|_| is_repeatable).map(sound) }
    }
}

pub fn observe_rename(world: &mut World, path: &Path) {
    if world.acknowledgements.is_none() || !path.as_os_str().as_encoded_bytes().ends_with(COMMAND_SIGNAL.as_bytes()) {
        return;
    }
    let disk = &world.server.disk;
    // Parsing is the cost, so signals that can hold no acknowledged success are passed over.
    let status = disk.content(&path.with_file_name(STATUS_SIGNAL)).filter(|bytes| has(bytes, "\"ok\""));
    let command = disk.content(path).filter(|bytes| !has(bytes, "\"acknowledged\": []"));
    let (Some(status), Some(command)) = (status, command) else { return };
    let (Ok(status), Ok(command)) = (sealed::decode::<Status>(&status), sealed::decode::<Command>(&command)) else {
        return;
    };
    for finished in status.state.results {
        let (id, now) = (finished.evaluation, world.now());
        // A scout has the number 0, and never becomes a result.
        let is_success = id.0 > 0 && matches!(finished.report.outcome, Outcome::Ok(_));
        let is_news = world.acknowledgements.as_ref().is_some_and(|seen| !seen.first.contains_key(&id));
        // A new wrapper's cache may show it the results of a removed run, which nobody needs.
        let execution = world.executions.get(finished.report.peak_memory_bytes as usize);
        let is_of_this_run = execution.is_none_or(|run| !replacement::is_of_a_removed_run(world, run.process));
        if !is_success || !is_news || !is_of_this_run || !command.state.acknowledged.contains(&finished.receipt()) {
            continue;
        }
        let is_own = finished.attempt.0 == command.state.revision.epoch;
        if is_own || do_controllers_agree(world) {
            if let Some(seen) = &mut world.acknowledgements {
                seen.first.insert(id, now);
            }
            if !is_durable(world, id) {
                let text = format!("evaluation {id} was acknowledged before it was safe in a journal");
                world.violate(ViolationKind::AcknowledgedTooEarly, text);
            }
        }
    }
}

fn has(bytes: &[u8], text: &str) -> bool {
    memmem::find(bytes, text.as_bytes()).is_some()
}

fn result_mark(evaluation: EvaluationId) -> String {
    format!("{{\"result\":{{\"evaluation\":{evaluation},")
}

fn journal_files(world: &World) -> impl Iterator<Item = std::path::PathBuf> {
    let epochs = journal::epochs(&world.server.disk, run_dir()).unwrap_or_default();
    epochs.into_iter().map(|epoch| journal::path(run_dir(), epoch))
}

fn is_durable(world: &World, evaluation: EvaluationId) -> bool {
    let marks = [result_mark(evaluation), format!("{{\"cancelled\":{evaluation}}}")];
    let mut texts = journal_files(world).filter_map(|path| world.server.disk.durable_content(&path, world.now()));
    texts.any(|bytes| marks.iter().any(|mark| has(bytes, mark)))
}

/// A deposed controller asks for points that its successor never does if timing or an operator steers the search, or
/// if one of them has failed a sound point. The successor rightly acknowledges such results as not needed.
fn do_controllers_agree(world: &World) -> bool {
    let Some(sound) = world.acknowledgements.as_ref().and_then(|seen| seen.sound.as_ref()) else { return false };
    let fails_a_sound_point = |bytes: &[u8]| {
        memmem::find_iter(bytes, b"\"status\":\"failed\"").any(|at| {
            let line = &bytes[memchr::memrchr(b'\n', &bytes[..at]).unwrap_or(0)..at];
            sound.iter().any(|id| has(line, &result_mark(*id)))
        })
    };
    !journal_files(world).filter_map(|path| world.server.disk.content(&path)).any(|bytes| fails_a_sound_point(&bytes))
}

pub fn check_none_is_lost(world: &World, history: &History) -> Result<(), Violation> {
    let Some(seen) = &world.acknowledgements else { return Ok(()) };
    let last = history.results.keys().chain(&history.cancelled).max().copied().unwrap_or_default();
    // The successor's search may end sooner than a deposed controller's would have.
    let may_end_sooner = !do_controllers_agree(world) && journal_files(world).count() > 1;
    let is_lost = |id: &&EvaluationId| {
        let is_beyond_the_end = may_end_sooner && **id > last;
        !history.results.contains_key(id) && !history.cancelled.contains(id) && !is_beyond_the_end
    };
    match seen.first.keys().find(is_lost) {
        Some(id) => {
            Err(ViolationKind::ResultLost.with(format!("evaluation {id} was acknowledged, and is not in the run")))
        }
        None => Ok(()),
    }
}
