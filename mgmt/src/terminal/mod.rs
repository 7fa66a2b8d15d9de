//! What `gactl_inspect` finds, as text for a terminal.

pub mod analysis;
pub mod best;
pub mod check;
pub mod events;
pub mod failures;
pub mod findings;
pub mod fit;
pub mod kinds;
pub mod replicates;
pub mod warnings;
