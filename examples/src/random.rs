//! Seeded random variates that are the same on every host.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub struct Random(Pcg64Mcg);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64Mcg::seed_from_u64(seed))
    }

    /// A stream of its own, so that drawing more for one purpose leaves the draws for another alone.
    pub fn split(&mut self) -> Self {
        Self::new(self.0.random())
    }

    /// In `0..1`.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub fn below(&mut self, count: u32) -> u32 {
        self.0.random_range(0..count)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    pub fn exponential(&mut self, mean: f64) -> f64 {
        mean * libm::log(1.0 / (1.0 - self.uniform()))
    }

    /// Mean 0 and standard deviation 1, by Marsaglia's polar method.
    pub fn normal(&mut self) -> f64 {
        loop {
            let (first, second) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = first * first + second * second;
            if square > 0.0 && square < 1.0 {
                return first * (-2.0 * libm::log(square) / square).sqrt();
            }
        }
    }

    /// `spread` is the standard deviation of the logarithm.
    pub fn log_normal(&mut self, mean: f64, spread: f64) -> f64 {
        mean * libm::exp(spread * (self.normal() - spread / 2.0))
    }
}
