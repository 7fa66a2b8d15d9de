//! The record of an array job, in `jobs/NUMBER/`. Hosts write there side by side, so each fact has a file of its own.
//!
//! | File | Holds |
//! |---|---|
//! | `array` | what was wished for, and where it was accepted |
//! | `job.sh`, `job.sub` | the scripts |
//! | `submission.*` | the job id and seats of one submission |
//! | `closed` | why no more jobs are wanted |
//! | `trouble` | why the array cannot be kept full for now |
//! | `SEAT.out` | the output of the jobs that had this seat |

use crate::scheduler::{Accepted, Kind, Site};
use gactl_protocol::host::Host;
use gactl_protocol::layout::{RunDir, SimulatorName};
use gactl_protocol::log::CausalClock;
use gactl_protocol::newer::NewerFile;
use gactl_protocol::sealed::{self, ReadError};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fmt, fs, io, time::Duration};

/// A controller's array has a seat for the job that is leaving, the one that took over, and the one that waits.
pub const CONTROLLER_SEATS: u32 = 3;
const SUBMISSION_PREFIX: &str = "submission.";
/// Besides the first. A month of topping up would otherwise leave thousands of files.
const SUBMISSIONS_KEPT: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Simulators,
    Controller,
}

/// Jobs that run one script. Each has a seat, which is its array index and names its simulators, so a job that
/// replaces another takes over its directories.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Array {
    pub number: u32,
    pub scheduler: Kind,
    pub role: Role,
    /// The name of all its jobs, with 64 random bits.
    pub name: String,
    pub jobs: u32,
    pub slots: u32,
    /// Whether the controller replaces jobs that end.
    pub keep: bool,
    pub time: Option<Duration>,
    /// Its directory, as the submitter and the jobs see it.
    pub dir: PathBuf,
    pub user: u32,
    /// Absent until the scheduler has accepted the first submission.
    pub site: Option<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Closure {
    Refused,
    Cancelled,
    Stopped,
    SearchEnded,
    GaveUp,
}

impl fmt::Display for Closure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Refused => "refused",
            Self::Cancelled => "cancelled",
            Self::Stopped => "the run was stopped",
            Self::SearchEnded => "the search ended",
            Self::GaveUp => "given up",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Submission {
    id: String,
    seats: Vec<u32>,
}

impl Array {
    /// What the names of its simulators start with; the seat follows.
    pub fn simulator_prefix(&self) -> String {
        format!("{}{}-", self.scheduler.word(), self.number)
    }

    pub fn simulators(&self, seat: u32) -> Vec<SimulatorName> {
        let id = format!("{}{seat}", self.simulator_prefix());
        crate::environment::slot_names(&id, self.slots).unwrap_or_default()
    }

    pub fn log(&self, seat: u32) -> String {
        format!("{seat}.out")
    }
}

/// A run's `jobs/` directory.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    pub host: &'a dyn Host,
    pub run: &'a RunDir,
}

