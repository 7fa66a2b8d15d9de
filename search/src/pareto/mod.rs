//! Several goals: sorting into fronts, spacing within a front, and the size of what a front dominates.

mod archive;
mod crowding;
mod hypervolume;
mod sort;

pub(crate) use archive::Archive;
pub(crate) use crowding::loneliest_first;
pub(crate) use hypervolume::hypervolume;
pub(crate) use sort::best_first;
