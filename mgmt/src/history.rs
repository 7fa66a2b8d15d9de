//! What the journal holds about one evaluation.

use crate::error::{CommandError, Outcome};
use crate::project::{Project, gactl};
use gactl_controller::journal::{FailedAttempt, Lineage, Loss, Record, Tuple};
use gactl_search::Evaluation;
use gactl_study::EvaluationId;

pub enum Fate {
    Open,
    Cancelled,
    Result(Box<Tuple>),
}

pub struct History {
    pub evaluation: EvaluationId,
    pub failures: Vec<FailedAttempt>,
    pub losses: Vec<Loss>,
    pub fate: Fate,
}

impl History {
    /// Refuses an evaluation that the search has not asked for.
    pub fn read(project: &Project, lineage: &Lineage, evaluation: EvaluationId) -> Outcome<Self> {
        let mut history = Self { evaluation, failures: Vec::new(), losses: Vec::new(), fate: Fate::Open };
        let (mut reader, mut asked) = (lineage.read(&*project.host), 0);
        while let Some(entry) = reader.next_entry()? {
            if !entry.is_about(evaluation) && !entry.is("asked") {
                continue;
            }
            match entry.record()? {
                Record::Asked { first, count, .. } => asked = first.0 + u64::from(count) - 1,
                Record::Failure(failed) => history.failures.push(*failed),
                Record::Loss(loss) => history.losses.push(loss),
                Record::Result(tuple) => return Ok(Self { fate: Fate::Result(tuple), ..history }),
                Record::Cancelled(_) => return Ok(Self { fate: Fate::Cancelled, ..history }),
                _ => {}
            }
        }
        if !(1..=asked).contains(&evaluation.0) {
            return Err(CommandError::input(format!("the run has no evaluation {evaluation}")).hint(format!(
                "They count from 1, and {asked} have been asked for. `{}` lists them",
                gactl("results")
            )));
        }
        Ok(history)
    }

    /// Its point, and the seed that gave its result. Without a result, that takes a replay of the journal.
    pub fn subject(&self, project: &Project, lineage: &Lineage) -> Outcome<Evaluation> {
        if let Fate::Result(tuple) = &self.fate {
            return Ok(tuple.to_evaluation());
        }
        let found = gactl_controller::find_evaluation(&*project.host, lineage, self.evaluation);
        let found = found.map_err(|error| crate::lead::refusal(project, error))?;
        found.ok_or_else(|| CommandError::failed(format!("the journal does not hold evaluation {}", self.evaluation)))
    }
}
