//! The residuals of one evaluation, as they travel with its result: in signals, the journal and snapshots.
//!
//! Their size is bounded. Past about two thousand they are *folded*: each is added, with a fixed random sign, to a few
//! of a fixed number of sums (Kane and Nelson's sparse Johnson–Lindenstrauss transform). That keeps the distances
//! between evaluations to a few percent, and a search that also knows each exact sum of squares needs no more to find
//! the exact minimum.

use crate::Packed;
use serde::{Deserialize, Serialize};

/// Up to so many residuals keep all their digits.
const MOST_EXACT: usize = 256;
/// Each folded residual goes into this many sums, so that two which alone determine their parameters stay apart.
const SUMS_FOR_EACH: usize = 8;
/// Beside the sums, so many residuals are kept as they are, for people to see.
pub(crate) const SPREAD: usize = 1000;
const LARGEST: usize = 10;

/// Each is a simulated value less the measured one, times its weight and the root of its term's factor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Residuals {
    /// Of all of them, exactly. For the mean of replicates, the mean of their sums.
    pub sum_of_squares: f64,
    /// In the order of the terms of [`LeastSquares`](crate::LeastSquares); or their sums, if they are folded.
    pub values: Packed,
    /// Present if they are folded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Excerpt {
    /// Those at [`LeastSquares::spread`](crate::LeastSquares::spread).
    pub spread: Packed,
    /// With their places, the largest first.
    pub largest: Vec<(usize, f64)>,
}

/// How many sums the residuals of a study are folded into, if they are. Each parameter needs a few.
pub(crate) fn sums(residuals: usize, parameters: usize) -> Option<usize> {
    let sums = (4 * parameters).clamp(1024, 4096).next_multiple_of(SUMS_FOR_EACH);
    (residuals > sums + SPREAD).then_some(sums)
}

impl Residuals {
    /// Absent if their squares are too large to add up.
    pub(crate) fn new(all: &[f64], sums: Option<usize>, spread: impl Iterator<Item = usize>) -> Option<Self> {
        let sum_of_squares = Some(all.iter().map(|value| value * value).sum::<f64>()).filter(|sum| sum.is_finite())?;
        let Some(sums) = sums else { return Some(Self { sum_of_squares, values: pack(all), excerpt: None }) };
        let spread = Packed::short(&spread.map(|place| all[place]).collect::<Vec<_>>());
        let excerpt = Excerpt { spread, largest: largest(all.iter().copied().enumerate()) };
        Some(Self { sum_of_squares, values: pack(&fold(all, sums)), excerpt: Some(excerpt) })
    }

    /// Of an individual's replicates. The largest of folded residuals are those of the first.
    pub fn mean(all: &[Self]) -> Option<Self> {
        let (first, share) = (all.first()?, 1.0 / all.len() as f64);
        if all.len() == 1 {
            return Some(first.clone());
        }
        let mean = |lists: &mut dyn Iterator<Item = &Packed>| {
            let mut mean: Vec<f64> = Vec::new();
            for numbers in lists.map(Packed::numbers) {
                mean.resize(numbers.len(), 0.0);
                mean.iter_mut().zip(numbers).for_each(|(mean, number)| *mean += share * number);
            }
            pack(&mean)
        };
        let excerpt = first.excerpt.as_ref().map(|excerpt| Excerpt {
            spread: mean(&mut all.iter().flat_map(|own| &own.excerpt).map(|excerpt| &excerpt.spread)),
            largest: excerpt.largest.clone(),
        });
        let sum_of_squares = all.iter().map(|own| share * own.sum_of_squares).sum::<f64>().min(f64::MAX);
        Some(Self { sum_of_squares, values: mean(&mut all.iter().map(|own| &own.values)), excerpt })
    }

    /// The few that are farthest from 0, with their places, the largest first.
    pub fn largest(&self) -> Vec<(usize, f64)> {
        match &self.excerpt {
            Some(excerpt) => excerpt.largest.clone(),
            None => largest(self.values.numbers().into_iter().enumerate()),
        }
    }
}

fn pack(numbers: &[f64]) -> Packed {
    if numbers.len() <= MOST_EXACT { Packed::exact(numbers) } else { Packed::short(numbers) }
}

fn largest(placed: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut largest: Vec<(usize, f64)> = Vec::new();
    for (place, value) in placed {
        largest.insert(largest.partition_point(|(_, other)| other.abs() >= value.abs()), (place, value));
        largest.truncate(LARGEST);
    }
    largest
}

/// Stored results depend on where each residual goes, so this must never change.
fn fold(all: &[f64], sums: usize) -> Vec<f64> {
    let (mut folded, block) = (vec![0.0; sums], sums / SUMS_FOR_EACH);
    let share = 1.0 / (SUMS_FOR_EACH as f64).sqrt();
    let mut state = 0_u64;
    for value in all {
        for sums in folded.chunks_mut(block) {
            // SplitMix64.
            state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
            let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            let word = mixed ^ (mixed >> 31);
            sums[((word >> 1) % block as u64) as usize] += if word & 1 == 0 { share * value } else { -share * value };
        }
    }
    folded
}
