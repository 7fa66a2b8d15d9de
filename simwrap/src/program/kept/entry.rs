//! The name of a kept directory. It states what the directory costs, so one listing of `kept/` gives the total,
//! no wrapper needs a lock, and removing a directory by hand frees its share.

use gactl_protocol::attempt::AttemptId;
use gactl_study::EvaluationId;
use std::{fmt, fs, path::Path};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub evaluation: EvaluationId,
    pub attempt: AttemptId,
    pub kind: Kind,
    pub cost: Cost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Failed,
    Ok,
    Best,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub inodes: u64,
    pub kilobytes: u64,
}

impl Cost {
    pub fn of_file(bytes: u64) -> Self {
        Self { inodes: 1, kilobytes: bytes.div_ceil(1024) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            inodes: self.inodes.saturating_add(other.inodes),
            kilobytes: self.kilobytes.saturating_add(other.kilobytes),
        }
    }

    pub fn minus(self, other: Self) -> Self {
        Self {
            inodes: self.inodes.saturating_sub(other.inodes),
            kilobytes: self.kilobytes.saturating_sub(other.kilobytes),
        }
    }

    pub fn within(self, most: Self) -> Self {
        Self { inodes: self.inodes.min(most.inodes), kilobytes: self.kilobytes.min(most.kilobytes) }
    }

    pub fn halved(self) -> Self {
        Self { inodes: self.inodes / 2, kilobytes: self.kilobytes / 2 }
    }

    pub fn fits(self, room: Self) -> bool {
        self.inodes <= room.inodes && self.kilobytes <= room.kilobytes
    }
}

impl Entry {
    pub fn list(directory: &Path) -> Vec<Self> {
        let names = fs::read_dir(directory).into_iter().flatten().flatten().map(|entry| entry.file_name());
        names.filter_map(|name| Self::parse(name.to_str()?)).collect()
    }

    fn parse(name: &str) -> Option<Self> {
        let [evaluation, kind, attempt, cost] = name.split('.').collect::<Vec<_>>()[..] else { return None };
        let (epoch, serial) = attempt.split_once('-')?;
        let (inodes, kilobytes) = cost.strip_suffix('k')?.split_once('f')?;
        Some(Self {
            evaluation: EvaluationId(evaluation.parse().ok()?),
            attempt: AttemptId(epoch.parse().ok()?, serial.parse().ok()?),
            kind: [Kind::Failed, Kind::Ok, Kind::Best].into_iter().find(|known| known.word() == kind)?,
            cost: Cost { inodes: inodes.parse().ok()?, kilobytes: kilobytes.parse().ok()? },
        })
    }
}

impl Kind {
    fn word(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::Ok => "ok",
            Self::Best => "best",
        }
    }
}

/// As in `17.failed.1-52.4f12k`: evaluation 17, attempt 1-52, 4 inodes and 12 kB.
impl fmt::Display for Entry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { evaluation, attempt, kind, cost } = self;
        write!(formatter, "{evaluation}.{}.{attempt}.{}f{}k", kind.word(), cost.inodes, cost.kilobytes)
    }
}
