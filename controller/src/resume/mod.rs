//! Taking up a run where the journal leaves it.

mod plan;
mod replay;

pub use plan::admit;
pub(crate) use plan::{Plan, plan};
pub(crate) use replay::{Recovered, recover};
