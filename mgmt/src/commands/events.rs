//! `gactl events`.

use crate::error::Outcome;
use crate::output::{self, say};
use crate::project::Project;
use crate::terminal;
use gactl_inspect::timeline::{ReorderBuffer, Timeline, TimelineEntry};
use gactl_inspect::view::RunView;
use gactl_protocol::layout::{EVENTS_LOG, LOCK_LOG, PROGRESS_LOG, SimulatorName};
use gactl_protocol::lease::{self, LeaseState};
use gactl_protocol::log::EventKind;
use gactl_protocol::time::Timestamp;
use gactl_study::{EvaluationId, parse_duration};
use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// Shown on a terminal, and before following, unless `--last` says otherwise.
const LAST: usize = 40;

/// Show the logs of the controller and all simulators as one timeline
///
/// A cause comes before its effect even where the hosts' clocks disagree; the times shown, in UTC, are each host's own.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  gactl events --follow --kind dead,lost,failed\n  gactl events --evaluation 412\n  \
                        gactl events --simulator node7-1 --since 2h --progress"
)]
pub struct Args {
    /// Only events of these simulators
    #[arg(long, short, value_name = "NAME", value_delimiter = ',')]
    simulator: Vec<SimulatorName>,
    /// Only events of these evaluations
    #[arg(long, short, value_name = "N", value_delimiter = ',')]
    evaluation: Vec<u64>,
    /// Only events of these kinds, such as `dead` or `failed`, as --json names them
    #[arg(long, short, value_name = "KIND", value_delimiter = ',')]
    kind: Vec<String>,
    /// Only events whose text has these words, in any letter case
    #[arg(long, value_name = "TEXT")]
    grep: Option<String>,
    /// From this long ago, as in 2h, or this time, as in 2026-03-01T12:00:00Z
    #[arg(long, value_name = "WHEN", value_parser = parse_when)]
    since: Option<Timestamp>,
    /// Up to this long ago, or this time
    #[arg(long, value_name = "WHEN", value_parser = parse_when)]
    until: Option<Timestamp>,
    /// Add the progress logs: CPU time, memory and last output at each tick
    #[arg(long)]
    progress: bool,
    /// Only the last N [default: 40 on a terminal or with --follow, and otherwise all]
    #[arg(long, short = 'n', value_name = "N")]
    last: Option<usize>,
    /// Go on showing new events, about a tick after they happen, until the search finishes
    #[arg(long, short)]
    follow: bool,
    /// Print a JSON object on each line
    #[arg(long)]
    json: bool,
}

fn parse_when(text: &str) -> Result<Timestamp, String> {
    let ago =
        |span: Duration| Timestamp(Timestamp::now().0.saturating_sub(span.as_micros().try_into().unwrap_or(i64::MAX)));
    let spellings = [text.to_owned(), format!("{text}Z"), format!("{text}:00Z"), format!("{text}T00:00:00Z")];
    let time = spellings.iter().find_map(|spelling| spelling.parse().ok());
    time.or(parse_duration(text).map(ago).ok())
        .ok_or("give a span such as 90m, or a time in UTC such as 2026-03-01T12:00".into())
}

impl Args {
    fn admits(&self, entry: &TimelineEntry) -> bool {
        let line = &entry.line;
        (self.simulator.is_empty() || self.simulator.iter().any(|name| Some(name.as_str()) == entry.simulator()))
            && (self.evaluation.is_empty()
                || self.evaluation.iter().any(|id| Some(EvaluationId(*id)) == line.evaluation))
            && (self.kind.is_empty() || self.kind.iter().any(|kind| kind.eq_ignore_ascii_case(&line.kind)))
            && self.grep.as_ref().is_none_or(|words| line.text.to_lowercase().contains(&words.to_lowercase()))
            && self.since.is_none_or(|since| line.at >= since)
            && self.until.is_none_or(|until| line.at <= until)
    }

    fn print(&self, entries: impl IntoIterator<Item = TimelineEntry>) -> io::Result<()> {
        let mut stdout = output::stdout();
        for entry in entries {
            writeln!(
                stdout,
                "{}",
                if self.json { entry.json().to_string() } else { terminal::events::describe(&entry) }
            )?;
        }
        stdout.flush()
    }

    fn include_simulators(&self, project: &Project, timeline: &mut Timeline) -> Outcome {
        let names = if self.simulator.is_empty() { project.simulator_names()? } else { self.simulator.clone() };
        names.iter().for_each(|name| timeline.include(name));
        Ok(())
    }
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let tick = project.manifest()?.study.coordination.tick;
    if !args.simulator.is_empty() && !args.follow {
        RunView::read(&project)?.select(&args.simulator)?;
    }
    let wants_progress =
        args.progress || args.kind.iter().any(|kind| kind.eq_ignore_ascii_case(EventKind::Progress.as_str()));
    let logs = [EVENTS_LOG, LOCK_LOG, PROGRESS_LOG];
    let mut timeline = Timeline::new(&project.run, if wants_progress { &logs } else { &logs[..2] });
    args.include_simulators(&project, &mut timeline)?;

    let (mut kinds, mut matching) = (BTreeSet::new(), 0);
    let past = timeline.read().inspect(|entry| kinds.extend([entry.line.kind.clone()]));
    let past = past.filter(|entry| args.admits(entry)).inspect(|_| matching += 1);
    match args.last.or((args.follow || io::stdout().is_terminal()).then_some(LAST)) {
        Some(last) => args.print(gactl_inspect::timeline::last(past, last))?,
        None => args.print(past)?,
    }
    if args.follow {
        return follow(&args, &project, timeline, tick);
    }
    match matching {
        0 if kinds.is_empty() => say!("The logs are empty."),
        0 => say!("No event matches. The logs have these kinds: {}.", Vec::from_iter(kinds).join(", ")),
        1..=LAST => {}
        _ if args.last.is_none() && io::stdout().is_terminal() => {
            say!("The last {LAST} of {matching}; --last N shows more.")
        }
        _ => {}
    }
    Ok(())
}

/// Goes on until the wrappers have had time to log the end of the search.
fn follow(args: &Args, project: &Project, mut timeline: Timeline, tick: Duration) -> Outcome {
    let pause = (tick / 4).clamp(Duration::from_millis(50), Duration::from_secs(5));
    let mut buffer = ReorderBuffer::new(tick);
    let mut finished_at = None;
    loop {
        args.include_simulators(project, &mut timeline)?;
        let now = Instant::now();
        buffer.add(timeline.read().filter(|entry| args.admits(entry)), now);
        if finished_at.is_some_and(|finished_at| now - finished_at >= buffer.delay()) {
            return Ok(args.print(buffer.take_all())?);
        }
        args.print(buffer.take_due(now))?;
        let is_finished =
            lease::newest(&*project.host, &project.run).is_ok_and(|lease| lease.state.tenure == LeaseState::Finished);
        finished_at = finished_at.or(Some(now)).filter(|_| is_finished);
        std::thread::sleep(pause);
    }
}
