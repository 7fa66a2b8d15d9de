//! Sending a directive to the controller, and learning what came of it.

pub mod flags;

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use gactl_controller::journal::Lineage;
use gactl_inspect::directives;
use gactl_inspect::view::RunView;
use gactl_protocol::directive::Wish;
use gactl_protocol::operator::PostedDirective;
use gactl_study::Study;
use std::sync::Arc;

/// A run, ready to be steered.
pub struct SteeredRun {
    pub project: Project,
    pub view: RunView,
    pub lineage: Lineage,
    command: &'static str,
}

#[derive(PartialEq)]
pub enum Delivery {
    TookEffect,
    Queued,
}

impl SteeredRun {
    pub fn open(command: &'static str) -> Outcome<Self> {
        let project = Project::here()?;
        let (view, lineage) = (RunView::read_to_write(&project)?, project.lineage(None)?);
        Ok(Self { project, view, lineage, command })
    }

    pub fn study(&self) -> &Arc<Study> {
        &self.lineage.tip().study
    }

    /// Says what it did, or that it is queued. A refusal is an error.
    pub fn send(&self, wish: Wish) -> Outcome<Delivery> {
        let (operator, tip) = (self.project.operator(self.command, self.view.answer_time()), self.lineage.tip());
        let posted = PostedDirective::post(&operator, tip.branch, wish).map_err(|error| {
            CommandError::failed(format!("cannot write to {}: {error}", self.project.run.inbox().display()))
                .hint("Steer as the run's owner, or as a member of its `group`")
        })?;
        let find_answer = |id| directives::find_answer(&self.project, tip.epoch, id);
        let answer = if self.view.has_controller() { posted.await_answer(&operator, find_answer)? } else { None };
        match answer.map(|steered| steered.answer) {
            Some(Ok(effect)) => {
                say!("{}.", format::capitalized(&format::line(&effect)));
                return Ok(Delivery::TookEffect);
            }
            Some(Err(cause)) => return Err(CommandError::input(format::line(&cause))),
            None if RunView::read_has_controller(&self.project) => {
                say!(
                    "Queued: the controller has not answered yet. `{}` will show it.",
                    gactl("events --kind steered,refused")
                );
            }
            None => say!(
                "Queued: no controller is running. It takes effect with the next `{}` or `{}`.",
                gactl("run"),
                gactl("start")
            ),
        }
        Ok(Delivery::Queued)
    }
}
