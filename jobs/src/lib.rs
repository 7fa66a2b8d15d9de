//! Launchers for wrappers: local processes, Slurm and HTCondor.

pub mod array;
pub mod cancel;
mod condor;
pub mod environment;
pub mod keeper;
pub mod limits;
pub mod local;
pub mod queue;
pub mod scheduler;
pub mod script;
mod slurm;
pub mod submit;
pub mod tool;
