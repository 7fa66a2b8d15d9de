//! Tests against real programs that must be installed first. `tests/installed/run.sh` installs them and runs these.

mod circuit;
mod dakota;
mod examples;
mod pest;
#[path = "../support/mod.rs"]
pub mod support;
