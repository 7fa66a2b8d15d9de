//! The best individuals of a stream of results, ranked as the search ranks them.

use crate::pareto::ParetoFront;
use crate::placing::Placing;
use crate::race::{Contender, SHORTLIST};
use crate::replicates::{Combining, Outcome};
use crate::{Evaluation, Origin};
use gactl_study::{EvaluationId, IndividualId, Output, Outputs, SearchSettings, Study};
use std::collections::{BTreeMap, BTreeSet};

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
    pub failed_replicates: u32,
    /// With `replicates = { min, max }`, its runs that had no say in its rank: their outputs, and whether they failed.
    pub fresh_runs: Vec<(Outputs, bool)>,
}

/// With `replicates = { min, max }` any individual may get another run, so this holds all results until the end.
/// Otherwise it holds only the leaders.
pub struct Leaders {
    declared: Vec<Output>,
    settings: SearchSettings,
    /// Individuals that still lack replicates, or may get more.
    open: BTreeMap<IndividualId, Runs>,
    kept: Kept,
}

struct Runs {
    first: Evaluation,
    /// In order.
    counted: Vec<(EvaluationId, Outcome)>,
    fresh: Vec<(Outputs, bool)>,
    /// How many of the fresh ones the search itself asked for.
    confirmations: u32,
}

type Entry = (Placing, Leader);

enum Kept {
    /// Best first.
    Top { top: usize, entries: Vec<Entry> },
    /// With the earliest evaluation of each point and score on it.
    Front { front: ParetoFront<Entry>, earliest: BTreeMap<Vec<u64>, EvaluationId> },
}

impl Leaders {
    /// Keeps the `top` best for one goal, and the whole Pareto front, whatever `top` is, for several.
    pub fn new(study: &Study, top: usize) -> Self {
        let kept = match study.outputs.iter().filter(|output| output.goal.is_some()).count() {
            0 | 1 => Kept::Top { top, entries: Vec::new() },
            _ => Kept::Front { front: ParetoFront::default(), earliest: BTreeMap::new() },
        };
        Self { declared: study.outputs.clone(), settings: study.search.clone(), open: BTreeMap::new(), kept }
    }

    /// Takes each evaluation once, in any order.
    pub fn offer(&mut self, evaluation: &Evaluation, outputs: &Outputs, failed: bool) {
        if !self.is_raced() && !Origin::counts(evaluation.origin) {
            return;
        }
        let new = || Runs { first: evaluation.clone(), counted: Vec::new(), fresh: Vec::new(), confirmations: 0 };
        let mut runs = self.open.remove(&evaluation.individual).unwrap_or_else(new);
        runs.add(evaluation, Outcome::new(outputs, failed));
        if self.is_raced() || runs.counted.len() < self.settings.replicates as usize {
            self.open.insert(evaluation.individual, runs);
        } else if let Some(entry) = self.entry(&runs) {
            self.kept.offer(entry);
        }
    }

    /// Best first, one for each distinct point, and none that failed; a front is in order of the first goal.
    /// Individuals that lack replicates count only while there is no complete one: one lucky seed proves little. With
    /// `replicates = { min, max }`, those with more runs come first, and a front has only those with the most.
    pub fn finish(mut self) -> Vec<Leader> {
        let mut entries = match &self.kept {
            Kept::Top { .. } if self.is_raced() => self.open_entries(),
            Kept::Front { .. } if self.is_raced() => {
                let mut entries = self.open_entries();
                let best = entries.first().map(|(placing, _)| placing.class());
                entries.retain(|(placing, _)| Some(placing.class()) == best);
                entries.into_iter().for_each(|entry| self.kept.offer(entry));
                self.kept.take()
            }
            kept if kept.is_empty() => {
                let entries: Vec<_> = self.open.values().filter_map(|runs| self.entry(runs)).collect();
                entries.into_iter().for_each(|entry| self.kept.offer(entry));
                self.kept.take()
            }
            _ => self.kept.take(),
        };
        let mut points = BTreeSet::new();
        entries.retain(|(_, leader)| points.insert(bits(&leader.evaluation.point.0).collect::<Vec<_>>()));
        if let Kept::Top { top, .. } = self.kept {
            entries.truncate(top);
        }
        entries.into_iter().map(|(_, leader)| leader).collect()
    }

    /// Every individual that has not failed, best first, as [`Self::finish`] ranks them for one goal. For a study with
    /// `replicates = { min, max }`; of any other, it holds only those that lack replicates.
    pub fn finish_all(self) -> Vec<Leader> {
        self.open_entries().into_iter().map(|(_, leader)| leader).collect()
    }

