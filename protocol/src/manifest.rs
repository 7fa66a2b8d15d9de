//! The manifest: the run's id and the resolved study that wrappers follow.

use crate::host::Host;
use crate::layout::RunDir;
use crate::sealed::{self, ReadError, Stamp};
use crate::signals::Digest;
use gactl_study::Study;
use serde::{Deserialize, Serialize};
use std::{io, path::PathBuf, sync::Arc};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub run: Digest,
    /// Names this content; commands and the lease refer to it.
    pub digest: Digest,
    /// Relative to the run directory where it can be, since hosts may mount both in different places.
    pub study_dir: PathBuf,
    pub study: Arc<Study>,
}

impl Manifest {
    pub fn new(run: Digest, study_dir: PathBuf, study: Arc<Study>) -> Self {
        let content = serde_json::to_vec(&(run, study_dir.to_string_lossy(), &study));
        Self { run, digest: Digest::of(&content.expect("a study has only text as map keys")), study_dir, study }
    }

    /// Where the study's files are on this host. `run` must be absolute and free of links.
    pub fn study_dir(&self, run: &RunDir) -> PathBuf {
        match run.path().parent() {
            Some(parent) if self.study_dir.as_os_str() == ".." => parent.to_owned(),
            _ => run.path().join(&self.study_dir),
        }
    }

    pub fn read(host: &dyn Host, run: &RunDir) -> Result<Self, ReadError> {
        Ok(sealed::read_up_to(Study::NEWEST_STORED_VERSION, host, &run.manifest())?.state)
    }

    pub fn publish(&self, host: &dyn Host, run: &RunDir, stamp: &Stamp) -> io::Result<()> {
        sealed::publish_durably(host, &run.manifest(), &sealed::encode_as(self.study.stored_version(), stamp, self))
    }
}
