//! The real binaries on real directories, with real processes killed and frozen.

mod blame;
mod calibrating;
mod checking;
mod commands;
mod connecting;
mod damage;
mod determinism;
mod discovering;
mod external;
mod failures;
mod liveness;
mod manual;
mod model;
mod noise;
mod operators;
mod resuming;
mod retrying;
mod snapshots;
mod stalls;
mod start_from;
mod submitting;
#[path = "../support/mod.rs"]
pub mod support;
mod takeover;
mod transitions;
mod unsuccessful;
mod values;
mod warm;
