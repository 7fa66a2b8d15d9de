//! What commands set up in a [`Project`] before they run programs or submit jobs.

pub use gactl_inspect::project::{Project, STUDY_FILE, gactl, note_directory};

use crate::error::{CommandError, Outcome};
use gactl_protocol::sharing;
use gactl_study::Study;
use tempfile::TempDir;

/// For simulations that are no part of the run. It is beside the study if it can be, as a run's work is.
pub fn scratch_dir(project: &Project, command: &str) -> Outcome<TempDir> {
    let beside = tempfile::Builder::new().prefix(&format!(".{command}-")).tempdir_in(&project.dir);
    (beside.or_else(|_| tempfile::tempdir()))
        .map_err(|error| CommandError::failed(format!("cannot make a work directory: {error}")))
}

/// Lets the group that the study names write in the run directory, and nobody else.
pub fn admit_writers(project: &Project, study: &Study) -> Outcome {
    let (group, run) = (study.coordination.group.as_deref(), project.run.path());
    gactl_protocol::host::restrict_writers(group.is_some());
    let Some(group) = group else {
        let was_shared = project.manifest().is_ok_and(|manifest| manifest.study.coordination.group.is_some());
        return if was_shared { sharing::unshare(run) } else { Ok(()) }.map_err(|error| {
            CommandError::failed(format!("cannot take {} back from its group: {error}", run.display()))
                .hint("Only its owner can; otherwise put `group` back in [coordination]")
        });
    };
    let hint = "Set `group` in [coordination] to one that `id -Gn` prints";
    let unknown = || CommandError::input(format!("{STUDY_FILE}: this host has no group `{group}`")).hint(hint);
    sharing::share(run, sharing::group_id(group).ok_or_else(unknown)?).map_err(|error| {
        CommandError::failed(format!("cannot give {} to the group `{group}`: {error}", run.display())).hint(hint)
    })
}
