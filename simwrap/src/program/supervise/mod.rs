//! The supervisor: a process between the wrapper and the program, one for each simulator.
//!
//! It is the running binary started again, in a session of its own, and it adopts every orphan among its
//! descendants. So it can end the whole tree, also after the wrapper's `kill -9`, which it sees as the end of its
//! socket. While a program runs it touches only pipes and `/proc`: neither a stalled filesystem nor a frozen wrapper
//! can delay a limit, or block the program's output.

mod background;
mod client;
mod deadlock;
mod first_matches;
mod generator;
mod job;
mod process;
mod server;
mod spawn;
mod streams;
mod tree;
mod vitals;
pub(super) mod wire;

pub(super) use client::Supervisor;
pub(super) use generator::NAME as GENERATOR_SUPERVISOR;
pub use server::supervisor_hook;
pub(super) use tree::send_signal;

/// The supervisor's `argv[0]` and process name. It avoids the binaries' names, so that killing those by name leaves
/// the supervisor to clean up.
const NAME: &std::ffi::CStr = c"sim-supervisor";
