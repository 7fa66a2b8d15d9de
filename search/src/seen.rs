//! Which points have been proposed, in bounded memory: all of a small space, the latest of any other.

use crate::problem::Problem;
use crate::random::mix;
use gactl_study::{Domain, Point};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, VecDeque};

const SMALL_SPACE: u64 = 1 << 16;
const GENERATIONS_REMEMBERED: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Seen {
    /// A bit for each point.
    All { levels: Vec<u64>, words: Vec<u64>, unseen: u64 },
    /// Short hashes. A collision only makes an algorithm look for another point.
    Latest(Latest),
}

impl Seen {
    /// `levels` is how many values the algorithm can give each dimension, if none is continuous.
    pub fn new(levels: Option<Vec<u64>>, population: usize) -> Self {
        match levels.and_then(|levels| Some((size(&levels).filter(|&size| size <= SMALL_SPACE)?, levels))) {
            Some((size, levels)) => Self::All { levels, words: vec![0; size.div_ceil(64) as usize], unseen: size },
            None => Self::Latest(Latest::from(((GENERATIONS_REMEMBERED * population).max(128), VecDeque::new()))),
        }
    }

    pub fn contains(&self, problem: &Problem, point: &Point) -> bool {
        match self {
            Self::All { levels, words, .. } => is_set(words, index(problem, levels, point)),
            Self::Latest(latest) => latest.members.contains(&hash(point)),
        }
    }

    /// Says whether the point is new.
    pub fn insert(&mut self, problem: &Problem, point: &Point) -> bool {
        if self.contains(problem, point) {
            return false;
        }
        match self {
            Self::All { levels, words, unseen } => {
                let index = index(problem, levels, point);
                words[(index / 64) as usize] |= 1 << (index % 64);
                *unseen -= 1;
            }
            Self::Latest(latest) => latest.push(hash(point)),
        }
        true
    }

    pub fn covers_the_space(&self) -> bool {
        matches!(self, Self::All { unseen: 0, .. })
    }

    /// In a small space, the first point after `point` that has not been proposed.
    pub fn next_unseen(&self, problem: &Problem, point: &Point) -> Option<Point> {
        let Self::All { levels, words, unseen: 1.. } = self else { return None };
        let start = index(problem, levels, point);
        let mut rest = (start..size(levels)?).chain(0..start).find(|&index| !is_set(words, index))?;
        let coordinates = problem.dimensions.iter().zip(levels).map(|(domain, &count)| {
            let level = rest % count;
            rest /= count;
            match domain.levels() {
                Some(_) => domain.at_level(level),
                None => domain.at_unit(level as f64 / (count - 1) as f64),
            }
        });
        Some(Point(coordinates.collect()))
    }
}

/// How many points a space has, if a `u64` can say.
pub(crate) fn size(levels: &[u64]) -> Option<u64> {
    levels.iter().try_fold(1u64, |size, &count| size.checked_mul(count))
}

fn is_set(words: &[u64], index: u64) -> bool {
    (words[(index / 64) as usize] >> (index % 64)) & 1 == 1
}

/// The number of a point in a small space. The first dimension changes fastest.
fn index(problem: &Problem, levels: &[u64], point: &Point) -> u64 {
    let level = |domain: &Domain, count: u64, coordinate: f64| match domain.levels() {
        Some(_) => domain.level(coordinate),
        None => (domain.unit(coordinate) * (count - 1) as f64).round() as u64,
    };
    (problem.dimensions.iter().zip(levels).zip(&point.0).rev())
        .fold(0, |index, ((domain, &count), &coordinate)| index * count + level(domain, count, coordinate))
}

fn hash(point: &Point) -> u32 {
    point.0.iter().fold(0, |state, coordinate| mix(state, coordinate.to_bits())) as u32
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "(usize, VecDeque<u32>)", into = "(usize, VecDeque<u32>)")]
pub(crate) struct Latest {
    capacity: usize,
    oldest_first: VecDeque<u32>,
    members: BTreeSet<u32>,
}

impl Latest {
    fn push(&mut self, hash: u32) {
        if self.oldest_first.len() >= self.capacity
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.members.remove(&oldest);
        }
        self.oldest_first.push_back(hash);
        self.members.insert(hash);
    }
}

impl From<(usize, VecDeque<u32>)> for Latest {
    fn from((capacity, oldest_first): (usize, VecDeque<u32>)) -> Self {
        Self { capacity, members: oldest_first.iter().copied().collect(), oldest_first }
    }
}

impl From<Latest> for (usize, VecDeque<u32>) {
    fn from(latest: Latest) -> Self {
        (latest.capacity, latest.oldest_first)
    }
}
