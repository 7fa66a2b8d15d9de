//! Finding the point of an evaluation that has no result.

use super::Replay;
use crate::Error;
use crate::journal::{Lineage, Record};
use gactl_protocol::host::Host;
use gactl_search::Evaluation;
use gactl_study::EvaluationId;

/// Absent if the search has not asked for it.
pub fn find_evaluation(host: &dyn Host, lineage: &Lineage, id: EvaluationId) -> Result<Option<Evaluation>, Error> {
    let mut reader = lineage.read(host);
    while let Some(entry) = reader.next_entry()? {
        if entry.proposed().is_some_and(|numbers| numbers.contains(&id.0)) {
            return match entry.record()? {
                Record::Proposed { first, proposals, .. } => {
                    Ok(proposals.get((id.0 - first.0) as usize).map(|proposal| proposal.numbered(id)))
                }
                _ => find_by_replay(host, lineage, id),
            };
        }
    }
    Ok(None)
}

/// A journal of version 1 holds only a digest of the points.
fn find_by_replay(host: &dyn Host, lineage: &Lineage, id: EvaluationId) -> Result<Option<Evaluation>, Error> {
    let (mut replay, mut reader) = (Replay::new(&lineage.segments()[0].header.study)?, lineage.read(host));
    while let Some(entry) = reader.next_entry()? {
        replay.follow_entry(&entry)?;
        if let Some(open) = replay.ledger.open(id) {
            return Ok(Some(open.evaluation.clone()));
        }
    }
    Ok(None)
}
