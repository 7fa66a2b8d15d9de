//! What the journal holds about one evaluation.

use crate::error::{Error, Result};
use crate::project::{Project, STUDY_FILE, gactl};
use gactl_controller::journal::{EvaluationResult, FailedAttempt, JournalError, Lineage, Loss, Record};
use gactl_search::Evaluation;
use gactl_study::EvaluationId;

pub enum EvaluationState {
    /// It has been asked for, and has no result yet.
    Open,
    Cancelled,
    Result(Box<EvaluationResult>),
}

pub struct EvaluationHistory {
    pub evaluation: EvaluationId,
    pub failures: Vec<FailedAttempt>,
    pub losses: Vec<Loss>,
    pub state: EvaluationState,
}

impl EvaluationHistory {
    /// Refuses an evaluation that the search has not asked for.
    pub fn read(project: &Project, lineage: &Lineage, evaluation: EvaluationId) -> Result<Self> {
        let mut history = Self { evaluation, failures: Vec::new(), losses: Vec::new(), state: EvaluationState::Open };
        let (mut reader, mut asked) = (lineage.read(&*project.host), 0);
        while let Some(entry) = reader.next_entry()? {
            if let Some(numbers) = entry.proposed() {
                asked = numbers.end - 1;
            }
            if !entry.is_about(evaluation) {
                continue;
            }
            match entry.record()? {
                Record::Failure(failed) => history.failures.push(*failed),
                Record::Loss(loss) => history.losses.push(loss),
                // Only a failed result can be replaced.
                Record::Result(result) if result.is_failed() => history.state = EvaluationState::Result(result),
                Record::Reopened { .. } => history.state = EvaluationState::Open,
                Record::Result(result) => return Ok(Self { state: EvaluationState::Result(result), ..history }),
                Record::Cancelled(_) => return Ok(Self { state: EvaluationState::Cancelled, ..history }),
                _ => {}
            }
        }
        if !(1..=asked).contains(&evaluation.0) {
            return Err(Error::input(format!("the run has no evaluation {evaluation}")).hint(format!(
                "They count from 1, and {asked} have been asked for. `{}` lists them",
                gactl("results")
            )));
        }
        Ok(history)
    }

    pub fn result(&self) -> Option<&EvaluationResult> {
        match &self.state {
            EvaluationState::Result(result) => Some(result),
            EvaluationState::Open | EvaluationState::Cancelled => None,
        }
    }

    /// Its point, and the seed that gave its result.
    pub fn to_evaluation(&self, project: &Project, lineage: &Lineage) -> Result<Evaluation> {
        if let Some(result) = self.result() {
            return Ok(result.to_evaluation());
        }
        let found = gactl_controller::find_evaluation(&*project.host, lineage, self.evaluation);
        let found = found.map_err(|error| match error {
            gactl_controller::Error::Journal(error) => error.into(),
            gactl_controller::Error::Search(error) => Error::input(format!("{STUDY_FILE}: {error}")),
            other => Error::failed(format!("{other:#}")),
        })?;
        found.ok_or_else(|| Error::failed(format!("the journal does not hold evaluation {}", self.evaluation)))
    }
}

/// The result of one evaluation, if it has one. `results` are in order of evaluation.
pub fn find_result(
    results: impl Iterator<Item = Result<EvaluationResult, JournalError>>,
    evaluation: EvaluationId,
) -> Result<Option<EvaluationResult>> {
    for result in results {
        let result = result?;
        if result.evaluation >= evaluation {
            return Ok((result.evaluation == evaluation).then_some(result));
        }
    }
    Ok(None)
}
