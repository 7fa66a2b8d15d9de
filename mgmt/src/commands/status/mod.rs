//! `gactl status`.

mod jobs;
mod json;
mod listing;
mod screen;
mod watch;

use crate::error::Outcome;
use crate::output::print;
use crate::project::Project;
use gactl_inspect::diagnosis::{self, Diagnosis};
use gactl_inspect::view::{RunView, SimulatorState, SimulatorView};
use gactl_protocol::layout::SimulatorName;
use gactl_study::parse_duration;
use screen::Size;
use std::time::Duration;

/// Show the search on one screen, with whatever needs attention
///
/// It reads the run's signal files, so it works from any host, with or without a live controller. Names and filters
/// list simulators in full.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl status --watch\n  gactl status --state dead\n  gactl status --json")]
pub struct Args {
    /// List these simulators
    #[arg(value_name = "SIMULATOR")]
    simulators: Vec<SimulatorName>,
    /// List all simulators
    #[arg(long, short)]
    all: bool,
    /// List the simulators in these states
    #[arg(long, value_enum, value_delimiter = ',')]
    state: Vec<SimulatorState>,
    /// List the simulators on these hosts
    #[arg(long, value_delimiter = ',')]
    host: Vec<String>,
    /// List the simulators with these diagnoses, such as stalled or evicted
    #[arg(long, value_enum, value_delimiter = ',', hide_possible_values = true)]
    diagnosis: Vec<Diagnosis>,
    /// Refresh in place until the search finishes
    #[arg(long, short)]
    watch: bool,
    /// The time between refreshes
    #[arg(long, value_name = "DURATION", value_parser = parse_duration, default_value = "2s", requires = "watch")]
    every: Duration,
    /// Print one JSON object; with --watch, one on each line
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    if args.watch {
        return watch::watch(&project, &args);
    }
    let view = RunView::read(&project)?.with_queue(&project);
    crate::newer::warn_of_simulators(&view);
    Ok(print(&args.render(&view, Size::of_stdout())?)?)
}

impl Args {
    fn render(&self, view: &RunView, size: Size) -> Outcome<String> {
        let has_filter =
            !(self.simulators.is_empty() && self.state.is_empty() && self.host.is_empty() && self.diagnosis.is_empty());
        Ok(match (self.json, self.watch) {
            (true, true) => json::document(view, &self.filter(view)?).to_string(),
            (true, false) => format!("{:#}", json::document(view, &self.filter(view)?)),
            _ if self.all || has_filter => listing::draw(view, &self.filter(view)?),
            _ => screen::draw(view, size),
        })
    }

    fn filter<'a>(&self, view: &'a RunView) -> Outcome<Vec<&'a SimulatorView>> {
        let mut chosen =
            if self.simulators.is_empty() { view.simulators.iter().collect() } else { view.select(&self.simulators)? };
        chosen.retain(|simulator| {
            let findings = || diagnosis::of_simulator(view, simulator).into_iter();
            (self.state.is_empty() || self.state.contains(&simulator.state))
                && (self.host.is_empty() || self.host.iter().any(|host| Some(host.as_str()) == simulator.host()))
                && (self.diagnosis.is_empty() || findings().any(|finding| self.diagnosis.contains(&finding.diagnosis)))
        });
        Ok(chosen)
    }
}
