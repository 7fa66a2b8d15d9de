//! What the program is given: its files, its command lines and its environment.

mod command;
mod dakota;
pub mod files;
mod params;

pub use command::lasting_environment;
pub use params::dakota_functions;

use super::fault::Fault;
use super::supervise::wire::{Job, Launch};
use gactl_study::{Command, Context, Interface, Renderer, Study, StudyError, Values, template::RenderedFile};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Inputs {
    study: Arc<Study>,
    study_dir: PathBuf,
    renderer: Renderer,
}

impl From<StudyError> for Fault {
    fn from(error: StudyError) -> Self {
        Self::setup(error.to_string())
    }
}

impl Inputs {
    pub fn new(study: Arc<Study>, study_dir: PathBuf) -> Self {
        Self { renderer: Renderer::new(&study).writing_out_negatives(), study, study_dir }
    }

    /// Puts in a new work directory what is the same for every attempt.
    pub fn link_and_copy(&self, work_dir: &Path) -> Result<(), Fault> {
        let simulator = &self.study.simulator;
        simulator.copy.iter().try_for_each(|entry| files::copy(&self.study_dir, entry, work_dir))?;
        simulator.link.iter().try_for_each(|entry| files::link(&self.study_dir, entry, work_dir))
    }

    /// Writes the attempt's own files, and returns them.
    pub fn write(&self, values: &Values, context: &Context, work_dir: &Path) -> Result<Vec<RenderedFile>, Fault> {
        let mut written = self.renderer.files(values, context)?;
        let is_free = |name: &PathBuf| written.iter().all(|(target, _, _)| target != name);
        if let Some(file) = self.study.simulator.params_file.as_ref().filter(|file| is_free(&file.name)) {
            let content = params::file(&file.format, values, &self.study, context);
            written.insert(0, (file.name.clone(), content.into_bytes(), false));
        }
        for (name, content, is_executable) in &written {
            files::write(work_dir, name, content, *is_executable)?;
        }
        Ok(written)
    }

    pub fn job(&self, values: &Values, context: &Context, replicate: u64, work_dir: &Path) -> Result<Job, Fault> {
        let simulator = &self.study.simulator;
        let launch = |subject, stdin: &Option<PathBuf>, argv| Launch {
            subject,
            argv,
            stdin: stdin.as_ref().map(|file| file.to_string_lossy().into_owned()),
            ok_status: simulator.ok_status.clone().unwrap_or_else(|| vec![0]),
        };
        let commands = self.renderer.commands(values, context)?.into_iter();
        let steps = match &simulator.command {
            Command::Steps(steps) => steps
                .iter()
                .zip(commands)
                .map(|(step, argv)| launch(format!("step `{}`", step.name), &step.stdin, argv))
                .collect(),
            _ => commands.map(|argv| launch("the program".to_owned(), &simulator.stdin, argv)).collect(),
        };
        let mut job = Job {
            directory: work_dir.into(),
            environment: self.environment(values, context, replicate)?,
            steps,
            request: None,
        };
        match (&simulator.interface, &simulator.params_file) {
            (Interface::Persistent { .. }, _) => job.request = Some(params::json(values)),
            (Interface::Dakota { results_file }, Some(params_file)) => {
                let files = [&params_file.name, results_file].map(|file| file.to_str().unwrap_or_default());
                for step in &mut job.steps {
                    dakota::name_files(&mut step.argv, files);
                }
                dakota::add_environment(&mut job, files, &self.study_dir);
            }
            _ => {}
        }
        for (step, stated) in job.steps.iter_mut().zip(simulator.command.each_step()) {
            command::finish(&mut step.argv, self.shell_of(stated));
        }
        Ok(job)
    }

    /// Tells the program how many neighbours it was given, and has their files transformed first.
    pub fn warm_up(&self, job: &mut Job, neighbours: usize, values: &Values, context: &Context) -> Result<(), Fault> {
        job.environment.push(("GACTL_NEIGHBOURS".to_owned(), neighbours.to_string()));
        if let Some(mut argv) = self.renderer.transform(values, context)?.filter(|_| neighbours > 0) {
            let stated = self.study.simulator.warm_start.as_ref().and_then(|warm| warm.transform.as_ref());
            command::finish(&mut argv, stated.and_then(|stated| self.shell_of(stated)));
            let subject = "the warm start's `transform`".to_owned();
            job.steps.insert(0, Launch { subject, argv, stdin: None, ok_status: vec![0] });
        }
        Ok(())
    }

    fn shell_of(&self, command: &Command) -> Option<&[String]> {
        self.study.simulator.shell.as_deref().filter(|_| matches!(command, Command::Shell(_)))
    }

    fn environment(&self, values: &Values, context: &Context, replicate: u64) -> Result<Vec<(String, String)>, Fault> {
        let mut variables = BTreeMap::from([
            ("GACTL_SEED".to_owned(), context.seed.to_string()),
            ("GACTL_EVALUATION".to_owned(), context.evaluation.to_string()),
            ("GACTL_GENERATION".to_owned(), context.generation.to_string()),
            ("GACTL_REPLICATE".to_owned(), replicate.to_string()),
        ]);
        if let Some(prefix) = &self.study.simulator.params_env {
            variables.extend(values.iter().map(|(name, value)| (format!("{prefix}{name}"), params::plain(value))));
        }
        let inherited = |name: &str| {
            let lasting = || lasting_environment(&self.study_dir).into_iter().find(|(own, _)| *own == name);
            let of_wrapper = || lasting().map(|(_, value)| value).or_else(|| std::env::var_os(name));
            variables.get(name).cloned().or_else(|| Some(of_wrapper()?.to_string_lossy().into_owned()))
        };
        let stated = self
            .renderer
            .environment_over(values, context, &inherited)
            .map_err(|error| Fault::setup(format!("in `env`, {}; {}", error.cause(), error.help())))?;
        variables.extend(stated);
        Ok(variables.into_iter().collect())
    }
}
