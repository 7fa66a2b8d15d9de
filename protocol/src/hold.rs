//! Why a controller gives out no work for now, and the `notice` file that says so even on a full disk.

use crate::host::Host;
use crate::layout::RunDir;
use gactl_study::format_duration;
use serde::{Deserialize, Serialize};
use std::{fmt, io, path::PathBuf, time::Duration};

/// Why the search cannot go on for now. Every hold ends by itself once its cause has passed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hold {
    /// `error` is the operating system's.
    DiskFull {
        error: String,
    },
    JournalUnwritable {
        error: String,
    },
    /// A write to the journal has not returned within `limit`.
    JournalStalled {
        limit: Duration,
    },
    /// Every host fails evaluations that have succeeded before, so no point is to blame. `message` is that of the
    /// latest failure.
    Outage {
        message: String,
    },
    /// Every attempt asks to be tried later. `message` is that of the latest.
    Postponed {
        message: String,
    },
}

impl Hold {
    pub fn kind(&self) -> HoldKind {
        match self {
            Self::DiskFull { .. } => HoldKind::DiskFull,
            Self::JournalUnwritable { .. } => HoldKind::JournalUnwritable,
            Self::JournalStalled { .. } => HoldKind::JournalStalled,
            Self::Outage { .. } => HoldKind::Outage,
            Self::Postponed { .. } => HoldKind::Postponed,
        }
    }
}

impl fmt::Display for Hold {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DiskFull { error } => {
                write!(formatter, "{DISK_FULL_OPENING}: {error}; the search goes on when there is room")
            }
            Self::JournalUnwritable { error } => write!(formatter, "the journal cannot be written: {error}"),
            Self::JournalStalled { limit } => {
                write!(formatter, "a write to the journal has taken more than {}", format_duration(*limit))
            }
            Self::Outage { message } => {
                write!(formatter, "every host fails evaluations that have succeeded before: {message}")
            }
            Self::Postponed { message } => write!(formatter, "every attempt asks to be tried later: {message}"),
        }
    }
}

/// What is stored of a [`Hold`] beside its text. Readers branch on this, and only show the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HoldKind {
    DiskFull,
    JournalUnwritable,
    JournalStalled,
    Outage,
    Postponed,
    /// One that another version of gactl wrote.
    #[serde(other)]
    Unknown,
}

impl HoldKind {
    /// Whether the trouble is with the run directory, so that a live controller may be unable to renew its lease.
    pub fn prevents_writing(self) -> bool {
        !matches!(self, Self::Outage | Self::Postponed)
    }

    /// For a hold that version 0.1.0 stored, as text alone.
    pub fn of_bare_text(text: &str) -> Self {
        if text.starts_with(DISK_FULL_OPENING) { Self::DiskFull } else { Self::Unknown }
    }
}

/// Version 0.1.0 knows a full disk by these words.
const DISK_FULL_OPENING: &str = "the disk is full";

/// The file is written at this length when a controller starts, so overwriting it takes no new space.
const NOTICE_BYTES: usize = 512;

/// `controller/lease.EPOCH/notice`: `TEXT (hold: KIND)`, padded with spaces. All spaces if there is no hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    pub kind: HoldKind,
    /// Cut to fit when it is written.
    pub text: String,
}

impl Notice {
    const KIND_LABEL: &str = " (hold: ";

    pub fn read(host: &dyn Host, run: &RunDir, epoch: u32) -> Option<Self> {
        Self::decode(&host.read(&Self::path(run, epoch)).ok()?)
    }

    pub fn write(notice: Option<&Self>, host: &dyn Host, run: &RunDir, epoch: u32) -> io::Result<()> {
        let mut bytes = notice.map(Self::encode).unwrap_or_default();
        bytes.resize(NOTICE_BYTES, b' ');
        host.write_durably(&Self::path(run, epoch), 0, &bytes)
    }

    fn path(run: &RunDir, epoch: u32) -> PathBuf {
        run.lease(epoch).join("notice")
    }

    fn encode(&self) -> Vec<u8> {
        let kind = serde_json::json!(self.kind);
        let ending = format!("{}{})", Self::KIND_LABEL, kind.as_str().unwrap_or_default());
        let text = &self.text[..self.text.floor_char_boundary(NOTICE_BYTES - ending.len())];
        format!("{text}{ending}").into_bytes()
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let content = String::from_utf8_lossy(bytes);
        let content = content.trim();
        if content.is_empty() {
            return None;
        }
        let (text, kind) = match content.strip_suffix(')').and_then(|rest| rest.rsplit_once(Self::KIND_LABEL)) {
            Some((text, word)) => (text, serde_json::from_value(word.into()).unwrap_or(HoldKind::Unknown)),
            None => (content, HoldKind::of_bare_text(content)),
        };
        Some(Self { kind, text: text.to_owned() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_notice_keeps_its_kind_whatever_the_program_said() {
        for message in ["no licence".to_owned(), "x (hold: disk_full)".to_owned(), "é".repeat(600)] {
            let hold = Hold::Outage { message };
            let bytes = Notice { kind: hold.kind(), text: hold.to_string() }.encode();
            let read = Notice::decode(&bytes).unwrap();
            assert!(bytes.len() <= NOTICE_BYTES);
            assert_eq!(read.kind, HoldKind::Outage);
            assert!(hold.to_string().starts_with(&read.text));
        }
    }

    #[test]
    fn notices_of_other_versions_are_read() {
        let kind = |content: &str| Notice::decode(content.as_bytes()).map(|notice| notice.kind);
        assert_eq!(kind("the disk is full: No space left on device (os error 28)   "), Some(HoldKind::DiskFull));
        assert_eq!(kind("the moon is full (hold: tide)  "), Some(HoldKind::Unknown));
        assert_eq!(kind("    "), None);
    }
}
