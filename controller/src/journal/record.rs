//! What the journal holds.

use gactl_protocol::attempt::{AttemptId, Cause, Failure};
use gactl_protocol::directive::{Directive, FailedEvaluation};
use gactl_protocol::host::Identity;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Timestamp;
use gactl_search::{Evaluation, Findings, GenerationSummary, GeneratorStep, Handover, Origin, StopReason};
use gactl_study::steering::Overrides;
use gactl_study::{EvaluationId, Generation, IndividualId, Outputs, Point, Residuals, Study};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Version 1 holds a digest of what the search proposed, and version 2 the points.
pub const JOURNAL_VERSION: u32 = 2;

/// A byte in the journal file of an epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub epoch: u32,
    pub offset: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    /// The first line of a file.
    Start(Arc<Header>),
    /// Version 1 only. A replay must ask the search again for the points, and compares their digest.
    Asked {
        first: EvaluationId,
        count: u32,
        digest: Digest,
    },
    /// What makes the proposals from here on.
    Search(SearchVersion),
    /// The search has been told the first so many results, and the records that follow are its answer. It has a thread
    /// of its own, so it may be behind the journal.
    Heard(u64),
    /// New evaluations, numbered from `first`.
    Proposed {
        first: EvaluationId,
        count: u32,
        proposals: Vec<Proposal>,
    },
    /// The search took in what retried evaluations gave.
    Learned(Findings),
    /// The search's state could not be continued, and a new search began from the results.
    TookOver(Box<(Handover, Findings)>),
    /// What the generator of an `external` search said, or is to be told besides results.
    Generator(GeneratorStep),
    /// The number of live simulators, for a search that adapts to it.
    Workers(usize),
    /// The search stops before its `max_time`, to leave time for so many evaluations that pick and confirm the best.
    ClosingForTime {
        evaluations: u64,
    },
    Failure(Box<FailedAttempt>),
    Loss(Loss),
    CutShort(CutShort),
    /// What went wrong with the evaluation on this host does not count, since the host was at fault.
    Excused {
        evaluation: EvaluationId,
        host: String,
    },
    /// A point was tried that is no evaluation, to learn whether the study works anywhere.
    Scouted(Box<Scouted>),
    Result(Box<EvaluationResult>),
    /// A failed evaluation is to be run again. Its next result replaces the one that it has.
    Reopened {
        evaluation: EvaluationId,
        proposal: Proposal,
    },
    /// The search no longer needs the evaluation, which gets no result.
    Cancelled(EvaluationId),
    Generation(GenerationSummary),
    /// Time under a live controller, over all resumes.
    Elapsed {
        seconds: f64,
    },
    Steered(Box<Steered>),
    Ended(Conclusion),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchVersion {
    /// The version of gactl.
    pub build: String,
    pub algorithm: String,
    /// It changes whenever the algorithm would propose other points from the same state.
    pub version: u32,
}

/// An [`Evaluation`] as it is stored, without its number.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Proposal {
    pub generation: Generation,
    pub individual: IndividualId,
    pub seed: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    pub point: Point,
}

impl Proposal {
    pub fn numbered(&self, id: EvaluationId) -> Evaluation {
        let Self { generation, individual, seed, origin, .. } = *self;
        Evaluation { id, generation, individual, point: self.point.clone(), seed, origin }
    }
}

impl From<Evaluation> for Proposal {
    fn from(Evaluation { generation, individual, point, seed, origin, .. }: Evaluation) -> Self {
        Self { generation, individual, seed, origin, point }
    }
}

impl From<&FailedEvaluation> for Proposal {
    fn from(failed: &FailedEvaluation) -> Self {
        let FailedEvaluation { generation, individual, seed, is_added, replicate_of, .. } = *failed;
        let origin = (replicate_of.map(Origin::Replicate).or(is_added.then_some(Origin::Added)))
            .or(failed.rerun.map(|(of, number)| Origin::Rerun { of, number }))
            .or(failed.confirmation.map(|(of, number)| Origin::Confirmation { of, number }));
        Self { generation, individual, seed, origin, point: failed.point.clone() }
    }
}

/// A job ended under an attempt that had already run longer than any that has succeeded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CutShort {
    pub evaluation: EvaluationId,
    pub wall_s: f64,
    /// The attempt had nearly all of a job that met its time limit, and no longer job is known.
    pub had_whole_job: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scouted {
    /// Its place among the study's scouts.
    pub number: usize,
    pub proposal: Proposal,
    pub has_succeeded: bool,
    pub wall_s: f64,
}

