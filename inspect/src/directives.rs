//! How a run has been steered: the directives that controllers have answered, and those that are still queued.

use crate::error::{Error, Result};
use crate::project::Project;
use gactl_controller::journal::{Lineage, Position, Record, Results, Steered};
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::signals::Digest;
use gactl_search::{PastResults, Search};
use gactl_study::Point;
use gactl_study::steering::{Adjustment, Overrides};

/// Both lists have the oldest first.
pub struct Directives {
    pub answered: Vec<Steered>,
    pub queued: Vec<Directive>,
}

impl Directives {
    /// `branch` is the current one. Requests that were queued for another will never apply.
    pub fn read(project: &Project, branch: u32) -> Result<Self> {
        // The inbox first: a directive leaves it only once it is in the journal, so none is missed.
        let requests = inbox::waiting(&*project.host, &project.run).unwrap_or_default();
        let answered = answered_since(project, 0)?;
        let mut queued = Vec::new();
        for (_, request) in requests {
            if let Request::Steer(directive) = request
                && directive.branch == branch
                && answered.iter().all(|steered| steered.directive.id != directive.id)
            {
                queued.push(*directive);
            }
        }
        Ok(Self { answered, queued })
    }

    /// The points from which the algorithm goes on after a further adjustment; none if the focus stays as it is.
    /// Refuses a focus that the algorithm cannot take, since a request may wait long for the controller's refusal.
    pub fn starting_points(&self, project: &Project, lineage: &Lineage, adjustment: &Adjustment) -> Result<Vec<Point>> {
        let (study, before) = (&lineage.tip().study, self.expected_overrides());
        let focus = before.after(adjustment).focus;
        if focus == before.focus {
            return Ok(Vec::new());
        }
        let mut past = PastResults::new(study, &focus);
        for result in Results::new(&*project.host, lineage) {
            let result = result?;
            past.add(&result.to_evaluation(), &result.outputs, result.is_failed());
        }
        let start = past.finish().start;
        let tried = Search::new(study).and_then(|mut search| search.refocus(&focus, &start, &[]));
        tried.map_err(|error| Error::input(error.to_string()))?;
        Ok(start)
    }

    /// The ranges and limits that will be in force once the queued directives have been applied.
    fn expected_overrides(&self) -> Overrides {
        let mut overrides = self.answered.last().map(|last| last.course.clone()).unwrap_or_default();
        for directive in &self.queued {
            if let Wish::Steer { turn: adjustment, .. } = &directive.wish {
                overrides = overrides.after(adjustment);
            }
        }
        overrides
    }
}

/// The answer to a directive that was posted during `epoch`, if the journal has it yet.
pub fn find_answer(project: &Project, epoch: u32, id: Digest) -> Result<Option<Steered>> {
    Ok(answered_since(project, epoch)?.into_iter().find(|steered| steered.directive.id == id))
}

fn answered_since(project: &Project, epoch: u32) -> Result<Vec<Steered>> {
    let lineage = project.lineage(None)?;
    let mut reader = lineage.read_from(&*project.host, Position { epoch, offset: 0 });
    let mut found = Vec::new();
    while let Some(entry) = reader.next_entry()? {
        if entry.is("steered")
            && let Record::Steered(steered) = entry.record()?
        {
            found.push(*steered);
        }
    }
    Ok(found)
}
