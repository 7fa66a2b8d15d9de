//! The wrapper: prepares inputs, supervises the program and reads its outputs.

pub mod program;
mod slot;
pub mod wrapper;

pub use program::supervisor_hook;
