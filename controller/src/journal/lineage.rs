//! A lineage: the parts of journal files that make up one branch of a run, found by following headers back.

use super::reader::{Reader, Span};
use super::{Header, JOURNAL_VERSION, JournalError, Position, Record};
use gactl_protocol::host::Files;
use gactl_protocol::layout::RunDir;
use serde::Deserialize;
use std::{io, sync::Arc};

#[derive(Clone, Debug)]
pub struct Segment {
    pub header: Arc<Header>,
    /// Absent in the last file, which may still grow.
    pub end: Option<u64>,
}

/// Never empty, and oldest first.
#[derive(Clone, Debug)]
pub struct Lineage {
    run: RunDir,
    segments: Vec<Segment>,
}

/// The epochs that have a journal file, newest first.
pub fn epochs(host: &dyn Files, run: &RunDir) -> Result<Vec<u32>, JournalError> {
    let names = match host.list(&run.journal()) {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Vec::new(),
        other => other.map_err(|source| JournalError::Io { path: run.journal(), source })?,
    };
    let mut epochs: Vec<u32> = names.iter().filter_map(|name| name.strip_suffix(".log")?.parse().ok()).collect();
    epochs.sort_unstable_by(|left, right| right.cmp(left));
    Ok(epochs)
}

/// Absent if the epoch's controller died before it had written one.
pub(super) fn read_header(host: &dyn Files, run: &RunDir, epoch: u32) -> Result<Option<Arc<Header>>, JournalError> {
    #[derive(Deserialize)]
    struct Start {
        start: Versioned,
    }
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }

    let mut reader = Reader::new(host, run, [Span { start: Position { epoch, offset: 0 }, end: None }].into());
    let Some(entry) = reader.next_entry()? else { return Ok(None) };
    if let Ok(Start { start: Versioned { version } }) = serde_json::from_slice(entry.json())
        && version > JOURNAL_VERSION
    {
        return Err(JournalError::Newer { path: super::path(run, epoch), version });
    }
    match entry.record()? {
        Record::Start(header) if header.epoch == epoch && header.parent.is_none_or(|parent| parent.epoch < epoch) => {
            Ok(Some(header))
        }
        _ => Err(entry.damaged("the file does not start with its own header".to_owned())),
    }
}

impl Lineage {
    /// The current branch, or the one named. Absent if there is no such branch, or no run.
    pub fn open(host: &dyn Files, run: &RunDir, branch: Option<u32>) -> Result<Option<Self>, JournalError> {
        Self::first_of(host, run, epochs(host, run)?, branch)
    }

    /// The branch that the controller of `epoch` inherits. Files are tried by name, since a listing may be stale.
    pub(crate) fn before(host: &dyn Files, run: &RunDir, epoch: u32) -> Result<Option<Self>, JournalError> {
        // The listing clears NFS's memory of failed lookups.
        epochs(host, run)?;
        Self::first_of(host, run, (1..epoch).rev(), None)
    }

    fn first_of(
        host: &dyn Files,
        run: &RunDir,
        epochs: impl IntoIterator<Item = u32>,
        branch: Option<u32>,
    ) -> Result<Option<Self>, JournalError> {
        for epoch in epochs {
            match read_header(host, run, epoch)? {
                Some(tip) if branch.is_none_or(|branch| branch == tip.branch) => {
                    return Self::of(host, run, tip).map(Some);
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn of(host: &dyn Files, run: &RunDir, tip: Arc<Header>) -> Result<Self, JournalError> {
        let mut parent = tip.parent;
        let mut segments = vec![Segment { header: tip, end: None }];
        while let Some(Position { epoch, offset }) = parent {
            let header = read_header(host, run, epoch)?.ok_or(JournalError::Short { path: super::path(run, epoch) })?;
            parent = header.parent;
            segments.push(Segment { header, end: Some(offset) });
        }
        segments.reverse();
        Ok(Self { run: run.clone(), segments })
    }

    /// The lineage of a controller that has written `header`, and continues `inherited`.
    pub(crate) fn continued(run: &RunDir, inherited: Option<Self>, header: Arc<Header>) -> Self {
        let mut segments = inherited.map_or(Vec::new(), |inherited| inherited.segments);
        segments.push(Segment { header, end: None });
        Self { run: run.clone(), segments }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The newest header, which has the study in force.
    pub fn tip(&self) -> &Arc<Header> {
        &self.segments.last().expect("a lineage is never empty").header
    }

    /// The segment in which a record starts at `position`.
    pub fn segment_at(&self, position: Position) -> Option<&Segment> {
        let segment = self.segments.iter().find(|segment| segment.header.epoch == position.epoch)?;
        segment.end.is_none_or(|end| position.offset < end).then_some(segment)
    }

    /// The lineage up to `end`, which lies in it.
    pub(crate) fn cut(&self, end: Position) -> Self {
        let mut segments = self.segments.clone();
        segments.retain(|segment| segment.header.epoch <= end.epoch);
        segments.last_mut().expect("the position lies in the lineage").end = Some(end.offset);
        Self { run: self.run.clone(), segments }
    }

    pub fn read<'a>(&self, host: &'a dyn Files) -> Reader<'a> {
        self.read_from(host, Position { epoch: 0, offset: 0 })
    }

    pub fn read_from<'a>(&self, host: &'a dyn Files, from: Position) -> Reader<'a> {
        let span = |segment: &Segment| Span {
            start: from.max(Position { epoch: segment.header.epoch, offset: 0 }),
            end: segment.end,
        };
        let later = self.segments.iter().filter(|segment| segment.header.epoch >= from.epoch);
        Reader::new(host, &self.run, later.map(span).collect())
    }
}
