//! Trying the generator of an `external` search: its first point, whether it repeats that, and whether it takes a result.

use super::tasks;
use crate::error::{Error, Result};
use crate::format;
use crate::project::gactl;
use gactl_controller::generator::{Dialogue, GeneratorFailure};
use gactl_protocol::attempt::Task;
use gactl_protocol::host::RealHost;
use gactl_search::{Reading, Search};
use gactl_simwrap::program::{Cancel, GeneratorLauncher};
use gactl_study::{ExternalSettings, Outputs, Study, Warning};
use std::{path::Path, time::Duration};

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

pub struct GeneratorTrial {
    /// Without the starting points, which would come before the generator's.
    study: Study,
    settings: ExternalSettings,
    launcher: GeneratorLauncher,
    search: Search,
    dialogue: Dialogue,
}

impl GeneratorTrial {
    /// Absent for a study without a generator.
    pub fn start(study: &Study, study_dir: &Path) -> Result<Option<Self>> {
        let Some(settings) = study.search.algorithm.external().cloned() else { return Ok(None) };
        let mut study = study.clone();
        study.search.start.clear();
        let search = Search::new(&study).map_err(|error| Error::input(error.to_string()))?;
        let mut launcher = GeneratorLauncher { study_dir: study_dir.to_owned() };
        let dialogue = Dialogue::start(&mut launcher, &settings).map_err(|failure| refusal(&settings, &failure))?;
        Ok(Some(Self { study, settings, launcher, search, dialogue }))
    }

    /// The first of its points that `require` admits.
    pub fn first_task(&mut self, cancel: &Cancel) -> Result<Option<Task>> {
        let Self { study, settings, search, dialogue, .. } = self;
        tasks::first_task_among(study, search, &mut |search| {
            loop {
                if let Some(evaluation) = search.ask() {
                    return Ok(Some(evaluation));
                }
                if !search.wants_generated_point() {
                    return Ok(None);
                }
                if let Reading::New(step) =
                    answer(dialogue, search, cancel)?.map_err(|failed| refusal(settings, &failed))?
                {
                    search.follow_generator(&step).map_err(|error| Error::failed(error.to_string()))?;
                }
            }
        })
    }

    /// Tells it the `result` of its first task, if that was run, and ends it. Then tries whether another process
    /// gives the same first answer.
    pub fn finish(mut self, result: Option<(&Task, &Outputs)>, cancel: &Cancel) -> Result<Vec<Warning>> {
        let mut found = Vec::new();
        found.extend(self.dialogue.process().stray_line().map(|line| {
            let cause = format!("the generator printed `{}`, which is no answer", format::line(&line));
            Warning::new(cause, "such lines are passed over; print them to stderr")
        }));
        let before = self.search.clone();
        if let Some((task, outputs)) = result {
            self.search.tell(task.evaluation, outputs, false);
            // One run stands for all replicates.
            while let Some(replicate) = self.search.ask() {
                self.search.tell(replicate.id, outputs, false);
            }
        }
        if let Err(failure) = self.dialogue.finish(&self.search) {
            let when = if result.is_some() { "once it had been told a result" } else { "at the end of its input" };
            let cause = format!("{when}, the generator {}", describe(&failure).trim_end());
            found.push(Warning::new(cause, "it should take each `tell`, and exit with status 0 when its input ends"));
        }
        if self.settings.generator_replay && before.wants_generated_point() {
            let refused = |failure| refusal(&self.settings, &failure);
            let mut second = Dialogue::start(&mut self.launcher, &self.settings).map_err(refused)?;
            if answer(&mut second, &before, cancel)?.map_err(refused)? != Reading::Repeated {
                found.push(Warning::new(
                    "started again, the generator proposes another first point, so the search will not repeat",
                    "seed it with the `seed` of its `start` message, or set `generator_replay = false`",
                ));
            }
        }
        Ok(found)
    }
}

fn answer(dialogue: &mut Dialogue, search: &Search, cancel: &Cancel) -> Result<Result<Reading, GeneratorFailure>> {
    let host = RealHost::shared();
    while !cancel.is_cancelled() {
        if let Some(answer) = dialogue.ask(&*host, search, BETWEEN_LOOKS).transpose() {
            return Ok(answer);
        }
    }
    Err(Error::Cancelled)
}

fn refusal(settings: &ExternalSettings, failure: &GeneratorFailure) -> Error {
    Error::failed(explain_generator(settings, failure))
        .hint(format!("Mend it, and run `{}` again. docs/external.md has the protocol", gactl("check")))
}

/// The failure in full, with what the generator printed.
pub fn explain_generator(settings: &ExternalSettings, failure: &GeneratorFailure) -> String {
    format!("the generator `{}` {}", format::line(&settings.command_line()), describe(failure).trim_end())
}

fn describe(failure: &GeneratorFailure) -> String {
    const LINES: usize = 12;
    let lines = format::last_lines(&failure.stderr, LINES);
    let quoted: String = lines.iter().map(|line| format!("\n  | {}", format::line(line))).collect();
    let heading = if lines.is_empty() { "" } else { "\nIts last words:" };
    format!("{}{heading}{quoted}", format::line(&failure.cause))
}
