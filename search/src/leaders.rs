//! The best individuals of a stream of results, ranked as the search ranks them.

use crate::pareto::Archive;
use crate::replicates::{Outcome, combine};
use crate::score::Score;
use crate::{Evaluation, Origin};
use gactl_study::{Aggregate, IndividualId, Output, Outputs, Study};
use std::cmp::Ordering;
use std::collections::BTreeMap;

/// A larger Pareto front is thinned where it is most crowded.
const LARGEST_FRONT: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Leader {
    /// The individual's first evaluation.
    pub evaluation: Evaluation,
    /// Aggregated over the replicates.
    pub outputs: Outputs,
    pub feasible: bool,
    /// How many of its evaluations gave a result.
    pub replicates: u32,
}

pub struct Leaders {
    declared: Vec<Output>,
    replicates: usize,
    aggregate: Aggregate,
    /// Individuals that still lack replicates.
    open: BTreeMap<IndividualId, (Evaluation, Vec<Outcome>)>,
    kept: Kept,
}

enum Kept {
    /// Best first.
    Top {
        top: usize,
        entries: Vec<(Score, Leader)>,
    },
    Front(Archive<Leader>),
}

impl Leaders {
    /// Keeps the `top` best for one goal, and the whole Pareto front, whatever `top` is, for several.
    pub fn new(study: &Study, top: usize) -> Self {
        let kept = match study.outputs.iter().filter(|output| output.goal.is_some()).count() {
            0 | 1 => Kept::Top { top, entries: Vec::new() },
            _ => Kept::Front(Archive::new(LARGEST_FRONT)),
        };
        Self {
            declared: study.outputs.clone(),
            replicates: study.search.replicates as usize,
            aggregate: study.search.aggregate,
            open: BTreeMap::new(),
            kept,
        }
    }

    /// Takes each evaluation once, in any order.
    pub fn offer(&mut self, evaluation: &Evaluation, outputs: &Outputs, failed: bool) {
        if Origin::is_replicate(evaluation.origin) {
            return;
        }
        let (mut first, mut outcomes) =
            self.open.remove(&evaluation.individual).unwrap_or_else(|| (evaluation.clone(), Vec::new()));
        if evaluation.id < first.id {
            first = evaluation.clone();
        }
        outcomes.push(Outcome::new(outputs, failed));
        if outcomes.len() < self.replicates {
            self.open.insert(evaluation.individual, (first, outcomes));
        } else {
            self.rank(first, &outcomes);
        }
    }

    /// Best first, one for each distinct point, and none that failed; a front is in order of the first goal.
    /// Individuals that lack replicates count only while there is no complete one: one lucky seed proves little.
    pub fn finish(mut self) -> Vec<Leader> {
        if self.entries().is_empty() {
            for (first, outcomes) in std::mem::take(&mut self.open).into_values() {
                self.rank(first, &outcomes);
            }
        }
        let mut entries = match self.kept {
            Kept::Top { entries, .. } => entries,
            Kept::Front(archive) => archive.into_entries(),
        };
        entries.sort_by(order);
        let mut points = std::collections::BTreeSet::new();
        let bits = |leader: &Leader| leader.evaluation.point.0.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        entries.into_iter().map(|(_, leader)| leader).filter(|leader| points.insert(bits(leader))).collect()
    }

    fn entries(&self) -> &[(Score, Leader)] {
        match &self.kept {
            Kept::Top { entries, .. } => entries,
            Kept::Front(archive) => archive.entries(),
        }
    }

    fn rank(&mut self, evaluation: Evaluation, outcomes: &[Outcome]) {
        let outcome = combine(&self.declared, self.aggregate, &outcomes.iter().collect::<Vec<_>>());
        let score = Score::new(&self.declared, &outcome.outputs, outcome.failed);
        if score.failed {
            return;
        }
        let replicates = outcomes.iter().filter(|outcome| !outcome.failed).count() as u32;
        let leader = Leader { evaluation, outputs: outcome.outputs, feasible: score.is_feasible(), replicates };
        let entry = (score, leader);
        let has_same_point = |other: &(Score, Leader)| other.1.evaluation.point == entry.1.evaluation.point;
        match &mut self.kept {
            Kept::Top { top, entries } => {
                let place = entries.partition_point(|other| order(other, &entry).is_lt());
                if place < *top && !entries[..place].iter().any(has_same_point) {
                    entries.retain(|other| !has_same_point(other));
                    entries.insert(place, entry);
                    entries.truncate(*top);
                }
            }
            Kept::Front(archive) => {
                let is_repeat = |other: &(Score, Leader)| other.0 == entry.0 && order(other, &entry).is_lt();
                if !archive.entries().iter().any(|other| is_repeat(other) && has_same_point(other)) {
                    archive.offer(entry.0, entry.1);
                }
            }
        }
    }
}

/// Of equals, the earlier evaluation leads.
fn order(left: &(Score, Leader), right: &(Score, Leader)) -> Ordering {
    left.0.compare(&right.0).then(left.1.evaluation.id.cmp(&right.1.evaluation.id))
}
