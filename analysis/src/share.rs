//! So many of so many, and how sure that is.

use serde::Serialize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Share {
    pub hits: usize,
    pub of: usize,
}

impl Share {
    pub fn misses(self) -> usize {
        self.of - self.hits
    }

    /// 0 if there is nothing to count.
    pub fn rate(self) -> f64 {
        self.hits as f64 / self.of.max(1) as f64
    }

    /// Wilson's 95% interval for the rate.
    pub fn interval(self) -> (f64, f64) {
        const QUANTILE: f64 = 1.96;
        let (count, square) = (self.of as f64, QUANTILE * QUANTILE);
        let centre = (self.hits as f64 + square / 2.0) / (count + square);
        let reach = QUANTILE * (self.rate() * self.misses() as f64 + square / 4.0).sqrt() / (count + square);
        ((centre - reach).max(0.0), (centre + reach).min(1.0))
    }

    pub(crate) fn without(self, part: Self) -> Self {
        Self { hits: self.hits - part.hits, of: self.of - part.of }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.hits += other.hits;
        self.of += other.of;
    }
}

impl From<bool> for Share {
    fn from(is_hit: bool) -> Self {
        Self { hits: is_hit.into(), of: 1 }
    }
}

impl FromIterator<bool> for Share {
    fn from_iter<Flags: IntoIterator<Item = bool>>(flags: Flags) -> Self {
        let mut share = Self::default();
        flags.into_iter().for_each(|is_hit| share.add(is_hit.into()));
        share
    }
}
