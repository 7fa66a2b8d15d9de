//! A broken promise.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ViolationKind {
    AcknowledgedTooEarly,
    ResultLost,
    CountedTwice,
    JournalUnreadable,
    Checkpoint,
    WrongOutputs,
    SoundPointFailed,
    DefaultFromCache,
    DiffersFromReference,
    WrongNeighbours,
    FalseConvergence,
    WronglyBroken,
    BrokenUnnoticed,
    OutageUnannounced,
    Steering,
    Race,
    Unfinished,
    BusyLoop,
    GaveUp,
    WroteIntoAnotherRun,
    OutlivedItsRun,
    Panic,
}

impl ViolationKind {
    pub fn with(self, text: impl Into<String>) -> Violation {
        Violation { kind: self, text: text.into() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    pub kind: ViolationKind,
    pub text: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}: {}", self.kind, self.text)
    }
}
