//! Running a controller in the foreground, for `run` and `start`.

mod detach;
mod progress;
mod verdict;

pub use detach::detach;
pub use verdict::refusal;

use crate::error::{CommandError, Outcome};
use crate::project::Project;
use crate::signals;
use gactl_controller::checkpoint::{Database, SqliteDatabase};
use gactl_controller::{Controller, Interrupter, Mode, Options, Summary, Surroundings};
use gactl_jobs::local::LocalPool;
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::Event;
use gactl_protocol::manifest::Manifest;
use progress::Progress;
use std::{env, io, time::Duration};

/// How long local wrappers get to leave, beyond their programs' grace period.
const WRAPPER_PATIENCE: Duration = Duration::from_secs(15);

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
    let study = project.study()?;
    gactl_protocol::host::restrict_writers(study.coordination.group.is_some());
    Ok(Options {
        run: project.run.clone(),
        study,
        study_dir: project.study_dir_from_run(),
        mode,
        resume_generation: resume.resume_gen,
        accepts_program_changes: resume.accept_changes,
        job: None,
    })
}

/// Runs the controller, and `workers` local simulators, until it leaves; then says how it ended.
pub fn lead(project: &Project, options: Options, workers: usize) -> Outcome {
    let (mode, grace) = (options.mode, options.study.simulator.grace);
    let controller = Controller::new(project.host.clone(), options);
    let interrupter = controller.interrupter();
    signals::on_request_to_leave(move |signal| interrupter.interrupt(signal))?;
    let mut console = Console {
        run: project.run.clone(),
        progress: Progress::new(workers > 0),
        workers,
        pool: None,
        interrupter: controller.interrupter(),
    };
    let ended = controller.run(&mut console);
    console.progress.finish();
    let pool = console.pool.transpose().map_err(|error| {
        CommandError::failed(format!("cannot start {workers} local workers: {error}"))
            .hint("Ask for fewer with --workers")
    })?;
    pool.into_iter().for_each(|pool| pool.stop(grace + WRAPPER_PATIENCE));
    let again = match (workers, mode) {
        (0, Mode::Standby) => "start --standby",
        (0, _) => "start",
        _ => "run",
    };
    verdict::announce(project, &ended.map_err(|error| refusal(project, error))?, again)
}

struct Console {
    run: RunDir,
    progress: Progress,
    workers: usize,
    pool: Option<io::Result<LocalPool>>,
    interrupter: Interrupter,
}

impl Surroundings for Console {
    fn database(&mut self, number: u32) -> Box<dyn Database> {
        Box::new(SqliteDatabase::new(&self.run, number))
    }

    fn leading(&mut self, manifest: &Manifest, summary: &Summary) {
        self.progress.begin(&manifest.study, summary, self.workers);
    }

    fn progress(&mut self, summary: &Summary) {
        // Not before now: a search that has finished already needs no workers.
        if self.workers > 0 && self.pool.is_none() && summary.ending.is_none() {
            let pool = env::current_exe().and_then(|program| LocalPool::start(program, &self.run, self.workers));
            if self.pool.insert(pool).is_err() {
                self.interrupter.interrupt(signal_hook::consts::SIGTERM);
            }
        }
        self.progress.show(summary);
    }

    fn notice(&mut self, event: &Event) {
        self.progress.notice(event);
    }
}
