//! Running a controller in the foreground, for `run` and `start`.

mod cluster;
mod detach;
mod ending;
mod leaving_stage;
mod progress;

pub use cluster::{Readiness, dismiss_jobs, prepare};
pub use detach::detach;
pub use ending::refusal;

use crate::error::{CommandError, Outcome};
use crate::project::Project;
use crate::{signals, terminal};
use gactl_controller::checkpoint::{Database, SqliteDatabase};
use gactl_controller::{Controller, Interrupter, Mode, Options, Summary, Surroundings};
use gactl_inspect::start_from;
use gactl_jobs::{environment::Allocation, keeper::Keeper, local::LocalWorkers};
use gactl_protocol::generator::Launcher;
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::manifest::Manifest;
use gactl_simwrap::program::GeneratorLauncher;
use leaving_stage::LeavingStage;
use progress::Progress;
use std::{env, io, path::PathBuf, sync::Arc, time::Duration};

/// How long local wrappers get to leave, beyond their programs' grace period.
const WRAPPER_PATIENCE: Duration = Duration::from_secs(15);
const HURRIED_WRAPPER_PATIENCE: Duration = Duration::from_secs(1);

#[derive(clap::Args, Default)]
pub struct ResumeArgs {
    /// Continue after this completed generation; later ones are set aside as a branch. 0 starts over
    #[arg(long, value_name = "N")]
    pub resume_gen: Option<u32>,
    /// Go on although the command, its files or how outputs are read have changed
    #[arg(long)]
    pub accept_changes: bool,
}

pub fn options(project: &Project, mode: Mode, resume: &ResumeArgs) -> Outcome<Options> {
    // A standby serves the run as it is, and may start at a moment when the study file is half edited.
    let stated = (mode == Mode::Standby).then(|| project.manifest().ok()).flatten();
    let study = match stated {
        Some(manifest) => manifest.study,
        None => start_from::resolve(project, project.study()?, resume.resume_gen == Some(0))?,
    };
    crate::project::admit_writers(project, &study)?;
    Ok(Options {
        run: project.run.clone(),
        study,
        study_dir: project.study_dir_from_run(),
        mode,
        resume_generation: resume.resume_gen,
        accepts_program_changes: resume.accept_changes,
        job: Allocation::current().map(|allocation| allocation.job),
    })
}

/// Runs the controller, and `workers` local simulators, until it leaves; then says how it ended.
pub fn run_controller(project: &Project, options: Options, workers: usize) -> Outcome {
    let (mode, grace) = (options.mode, options.study.simulator.grace);
    if mode != Mode::Standby {
        terminal::warnings::say_all(&options.study.warnings());
    }
    let controller = Controller::new(project.host.clone(), options);
    let interrupter = controller.interrupter();
    let stage = LeavingStage::default();
    let awaited = stage.clone();
    signals::on_request_to_leave(move |signal| {
        interrupter.interrupt(signal);
        awaited.name_it_if_slow();
    })?;
    stage.set(Some("a file operation in the run directory"));
    cluster::leave_in_time(controller.interrupter());
    let mut console = Console {
        host: controller.host(),
        keeper: None,
        has_led: false,
        stage: stage.clone(),
        run: project.run.clone(),
        study_dir: project.dir.clone(),
        progress: Progress::new(workers > 0),
        workers,
        pool: None,
        interrupter: controller.interrupter(),
    };
    let ended = controller.run(&mut console);
    console.progress.finish();
    if let Some(keeper) = console.keeper {
        let closure = ended.as_ref().ok().and_then(|summary| cluster::closure(summary.ending?));
        keeper.stop(|| closure.map(|closure| dismiss_jobs(project, closure)));
    }
    let pool = console.pool.transpose().map_err(|error| {
        CommandError::failed(format!("cannot start {workers} local workers: {error}"))
            .hint("Ask for fewer with --workers")
    })?;
    if let Some(pool) = pool {
        // Wrappers cannot hand their work back on a disk where the journal could not be written.
        let is_disk_unusable = ended.as_ref().is_ok_and(Summary::cannot_write);
        stage.set(Some("the simulators' programs to end"));
        pool.stop(if is_disk_unusable { HURRIED_WRAPPER_PATIENCE } else { grace + WRAPPER_PATIENCE });
        stage.set(None);
    }
    let again = match (workers, mode) {
        (0, Mode::Standby) => "start --standby",
        (0, _) => "start",
        _ => "run",
    };
    ending::announce(project, &ended.map_err(|error| refusal(project, error))?, again, console.has_led)
}

struct Console {
    host: Arc<dyn Host>,
    keeper: Option<Keeper>,
    run: RunDir,
    study_dir: PathBuf,
    progress: Progress,
    has_led: bool,
    stage: LeavingStage,
    workers: usize,
    pool: Option<io::Result<LocalWorkers>>,
    interrupter: Interrupter,
}

impl Surroundings for Console {
    fn database(&mut self, number: u32) -> Box<dyn Database> {
        Box::new(SqliteDatabase::new(&self.run, number))
    }

    fn generator(&mut self) -> Option<Box<dyn Launcher>> {
        Some(Box::new(GeneratorLauncher { study_dir: self.study_dir.clone() }))
    }

    fn leading(&mut self, manifest: &Manifest, summary: &Summary) {
        self.has_led = true;
        // From here on the controller says itself what it waits for.
        self.stage.set(None);
        self.progress.begin(&manifest.study, summary, self.workers);
        let (controller, tick) = (self.interrupter.clone(), manifest.study.coordination.tick);
        match Keeper::start(self.host.clone(), self.run.clone(), tick, move |event| controller.note(event)) {
            Ok(keeper) => self.keeper = Some(keeper),
            Err(error) => self.interrupter.note(Event::new(EventKind::Keep, format!("cannot replace jobs: {error}"))),
        }
    }

    fn progress(&mut self, summary: &Summary) {
        // Not before now: a search that has finished already needs no workers.
        if self.workers > 0 && self.pool.is_none() && summary.ending.is_none() {
            let pool = env::current_exe()
                .and_then(|program| LocalWorkers::start_on(self.host.clone(), program, &self.run, self.workers));
            if self.pool.insert(pool).is_err() {
                self.interrupter.interrupt(signal_hook::consts::SIGTERM);
            }
        }
        self.keeper.iter().for_each(|keeper| keeper.hold(summary.cannot_write() || summary.ending.is_some()));
        self.progress.show(summary);
    }

    fn notice(&mut self, event: &Event) {
        self.progress.notice(event);
    }
}
