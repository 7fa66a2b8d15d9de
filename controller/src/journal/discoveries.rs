//! The kinds that a discovery search has found.

use super::{JournalError, Lineage, Record};
use gactl_protocol::host::Files;
use gactl_search::kinds::Discoveries;
use gactl_study::Algorithm;
use std::sync::Arc;

/// As of the branch's last completed generation. Absent before the first, and for any other search.
pub fn latest_discoveries(host: &dyn Files, lineage: &Lineage) -> Result<Option<Arc<Discoveries>>, JournalError> {
    if !matches!(lineage.tip().study.search.algorithm, Algorithm::Discover(_)) {
        return Ok(None);
    }
    let (mut reader, mut latest) = (lineage.read(host), None);
    while let Some(entry) = reader.next_entry()? {
        if entry.is("generation")
            && let Record::Generation(summary) = entry.record()?
        {
            latest = summary.discoveries.or(latest);
        }
    }
    Ok(latest)
}
