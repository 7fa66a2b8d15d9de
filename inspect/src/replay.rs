//! Running one evaluation again: what to run, and how the outcome compares with the run's.

use crate::error::Result;
use crate::history::EvaluationHistory;
use crate::project::Project;
use gactl_controller::journal::Lineage;
use gactl_protocol::attempt::{AttemptId, Failure, Task};
use gactl_study::{EvaluationId, Outputs};

pub struct Replay {
    /// As the run gave it to the program.
    pub task: Task,
    history: EvaluationHistory,
}

/// How a replay that succeeded compares with the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    SameOutputs,
    OtherOutputs,
    FailedInTheRun,
    RejectedInTheRun,
    NoResultInTheRun,
}

impl Replay {
    pub fn of(project: &Project, lineage: &Lineage, asked: EvaluationId) -> Result<Self> {
        let history = EvaluationHistory::read(project, lineage, asked)?;
        let subject = history.to_evaluation(project, lineage)?;
        let mut task = Task {
            attempt: AttemptId(0, 1),
            // A repeated point has the outputs of the evaluation that simulated it.
            evaluation: history.result().and_then(|result| result.cached_from).unwrap_or(subject.id),
            generation: subject.generation,
            seed: subject.seed,
            parameters: lineage.tip().study.space.values(&subject.point),
        };
        let replicate = gactl_controller::find_replicate_number(&*project.host, lineage, &subject)?;
        gactl_protocol::replicate::attach(&mut task.parameters, replicate);
        Ok(Self { task, history })
    }

    /// The run's outputs, if the evaluation succeeded there.
    pub fn recorded_outputs(&self) -> Option<&Outputs> {
        self.history.result().filter(|result| !result.is_failed()).map(|result| &result.outputs)
    }

    pub fn agreement(&self, outputs: &Outputs) -> Agreement {
        match self.history.result() {
            None => Agreement::NoResultInTheRun,
            Some(result) if result.is_rejected() => Agreement::RejectedInTheRun,
            Some(result) if result.is_failed() => Agreement::FailedInTheRun,
            Some(result) if result.outputs == *outputs => Agreement::SameOutputs,
            Some(_) => Agreement::OtherOutputs,
        }
    }

    /// Whether the evaluation's last failure in the run had the same cause.
    pub fn has_failed_alike(&self, failure: &Failure) -> bool {
        self.history.failures.last().is_some_and(|earlier| earlier.failure.cause == failure.cause)
    }
}
