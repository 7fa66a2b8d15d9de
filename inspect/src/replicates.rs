//! The replicates that `gactl replicate` asked for.

use crate::error::{Error, Result};
use crate::history::{EvaluationHistory, EvaluationState};
use crate::project::{Project, gactl};
use gactl_analysis::Spread;
use gactl_controller::journal::{EvaluationResult, Lineage, Position, Record};
use gactl_search::Origin;
use gactl_study::{EvaluationId, Study};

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

    /// `confidence` is the level of the intervals, between 0 and 1.
    pub fn statistics(&self, study: &Study, confidence: f64) -> ReplicateStatistics {
        let mut succeeded: Vec<&EvaluationResult> = self.results.iter().filter(|result| !result.is_failed()).collect();
        succeeded.sort_by_key(|result| result.evaluation);
        let spread = |output: usize| {
            let values: Vec<f64> = succeeded.iter().filter_map(|result| *result.outputs.get(output)?).collect();
            Spread::of(&values, confidence)
        };
        ReplicateStatistics {
            replicates: self.results.len(),
            failed: self.results.len() - succeeded.len(),
            spreads: (0..study.outputs.len()).map(spread).collect(),
            is_seed_ignored: succeeded.len() > 1
                && succeeded.iter().all(|result| result.outputs == succeeded[0].outputs),
        }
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

/// What replicates say of a point. The original is left out: it was often picked for being the best, which makes it a
/// lucky draw.
pub struct ReplicateStatistics {
    pub replicates: usize,
    /// These are left out of the spreads.
    pub failed: usize,
    /// One for each of the study's outputs; `None` where no replicate reported it.
    pub spreads: Vec<Option<Spread>>,
    /// Several succeeded, and all with the same outputs.
    pub is_seed_ignored: bool,
}
