//! The design's promises 1 to 4, checked against what is on the disk and what truly ran.

use crate::cluster::{self, Cluster, run_dir};
use crate::files::Disk;
use crate::program::{Model, Nature};
use crate::world::World;
use gactl_controller::journal::{self, Lineage, Record, Tuple, TupleStatus};
use gactl_protocol::attempt::{Cause, Outcome};
use gactl_protocol::host::Files;
use gactl_protocol::layout::{COMMAND_SIGNAL, STATUS_SIGNAL};
use gactl_protocol::sealed;
use gactl_protocol::signals::{Command, Status};
use gactl_study::EvaluationId;
use std::{collections::BTreeSet, path::Path};

/// Promise 1, at the moment that it is at stake: a wrapper forgets a result once it is acknowledged, so by then the
/// journal must have that evaluation where a power cut cannot take it.
pub fn observe_rename(world: &mut World, path: &Path) {
    if !world.executions.is_checked || !path.ends_with(COMMAND_SIGNAL) {
        return;
    }
    let (disk, now) = (&world.server.disk, world.now());
    let Ok(command) = disk.read(path).map_err(drop).and_then(|bytes| sealed::decode::<Command>(&bytes).map_err(drop))
    else {
        return;
    };
    let Ok(status) = sealed::decode::<Status>(&disk.read(&path.with_file_name(STATUS_SIGNAL)).unwrap_or_default())
    else {
        return;
    };
    for finished in status.state.results {
        let is_news = !world.executions.acknowledged.contains(&finished.evaluation)
            && command.state.acknowledged.contains(&finished.receipt());
        // Where timing steers the search, a deposed controller asks for points that its successor never does.
        let is_of_this_search = world.executions.is_repeatable || finished.attempt.0 == command.state.revision.epoch;
        if is_news && is_of_this_search && matches!(finished.report.outcome, Outcome::Ok(_)) {
            world.executions.acknowledged.insert(finished.evaluation);
            let mut after_a_power_cut = world.server.disk.clone();
            after_a_power_cut.cut_power(now, None);
            if !is_journalled(&after_a_power_cut, finished.evaluation) {
                world.violate(format!(
                    "evaluation {} was acknowledged before it was safe in a journal",
                    finished.evaluation
                ));
            }
        }
    }
}

fn is_journalled(disk: &Disk, evaluation: EvaluationId) -> bool {
    let marks = [format!("{{\"result\":{{\"evaluation\":{evaluation},"), format!("{{\"cancelled\":{evaluation}}}")];
    let texts = journal::epochs(disk, &run_dir())
        .unwrap_or_default()
        .into_iter()
        .filter_map(|epoch| disk.read(&journal::path(&run_dir(), epoch)).ok());
    texts.into_iter().any(|bytes| marks.iter().any(|mark| String::from_utf8_lossy(&bytes).contains(mark)))
}

/// Promises 1, 3 and 4 for the run as it stands. `reference` is the run with no faults, where the search is one that
/// timing cannot change. Returns the tuples, and whether any of the reference's are missing.
pub fn audit(world: &World, cluster: &Cluster, reference: Option<&[Tuple]>) -> Result<(Vec<Tuple>, bool), String> {
    let disk = &world.server.disk;
    let tuples = cluster::tuples(disk).map_err(|error| format!("the journal cannot be read: {error}"))?;
    let unproven = counted_once(disk, tuples.len())?;
    let mut is_comparable = true;
    for tuple in &tuples {
        // Until something has succeeded, a bad node that fails all there is to run cannot be told from a bad study.
        is_comparable &= is_deserved(world, cluster, tuple)
            .or_else(|violation| unproven.contains(&tuple.evaluation).then_some(false).ok_or(violation))?;
    }
    // An evaluation that ran out of reassignments through no fault of its own changes the search, as the study allows.
    let Some(reference) = reference.filter(|_| is_comparable) else { return Ok((tuples, false)) };
    let essence = |tuple: &Tuple| {
        (tuple.generation, tuple.individual, tuple.status, tuple.point.clone(), tuple.outputs.clone(), tuple.seed)
    };
    for tuple in &tuples {
        if reference.iter().find(|expected| expected.evaluation == tuple.evaluation).map(essence)
            != Some(essence(tuple))
        {
            return Err(format!("evaluation {} differs from the run without faults", tuple.evaluation));
        }
    }
    let lacks_some = tuples.len() < reference.len();
    Ok((tuples, lacks_some))
}

/// Returns the evaluations that failed before any had succeeded.
fn counted_once(disk: &Disk, distinct: usize) -> Result<BTreeSet<EvaluationId>, String> {
    let (mut seen, mut unproven) = (BTreeSet::new(), BTreeSet::new());
    let Ok(Some(lineage)) = Lineage::open(disk, &run_dir(), None) else { return Ok(unproven) };
    let mut reader = lineage.read(disk);
    while let Ok(Some(entry)) = reader.next_entry() {
        let Ok(Record::Result(tuple)) = entry.record() else { continue };
        if tuple.is_failed() && unproven.len() == seen.len() {
            unproven.insert(tuple.evaluation);
        }
        if !seen.insert(tuple.evaluation) {
            return Err(format!("evaluation {} is counted twice", tuple.evaluation));
        }
    }
    if seen.len() == distinct {
        Ok(unproven)
    } else {
        Err("the journal's results and its tuples differ in number".to_owned())
    }
}

/// False for a sound point that more simulators died under than the study allows.
fn is_deserved(world: &World, cluster: &Cluster, tuple: &Tuple) -> Result<bool, String> {
    let (parameters, evaluation) = (cluster.study.space.values(&tuple.point), tuple.evaluation);
    let nature = cluster.model.nature(&parameters);
    let is_lost = tuple.failure.as_ref().is_some_and(|failure| failure.cause == Cause::Lost);
    match tuple.status {
        TupleStatus::Failed if tuple.outputs != [None] => Err(format!("failed evaluation {evaluation} has outputs")),
        TupleStatus::Failed if nature != Nature::Sound => Ok(true),
        TupleStatus::Failed if tuple.cached_from.is_some() => Ok(false),
        TupleStatus::Failed if is_lost && tuple.attempts > cluster.study.coordination.reassignments => Ok(false),
        TupleStatus::Failed => {
            Err(format!("sound evaluation {evaluation} got the default fitness: {:?}", tuple.failure))
        }
        _ if nature != Nature::Sound || tuple.outputs != [Some(Model::output(&parameters, tuple.seed))] => {
            Err(format!("evaluation {evaluation} has outputs that its point and seed do not give"))
        }
        TupleStatus::Cached => Ok(true),
        _ => match world.executions.all.get(tuple.peak_memory_bytes as usize) {
            Some(execution) if execution.evaluation == evaluation && execution.has_succeeded => Ok(true),
            _ => Err(format!("evaluation {evaluation} has a result that no simulation of it gave")),
        },
    }
}
