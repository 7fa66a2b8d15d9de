//! The search's random numbers. Every distribution is derived here from raw ChaCha words with `libm`, so that a
//! seed gives the same stream on every host and with every version of `rand`.

use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    pub fn position(&self) -> String {
        self.0.get_word_pos().to_string()
    }

    /// Uniform in [0, 1).
    pub fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Uniform in `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// Uniform in `0..count` without `excluded`; `count` is at least 2.
    pub fn other(&mut self, count: usize, excluded: usize) -> usize {
        (excluded + 1 + self.below(count - 1)) % count
    }

    /// Standard normal, by Box and Muller's method.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(1.0 - self.unit())).sqrt() * libm::cos(std::f64::consts::TAU * self.unit())
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// SplitMix64's finalizer over `state` and `word`: a step of a hash that is the same on every host.
pub(crate) fn mix(state: u64, word: u64) -> u64 {
    let mut mixed = (state.rotate_left(23) ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

/// Where `index` goes in the shuffle of `0..count` that `key` picks. It needs no table: a Feistel network permutes
/// the next power of four, and is applied again until it lands below `count`.
pub(crate) fn permute(key: u64, count: u64, index: u64) -> u64 {
    let half_bits = (u64::BITS - (count - 1).leading_zeros()).div_ceil(2).max(1);
    let mask = (1u64 << half_bits) - 1;
    let mut value = index % count;
    loop {
        let (mut left, mut right) = (value >> half_bits, value & mask);
        for round in 0..6 {
            (left, right) = (right, left ^ (mix(mix(key, round), right) & mask));
        }
        value = (left << half_bits) | right;
        if value < count {
            return value;
        }
    }
}

const SIMULATOR_SEEDS: u64 = (1 << 31) - 1;

/// The simulator's seed for the `number`th use: 31 bits, never 0, and different for different numbers.
pub(crate) fn simulator_seed(study_seed: u64, number: u64) -> u32 {
    permute(study_seed, SIMULATOR_SEEDS, number) as u32 + 1
}

/// As [`simulator_seed`], but counted from the other end, so that the two do not meet.
pub(crate) fn spare_simulator_seed(study_seed: u64, number: u64) -> u32 {
    simulator_seed(study_seed, SIMULATOR_SEEDS - 1 - number % SIMULATOR_SEEDS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn permute_visits_every_index_once() {
        for count in [1, 2, 3, 16, 17, 1000] {
            let mut images: Vec<u64> = (0..count).map(|index| permute(7, count, index)).collect();
            images.sort_unstable();
            assert_eq!(images, (0..count).collect::<Vec<_>>());
        }
    }

    #[test]
    fn other_never_gives_the_excluded_index() {
        let mut random = Random::new(1);
        let drawn: std::collections::BTreeSet<usize> = (0..100).map(|_| random.other(4, 2)).collect();
        assert_eq!(drawn.into_iter().collect::<Vec<_>>(), [0, 1, 3]);
    }
}
