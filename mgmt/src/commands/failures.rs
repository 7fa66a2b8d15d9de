//! `gactl failures`.

use crate::error::Outcome;
use crate::flags::Branch;
use crate::output::{print, say};
use crate::project::Project;
use crate::{format, terminal};
use gactl_inspect::failures::{self, FailureGroup};
use gactl_inspect::view::RunView;

/// Group the failed evaluations by cause: exit status and last lines of stderr
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl failures\n  gactl failures --host node7")]
pub struct Args {
    /// Only attempts that failed on this host
    #[arg(long)]
    host: Option<String>,
    /// Show this many causes, the largest first
    #[arg(long, value_name = "N", default_value = "20")]
    top: usize,
    #[command(flatten)]
    branch: Branch,
    /// Print a JSON array of all causes
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let mut groups =
        failures::group_by_cause(&*project.host, &project.lineage(args.branch.number)?, args.host.as_deref())?;
    if args.json {
        return Ok(print(&format!("{:#}", serde_json::json!(groups)))?);
    }
    warn_of_left_running(&project);
    groups.sort_by_key(FailureGroup::is_rejected);
    if groups.iter().all(FailureGroup::is_rejected) {
        say!("No attempt has failed{}.", args.host.map(|host| format!(" on {host}")).unwrap_or_default());
    }
    if groups.is_empty() {
        return Ok(());
    }
    print(&groups.iter().take(args.top).map(terminal::failures::describe).collect::<Vec<_>>().join("\n"))?;
    if groups.len() > args.top {
        say!("\n{} more; --top {} shows all.", format::count(groups.len() - args.top, "cause"), groups.len());
    }
    Ok(())
}

/// Such an attempt counts as a success, but it may have been none.
fn warn_of_left_running(project: &Project) {
    let Ok(view) = RunView::read(project) else { return };
    let statuses = view.simulators.iter().filter_map(|simulator| simulator.status.as_ref());
    if let Some((evaluation, text)) = statuses.filter_map(|status| status.state.left_running.as_ref()).max() {
        say!("warning: evaluation {evaluation} counts as a success, but {}", format::line(text));
    }
}
