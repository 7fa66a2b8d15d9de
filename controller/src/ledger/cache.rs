//! Points that have been simulated or are waiting to be, so that none is simulated twice.

use crate::journal::EvaluationResult;
use gactl_search::{Evaluation, Origin};
use gactl_study::{EvaluationId, Outputs, Point, Residuals, Study};
use serde::{Deserialize, Serialize, Serializer};
use std::collections::{BTreeMap, HashMap};

/// A 128-bit hash of a point, and of its seed where the study asks for replicates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PointKey(pub [u8; 16]);

impl PointKey {
    pub fn new(study: &Study, point: &Point, seed: u32) -> Self {
        Self::of(study.search.most_replicates() > 1, point, seed)
    }

    fn of(by_seed: bool, point: &Point, seed: u32) -> Self {
        // Adding zero makes -0.0 the same point as 0.0.
        let coordinates = point.0.iter().map(|coordinate| (coordinate + 0.0).to_bits());
        let bytes: Vec<u8> = coordinates.chain(by_seed.then_some(seed.into())).flat_map(u64::to_le_bytes).collect();
        Self(xxhash_rust::xxh3::xxh3_128(&bytes).to_le_bytes())
    }
}

/// What the simulation of a point gave.
#[derive(Clone, Debug, PartialEq)]
pub struct Known {
    pub evaluation: EvaluationId,
    pub seed: u32,
    pub failed: bool,
    pub outputs: Outputs,
}

impl Known {
    /// Absent for a result that repeats another, that was rejected, or that is an operator's replicate.
    pub fn of(result: &EvaluationResult) -> Option<Self> {
        let EvaluationResult { evaluation, seed, .. } = *result;
        let known = || Self { evaluation, seed, failed: result.is_failed(), outputs: result.outputs.clone() };
        (result.cached_from.is_none() && !result.is_rejected() && !Origin::is_replicate(result.origin)).then(known)
    }
}

/// A point's key, its evaluation and seed, whether it failed, and its outputs and any residuals: as a snapshot holds them.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredPoint<O = Outputs>(
    u128,
    EvaluationId,
    u32,
    bool,
    O,
    #[serde(default, skip_serializing_if = "Option::is_none")] Option<Residuals>,
);

/// Serializes as a list of [`StoredPoint`], without a copy.
struct StoredPoints<'a>(&'a Cache);

impl Serialize for StoredPoints<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.known.iter().map(|(key, known)| {
            let (key, residuals) = (u128::from_le_bytes(key.0), self.0.residuals(known));
            StoredPoint(key, known.evaluation, known.seed, known.failed, &known.outputs, residuals)
        }))
    }
}

pub(super) struct Cache {
    by_seed: bool,
    known: HashMap<PointKey, Known>,
    /// Of the evaluations that simulated them. They are apart, so that other studies pay nothing for them.
    residuals: HashMap<EvaluationId, Residuals>,
    /// Open evaluations of a point without a result. The first is simulated; the others wait for it.
    waiting: HashMap<PointKey, Vec<EvaluationId>>,
    /// Open evaluations of a known point.
    answerable: BTreeMap<EvaluationId, PointKey>,
}

impl Cache {
    pub fn new(study: &Study) -> Self {
        let (known, residuals, waiting, answerable) = Default::default();
        Self { by_seed: study.search.most_replicates() > 1, known, residuals, waiting, answerable }
    }

    pub fn stored(&self) -> impl Serialize {
        StoredPoints(self)
    }

    pub fn restored(study: &Study, points: Vec<StoredPoint>) -> Self {
        let residuals = points.iter().filter_map(|point| Some((point.1, point.5.clone()?))).collect();
        let known = points.into_iter().map(|StoredPoint(key, evaluation, seed, failed, outputs, _)| {
            (PointKey(key.to_le_bytes()), Known { evaluation, seed, failed, outputs })
        });
        Self { known: known.collect(), residuals, ..Self::new(study) }
    }

    pub fn residuals(&self, known: &Known) -> Option<Residuals> {
        self.residuals.get(&known.evaluation).cloned()
    }

    fn key(&self, evaluation: &Evaluation) -> PointKey {
        PointKey::of(self.by_seed, &evaluation.point, evaluation.seed)
    }

    /// Whether the evaluation needs a simulator.
    pub fn admit(&mut self, evaluation: &Evaluation) -> bool {
        if Origin::is_replicate(evaluation.origin) {
            return true;
        }
        let key = self.key(evaluation);
        if self.known.contains_key(&key) {
            self.answerable.insert(evaluation.id, key);
            return false;
        }
        let waiting = self.waiting.entry(key).or_default();
        waiting.push(evaluation.id);
        waiting.len() == 1
    }

    /// As [`Self::admit`], but a default fitness is no answer: the point is simulated again.
    pub fn admit_despite_failure(&mut self, evaluation: &Evaluation) -> bool {
        let key = self.key(evaluation);
        if Origin::is_replicate(evaluation.origin) || !self.known.get(&key).is_some_and(|known| known.failed) {
            return self.admit(evaluation);
        }
        self.known.remove(&key);
        let others = self.answerable.extract_if(.., |_, theirs| *theirs == key).map(|(id, _)| id);
        self.waiting.insert(key, [evaluation.id].into_iter().chain(others).collect());
        true
    }

    pub fn resolve(&mut self, evaluation: &Evaluation, result: &EvaluationResult) {
        self.answerable.remove(&evaluation.id);
        let Some(known) = Known::of(result) else { return };
        let key = self.key(evaluation);
        if self.known.entry(key).or_insert(known).evaluation == result.evaluation {
            self.residuals.extend(result.residuals.clone().map(|residuals| (result.evaluation, residuals)));
        }
        let others = self.waiting.remove(&key).into_iter().flatten().filter(|id| *id != evaluation.id);
        self.answerable.extend(others.map(|id| (id, key)));
    }

    /// Forgets a cancelled evaluation. Returns the one that must now be simulated in its place.
    pub fn withdraw(&mut self, evaluation: &Evaluation) -> Option<EvaluationId> {
        self.answerable.remove(&evaluation.id);
        let key = self.key(evaluation);
        let mut waiting = self.waiting.remove(&key)?;
        let was_first = waiting.first() == Some(&evaluation.id);
        waiting.retain(|id| *id != evaluation.id);
        let next = *waiting.first()?;
        self.waiting.insert(key, waiting);
        was_first.then_some(next)
    }

    pub fn answer(&self) -> Option<(EvaluationId, &Known)> {
        let (id, key) = self.answerable.first_key_value()?;
        Some((*id, self.known.get(key)?))
    }
}
