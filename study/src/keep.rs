//! Files that outlast their attempt: those kept for people, and checkpoints for warm starts.

use crate::Command;

#[derive(Clone, Debug, PartialEq)]
pub struct Keep {
    pub which: KeepWhich,
    /// Patterns of the files to keep; every file if there is none.
    pub files: Vec<String>,
    /// For all kept files of the run together.
    pub size_bytes: u64,
    pub inodes: u64,
    /// How many of the best evaluations are kept.
    pub count: usize,
}

/// Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum KeepWhich {
    None,
    Failed,
    Best,
    All,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WarmStart {
    /// Patterns of the files that make up a checkpoint.
    pub files: Vec<String>,
    pub neighbours: usize,
    /// One for each dimension, whose range is scaled to 1.
    pub weights: Vec<f64>,
    /// The greatest distance of a neighbour.
    pub radius: Option<f64>,
    /// Runs before the command, when there is a neighbour.
    pub transform: Option<Command>,
    /// For all checkpoints of the run together.
    pub size_bytes: u64,
    pub count: usize,
}

impl WarmStart {
    /// Half of the cap. One half is for the checkpoints that evaluations can start from, and the other for those of the
    /// running generation.
    pub fn share_bytes(&self) -> u64 {
        self.size_bytes / 2
    }
}
