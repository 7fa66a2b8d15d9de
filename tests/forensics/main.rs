//! Real situations, made with the real binaries, and what the commands that explain and steer a run make of them.

mod diagnoses;
mod events;
mod failures;
mod replay;
mod scene;
mod status;
mod steering;
#[path = "../support/mod.rs"]
pub mod support;
