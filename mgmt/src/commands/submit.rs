//! `gactl submit`.

use crate::error::{CommandError, Outcome};
use crate::output::{print, say};
use crate::project::{Project, gactl};
use crate::{foreground, format};
use clap::value_parser;
use foreground::Readiness;
use gactl_jobs::array::{Array, Role};
use gactl_jobs::scheduler::{Accepted, Kind};
use gactl_jobs::submit::{Draft, Request, SubmitError};
use gactl_jobs::tool::ToolError;
use gactl_study::cluster::{MOST_SLOTS, MOST_WORKERS, parse_job_line, parse_job_time};
use gactl_study::{Cluster, Resources, Study, format_duration, parse_size};
use std::time::Duration;

const CALL_LIMIT: Duration = Duration::from_secs(120);
const DRY_RUN_LIMIT: Duration = Duration::from_secs(10);
const MOST_CONTROLLERS: i64 = 16;

/// Submit wrappers as an array job, and controllers too if asked
///
/// Flags override the study's [slurm] or [condor] table. Submitting again adds workers. It prints the job ids.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  gactl submit slurm --workers 200 --time 12h --keep --controllers 1
  gactl submit condor --workers 50 --dry-run")]
pub struct Args {
    /// The scheduler to submit to
    scheduler: Scheduler,
    /// Simulators to add
    #[arg(long, short = 'j', value_name = "N", value_parser = value_parser!(u32).range(..=i64::from(MOST_WORKERS)))]
    workers: Option<u32>,
    /// Have the controller replace jobs as they end
    #[arg(long)]
    keep: bool,
    /// Run this many controllers as jobs, one leading and the rest standing by; they are always replaced
    #[arg(long, value_name = "K", default_value = "0", value_parser = value_parser!(u32).range(..=MOST_CONTROLLERS))]
    controllers: u32,
    /// Print the scripts, and submit nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    resume: foreground::ResumeArgs,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Scheduler {
    Slurm,
    #[value(alias = "htcondor")]
    Condor,
}

impl From<Scheduler> for Kind {
    fn from(scheduler: Scheduler) -> Self {
        match scheduler {
            Scheduler::Slurm => Self::Slurm,
            Scheduler::Condor => Self::Condor,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Job settings")]
struct Settings {
    /// Simulators in each job
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MOST_SLOTS)))]
    slots: Option<u32>,
    /// Each job's time limit, such as 12h or 1-00:00:00
    #[arg(long, value_name = "DURATION", value_parser = parse_job_time)]
    time: Option<Duration>,
    /// CPUs for each simulator, or for each of its ranks
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MOST_SLOTS)))]
    cpus: Option<u32>,
    /// Memory for each simulator, such as 4G
    #[arg(long, alias = "mem", value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
    /// GPUs for each simulator
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=i64::from(MOST_SLOTS)))]
    gpus: Option<u32>,
    /// The account, or HTCondor's accounting group
    #[arg(long, value_name = "NAME", value_parser = parse_job_line)]
    account: Option<String>,
    /// Slurm's --constraint, or HTCondor's requirements
    #[arg(long, alias = "constraint", value_name = "EXPRESSION", value_parser = parse_job_line)]
    requirements: Option<String>,
    /// A shell line to run first, after the study's own; may be repeated
    #[arg(long, value_name = "LINE", allow_hyphen_values = true)]
    setup: Vec<String>,
    /// A directive for the scheduler, after the study's own; may be repeated
    #[arg(long, value_name = "LINE", allow_hyphen_values = true, value_parser = parse_job_line)]
    extra: Vec<String>,
    /// Slurm: the partition
    #[arg(long, short = 'p', value_name = "NAME", value_parser = parse_job_line)]
    partition: Option<String>,
    /// Slurm: the quality of service
    #[arg(long, value_name = "NAME", value_parser = parse_job_line)]
    qos: Option<String>,
    /// Slurm: the processes that srun or mpirun starts for one simulation
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MOST_WORKERS)))]
    ranks: Option<u32>,
    /// Slurm: nodes for each job
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MOST_WORKERS)))]
    nodes: Option<u32>,
    /// Slurm: the model of GPU
    #[arg(long, value_name = "NAME", value_parser = parse_job_line)]
    gpu_type: Option<String>,
    /// HTCondor: scratch space for each simulator
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    disk: Option<u64>,
}

impl Settings {
    fn over(self, kind: Kind, table: &Cluster) -> Outcome<Cluster> {
        let Self { slots, time, cpus, memory, gpus, account, requirements, setup, extra, .. } = self;
        let Self { partition, qos, ranks, nodes, gpu_type, disk, .. } = self;
        let particular = [
            ("--partition", Kind::Slurm, partition.is_some()),
            ("--qos", Kind::Slurm, qos.is_some()),
            ("--ranks", Kind::Slurm, ranks.is_some()),
            ("--nodes", Kind::Slurm, nodes.is_some()),
            ("--gpu-type", Kind::Slurm, gpu_type.is_some()),
            ("--disk", Kind::Condor, disk.is_some()),
        ];
        if let Some((flag, owner, _)) = particular.iter().find(|(_, owner, is_given)| *is_given && *owner != kind) {
            return Err(CommandError::input(format!("{flag} is for {owner}, not {kind}"))
                .hint("Leave it out, or give the scheduler's own directive with --extra"));
        }
        let after =
            |own: &Option<Vec<String>>, more: Vec<String>| Some([own.clone().unwrap_or_default(), more].concat());
        let flags = Resources {
            partition,
            qos,
            account,
            time,
            cpus,
            ranks,
            nodes,
            memory_bytes: memory,
            disk_bytes: disk,
            gpus,
            gpu_type,
            requirements,
            setup: after(&table.resources.setup, setup),
            extra: after(&table.resources.extra, extra),
        };
        Ok(Cluster { slots: slots.or(table.slots), resources: flags.or(table.resources.clone()), ..table.clone() })
    }
}

