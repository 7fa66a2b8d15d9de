//! What a controller does about a scheduler: it readies the run for jobs, leaves before its own job's time limit, and
//! takes the run's queued jobs away when they are no longer needed.

use super::{ResumeArgs, options, refusal};
use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use gactl_controller::checkpoint::{Database, SqliteDatabase};
use gactl_controller::{Controller, Ending, Error, Interrupter, Mode, Summary, Surroundings};
use gactl_jobs::array::Closure;
use gactl_jobs::environment::Allocation;
use gactl_protocol::{layout::RunDir, log::Event, manifest::Manifest};
use gactl_search::StopReason;
use std::thread;

#[derive(Clone, Copy, PartialEq)]
pub enum Readiness {
    HasController,
    NoController,
    Finished(StopReason),
}

/// Creates or reopens the run under the study, so that its errors show now and not in a job's log.
pub fn prepare(project: &Project, resume: &ResumeArgs) -> Outcome<Readiness> {
    let controller = Controller::new(project.host.clone(), options(project, Mode::Prepare, resume)?);
    match controller.run(&mut Preparation(project.run.clone())).map(|summary| summary.ending) {
        Ok(Some(Ending::Finished(reason))) => Ok(Readiness::Finished(reason)),
        Ok(Some(Ending::Broken)) => Err(CommandError::failed("the first evaluations all failed")
            .hint(format!("`{}` tries the program", gactl("check")))),
        Ok(_) => Ok(Readiness::NoController),
        Err(Error::Held(_)) if resume.resume_gen.is_none() && !resume.accept_changes => Ok(Readiness::HasController),
        Err(error) => Err(refusal(project, error)),
    }
}

struct Preparation(RunDir);

impl Surroundings for Preparation {
    fn database(&mut self, number: u32) -> Box<dyn Database> {
        Box::new(SqliteDatabase::new(&self.0, number))
    }

    fn leading(&mut self, _: &Manifest, _: &Summary) {}

    fn progress(&mut self, _: &Summary) {}

    fn notice(&mut self, event: &Event) {
        say!("{}: {}", event.kind, format::printable(&event.text));
    }
}

/// A controller that leaves by itself is replaced at once, and one that is killed only after its silence.
pub fn leave_in_time(interrupter: Interrupter) {
    thread::spawn(move || {
        if let Some(stay) = Allocation::current().and_then(|allocation| allocation.time_for_controller()) {
            thread::sleep(stay);
            say!("The job's time is nearly up.");
            interrupter.interrupt(signal_hook::consts::SIGTERM);
        }
    });
}

pub fn closure(ending: Ending) -> Option<Closure> {
    match ending {
        Ending::Finished(_) => Some(Closure::SearchEnded),
        Ending::Broken | Ending::GeneratorBroken | Ending::Stopped => Some(Closure::Stopped),
        Ending::Interrupted(_) | Ending::Deposed(_) | Ending::Prepared => None,
    }
}

/// Ends the topping up, and removes the run's jobs that have yet to start.
pub fn dismiss_jobs(project: &Project, closure: Closure) {
    let problems = match gactl_jobs::cancel::close_all(project.jobs(), closure) {
        Ok(removal) if removal.jobs.is_empty() => removal.problems,
        Ok(removal) => {
            say!("Removed {} from the queue.", format::count(removal.jobs.len(), "waiting job"));
            removal.problems
        }
        Err(error) => vec![format!("cannot list the run's jobs: {error}")],
    };
    for problem in problems {
        say!("warning: {}; `{}` tries again", format::printable(&problem), gactl("cancel"));
    }
}
