//! The wrapper: prepares inputs, supervises the program and reads its outputs.

pub mod program;

pub use program::supervisor_hook;
