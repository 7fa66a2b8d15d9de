//! Reading a run: what it has found, what it is doing and why. Nothing here changes the run, or needs a live
//! controller.
//!
//! Start from a [`project::Project`]. [`view`], [`diagnosis`] and [`timeline`] read the lease, the signal files and
//! the logs; [`doctor`] and [`check`] need no run; the other modules read the journal.

pub mod analysis;
pub mod best;
pub mod check;
pub mod confirmation;
pub mod diagnosis;
pub mod directives;
pub mod doctor;
mod error;
pub mod export;
pub mod failures;
pub mod fit;
pub mod format;
pub mod history;
pub mod kept;
pub mod kinds;
pub mod limits;
pub mod project;
pub mod query;
pub mod replay;
pub mod replicates;
pub mod retry;
pub mod start_from;
pub mod timeline;
pub mod view;

pub use error::{Error, Result};
