//! Files that a later gactl wrote. Such a file is not damaged, so it is never passed over in silence or replaced.

use crate::host::Host;
use crate::layout::RunDir;
use crate::lease;
use crate::sealed::{self, ReadError};
use gactl_study::Study;
use serde::de::IgnoredAny;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{} has format version {version}, from a later gactl\nUpgrade gactl on this host", path.display())]
pub struct NewerFile {
    pub path: PathBuf,
    pub version: u32,
}

impl NewerFile {
    /// Reads a sealed file. Only a newer format is an error here; the caller judges the others.
    pub fn check<T: serde::de::DeserializeOwned>(host: &dyn Host, path: &Path) -> Result<sealed::Reading<T>, Self> {
        match sealed::read(host, path) {
            Err(ReadError::Newer(version)) => Err(Self { path: path.to_owned(), version }),
            reading => Ok(reading),
        }
    }

    pub fn at(host: &dyn Host, path: &Path) -> Option<Self> {
        Self::check::<IgnoredAny>(host, path).err()
    }

    /// Among the files that speak for the whole run: the manifest, and the newest controller's lease and summary.
    pub fn of_controller(host: &dyn Host, run: &RunDir) -> Option<Self> {
        let newest = lease::epochs(host, run).unwrap_or_default().first().copied();
        let mut of_epoch = newest.into_iter().flat_map(|epoch| [lease::tick_path(run, epoch), run.summary(epoch)]);
        match sealed::read_up_to::<IgnoredAny>(Study::NEWEST_STORED_VERSION, host, &run.manifest()) {
            Err(ReadError::Newer(version)) => Some(Self { path: run.manifest(), version }),
            _ => of_epoch.find_map(|path| Self::at(host, &path)),
        }
    }

    /// The requests that wait for a later controller.
    pub fn in_inbox(host: &dyn Host, run: &RunDir) -> Vec<Self> {
        let mut names = host.list(&run.inbox()).unwrap_or_default();
        names.retain(|name| !name.starts_with('.') && !name.starts_with("join."));
        names.sort();
        names.iter().filter_map(|name| Self::at(host, &run.inbox().join(name))).collect()
    }
}
