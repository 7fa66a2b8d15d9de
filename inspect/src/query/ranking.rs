//! Picking the best or nearest results from a stream, without holding the whole stream in memory.

use gactl_controller::journal::EvaluationResult;
use gactl_search::Score;
use gactl_study::Study;

/// How the search ranks a result. A failed one has no rank, nor has one that repeats another's point: a cached one,
/// or an operator's replicate.
pub fn score(study: &Study, result: &EvaluationResult) -> Option<Score> {
    let score = Score::new(&study.outputs, &result.outputs, result.is_failed());
    (!score.failed && !result.is_repeat()).then_some(score)
}

/// The `most` items with the lowest keys. Of two with equal keys, the one offered first comes first.
pub struct TopN<Item> {
    most: usize,
    entries: Vec<((f64, f64), Item)>,
}

impl<Item> TopN<Item> {
    pub fn new(most: usize) -> Self {
        Self { most, entries: Vec::new() }
    }

    pub fn offer(&mut self, key: (f64, f64), item: Item) {
        self.entries.push((key, item));
        if self.entries.len() > self.most.saturating_mul(2) {
            self.trim();
        }
    }

    pub fn offer_scored(&mut self, score: &Score, item: Item) {
        self.offer((score.violation, score.cost()), item);
    }

    pub fn finish(mut self) -> Vec<Item> {
        self.trim();
        self.entries.into_iter().map(|entry| entry.1).collect()
    }

    fn trim(&mut self) {
        self.entries.sort_by(|(left, _), (right, _)| left.0.total_cmp(&right.0).then(left.1.total_cmp(&right.1)));
        self.entries.truncate(self.most);
    }
}
