//! How well a division of results into groups explains their hits, in nats.

use crate::Share;

pub(super) struct Likelihood {
    /// Each miss counts this many times. More than once favours a pure rule over a broad one.
    miss_weight: usize,
    /// `count × ln(count)`.
    table: Vec<f64>,
}

impl Likelihood {
    pub fn new(results: usize, miss_weight: usize) -> Self {
        let table = (0..=results * miss_weight).map(|count| count as f64 * (count.max(1) as f64).ln()).collect();
        Self { miss_weight, table }
    }

    /// Of one group, at its own rate of hits.
    pub fn of(&self, group: Share) -> f64 {
        let misses = group.misses() * self.miss_weight;
        self.table[group.hits] + self.table[misses] - self.table[group.hits + misses]
    }

    /// What setting `part` apart from the rest of `whole` explains; 0 unless it is the richer in hits.
    pub fn gain(&self, part: Share, whole: Share) -> f64 {
        if part.hits * whole.of <= whole.hits * part.of {
            return 0.0;
        }
        self.of(part) + self.of(whole.without(part)) - self.of(whole)
    }
}