impl Records<'_> {
    fn root(&self) -> PathBuf {
        self.run.path().join("jobs")
    }

    pub fn dir(&self, number: u32) -> PathBuf {
        self.root().join(number.to_string())
    }

    /// The numbers in use, lowest first.
    pub fn numbers(&self) -> io::Result<Vec<u32>> {
        // List first: NFS remembers a failed lookup for 30 s.
        let listed = match self.host.list(self.run.path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            listed => listed?,
        };
        if !listed.iter().any(|name| name == "jobs") {
            return Ok(Vec::new());
        }
        Ok(gactl_protocol::claim::claimed(self.host, &self.root(), "")?.into_iter().rev().collect())
    }

    /// Makes the directory of a new array.
    pub fn claim(&self) -> io::Result<u32> {
        self.host.ensure_dir(&self.root())?;
        let mut number = self.numbers()?.last().map_or(1, |last| last + 1);
        while !gactl_protocol::claim::claim(self.host, &self.root(), "", number)? {
            number += 1;
        }
        Ok(number)
    }

    /// This run's arrays, and a message for each record that cannot be read.
    pub fn arrays(&self) -> io::Result<(Vec<Array>, Vec<String>)> {
        let (mut arrays, mut problems) = (Vec::new(), Vec::new());
        for number in self.numbers()? {
            let newer =
                ["closed", "trouble"].iter().find_map(|name| NewerFile::at(self.host, &self.dir(number).join(name)));
            if let Some(NewerFile { path, version }) = newer {
                problems.push(format!("cannot read {}: {}", path.display(), ReadError::Newer(version)));
                continue;
            }
            match self.array(number) {
                Ok(array) => arrays.extend(array),
                Err(error) => {
                    problems.push(format!("cannot read {}: {error}", self.dir(number).join("array").display()));
                }
            }
        }
        Ok((arrays, problems))
    }

    /// Absent if it is still being written, or came here in a copy of another run's directory.
    pub fn array(&self, number: u32) -> Result<Option<Array>, ReadError> {
        Ok(self.read::<Array>(number, "array")?.filter(|array| !self.is_copy(array)))
    }

    /// Another mount of the same directory shows the same inode number, and a directory that was moved leaves nothing.
    fn is_copy(&self, array: &Array) -> bool {
        let inode = |dir: &Path| fs::metadata(dir).map(|found| found.ino()).ok();
        let original = || sealed::read::<Array>(self.host, &array.dir.join("array"));
        inode(&array.dir) != inode(&self.dir(array.number))
            && original().is_ok_and(|original| original.state.name == array.name)
    }

    pub fn save(&self, array: &Array) -> io::Result<()> {
        self.write(array.number, "array", array)
    }

    pub fn note_submission(&self, array: &Array, seats: &[u32], accepted: &Accepted) -> io::Result<()> {
        let name = format!("{SUBMISSION_PREFIX}{:016}.{:08x}", self.host.timestamp().0, self.host.random() as u32);
        self.write(array.number, &name, &Submission { id: accepted.id.clone(), seats: seats.to_vec() })?;
        let dir = self.dir(array.number);
        let mut names = self.host.list(&dir)?;
        names.retain(|name| name.starts_with(SUBMISSION_PREFIX));
        names.sort();
        for old in names.iter().skip(1).rev().skip(SUBMISSIONS_KEPT) {
            let _ = self.host.remove(&dir.join(old));
        }
        Ok(())
    }

    pub fn closure(&self, number: u32) -> Result<Option<Closure>, ReadError> {
        self.read(number, "closed")
    }

    /// Whether a controller was submitted as a job, and its array has not been closed since.
    pub fn has_open_controller_array(&self) -> bool {
        let (arrays, _) = self.arrays().unwrap_or_default();
        arrays.iter().any(|array| array.role == Role::Controller && matches!(self.closure(array.number), Ok(None)))
    }

    pub fn close(&self, number: u32, closure: Closure) -> io::Result<()> {
        self.write(number, "closed", &closure)
    }

    pub fn trouble(&self, number: u32) -> Option<String> {
        self.read::<Option<String>>(number, "trouble").ok()??
    }

    pub fn note_trouble(&self, number: u32, trouble: Option<&str>) -> io::Result<()> {
        self.write(number, "trouble", &trouble)
    }

    fn read<T: DeserializeOwned>(&self, number: u32, name: &str) -> Result<Option<T>, ReadError> {
        match sealed::read(self.host, &self.dir(number).join(name)) {
            Err(ReadError::Missing) => Ok(None),
            read => read.map(|sealed| Some(sealed.state)),
        }
    }

    fn write(&self, number: u32, name: &str, state: &impl Serialize) -> io::Result<()> {
        if let Err(newer @ ReadError::Newer(_)) = self.read::<IgnoredAny>(number, name) {
            return Err(io::Error::other(newer));
        }
        let stamp = CausalClock::default().stamp(self.host.identity().to_string(), self.host.timestamp());
        sealed::publish_durably(self.host, &self.dir(number).join(name), &sealed::encode(&stamp, state))
    }
}
