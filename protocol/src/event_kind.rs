//! The kinds of event, and the word for each in logs and JSON.

use std::{fmt, str::FromStr};

/// Declares each variant beside its word, so that neither can be added without the other.
macro_rules! event_kinds {
    ($($(#[$doc:meta])* $variant:ident = $word:literal,)*) => {
        /// What an event tells of. The words are a stored format: they never change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum EventKind {
            $($(#[$doc])* $variant,)*
        }

        impl EventKind {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }
    };
}

event_kinds! {
    // The controller's own life.
    /// A controller took the lease.
    Leading = "leading",
    /// A controller waits for another to give up the lease.
    Waiting = "waiting",
    /// The study differs from the one that the run last had.
    Changed = "changed",
    /// The run went back, and its later results were set aside.
    Branch = "branch",
    /// The checkpoint database could not be read or written.
    Checkpoint = "checkpoint",
    /// The search's state was saved or taken up, or could not be.
    Snapshot = "snapshot",
    /// News of the search algorithm itself.
    Search = "search",
    /// News of the program that proposes the points of an `external` search.
    Generator = "generator",
    /// A generation is complete.
    Generation = "generation",
    /// The controller cannot go on for now.
    Holding = "holding",
    /// What held the controller has passed.
    Resumed = "resumed",
    /// The run directory is a copy of one whose controller is still alive.
    Copy = "copy",
    /// A controller that was asked to leave waits for a write.
    Leaving = "leaving",
    /// The controller left.
    Ended = "ended",

    // Operators.
    /// A directive took effect.
    Steered = "steered",
    /// A directive was refused.
    Refused = "refused",
    /// The controller found the search paused.
    Paused = "paused",
    /// An operator restarted a simulator.
    Restarted = "restarted",
    /// A failed evaluation is to be run again.
    Reopened = "reopened",

    // Attempts.
    /// An attempt was given to a simulator.
    Assigned = "assigned",
    /// A new controller kept an attempt that was already running.
    Adopted = "adopted",
    /// A second attempt was started beside a slow one.
    Backup = "backup",
    /// A simulator lost to a backup.
    Slow = "slow",
    /// An attempt has run far longer than is usual.
    Overdue = "overdue",
    /// A wrapper started the program.
    Started = "started",
    /// What a running program has used and written so far.
    Progress = "progress",
    /// The program gave its outputs.
    Finished = "finished",
    /// The program exited while other processes of its own still ran.
    LeftRunning = "left-running",
    /// An attempt failed.
    Failed = "failed",
    /// The program asked to be tried later.
    Postponed = "postponed",
    /// A wrapper gave an attempt back unfinished.
    HandedBack = "handed-back",
    /// A wrapper found that its predecessor died in an attempt.
    Interrupted = "interrupted",
    /// A wrapper ended an attempt that is no longer wanted.
    Cancelled = "cancelled",
    /// An attempt's simulator died or lost track of it.
    Lost = "lost",
    /// An evaluation failed for good, and got the default fitness.
    Defaulted = "defaulted",

    // Blame.
    /// News of the opening trial, which tells whether the study works at all.
    Trial = "trial",
    /// An evaluation that has succeeded is run again, to learn whether a host works.
    Control = "control",
    /// A failure was not counted against its point.
    Excused = "excused",
    /// A host in quarantine was given a test.
    Probing = "probing",
    /// A host gets no more work.
    Quarantined = "quarantined",
    /// A host is out of quarantine.
    Released = "released",

    // Simulators.
    /// A simulator arrived.
    Joined = "joined",
    /// A wrapper is leaving, in its own log.
    Left = "left",
    /// A wrapper has left, in the controller's log.
    Exited = "exited",
    /// A simulator was declared dead.
    Dead = "dead",
    /// A simulator that was declared dead has answered.
    Resurrected = "resurrected",
    /// So many simulators are silent that they are not to blame.
    MassSilence = "mass-silence",
    /// A result came from a wrapper of an earlier release, which reads some outputs in another way.
    OlderWrapper = "older-wrapper",
    /// A wrapper cannot follow the run.
    Trouble = "trouble",
    /// A wrapper cannot write, or can again.
    Disk = "disk",
    /// A lock directory was waited for, broken or left behind.
    Lock = "lock",

    // Jobs.
    /// Jobs were submitted in place of ones that ended.
    Submitted = "submitted",
    /// Jobs that ended cannot be replaced, or can again.
    Keep = "keep",
}

impl fmt::Display for EventKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("`{0}` is not a kind of event")]
pub struct UnknownEventKind(pub String);

impl FromStr for EventKind {
    type Err = UnknownEventKind;

    fn from_str(word: &str) -> Result<Self, UnknownEventKind> {
        Self::ALL.iter().copied().find(|kind| kind.as_str() == word).ok_or_else(|| UnknownEventKind(word.to_owned()))
    }
}

impl From<EventKind> for &'static str {
    fn from(kind: EventKind) -> Self {
        kind.as_str()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::{Event, Line};

    #[test]
    fn each_kind_is_logged_as_its_name_in_lower_case_and_reads_back() {
        for kind in EventKind::ALL {
            assert_eq!(kind.as_str().replace('-', ""), format!("{kind:?}").to_lowercase());
            assert_eq!(kind.to_string().parse(), Ok(*kind));
        }
    }

    #[test]
    fn an_event_has_both_its_word_and_its_kind() {
        let event = Event::new(EventKind::HandedBack, "");
        assert_eq!((event.kind, event.known_kind()), ("handed-back", Some(EventKind::HandedBack)));
        assert_eq!(Event::new("handed-back", ""), event);
        assert_eq!(Event::new("home-made", "").known_kind(), None);
    }

    #[test]
    fn a_line_of_a_kind_from_a_later_version_is_still_read() {
        let line: Line = "2026-03-01T12:00:00.000000Z 7 teleported - - far away".parse().unwrap();
        assert_eq!((line.kind.as_str(), line.known_kind()), ("teleported", None));
    }
}