/// An operator's directive, whether it was carried out or refused.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Steered {
    pub at: Timestamp,
    /// What was done, or why nothing was.
    pub answer: Result<String, String>,
    /// What was in force afterwards.
    pub course: Overrides,
    pub directive: Directive,
    /// The evaluations that simulators had, which a change of focus spares.
    pub under_way: Vec<EvaluationId>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub version: u32,
    pub run: Digest,
    pub epoch: u32,
    /// Counts from 1, and grows each time that generations are set aside.
    pub branch: u32,
    /// The end of what this file continues; absent if the search starts here.
    pub parent: Option<Position>,
    /// The number of this epoch's checkpoint database.
    pub database: u32,
    pub owner: Identity,
    pub at: Timestamp,
    pub study: Arc<Study>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Conclusion {
    Finished(StopReason),
    /// The first evaluations all failed.
    Broken,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FailedAttempt {
    pub evaluation: EvaluationId,
    pub attempt: AttemptId,
    pub simulator: SimulatorName,
    pub host: String,
    pub failure: Failure,
    pub wall_s: f64,
    pub cpu_s: f64,
    #[serde(default)]
    pub peak_memory_bytes: u64,
    pub at: Timestamp,
}

/// A simulator died while it ran an evaluation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Loss {
    pub evaluation: EvaluationId,
    pub attempt: AttemptId,
    pub simulator: SimulatorName,
    pub host: String,
    /// False if many simulators fell silent together.
    pub counted: bool,
    pub at: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ResultStatus {
    Ok,
    Partial,
    /// The outputs are the study's defaults.
    Failed,
    Cached,
}

impl ResultStatus {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Partial => "partial",
            Self::Failed => "failed",
            Self::Cached => "cached",
        }
    }
}

/// The one result of an evaluation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EvaluationResult {
    pub evaluation: EvaluationId,
    pub generation: Generation,
    pub individual: IndividualId,
    pub status: ResultStatus,
    pub outputs: Outputs,
    /// The seed that gave the outputs: for a repeated point, that of the evaluation which simulated it.
    pub seed: u32,
    /// The tries that count: cluster faults are left out, unless they are why it failed.
    pub attempts: u32,
    /// The attempt that decided it, and where that ran. Absent if nothing was simulated.
    pub attempt: Option<AttemptId>,
    pub simulator: Option<SimulatorName>,
    pub host: Option<String>,
    pub wall_s: f64,
    pub cpu_s: f64,
    pub peak_memory_bytes: u64,
    pub at: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cached_from: Option<EvaluationId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<Failure>,
    /// The size of the files that the attempt stored for warm starts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warm_bytes: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    pub point: Point,
    /// Of a success, in a study whose results carry them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residuals: Option<Residuals>,
}

impl EvaluationResult {
    /// A result for which nothing was simulated.
    pub fn new(evaluation: &Evaluation, status: ResultStatus, outputs: Outputs, at: Timestamp) -> Self {
        Self {
            evaluation: evaluation.id,
            generation: evaluation.generation,
            individual: evaluation.individual,
            status,
            outputs,
            seed: evaluation.seed,
            attempts: 0,
            attempt: None,
            simulator: None,
            host: None,
            wall_s: 0.0,
            cpu_s: 0.0,
            peak_memory_bytes: 0,
            at,
            cached_from: None,
            failure: None,
            warm_bytes: None,
            origin: evaluation.origin,
            point: evaluation.point.clone(),
            residuals: None,
        }
    }

    pub fn to_evaluation(&self) -> Evaluation {
        let Self { evaluation: id, generation, individual, seed, origin, .. } = *self;
        Evaluation { id, generation, individual, point: self.point.clone(), seed, origin }
    }

    /// What a directive must say to have it retried.
    pub fn to_failed_evaluation(&self) -> FailedEvaluation {
        let Self { evaluation, generation, individual, seed, origin, .. } = *self;
        FailedEvaluation {
            evaluation,
            generation,
            individual,
            seed,
            is_added: origin == Some(Origin::Added),
            replicate_of: if let Some(Origin::Replicate(of)) = origin { Some(of) } else { None },
            rerun: if let Some(Origin::Rerun { of, number }) = origin { Some((of, number)) } else { None },
            confirmation: if let Some(Origin::Confirmation { of, number }) = origin {
                Some((of, number))
            } else {
                None
            },
            point: self.point.clone(),
        }
    }

    /// Whether it failed a requirement of the study, and not in the program.
    pub fn is_rejected(&self) -> bool {
        self.failure.as_ref().is_some_and(|failure| failure.cause == Cause::Rejected)
    }

    /// Whether it adds nothing to what is known of where the good points are.
    pub fn is_repeat(&self) -> bool {
        self.status == ResultStatus::Cached || self.origin.and_then(Origin::repeats).is_some()
    }

    pub fn is_skipped(&self) -> bool {
        self.failure.as_ref().is_some_and(|failure| failure.cause == Cause::Skipped)
    }

    pub fn is_failed(&self) -> bool {
        self.status == ResultStatus::Failed
    }
}
