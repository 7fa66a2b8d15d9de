//! When an algorithm proposes, and when it sees results.

use gactl_study::{Mode, SearchSettings};

/// How many individuals a sweep may run ahead of its slowest one, whose successors' scores it must hold.
pub(super) const LONGEST_LEAD: u64 = 1 << 17;
const POPULATIONS_AHEAD_OF_RERUNS: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pace {
    /// Results are absorbed in order. Individual i is proposed once result i - `lead` is absorbed, or later if the
    /// algorithm holds it back.
    Ordered { lead: u64 },
    /// Results are absorbed in order. No proposal depends on one, so each is made when it is asked for.
    Independent,
    /// Results are absorbed as they come, and each proposal is made when it is asked for.
    Free,
}

impl Pace {
    pub fn new(settings: &SearchSettings, learns: bool) -> Self {
        match (settings.mode, settings.window) {
            (Mode::Generational, _) if learns => Self::Ordered { lead: u64::MAX },
            // The reruns of a sweep depend on results, and must have the same place among its points every time.
            (Mode::Generational, _) if settings.max_replicates.is_some() => {
                Self::Ordered { lead: POPULATIONS_AHEAD_OF_RERUNS * settings.population as u64 }
            }
            (Mode::Generational, _) => Self::Independent,
            (Mode::Steady, Some(window)) => Self::Ordered { lead: window as u64 },
            (Mode::Steady, None) => Self::Free,
        }
    }

    pub fn lead(self) -> Option<u64> {
        match self {
            Self::Ordered { lead } => Some(lead),
            Self::Independent | Self::Free => None,
        }
    }
}
