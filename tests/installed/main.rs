//! Tests against real programs that must be installed first. `tests/installed/run.sh` installs them and runs these.

#[path = "../support/beam.rs"]
mod beam;
mod browser;
mod calculix;
mod circuit;
mod dakota;
mod examples;
mod forensics;
mod generators;
mod lammps;
mod man;
mod pest;
mod r;
mod report;
mod report_designs;
mod report_kinds;
mod schema;
mod shells;
#[path = "../support/mod.rs"]
pub mod support;
mod tutorial;
mod workbooks;
