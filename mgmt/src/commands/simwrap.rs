//! `simwrap`, which is also `gactl simwrap`.

use crate::error::{CommandError, Outcome};
use crate::output::say;
use crate::{flags, signals};
use gactl_jobs::environment::{Allocation, slot_names, slot_names_from};
use gactl_jobs::limits::{self, Launch};
use gactl_protocol::host::{Host, RealHost, restrict_writers};
use gactl_protocol::layout::{RunDir, SimulatorName, file_safe};
use gactl_protocol::manifest::Manifest;
use gactl_protocol::signals::Departure;
use gactl_simwrap::wrapper::{Cleanup, Options, ProgramRunner, Runner, Surroundings, Wrapper};
use gactl_study::parse_duration;
use std::{fs, io, path::PathBuf, sync::Arc, thread, time::Duration};

/// Serve simulators: run the study's program on what the controller assigns
///
/// It may start before the controller, and exits 0 when the search ends.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  simwrap /shared/my-study/run --slots 16\n  gactl simwrap run --id node7")]
pub struct Args {
    /// The run directory
    #[arg(value_name = "RUN_DIR")]
    run: PathBuf,
    /// The simulator's name; a wrapper restarted under the same name takes its work up again [default: its
    /// job's, else HOST-PID]
    #[arg(long, value_name = "NAME")]
    id: Option<SimulatorName>,
    /// Simulators to serve, named NAME-1 to NAME-N if there are several
    #[arg(long, value_name = "N", default_value = "1", value_parser = flags::slots())]
    slots: u16,
    /// Take no work that cannot finish within this time from now [default: until its job's time limit]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    time_left: Option<Duration>,
    /// Exit after this long without a controller [default: the study's `controller_wait`]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    controller_wait: Option<Duration>,
    /// Number the slots from FIRST, say nothing but errors, and leave when stdin closes
    #[arg(long, hide = true, value_name = "FIRST")]
    tethered: Option<u16>,
}

pub fn run(args: Args) -> Outcome {
    let host = RealHost::shared();
    let run = RunDir::new(locate(&args.run)?);
    let own_name =
        || format!("{}-{}", file_safe(host.identity().host.split('.').next().unwrap_or_default()), host.identity().pid);
    // The wrappers of `gactl run` leave with their controller, which watches the job's time.
    let allocation = Allocation::current().filter(|_| args.tethered.is_none());
    let given = args.id.as_ref().map(SimulatorName::to_string);
    let stem = given.or_else(|| Some(allocation.as_ref()?.name.clone())).unwrap_or_else(own_name);
    let names = match args.tethered {
        Some(first) => slot_names_from(&stem, first.into(), args.slots.into()),
        None => slot_names(&stem, args.slots.into()),
    };
    let mut names = names.map_err(|error| CommandError::input(error).hint("Choose a name with --id"))?;
    if args.tethered.is_some() {
        // `gactl run` has fitted the number of slots to the limits, which its other wrappers now count against.
        limits::make_room(Launch::Wrapper, names.len());
    } else {
        names.truncate(flags::fit_under_limits(Launch::Wrapper, names.len(), "--slots")?);
    }

    let options = Options {
        run: run.clone(),
        names,
        time_left: args.time_left.or_else(|| allocation.as_ref()?.time_left()),
        job: allocation.map(|allocation| allocation.job),
        controller_wait: args.controller_wait,
    };
    let wrapper = Wrapper::new(host, options);
    let dismissal = wrapper.dismissal();
    signals::on_request_to_leave(move |signal| dismissal.send(Departure::Signalled(signal)))?;
    if args.tethered.is_some() {
        let dismissal = wrapper.dismissal();
        thread::spawn(move || {
            let _ = io::copy(&mut io::stdin(), &mut io::sink());
            dismissal.send(Departure::LauncherEnded);
        });
    }
    let mut node =
        Node { host: wrapper.host(), run, name: stem, is_quiet: args.tethered.is_some(), cleanup: Cleanup::default() };
    let departure = wrapper.run(&mut node)?;
    node.notice(&format!("left because {departure}"));
    node.cleanup.wait();
    match departure {
        Departure::Signalled(signal) => Err(CommandError::signalled(signal)),
        Departure::NoController | Departure::RunReplaced => Err(CommandError::silent(1)),
        _ => Ok(()),
    }
}

/// The run directory need not exist yet, but a slip that would mean a long wait for nothing is caught.
fn locate(given: &PathBuf) -> Outcome<PathBuf> {
    let refuse = |cause: &str| CommandError::input(format!("{} is not a run directory: {cause}", given.display()));
    if given.join(crate::project::STUDY_FILE).exists() {
        return Err(refuse("it holds a study").hint(format!("The study's run is in {}", given.join("run").display())));
    }
    let path = std::path::absolute(given).map_err(|error| refuse(&error.to_string()))?;
    match (path.parent(), fs::symlink_metadata(&path)) {
        (_, Ok(found)) if found.is_file() => {
            Err(refuse("it is a file").hint("Name the directory `run` beside study.toml"))
        }
        (Some(parent), Err(_)) if !parent.is_dir() => Err(refuse(&format!("{} does not exist", parent.display()))
            .hint("Check the path, and that this host mounts it")),
        (_, Ok(found)) if found.is_symlink() && !path.exists() => Err(refuse("it is a link to nothing")),
        _ => Ok(path),
    }
}

struct Node {
    host: Arc<dyn Host>,
    run: RunDir,
    name: String,
    is_quiet: bool,
    cleanup: Cleanup,
}

impl Surroundings for Node {
    fn runner(&mut self, name: &SimulatorName) -> Box<dyn Runner> {
        Box::new(ProgramRunner::new(&self.run, name, &self.cleanup).guarded_by(self.host.clone()))
    }

    fn found(&mut self, manifest: &Manifest) {
        restrict_writers(manifest.study.coordination.group.is_some());
        self.run = fs::canonicalize(self.run.path()).map_or_else(|_| self.run.clone(), RunDir::new);
        self.notice(&format!("serving {}", self.run.path().display()));
    }

    fn notice(&mut self, text: &str) {
        if !self.is_quiet {
            say!("simwrap {}: {text}", self.name);
        }
    }
}
