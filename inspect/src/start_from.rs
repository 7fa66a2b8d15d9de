//! `start_from`: another run's best individuals become starting points of the study.

use crate::error::{Error, Result};
use crate::project::{Project, RUN_DIR, STUDY_FILE};
use gactl_controller::journal::Lineage;
use gactl_protocol::layout::RunDir;
use gactl_study::{Point, Study, Values};
use std::{path::Path, sync::Arc};

/// The study with those points among its `start`. A run that goes on keeps the ones that it began with.
pub fn resolve(project: &Project, study: Arc<Study>, is_starting_over: bool) -> Result<Arc<Study>> {
    let Some(other) = study.search.start_from.clone() else { return Ok(study) };
    let mut study = Arc::unwrap_or_clone(study);
    match stored(project, &study).filter(|_| !is_starting_over) {
        Some(start) => study.search.start = start,
        None => study.add_starting_values(best_of(project, &other, &study)?),
    }
    Ok(Arc::new(study))
}

/// The points that this run began with, if the study still asks for them. The other run may since have gone on, or
/// gone.
fn stored(project: &Project, study: &Study) -> Option<Vec<Point>> {
    // The controller reports a damaged journal.
    let lineage = Lineage::open(&*project.host, &project.run, None).ok()??;
    let (stored, old, new) = (&lineage.tip().study, &lineage.tip().study.search, &study.search);
    let is_same = stored.space == study.space
        && (&old.start_from, old.start_top) == (&new.start_from, new.start_top)
        && old.start.strip_prefix(&new.start[..]).is_some_and(|borrowed| borrowed.len() <= new.start_top);
    is_same.then(|| old.start.clone())
}

fn best_of(project: &Project, other: &Path, study: &Study) -> Result<Vec<Values>> {
    let refusal = |cause: &str, hint: &str| {
        Error::input(format!("{STUDY_FILE}: `start_from` names {}, {cause}", other.display())).hint(hint)
    };
    let dir = project.dir.join(other);
    let open = |path| Lineage::open(&*project.host, &RunDir::new(path), None).transpose();
    let Some(lineage) = [dir.clone(), dir.join(RUN_DIR)].into_iter().find_map(open).transpose()? else {
        let cause = if dir.exists() { "which holds no run" } else { "which does not exist" };
        return Err(refusal(cause, "Name a study's directory or its run/, relative to this study, and run that first"));
    };
    let (space, wanted) = (&lineage.tip().study.space, study.search.start_top);
    if !study.space.searched().any(|own| space.parameters.iter().any(|parameter| parameter.name == own.name)) {
        let cause = "whose study has none of the parameters that this one searches";
        return Err(refusal(cause, "Give the parameters the same names, or name another run"));
    }
    let found = crate::best::find(&*project.host, &lineage, wanted)?;
    if found.is_empty() {
        let hint = "Wait for that run's first results, or remove `start_from`";
        return Err(refusal("where no evaluation has succeeded yet", hint));
    }
    Ok(evenly_spaced(found.len(), wanted).map(|index| space.values(&found[index].evaluation.point)).collect())
}

/// Which of the leaders to take. Only a Pareto front has more than are wanted, and its first ones lie at one end.
fn evenly_spaced(found: usize, wanted: usize) -> impl Iterator<Item = usize> {
    let taken = found.min(wanted);
    (0..taken).map(move |index| index * (found - 1) / (taken - 1).max(1))
}
