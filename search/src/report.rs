//! What a search tells its caller: evaluations to run, generation summaries, its standing and why it stopped.

use crate::kinds::Discoveries;
use gactl_study::{EvaluationId, Generation, IndividualId, Point};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

/// One simulation that the search needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evaluation {
    pub id: EvaluationId,
    pub generation: Generation,
    pub individual: IndividualId,
    pub point: Point,
    /// From 1 to 2^31 - 1.
    pub seed: u32,
    /// Absent for the algorithm's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

/// Why there is an evaluation that is not among the first runs of one of the algorithm's individuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Added,
    /// Of this evaluation, under another seed.
    Replicate(EvaluationId),
    /// With `replicates = { min, max }`, a further run of the individual that began with evaluation `of`. Its runs are
    /// numbered from 1.
    Rerun {
        of: EvaluationId,
        number: u32,
    },
    /// Likewise, but of one that has been chosen as the best. It has no say in that choice.
    Confirmation {
        of: EvaluationId,
        number: u32,
    },
}

impl Origin {
    /// A replicate is no candidate for the best, and no result to answer a repeated point with.
    pub fn is_replicate(origin: Option<Self>) -> bool {
        matches!(origin, Some(Self::Replicate(_)))
    }

    /// Whether an operator asked for the evaluation.
    pub fn is_operators(origin: Option<Self>) -> bool {
        matches!(origin, Some(Self::Added | Self::Replicate(_)))
    }

    /// Whether the evaluation counts towards its individual's fitness.
    pub fn counts(origin: Option<Self>) -> bool {
        !matches!(origin, Some(Self::Replicate(_) | Self::Confirmation { .. }))
    }

    /// The evaluation whose point this one runs again.
    pub fn repeats(self) -> Option<EvaluationId> {
        match self {
            Self::Added => None,
            Self::Replicate(of) | Self::Rerun { of, .. } | Self::Confirmation { of, .. } => Some(of),
        }
    }
}

/// What followed from one result.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Told {
    /// Oldest first. A late result can complete several generations at once.
    pub completed: Vec<GenerationSummary>,
    /// Outstanding evaluations whose results are no longer wanted.
    pub cancelled: Vec<EvaluationId>,
}

/// One completed generation. Fitness is the value of the first goal, as the program reported it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GenerationSummary {
    pub generation: Generation,
    /// Among the generation's feasible individuals.
    pub best: Option<f64>,
    /// Among all feasible individuals up to this generation.
    pub best_so_far: Option<f64>,
    /// Over the generation's individuals that did not fail.
    pub mean: Option<f64>,
    /// Individuals without a result of their own.
    pub failed: u32,
    /// Of the Pareto front so far, with several goals.
    pub hypervolume: Option<f64>,
    /// How many words of the random stream have been used.
    pub random_position: String,
    /// The algorithm's control parameters, such as its mutation rate or step size.
    pub controls: BTreeMap<String, f64>,
    /// All that a discovery search has found, if that has changed since the generation before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub discoveries: Option<Arc<Discoveries>>,
}

/// How far the search has come.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Standing {
    /// Completed generations.
    pub generations: u32,
    pub asked: u64,
    pub told: u64,
    pub cancelled: u64,
    pub best: Option<Best>,
    /// At the end of the last completed generation, with several goals.
    pub hypervolume: Option<f64>,
    /// The most evaluations that the limits, or the length of a sweep, allow. Under a limit on generations it grows
    /// when a restart of CMA-ES doubles the population.
    pub planned: Option<u64>,
    /// Of a discovery search, at the end of the last completed generation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub discoveries: Option<Arc<Discoveries>>,
}

/// The best individual so far; with several goals, the best in the first. Never one that failed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Best {
    /// The individual's first evaluation.
    pub evaluation: EvaluationId,
    pub fitness: f64,
    /// False while no individual has met the constraints: this one misses them least.
    pub feasible: bool,
    /// How many of its evaluations gave a result, and how many failed. Both are absent unless some failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replicates: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failed_replicates: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StopReason {
    Generations,
    Evaluations,
    Time,
    Target,
    Stall,
    Converged,
    Exhausted,
    /// It would have converged or stalled, but mostly on failed evaluations, which prove nothing.
    Failures,
    /// The stall of a discovery search.
    NoNewKind,
    /// The generator of an `external` search said so.
    GeneratorDone,
}

impl fmt::Display for StopReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Generations => "the limit on generations was reached",
            Self::Evaluations => "the limit on evaluations was reached",
            Self::Time => "the time limit was reached",
            Self::Target => "the target was reached",
            Self::Stall => "the search stalled: no better individual within the stall limit",
            Self::NoNewKind => "no new kind was found within the stall limit",
            Self::Converged => "the search converged",
            Self::Exhausted => "every point was evaluated",
            Self::GeneratorDone => "the generator has no more points",
            Self::Failures => "most of the latest evaluations failed, so better points may have been missed",
        })
    }
}

#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    /// The algorithm cannot search this study. The text gives the cause and the next step.
    #[error("{0}")]
    Unsuited(String),
    #[error("the saved search state is unreadable: {0}")]
    Unreadable(#[from] serde_json::Error),
    #[error("the saved search state is of another study: it has {saved}, and the study has {expected}")]
    Mismatched { saved: String, expected: String },
}
