//! Reads each line of a log once, while other hosts append to it, rename it when it is full, and clear it.

use gactl_protocol::log::{self, Line};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// Longer than any line.
const CHUNK_BYTES: u64 = 16 << 10;
/// The time and the clock of its first line, which tell a file from every other.
const HEAD_BYTES: usize = 44;

pub struct LogReader {
    path: PathBuf,
    /// The head of the file that is being read, and how much of it has been.
    place: Option<([u8; HEAD_BYTES], u64)>,
    lines: VecDeque<Line>,
    clock: i64,
}

struct Opened {
    file: File,
    head: [u8; HEAD_BYTES],
}

fn open(path: &Path) -> Option<Opened> {
    let (mut file, mut head) = (File::open(path).ok()?, [0; HEAD_BYTES]);
    file.read_exact(&mut head).ok()?;
    Some(Opened { file, head })
}

impl LogReader {
    pub fn new(path: PathBuf) -> Self {
        Self { path, place: None, lines: VecDeque::new(), clock: i64::MIN }
    }

    pub fn peek(&mut self) -> Option<&Line> {
        while self.lines.is_empty() && self.advance() {}
        self.lines.front()
    }

    pub fn take(&mut self) -> Option<Line> {
        self.lines.pop_front()
    }

    /// Reads one more chunk, and says whether there was one.
    fn advance(&mut self) -> bool {
        let current = open(&self.path);
        let is_ours = |opened: &Opened| self.place.is_some_and(|(head, _)| head == opened.head);
        if current.as_ref().is_some_and(is_ours) {
            return current.is_some_and(|current| self.read(current));
        }
        // Our file has been renamed to `NAME.1`, so finish that first. If `NAME.1` is another file, ours is gone, and
        // that one holds the next lines.
        open(&log::older(&self.path)).is_some_and(|older| self.read(older))
            || current.is_some_and(|current| self.read(current))
    }

    fn read(&mut self, Opened { mut file, head }: Opened) -> bool {
        let offset = self.place.filter(|place| place.0 == head).map_or(0, |(_, offset)| offset);
        let mut bytes = Vec::new();
        if file.seek(SeekFrom::Start(offset)).and_then(|_| file.take(CHUNK_BYTES).read_to_end(&mut bytes)).is_err() {
            return false;
        }
        let whole = match bytes.iter().rposition(|&byte| byte == b'\n') {
            Some(last) => last + 1,
            // No line is this long, so this is damage. Skip it.
            None if bytes.len() as u64 == CHUNK_BYTES => bytes.len(),
            None => return false,
        };
        self.place = Some((head, offset + whole as u64));
        for mut line in String::from_utf8_lossy(&bytes[..whole]).lines().filter_map(|line| line.parse::<Line>().ok()) {
            // A later process may append to the file with a clock that is behind.
            self.clock = self.clock.max(line.clock);
            line.clock = self.clock;
            self.lines.push_back(line);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gactl_protocol::host::RealHost;
    use gactl_protocol::log::{CausalClock, Event, EventKind, Log};
    use gactl_protocol::time::Timestamp;

    #[test]
    fn every_line_is_read_once_while_the_log_is_renamed_and_cleared() {
        let (host, dir) = (RealHost::shared(), tempfile::tempdir().unwrap());
        let path = dir.path().join("events.log");
        let (mut log, mut clock, mut reader) =
            (Log::new(path.clone(), 500), CausalClock::default(), LogReader::new(path.clone()));
        let mut read = Vec::new();
        for number in 1..=120 {
            log.note(&mut clock, Timestamp(1_700_000_000_000_000), &Event::new(EventKind::Started, number.to_string()));
            log.take().unwrap().write(&*host).unwrap();
            while number % 6 == 0 && reader.peek().is_some() {
                read.extend(reader.take().unwrap().text.parse::<u32>());
            }
            if number == 60 {
                let _ = [&path, &log::older(&path)].map(std::fs::remove_file);
            }
        }
        assert_eq!(read, (1..=120).collect::<Vec<_>>());
    }

    #[test]
    fn a_line_is_held_back_until_it_is_whole() {
        let dir = tempfile::tempdir().unwrap();
        let (path, line) =
            (dir.path().join("events.log"), "2026-01-01T00:00:00.000Z 1767225600000000 dead a - it missed");
        let mut reader = LogReader::new(path.clone());
        std::fs::write(&path, line).unwrap();
        assert_eq!(reader.peek(), None);
        std::fs::write(&path, format!("{line} 12 ticks\n\0\0garbage\n")).unwrap();
        assert_eq!(reader.peek().unwrap().text, "it missed 12 ticks");
    }
}