pub fn run(args: Args) -> Outcome {
    let (project, kind) = (Project::here()?, Kind::from(args.scheduler));
    let (study, places) = (project.study()?, project.job_places()?);
    let cluster = args.settings.over(kind, kind.settings(&study))?;
    let (workers, controllers) = (args.workers.or(cluster.workers).unwrap_or(0), args.controllers);
    if workers == 0 && controllers == 0 {
        return Err(CommandError::input("there is nothing to submit")
            .hint(format!("Say how many simulators with --workers N, or with `workers` in [{}]", kind.word())));
    }
    let request = Request {
        scheduler: kind,
        cluster: &cluster,
        study: &study,
        places: &places,
        workers,
        controllers,
        keep: args.keep,
    };
    let scheduler = kind.connect(if args.dry_run { DRY_RUN_LIMIT } else { CALL_LIMIT });
    let largest = match scheduler.largest_array() {
        Err(_) if args.dry_run => {
            say!("note: {kind} cannot be asked for its largest array, so a real submission may be split differently");
            u32::MAX
        }
        largest => largest.map_err(|error| unreachable_scheduler(kind, &error))?,
    };
    let drafts = request.drafts(project.jobs(), &*scheduler, largest);
    let drafts = drafts.map_err(|error| CommandError::from(error).of_input())?;
    warn_of_short_jobs(&study, &cluster, workers);
    if args.dry_run {
        return Ok(print(&show(&drafts))?);
    }
    let readiness = foreground::prepare(&project, &args.resume)?;
    if let Readiness::Finished(reason) = readiness {
        say!("The search has finished: {reason}. Nothing was submitted.");
        return Ok(());
    }
    let submitted = request.submit(project.jobs(), &*scheduler, largest).map_err(|error| refusal(kind, error))?;
    submitted.iter().for_each(|(array, accepted)| announce(array, accepted));
    if controllers == 0 && readiness == Readiness::NoController && !project.jobs().has_open_controller_array() {
        let wait = format_duration(study.coordination.controller_wait);
        say!(
            "No controller is running, and wrappers wait {wait} for one: start it with `{}`.",
            gactl("start --detach")
        );
    }
    say!("`{}` shows the jobs, and `{}` removes them.", gactl("status"), gactl("cancel"));
    Ok(print(&submitted.iter().map(|(_, accepted)| format!("{}\n", accepted.id)).collect::<String>())?)
}

fn warn_of_short_jobs(study: &Study, cluster: &Cluster, workers: u32) {
    if let Some((time, timeout)) = cluster.resources.time.zip(study.simulator.timeout)
        && workers > 0
        && time <= timeout
    {
        let (time, timeout) = (format_duration(time), format_duration(timeout));
        say!(
            "warning: a job lasts {time} and an evaluation may take {timeout}; one that outlasts every job never ends"
        );
    }
}

fn show(drafts: &[Draft]) -> String {
    let files: Vec<_> =
        drafts.iter().flat_map(|draft| draft.files.iter().map(|file| (draft.array.number, file))).collect();
    let titled =
        |(number, (name, text)): &(u32, &(&str, String))| format!("# ==> run/jobs/{number}/{name} <==\n{text}\n");
    match files[..] {
        [(_, (_, text))] => text.clone(),
        _ => files.iter().map(titled).collect(),
    }
}

fn announce(array: &Array, accepted: &Accepted) {
    if !accepted.remarks.trim().is_empty() {
        say!("{}", format::printable(accepted.remarks.trim()));
    }
    let what = match array.role {
        Role::Controller => "a controller".to_owned(),
        Role::Simulators => {
            format!("{} in {}", format::count(array.jobs * array.slots, "simulator"), format::count(array.jobs, "job"))
        }
    };
    let kept = if array.keep { ", to be replaced as they end" } else { "" };
    let kept = if array.role == Role::Controller { "" } else { kept };
    say!("Submitted {} job {}: {what}{kept}. Logs go to run/jobs/{}/.", array.scheduler, accepted.id, array.number);
}

fn unreachable_scheduler(kind: Kind, error: &ToolError) -> CommandError {
    CommandError::failed(format!("cannot reach {kind}: {}", format::printable(&error.to_string())))
        .hint(format!("Submit from a login node of the cluster. `{}` searches on this machine", gactl("run")))
}

fn refusal(kind: Kind, error: SubmitError) -> CommandError {
    let (cause, script, leftovers) = match error {
        SubmitError::Files(error) => return error.into(),
        SubmitError::Scheduler { cause, script, leftovers } => (cause, script, leftovers),
    };
    let queue = match leftovers {
        None => "No job of this command is in the queue".to_owned(),
        Some(_) => format!("Some of its jobs may be in the queue; `{}` removes the run's jobs", gactl("cancel")),
    };
    let message = format::indent(&cause.to_string(), "  ");
    CommandError::failed(format!("{kind} did not accept {}:\n{}", script.display(), message.trim_end()))
        .hint(format!("{queue}. Change the flags or [{}] in the study, and submit again", kind.word()))
}
