//! Streams records from journal files, in bounded memory.

use super::{JournalError, Position, Record, line};
use gactl_protocol::host::Files;
use gactl_protocol::layout::RunDir;
use gactl_study::EvaluationId;
use std::collections::VecDeque;
use std::{io, ops::Range, path::PathBuf};

const FIRST_CHUNK_BYTES: usize = 1 << 14;
const CHUNK_BYTES: usize = 1 << 20;

/// A part of one file. Without an end, it runs to the last whole record.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub start: Position,
    pub end: Option<u64>,
}

/// A record whose checksum holds, not yet parsed.
pub struct Entry<'a> {
    pub position: Position,
    pub end: Position,
    json: &'a [u8],
    run: &'a RunDir,
}

impl Entry<'_> {
    /// Whether the record is of the kind named, as in `result`. Much cheaper than parsing it.
    pub fn is(&self, kind: &str) -> bool {
        let name = self.json.strip_prefix(b"{\"").and_then(|rest| rest.strip_prefix(kind.as_bytes()));
        name.is_some_and(|rest| rest.starts_with(b"\""))
    }

    /// Whether it tells what became of this evaluation, or of an attempt at it.
    pub fn is_about(&self, evaluation: EvaluationId) -> bool {
        let body = memchr::memchr(b':', self.json).map_or(&[][..], |colon| &self.json[colon + 1..]);
        let number = if self.is("cancelled") { Some(body) } else { body.strip_prefix(b"{\"evaluation\":") };
        let digits = number.and_then(|rest| rest.split(|byte| !byte.is_ascii_digit()).next());
        digits.and_then(|digits| str::from_utf8(digits).ok()?.parse().ok()) == Some(evaluation.0)
    }

    /// The numbers of the evaluations that the search asks for in this record, read without parsing their points.
    pub fn proposed(&self) -> Option<Range<u64>> {
        let fields = self.json.strip_prefix(b"{\"proposed\":").or_else(|| self.json.strip_prefix(b"{\"asked\":"))?;
        let mut numbers = fields.split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty());
        let mut next = || str::from_utf8(numbers.next()?).ok()?.parse::<u64>().ok();
        let (first, count) = (next()?, next()?);
        Some(first..first + count)
    }

    /// Whether this text is in its JSON, which spares parsing most records when few are wanted.
    pub fn has(&self, text: &str) -> bool {
        memchr::memmem::find(self.json, text.as_bytes()).is_some()
    }

    pub fn record(&self) -> Result<Record, JournalError> {
        serde_json::from_slice(self.json).map_err(|error| self.damaged(format!("the record cannot be read ({error})")))
    }

    pub(super) fn json(&self) -> &[u8] {
        self.json
    }

    pub(crate) fn damaged(&self, problem: String) -> JournalError {
        JournalError::Damaged {
            path: super::path(self.run, self.position.epoch),
            offset: self.position.offset,
            problem,
        }
    }
}

pub struct Reader<'a> {
    host: &'a dyn Files,
    run: RunDir,
    spans: VecDeque<Span>,
    lines: Lines,
    end: Option<Position>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(host: &'a dyn Files, run: &RunDir, spans: VecDeque<Span>) -> Self {
        let lines = spans.front().map(|span| Lines::new(run, span.start)).unwrap_or_default();
        Self { host, run: run.clone(), end: spans.front().map(|span| span.start), spans, lines }
    }

    /// The end of the last record read.
    pub fn end(&self) -> Option<Position> {
        self.end
    }

    pub fn next_entry(&mut self) -> Result<Option<Entry<'_>>, JournalError> {
        while let Some(&span) = self.spans.front() {
            let position = Position { epoch: span.start.epoch, offset: self.lines.offset() };
            if span.end.is_none_or(|end| position.offset < end)
                && let Some(json) = self.next_in(span, position)?
            {
                let end = Position { offset: self.lines.offset(), ..position };
                self.end = Some(end);
                return Ok(Some(Entry { position, end, json: &self.lines.buffer[json], run: &self.run }));
            }
            self.spans.pop_front();
            self.lines = self.spans.front().map(|span| Lines::new(&self.run, span.start)).unwrap_or_default();
        }
        Ok(None)
    }

    fn next_in(&mut self, span: Span, position: Position) -> Result<Option<Range<usize>>, JournalError> {
        // A reader that races the writer on another host can see a hole that a second reading does not.
        for _ in 0..2 {
            let Some(text) = self.lines.next(self.host)? else {
                return if span.end.is_some() {
                    Err(JournalError::Short { path: self.lines.path.clone() })
                } else {
                    Ok(None)
                };
            };
            if let Some(line) = line::decode(&self.lines.buffer[text.clone()]) {
                return Ok(Some(text.end - line.json.len()..text.end));
            }
            if span.end.is_none() && !self.later_batch_exists()? {
                return Ok(None);
            }
            self.lines = Lines::new(&self.run, position);
        }
        let problem = "the line's checksum does not match, and later records were written after it".to_owned();
        Err(JournalError::Damaged { path: self.lines.path.clone(), offset: position.offset, problem })
    }

    fn later_batch_exists(&mut self) -> Result<bool, JournalError> {
        while let Some(text) = self.lines.next(self.host)? {
            if line::decode(&self.lines.buffer[text]).is_some_and(|line| line.follows_sync) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The whole lines of a file, from an offset.
#[derive(Default)]
struct Lines {
    path: PathBuf,
    buffer: Vec<u8>,
    /// Where in the file `buffer` starts.
    base: u64,
    consumed: usize,
    chunk_bytes: usize,
    at_end: bool,
}

impl Lines {
    fn new(run: &RunDir, start: Position) -> Self {
        Self {
            path: super::path(run, start.epoch),
            base: start.offset,
            chunk_bytes: FIRST_CHUNK_BYTES,
            ..Self::default()
        }
    }

    fn offset(&self) -> u64 {
        self.base + self.consumed as u64
    }

    fn next(&mut self, host: &dyn Files) -> Result<Option<Range<usize>>, JournalError> {
        loop {
            if let Some(length) = memchr::memchr(b'\n', &self.buffer[self.consumed..]) {
                let start = self.consumed;
                self.consumed += length + 1;
                return Ok(Some(start..start + length));
            }
            if self.at_end {
                return Ok(None);
            }
            self.base = self.offset();
            self.buffer.drain(..std::mem::take(&mut self.consumed));
            let read = || host.read_at(&self.path, self.base + self.buffer.len() as u64, self.chunk_bytes);
            let chunk = match read().or_else(|_| read()) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
                other => other.map_err(|source| JournalError::Io { path: self.path.clone(), source })?,
            };
            self.at_end = chunk.len() < self.chunk_bytes;
            self.chunk_bytes = (self.chunk_bytes * 4).min(CHUNK_BYTES);
            self.buffer.extend_from_slice(&chunk);
        }
    }
}
