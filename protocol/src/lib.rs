//! The run directory: signal files, lock directories, ticks and logs. The controller and the wrappers know each other
//! only through this crate, and reach files, clocks and threads only through its [`host::Host`].

pub mod attempt;
pub mod claim;
pub mod copy;
pub mod directive;
mod event_kind;
pub mod evidence;
pub mod generator;
mod hold;
pub mod host;
pub mod inbox;
pub mod layout;
pub mod lease;
pub mod lock;
pub mod log;
pub mod mailbox;
pub mod manifest;
pub mod newer;
pub mod operator;
pub mod pace;
pub mod replicate;
pub mod run_guard;
pub mod sealed;
pub mod sharing;
pub mod signals;
pub mod thread_pool;
pub mod time;
pub mod warm;

/// The earlier name of [`thread_pool`].
pub mod crew {
    pub use crate::thread_pool::ThreadPool as Crew;
}
