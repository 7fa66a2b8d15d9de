//! Bounds that a descent keeps for a while, where moving one parameter further made the program fail. Without them
//! it would stop at the edge of a region that crashes, where it could slide along.

use serde::{Deserialize, Serialize};

/// The failure may have had another cause, or the edge may lie elsewhere further on.
const ROUNDS: u32 = 6;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Walls(Vec<Wall>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Wall {
    axis: usize,
    place: f64,
    is_upper: bool,
    rounds_left: u32,
}

impl Walls {
    pub fn add(&mut self, axis: usize, sound: f64, failed: f64) {
        self.0.push(Wall { axis, place: (sound + failed) / 2.0, is_upper: failed > sound, rounds_left: ROUNDS });
    }

    pub fn age(&mut self) {
        self.0.iter_mut().for_each(|wall| wall.rounds_left -= 1);
        self.0.retain(|wall| wall.rounds_left > 0);
    }

    /// Says whether there were any.
    pub fn clear(&mut self) -> bool {
        !std::mem::take(&mut self.0).is_empty()
    }

    /// What is left of an axis between its `ends`.
    pub fn narrow(&self, axis: usize, ends: (f64, f64)) -> (f64, f64) {
        self.0.iter().filter(|wall| wall.axis == axis).fold(ends, |(low, high), wall| match wall.is_upper {
            true => (low, high.min(wall.place)),
            false => (low.max(wall.place), high),
        })
    }
}