    /// With `replicates = { min, max }`, the leading individuals and the `mended` ones.
    pub(crate) fn contenders(&self, mended: &BTreeSet<IndividualId>) -> Vec<Contender> {
        if !self.is_raced() {
            return Vec::new();
        }
        let entries = self.open_entries();
        let mut by_value: Vec<&Entry> = entries.iter().collect();
        by_value.sort_by(|left, right| left.0.compare_values(&right.0));
        let leading = entries.iter().take(SHORTLIST).chain(by_value.into_iter().take(SHORTLIST));
        let wanted: BTreeSet<_> = leading.map(|(_, leader)| &leader.evaluation.individual).chain(mended).collect();
        let runs = wanted.into_iter().filter_map(|individual| self.open.get(individual));
        runs.map(|runs| Contender::from_results(&runs.first, &runs.counted, runs.confirmations)).collect()
    }

    fn is_raced(&self) -> bool {
        self.settings.max_replicates.is_some()
    }

    /// Best first.
    fn open_entries(&self) -> Vec<Entry> {
        let mut entries: Vec<Entry> = self.open.values().filter_map(|runs| self.entry(runs)).collect();
        entries.sort_by(|left, right| left.0.compare(&right.0));
        entries
    }

    fn entry(&self, runs: &Runs) -> Option<Entry> {
        let outcomes: Vec<&Outcome> = runs.counted.iter().map(|(_, outcome)| outcome).collect();
        let (placing, outputs) =
            Placing::new(&Combining::new(&self.declared, &self.settings), runs.first.id, &outcomes)?;
        let leader = Leader {
            evaluation: runs.first.clone(),
            outputs,
            feasible: placing.score.is_feasible(),
            replicates: placing.runs - placing.failed,
            failed_replicates: placing.failed,
            fresh_runs: runs.fresh.clone(),
        };
        Some((placing, leader))
    }
}

impl Runs {
    fn add(&mut self, evaluation: &Evaluation, outcome: Outcome) {
        if evaluation.id < self.first.id {
            self.first = evaluation.clone();
        }
        if Origin::counts(evaluation.origin) {
            let place = self.counted.partition_point(|(id, _)| *id < evaluation.id);
            self.counted.insert(place, (evaluation.id, outcome));
        } else {
            self.confirmations += u32::from(!Origin::is_replicate(evaluation.origin));
            self.fresh.push((outcome.outputs, outcome.failed));
        }
    }
}

impl Kept {
    fn is_empty(&self) -> bool {
        match self {
            Self::Top { entries, .. } => entries.is_empty(),
            Self::Front { front, .. } => front.len() == 0,
        }
    }

    fn offer(&mut self, entry: Entry) {
        match self {
            Self::Top { top, entries } => {
                let has_same_point = |other: &Entry| other.1.evaluation.point == entry.1.evaluation.point;
                let place = entries.partition_point(|other| other.0.compare_values(&entry.0).is_lt());
                if place < *top && !entries[..place].iter().any(has_same_point) {
                    entries.retain(|other| !has_same_point(other));
                    entries.insert(place, entry);
                    entries.truncate(*top);
                }
            }
            Self::Front { front, earliest } => {
                let (key, id) = (point_and_score(&entry), entry.0.evaluation);
                if earliest.get(&key).is_some_and(|earlier| *earlier < id) || !front.admit(entry.0.score.clone(), entry)
                {
                    return;
                }
                earliest.insert(key, id);
                let is_too_large = front.len() > LARGEST_FRONT;
                // Without thinning too, so that those which have left the front are forgotten.
                if is_too_large || earliest.len() > 4 * LARGEST_FRONT {
                    earliest.clear();
                    front.thin(if is_too_large { LARGEST_FRONT - LARGEST_FRONT / 10 } else { LARGEST_FRONT }, |kept| {
                        earliest.insert(point_and_score(kept), kept.0.evaluation);
                    });
                }
            }
        }
    }

    /// Best first.
    fn take(&mut self) -> Vec<Entry> {
        let mut entries = match self {
            Self::Top { entries, .. } => std::mem::take(entries),
            Self::Front { front, .. } => std::mem::take(front).finish(),
        };
        entries.sort_by(|left, right| left.0.compare_values(&right.0));
        entries
    }
}

fn point_and_score((placing, leader): &Entry) -> Vec<u64> {
    bits(&leader.evaluation.point.0)
        .chain(bits(&placing.score.costs))
        .chain([placing.score.violation.to_bits()])
        .collect()
}

fn bits(values: &[f64]) -> impl Iterator<Item = u64> {
    values.iter().map(|value| value.to_bits())
}
