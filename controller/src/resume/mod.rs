//! Taking up a run where the journal leaves it.

mod finding;
mod plan;
mod replay;

pub use finding::{find_evaluation, find_replicate_number};
pub use plan::admit;
pub(crate) use plan::{Plan, plan};
pub(crate) use replay::{Replay, recover};
