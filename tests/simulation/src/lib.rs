//! Deterministic fault simulation. The real controller and wrapper run unchanged, threads and all, as coroutines on a
//! virtual clock over an in-memory shared filesystem. Only the user's programs and SQLite are stood in for.
//! All chance comes from one seed, so a seed replays a failure.
//!
//! A seed draws a [`scenario`]. Its [`story`] is that scenario played out in a [`world`], under the eyes of the
//! [`checker`], which knows what truly happened and never takes a controller's word for it.

pub mod checker;
pub mod cluster;
mod database;
mod faults;
pub mod files;
mod generator;
mod host;
mod operator;
mod outages;
pub mod program;
mod reference;
mod replacement;
pub mod scenario;
mod scheduler;
pub mod story;
#[cfg(test)]
mod tests;
pub mod totals;
pub mod world;
