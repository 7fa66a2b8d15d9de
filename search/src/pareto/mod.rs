//! Several goals: sorting into fronts, spacing within a front, and the size of what a front dominates.

mod archive;
mod crowding;
mod front;
mod hypervolume;
mod reference;
mod sort;
mod sorted_fronts;

pub(crate) use archive::Archive;
pub(crate) use crowding::loneliest_first;
pub use front::ParetoFront;
pub(crate) use hypervolume::hypervolume;
pub(crate) use reference::{DerivedReference, beyond};
pub(crate) use sort::best_first;
pub(crate) use sorted_fronts::SortedFronts;

#[cfg(test)]
mod tests {
    use crate::random::Random;
    use crate::score::Score;

    pub fn feasible(costs: Vec<f64>) -> Score {
        Score { costs, violation: 0.0, failed: false }
    }

    /// With so many levels in each goal. Some are infeasible, and some have failed.
    pub fn tied_score(random: &mut Random, goals: usize, levels: usize) -> Score {
        match random.below(12) {
            0 => Score::last(),
            kind => Score {
                violation: if kind < 3 { kind as f64 } else { 0.0 },
                ..feasible((0..goals).map(|_| random.below(levels) as f64).collect())
            },
        }
    }
}
