//! The run directory: signal files, lock directories, ticks, logs and the journal.

pub mod attempt;
