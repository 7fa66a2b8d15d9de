//! Deterministic fault simulation. The real controller and wrapper run unchanged, threads and all, as coroutines on a
//! virtual clock over an in-memory shared filesystem. Only the user's program and SQLite are stood in for.
//! All chance comes from one seed, so a seed replays a failure.

mod checker;
pub mod cluster;
mod database;
mod faults;
pub mod files;
mod host;
pub mod program;
pub mod scenario;
#[cfg(test)]
mod tests;
pub mod world;
