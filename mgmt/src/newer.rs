//! What a command does about files that a later gactl wrote.

use crate::error::Outcome;
use crate::output::say;
use crate::project::Project;
use gactl_controller::journal::{JournalError, Lineage};
use gactl_inspect::view::RunView;
use gactl_protocol::newer::NewerFile;

/// Refuses a run that a later controller has led, and warns of requests that only a later one can take.
pub fn check_run() -> Outcome {
    let Project { host, run, .. } = Project::here()?;
    if let Err(newer @ JournalError::Newer { .. }) = Lineage::open(&*host, &run, None) {
        return Err(newer.into());
    }
    if let Some(newer) = NewerFile::of_controller(&*host, &run) {
        return Err(newer.into());
    }
    warn(&NewerFile::in_inbox(&*host, &run));
    Ok(())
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
