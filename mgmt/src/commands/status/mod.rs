//! `gactl status`.

mod jobs;
mod json;
mod screen;

use crate::error::Outcome;
use crate::output::print;
use crate::project::Project;
use crate::view::RunView;

/// Show the search, the controller and the simulators
///
/// It reads the run's signal files, so it works from any host, with or without a live controller.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl status\n  gactl status --json")]
pub struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let view = RunView::read(&project)?;
    let queue = jobs::ask(&project, &view);
    Ok(print(&if args.json { format!("{:#}", json::document(&view, &queue)) } else { screen::draw(&view, &queue) })?)
}
