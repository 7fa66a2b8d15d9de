//! All that the report needs from the journal, in one reading.

use gactl_controller::journal::{Conclusion, EvaluationResult, Lineage, Record};
use gactl_inspect::Result;
use gactl_protocol::host::Host;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::time::Timestamp;
use gactl_search::GenerationSummary;
use gactl_study::EvaluationId;

#[derive(Default)]
pub struct RunHistory {
    /// In order of evaluation.
    pub results: Vec<EvaluationResult>,
    pub summaries: Vec<GenerationSummary>,
    pub unsuccessful: Vec<UnsuccessfulAttempt>,
    pub conclusion: Option<Conclusion>,
}

/// An attempt that failed, or whose simulator died.
pub struct UnsuccessfulAttempt {
    pub evaluation: EvaluationId,
    pub simulator: SimulatorName,
    pub at: Timestamp,
    /// 0 for a loss: nobody saw it end.
    pub wall_s: f64,
    /// Absent for a loss.
    pub message: Option<String>,
}

impl RunHistory {
    pub fn read(host: &dyn Host, lineage: &Lineage) -> Result<Self> {
        let mut history = Self::default();
        let mut reader = lineage.read(host);
        while let Some(entry) = reader.next_entry()? {
            // A larger budget takes an ended search up again.
            if entry.proposed().is_some() {
                history.conclusion = None;
                continue;
            }
            match entry.record()? {
                Record::Result(result) => history.results.push(*result),
                Record::Generation(summary) => history.summaries.push(summary),
                Record::Failure(failed) => history.unsuccessful.push(UnsuccessfulAttempt {
                    evaluation: failed.evaluation,
                    simulator: failed.simulator,
                    at: failed.at,
                    wall_s: failed.wall_s,
                    message: Some(failed.failure.message),
                }),
                Record::Loss(loss) => history.unsuccessful.push(UnsuccessfulAttempt {
                    evaluation: loss.evaluation,
                    simulator: loss.simulator,
                    at: loss.at,
                    wall_s: 0.0,
                    message: None,
                }),
                Record::Ended(conclusion) => history.conclusion = Some(conclusion),
                _ => {}
            }
        }
        // Of a retried evaluation's results, the latest counts.
        history.results.reverse();
        history.results.sort_by_key(|result| result.evaluation);
        history.results.dedup_by_key(|result| result.evaluation);
        Ok(history)
    }
}
