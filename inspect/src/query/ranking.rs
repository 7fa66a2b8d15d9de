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

/// The items that no other dominates.
pub struct ParetoFront<Item> {
    /// Apart from the items, so that a pass over them stays in the cache.
    scores: Vec<Score>,
    items: Vec<Item>,
}

impl<Item> Default for ParetoFront<Item> {
    fn default() -> Self {
        Self { scores: Vec::new(), items: Vec::new() }
    }
}

impl<Item> ParetoFront<Item> {
    pub fn offer(&mut self, score: Score, item: Item) {
        // A search moves on, so the newest is the likeliest to dominate.
        if self.scores.iter().rev().any(|kept| kept.dominates(&score)) {
            return;
        }
        let stays: Vec<bool> = self.scores.iter().map(|kept| !score.dominates(kept)).collect();
        let (mut for_scores, mut for_items) = (stays.iter(), stays.iter());
        self.scores.retain(|_| for_scores.next() == Some(&true));
        self.items.retain(|_| for_items.next() == Some(&true));
        self.scores.push(score);
        self.items.push(item);
    }

    /// In order of the first goal.
    pub fn finish(self) -> Vec<Item> {
        let mut entries: Vec<_> = self.scores.into_iter().zip(self.items).collect();
        entries.sort_by(|left, right| left.0.compare(&right.0));
        entries.into_iter().map(|entry| entry.1).collect()
    }
}
