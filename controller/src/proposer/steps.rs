//! What the search must repeat, for each record of the journal, to reach the state that it had there.

use super::digest_of;
use crate::journal::{Record, SearchVersion};
use crate::ledger::{Answer, Divergence, Ledger, SearchChange};
use gactl_protocol::signals::Digest;
use gactl_search::{Findings, GeneratorStep, Handover};
use gactl_study::{EvaluationId, Generation, Limits};

#[derive(Debug)]
pub enum Step {
    Version(SearchVersion),
    Tell(Vec<Answer>),
    /// The digest is that of the points in the journal.
    Ask {
        count: u32,
        digest: Digest,
    },
    Limits(Limits),
    Workers(usize),
    CloseForTime,
    Change(SearchChange),
    Learn(Findings),
    TakeOver(Box<(Handover, Findings)>),
    Generator(GeneratorStep),
    /// These two are in the journal, and so no longer due.
    Cancelled(EvaluationId),
    Completed(Generation),
}

impl Step {
    /// Applies a stored record to the ledger, and adds what it means for the search to `steps`.
    pub fn follow(record: &Record, ledger: &mut Ledger, steps: &mut Vec<Step>) -> Result<(), Divergence> {
        steps.extend(Self::of(record, ledger));
        ledger.apply(record)?;
        if matches!(record, Record::Start(_) | Record::Steered(_)) {
            steps.push(Self::Limits(ledger.limits()));
        }
        Ok(())
    }

    /// `ledger` is as it was before the record.
    fn of(record: &Record, ledger: &Ledger) -> Option<Self> {
        match record {
            Record::Search(version) => Some(Self::Version(version.clone())),
            Record::Heard(count) => {
                let feed = ledger.feed();
                (feed.heard()..=feed.total()).contains(count).then(|| Self::Tell(feed.between(feed.heard(), *count)))
            }
            Record::Proposed { first, count, proposals } => {
                let ids = (first.0..).map(EvaluationId);
                let evaluations: Vec<_> = ids.zip(proposals).map(|(id, proposal)| proposal.numbered(id)).collect();
                Some(Self::Ask { count: *count, digest: digest_of(&evaluations) })
            }
            Record::Workers(workers) => Some(Self::Workers(*workers)),
            Record::Steered(steered) if steered.answer.is_ok() => {
                ledger.steering().search_change(&steered.directive.wish, &steered.under_way).map(Self::Change)
            }
            Record::ClosingForTime { .. } => Some(Self::CloseForTime),
            Record::Learned(findings) => Some(Self::Learn(findings.clone())),
            Record::TookOver(from) => Some(Self::TakeOver(from.clone())),
            Record::Generator(step) => Some(Self::Generator(step.clone())),
            Record::Cancelled(id) => Some(Self::Cancelled(*id)),
            Record::Generation(summary) => Some(Self::Completed(summary.generation)),
            _ => None,
        }
    }
}
