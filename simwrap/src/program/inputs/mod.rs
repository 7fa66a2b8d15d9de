//! What the program is given: its files, its command line and its environment.

mod command;
mod files;

pub use command::lasting_environment;

use super::fault::Fault;
use super::supervise::wire::{Job, Launch};
use gactl_protocol::attempt::Task;
use gactl_study::{Context, Renderer, Study, StudyError, template::RenderedFile};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Inputs {
    study: Arc<Study>,
    study_dir: PathBuf,
    renderer: Renderer,
}

impl Inputs {
    pub fn new(study: Arc<Study>, study_dir: PathBuf) -> Self {
        Self { renderer: Renderer::new(&study), study, study_dir }
    }

    /// Puts in a new work directory what is the same for every attempt.
    pub fn furnish(&self, work_dir: &Path) -> Result<(), Fault> {
        let simulator = &self.study.simulator;
        simulator.copy.iter().try_for_each(|entry| files::copy(&self.study_dir, entry, work_dir))?;
        simulator.link.iter().try_for_each(|entry| files::link(&self.study_dir, entry, work_dir))
    }

    /// Writes the attempt's own files, and returns them with the job that runs it.
    pub fn prepare(&self, task: &Task, work_dir: &Path) -> Result<(Job, Vec<RenderedFile>), Fault> {
        let context = Context { seed: task.seed, evaluation: task.evaluation, generation: task.generation };
        let unrendered = |error: StudyError| Fault::setup(error.to_string());
        let json = serde_json::to_string(&task.parameters).expect("JSON values serialize") + "\n";
        let mut written = vec![(PathBuf::from("params.json"), json.into_bytes(), false)];
        written.extend(self.renderer.files(&task.parameters, &context).map_err(unrendered)?);
        for (name, content, is_executable) in &written {
            files::write(work_dir, name, content, *is_executable)?;
        }
        let argv = command::argv(self.renderer.command(&task.parameters, &context).map_err(unrendered)?);
        let environment = vec![
            ("GACTL_SEED".into(), task.seed.to_string()),
            ("GACTL_EVALUATION".into(), task.evaluation.to_string()),
            ("GACTL_GENERATION".into(), task.generation.to_string()),
        ];
        let steps = vec![Launch { argv, stdin: None }];
        Ok((Job { directory: work_dir.into(), environment, steps, request: None }, written))
    }
}
