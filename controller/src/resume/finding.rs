//! Finding in the journal what an evaluation's result does not say, or its point if it has no result.

use super::Replay;
use crate::Error;
use crate::journal::{JournalError, Lineage, Record};
use crate::ledger::ReplicateNumbers;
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

/// Which of its individual's runs the evaluation is, from 1.
pub fn find_replicate_number(host: &dyn Host, lineage: &Lineage, evaluation: &Evaluation) -> Result<u32, JournalError> {
    let (settings, mut numbers) = (&lineage.tip().study.search, ReplicateNumbers::default());
    let mut reader = lineage.read(host);
    while (settings.replicates > 1 || evaluation.origin.is_some())
        && let Some(entry) = reader.next_entry()?
    {
        if entry.proposed().is_some_and(|ids| ids.start <= evaluation.id.0)
            && let Record::Proposed { first, proposals, .. } = entry.record()?
        {
            (first.0..).zip(&proposals).for_each(|(id, each)| numbers.note(settings, &each.numbered(EvaluationId(id))));
        }
    }
    Ok(numbers.of(settings, evaluation))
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
