//! Group commit: records gather while one batch is being synced, and go together as the next.

use super::{Position, Record, line};
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use std::{io, path::PathBuf, sync::Arc};

/// Records to write and sync together. After a failure the same batch is written again at the same offset: a failed
/// sync may have dropped any of it.
#[derive(Clone)]
pub struct Batch {
    path: Arc<PathBuf>,
    offset: u64,
    bytes: Arc<Vec<u8>>,
    /// The number of records in the file once this batch is in it.
    pub records: u64,
}

impl Batch {
    pub fn end(&self) -> u64 {
        self.offset + self.bytes.len() as u64
    }

    pub fn write(&self, host: &dyn Host) -> io::Result<()> {
        host.write_durably(&self.path, self.offset, &self.bytes)?;
        match self.path.parent() {
            Some(journal) if self.offset == 0 => host.sync(journal),
            _ => Ok(()),
        }
    }
}

pub struct Writer {
    path: Arc<PathBuf>,
    epoch: u32,
    /// Where `gathered` goes.
    offset: u64,
    gathered: Vec<u8>,
    records: u64,
}

impl Writer {
    pub fn new(run: &RunDir, epoch: u32) -> Self {
        Self { path: Arc::new(super::path(run, epoch)), epoch, offset: 0, gathered: Vec::new(), records: 0 }
    }

    /// Returns where the record starts.
    pub fn append(&mut self, record: &Record) -> Position {
        let position = Position { epoch: self.epoch, offset: self.end() };
        line::encode(record, self.gathered.is_empty(), &mut self.gathered);
        self.records += 1;
        position
    }

    /// Where the next record will start.
    pub fn end(&self) -> u64 {
        self.offset + self.gathered.len() as u64
    }

    pub fn records(&self) -> u64 {
        self.records
    }

    /// Call only once the batch before has been written.
    pub fn take(&mut self) -> Option<Batch> {
        let bytes = Some(std::mem::take(&mut self.gathered)).filter(|bytes| !bytes.is_empty())?;
        let offset = self.offset;
        self.offset += bytes.len() as u64;
        Some(Batch { path: self.path.clone(), offset, bytes: Arc::new(bytes), records: self.records })
    }
}
