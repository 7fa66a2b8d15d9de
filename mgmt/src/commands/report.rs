//! `gactl report`.

use crate::error::Outcome;
use crate::flags::{Analysis, Branch};
use crate::output::say;
use crate::project::Project;
use gactl_controller::journal::{self, Lineage};
use gactl_inspect::export;
use gactl_report::RunHistory;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};

/// While watching, it rests this many times as long as the last report took, to spare a shared login node.
const REST: u32 = 5;

/// Write the run as one HTML page, which needs no server or network
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl report\n  gactl report --watch --output ~/public_html/search.html")]
pub struct Args {
    /// The page to write
    #[arg(long, short, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// Write it again as results arrive, until the search ends; the open page reloads itself
    #[arg(long, conflicts_with = "branch")]
    watch: bool,
    /// How often --watch looks for new results
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = interval, requires = "watch")]
    every: Duration,
    #[command(flatten)]
    analysis: Analysis,
    #[command(flatten)]
    branch: Branch,
}

fn interval(text: &str) -> Result<Duration, String> {
    let interval = gactl_study::parse_duration(text).map_err(|error| error.to_string())?;
    if interval.is_zero() { Err("it must be longer than 0s".to_owned()) } else { Ok(interval) }
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    export::refuse_to_overwrite_run(&project, &args.output)?;
    let mut drawn = None;
    loop {
        let started = Instant::now();
        let lineage = project.lineage(args.branch.number)?;
        let extent = Some(extent(&project, &lineage));
        if extent != drawn {
            let history = RunHistory::read(&*project.host, &lineage)?;
            let reload = (args.watch && history.conclusion.is_none()).then_some(args.every);
            let page = gactl_report::page(&project, &lineage, &history, &args.analysis.request(), reload)?;
            replace(&args.output, &page).map_err(|error| export::unwritable(&args.output, &error))?;
            if reload.is_none() {
                say!("Wrote {}. Open it in a browser.", args.output.display());
                return Ok(());
            }
            if drawn.is_none() {
                say!(
                    "Wrote {}, and will keep it fresh until the search ends. Ctrl-C stops that.",
                    args.output.display()
                );
            }
            drawn = extent;
        }
        thread::sleep(args.every.max(started.elapsed() * REST));
    }
}

/// Changes whenever the journal does. The file is opened, since NFS may answer a bare `stat` from its cache.
fn extent(project: &Project, lineage: &Lineage) -> (u32, u64) {
    let epoch = lineage.tip().epoch;
    let metadata = fs::File::open(journal::path(&project.run, epoch)).and_then(|file| file.metadata());
    (epoch, metadata.map_or(0, |metadata| metadata.len()))
}

/// A browser that reloads never sees half a page.
fn replace(path: &Path, page: &str) -> io::Result<()> {
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if path.exists() && !path.is_file() {
        return fs::write(path, page);
    }
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new().permissions(fs::Permissions::from_mode(0o666)).tempfile_in(directory)?;
    draft.write_all(page.as_bytes())?;
    Ok(draft.persist(path).map(drop)?)
}
