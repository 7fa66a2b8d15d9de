//! The undominated entries of a stream, in bounded memory.

use super::crowding;
use crate::score::Score;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Archive<T> {
    capacity: usize,
    entries: Vec<(Score, T)>,
}

impl<T> Archive<T> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: Vec::new() }
    }

    /// Keeps the entry unless another dominates it, and says whether it did. A full archive loses its most crowded
    /// tenth.
    pub fn offer(&mut self, score: Score, item: T) -> bool {
        if self.entries.iter().any(|(kept, _)| kept.dominates(&score)) {
            return false;
        }
        self.entries.retain(|(kept, _)| !score.dominates(kept));
        if self.entries.len() >= self.capacity {
            crowding::thin(&mut self.entries, self.capacity - self.capacity.div_ceil(10), |(score, _)| &score.costs);
        }
        self.entries.push((score, item));
        true
    }

    pub fn has_score(&self, score: &Score) -> bool {
        self.entries.iter().any(|(kept, _)| kept == score)
    }

    pub fn entries(&self) -> &[(Score, T)] {
        &self.entries
    }
}
