//! Finding the point of an evaluation that has no tuple. The journal holds only a checksum of what was asked.

use crate::Error;
use crate::journal::{Lineage, Record};
use crate::ledger::Ledger;
use gactl_protocol::host::Host;
use gactl_search::Evaluation;
use gactl_study::EvaluationId;

/// Replays the journal until the search asks for the evaluation.
pub fn find_evaluation(host: &dyn Host, lineage: &Lineage, id: EvaluationId) -> Result<Option<Evaluation>, Error> {
    let (mut ledger, mut reader) = (Ledger::new(lineage.segments()[0].header.study.clone())?, lineage.read(host));
    while let Some(entry) = reader.next_entry()? {
        let record = entry.record()?;
        ledger.apply(&record).map_err(|divergence| entry.damaged(divergence.to_string()))?;
        if let Some(open) = ledger.open(id) {
            return Ok(Some(open.evaluation.clone()));
        }
        if let Record::Generation(summary) = record {
            // Taking the checkpoint frees its tuples.
            ledger.checkpoint(summary);
        }
    }
    Ok(None)
}
