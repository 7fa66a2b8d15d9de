//! Launchers for wrappers: local processes, Slurm and HTCondor.

pub mod local;
