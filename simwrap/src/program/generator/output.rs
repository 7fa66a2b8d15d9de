//! Reading what a generator prints, in bounded memory.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::mpsc::SyncSender;
use std::sync::{Mutex, MutexGuard, PoisonError};

const LONGEST_LINE_BYTES: usize = 16 << 20;
/// Between two answers.
const MOST_STRAY_LINES: usize = 1_000_000;
const MOST_STRAY_BYTES: usize = 256 << 20;
const LAST_WORDS_BYTES: usize = 2048;
const QUOTED_CHARS: usize = 80;

/// What it has printed besides answers.
#[derive(Default)]
pub struct Remarks(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    tail: VecDeque<u8>,
    first_stray_line: Option<String>,
}

impl Remarks {
    pub fn last_words(&self) -> String {
        let mut kept = self.lock();
        let is_cut = kept.tail.len() == LAST_WORDS_BYTES;
        let text = String::from_utf8_lossy(kept.tail.make_contiguous());
        let whole_lines = text.split_once('\n').map(|(_, rest)| rest).filter(|rest| is_cut && !rest.trim().is_empty());
        whole_lines.unwrap_or(&text).to_owned()
    }

    pub fn first_stray_line(&self) -> Option<String> {
        self.lock().first_stray_line.clone()
    }

    fn add(&self, bytes: &[u8]) {
        let tail = &mut self.lock().tail;
        tail.extend(&bytes[bytes.len().saturating_sub(LAST_WORDS_BYTES)..]);
        tail.drain(..tail.len().saturating_sub(LAST_WORDS_BYTES));
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Returns at the end of the stream.
pub fn read_stderr(mut stderr: impl Read, remarks: &Remarks) {
    let mut buffer = [0; 1 << 14];
    loop {
        match stderr.read(&mut buffer) {
            Ok(count @ 1..) => remarks.add(&buffer[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => return,
        }
    }
}

/// Sends the lines that start with `{`. Returns at the end of the stream, or after it has sent why it reads no more.
pub fn read_stdout(stdout: impl Read, remarks: &Remarks, answers: &SyncSender<Result<String, String>>) {
    let (mut stdout, mut line) = (BufReader::new(stdout), Vec::new());
    let (mut stray_lines, mut stray_bytes) = (0, 0);
    loop {
        line.clear();
        let Ok(1..) = (&mut stdout).take(LONGEST_LINE_BYTES as u64 + 1).read_until(b'\n', &mut line) else { return };
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
        let news = if line.len() > LONGEST_LINE_BYTES {
            Err(format!("printed a line of more than {} MiB; end each answer with a newline", LONGEST_LINE_BYTES >> 20))
        } else if text.starts_with(b"{") {
            (stray_lines, stray_bytes) = (0, 0);
            Ok(String::from_utf8_lossy(text).into_owned())
        } else if holds_an_answer(text) {
            Err(format!("printed `{}`; an answer must start its line, so print all else to stderr", quote(text)))
        } else {
            remarks.add(&line);
            if !text.is_empty() {
                remarks.lock().first_stray_line.get_or_insert_with(|| quote(text));
            }
            (stray_lines, stray_bytes) = (stray_lines + 1, stray_bytes + line.len());
            if stray_lines <= MOST_STRAY_LINES && stray_bytes <= MOST_STRAY_BYTES {
                continue;
            }
            Err("prints without end, and gives no answer; an answer is a line of JSON that starts with {".to_owned())
        };
        let is_last = news.is_err();
        if answers.send(news).is_err() || is_last {
            return;
        }
    }
}

/// Whether an answer follows other text, such as the dots of a progress display. To pass over it would be to wait for
/// it until the timeout.
fn holds_an_answer(line: &[u8]) -> bool {
    let start = line.iter().position(|byte| *byte == b'{').filter(|_| line.ends_with(b"}"));
    let object = start.and_then(|start| serde_json::from_slice::<serde_json::Value>(&line[start..]).ok());
    // A generator that logs what it reads prints objects with a `type`.
    object.is_some_and(|object| object.get("id").is_some() && object.get("type").is_none())
}

fn quote(line: &[u8]) -> String {
    let text = String::from_utf8_lossy(&line[..line.len().min(4 * QUOTED_CHARS + 1)]);
    match text.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}
