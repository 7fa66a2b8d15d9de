//! Sending a directive to the controller, and learning what came of it.

pub mod flags;
pub mod spread;
pub mod start;

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use crate::view::RunView;
use gactl_controller::journal::{Lineage, Position, Record, Steered};
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::operator::PostedDirective;
use gactl_study::Study;
use std::sync::Arc;

/// A run, ready to be steered.
pub struct Helm {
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

impl Helm {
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
        let find_answer = |id| {
            let from = Position { epoch: tip.epoch, offset: 0 };
            let answered = steered(&self.project, &self.project.lineage(None)?, from)?;
            Outcome::Ok(answered.into_iter().find(|steered| steered.directive.id == id))
        };
        let answer = if self.view.is_led() { posted.await_answer(&operator, find_answer)? } else { None };
        match answer.map(|steered| steered.answer) {
            Some(Ok(effect)) => {
                say!("{}.", format::capitalized(&format::line(&effect)));
                return Ok(Delivery::TookEffect);
            }
            Some(Err(cause)) => return Err(CommandError::input(format::line(&cause))),
            None if RunView::has_controller(&self.project) => {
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

    /// The directives that controllers have answered on this branch, oldest first, and those that are still queued.
    pub fn directives(&self) -> Outcome<(Vec<Steered>, Vec<Directive>)> {
        // The inbox first: a directive leaves it only once it is in the journal.
        let waiting = inbox::waiting(&*self.project.host, &self.project.run).unwrap_or_default().into_iter();
        let answered = steered(&self.project, &self.project.lineage(None)?, Position { epoch: 0, offset: 0 })?;
        let directives = waiting
            .filter_map(|(_, request)| if let Request::Steer(directive) = request { Some(*directive) } else { None });
        let is_new = |directive: &Directive| answered.iter().all(|steered| steered.directive.id != directive.id);
        let queued = directives.filter(|directive| directive.branch == self.lineage.tip().branch && is_new(directive));
        let queued = queued.collect();
        Ok((answered, queued))
    }
}

fn steered(project: &Project, lineage: &Lineage, from: Position) -> Outcome<Vec<Steered>> {
    let (mut reader, mut found) = (lineage.read_from(&*project.host, from), Vec::new());
    while let Some(entry) = reader.next_entry()? {
        if entry.is("steered")
            && let Record::Steered(steered) = entry.record()?
        {
            found.push(*steered);
        }
    }
    Ok(found)
}
