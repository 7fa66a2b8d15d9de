//! All that the report needs from the journal, in one reading.

use crate::error::Outcome;
use gactl_controller::journal::{Conclusion, Lineage, Record, Tuple};
use gactl_protocol::host::Host;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::time::Timestamp;
use gactl_search::GenerationSummary;
use gactl_study::EvaluationId;

#[derive(Default)]
pub struct History {
    /// In order of evaluation.
    pub tuples: Vec<Tuple>,
    pub summaries: Vec<GenerationSummary>,
    pub mishaps: Vec<Mishap>,
    pub conclusion: Option<Conclusion>,
}

/// An attempt that failed, or whose simulator died.
pub struct Mishap {
    pub evaluation: EvaluationId,
    pub simulator: SimulatorName,
    pub at: Timestamp,
    /// 0 for a loss: nobody saw it end.
    pub wall_s: f64,
    /// Absent for a loss.
    pub message: Option<String>,
}

impl History {
    pub fn read(host: &dyn Host, lineage: &Lineage) -> Outcome<Self> {
        let mut history = Self::default();
        let mut reader = lineage.read(host);
        while let Some(entry) = reader.next_entry()? {
            match entry.record()? {
                Record::Result(tuple) => history.tuples.push(*tuple),
                Record::Generation(summary) => history.summaries.push(summary),
                Record::Failure(failed) => history.mishaps.push(Mishap {
                    evaluation: failed.evaluation,
                    simulator: failed.simulator,
                    at: failed.at,
                    wall_s: failed.wall_s,
                    message: Some(failed.failure.message),
                }),
                Record::Loss(loss) => history.mishaps.push(Mishap {
                    evaluation: loss.evaluation,
                    simulator: loss.simulator,
                    at: loss.at,
                    wall_s: 0.0,
                    message: None,
                }),
                Record::Ended(conclusion) => history.conclusion = Some(conclusion),
                // A larger budget takes an ended search up again.
                Record::Asked { .. } => history.conclusion = None,
                _ => {}
            }
        }
        history.tuples.sort_unstable_by_key(|tuple| tuple.evaluation);
        Ok(history)
    }
}
