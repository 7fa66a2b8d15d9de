//! `gactl logs`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::Project;
use gactl_inspect::view::RunView;
use gactl_protocol::layout::{EVENTS_LOG, LOCK_LOG, PROGRESS_LOG, SimulatorName};
use gactl_protocol::log;
use std::{fs, io};

/// Manage the event, lock and progress logs
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl logs clear\n  gactl logs clear node7-1")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Remove the logs. The results, the journal and a running search are not touched
    #[command(after_help = "Example:\n  gactl logs clear node7-1")]
    Clear {
        /// Which simulators [default: the controller and all simulators]
        #[arg(value_name = "SIMULATOR")]
        simulators: Vec<SimulatorName>,
    },
}

pub fn run(Args { action: Action::Clear { simulators } }: Args) -> Outcome {
    let project = Project::here()?;
    let view = RunView::read(&project)?;
    let chosen = if simulators.is_empty() { view.simulators.iter().collect() } else { view.select(&simulators)? };
    let dirs = chosen.iter().map(|simulator| project.run.simulator(&simulator.name).path().to_owned());
    let dirs = dirs.chain(simulators.is_empty().then(|| project.run.controller()));
    let (mut files, mut bytes) = (0, 0);
    for newer in dirs.flat_map(|dir| [EVENTS_LOG, LOCK_LOG, PROGRESS_LOG].map(|log| dir.join(log))) {
        // A writer opens its log afresh each time, so it needs no warning.
        for path in [log::older(&newer), newer] {
            match fs::metadata(&path).and_then(|found| fs::remove_file(&path).map(|()| found.len())) {
                Ok(length) => (files, bytes) = (files + 1, bytes + length),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => {
                    return Err(CommandError::failed(format!("cannot remove {}: {error}", path.display()))
                        .hint("Clear the logs as the run's owner"));
                }
            }
        }
    }
    say!("Cleared {}, {}.", format::count(files, "log"), gactl_study::format_size(bytes));
    Ok(())
}
