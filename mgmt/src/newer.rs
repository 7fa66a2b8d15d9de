//! What a command does about files that a later gactl wrote.

use crate::error::Outcome;
use crate::output::say;
use crate::project::Project;
use gactl_controller::journal::{JournalError, Lineage};
use gactl_inspect::view::RunView;
use gactl_protocol::newer::NewerFile;
use std::{fs, path::Path};

/// Refuses a run that a later controller has led, and warns of requests that only a later one can take.
pub fn check_run() -> Outcome {
    let Project { host, run, .. } = Project::here()?;
    if let Err(newer @ JournalError::Newer { .. }) = Lineage::open(&*host, &run, None) {
        return Err(newer.into());
    }
    if let Some(newer) = NewerFile::of_controller(&*host, &run) {
        return Err(newer.into());
    }
    if holds_only_files(&run.inbox()) {
        warn(&NewerFile::in_inbox(&*host, &run));
    }
    Ok(())
}

/// Opening anything else, such as a named pipe, can block for ever, and a warning is not worth that.
fn holds_only_files(dir: &Path) -> bool {
    let is_file = |entry: fs::DirEntry| entry.file_type().is_ok_and(|kind| kind.is_file());
    fs::read_dir(dir).is_ok_and(|entries| entries.flatten().all(is_file))
}

/// A later wrapper spoils only what is shown of its own simulators.
pub fn warn_of_simulators(view: &RunView) {
    warn(view.simulators.iter().filter_map(|simulator| simulator.newer.as_ref()));
}

fn warn<'a>(files: impl IntoIterator<Item = &'a NewerFile>) {
    let mut files = files.into_iter();
    let Some(first) = files.next() else { return };
    let others = match files.count() {
        0 => String::new(),
        count => format!(" (and {count} more)"),
    };
    say!(
        "warning: cannot read {}{others}: it has format version {}, from a later gactl; upgrade gactl on this host",
        first.path.display(),
        first.version
    );
}
