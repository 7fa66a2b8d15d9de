//! The replicates that `gactl replicate` asked for.

use crate::error::{Error, Result};
use crate::history::{EvaluationHistory, EvaluationState};
use crate::project::{Project, gactl};
use gactl_controller::journal::{EvaluationResult, Lineage, Position, Record};
use gactl_search::Origin;
use gactl_study::EvaluationId;

/// The finished replicates of one evaluation, read as the journal grows.
pub struct Replicates {
    original: EvaluationId,
    results: Vec<EvaluationResult>,
    read_up_to: Option<Position>,
}

impl Replicates {
    pub fn read(project: &Project, original: EvaluationId) -> Result<Self> {
        let mut replicates = Self { original, results: Vec::new(), read_up_to: None };
        replicates.update(project)?;
        Ok(replicates)
    }

    pub fn results(&self) -> &[EvaluationResult] {
        &self.results
    }

    pub fn update(&mut self, project: &Project) -> Result {
        let lineage = project.lineage(None)?;
        let from = match self.read_up_to {
            Some(position) if position.epoch == lineage.tip().epoch => position,
            // A new controller may not have kept all that its predecessor wrote, so start again.
            _ => {
                self.results.clear();
                Position { epoch: 0, offset: 0 }
            }
        };
        let mut reader = lineage.read_from(&*project.host, from);
        while let Some(entry) = reader.next_entry()? {
            // Searching the line's text spares parsing the results of the search itself.
            if entry.has("\"origin\":{")
                && let Record::Result(result) = entry.record()?
                && result.origin == Some(Origin::Replicate(self.original))
            {
                // A retry replaces a failed result.
                self.results.retain(|earlier| earlier.evaluation != result.evaluation);
                self.results.push(*result);
            }
        }
        self.read_up_to = reader.end();
        Ok(())
    }
}

/// The result of an evaluation or, if that is itself a replicate, of the one that it repeats.
pub fn original(project: &Project, lineage: &Lineage, id: EvaluationId) -> Result<Box<EvaluationResult>> {
    match EvaluationHistory::read(project, lineage, id)?.state {
        EvaluationState::Result(result) => match result.origin {
            Some(Origin::Replicate(of)) if of < id => original(project, lineage, of),
            _ => Ok(result),
        },
        _ => Err(Error::input(format!("evaluation {id} has no result to replicate"))
            .hint(format!("`{}` tells why", gactl(&format!("explain {id}"))))),
    }
}
