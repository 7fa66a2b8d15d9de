//! Tests against real programs that must be installed first. `tests/installed/run.sh` installs them and runs these.

mod browser;
mod circuit;
mod dakota;
mod examples;
mod forensics;
mod pest;
mod report;
#[path = "../support/mod.rs"]
pub mod support;
