//! The beginning and the end of a stream of any size, and quotations from it for messages.

use super::lines::clean;
use crate::program::supervise::wire::Printed;
use gactl_study::text::quote;

const HEAD_BYTES: usize = 32 * 1024;
pub const TAIL_BYTES: usize = 96 * 1024;

pub struct Excerpt {
    head: Vec<u8>,
    /// Grows to twice `tail_bytes` before it is cut, so that cutting is rare.
    tail: Vec<u8>,
    tail_bytes: usize,
    total_bytes: u64,
}

impl Default for Excerpt {
    fn default() -> Self {
        Self::new(TAIL_BYTES)
    }
}

impl Excerpt {
    pub fn new(tail_bytes: usize) -> Self {
        Self { head: Vec::new(), tail: Vec::new(), tail_bytes, total_bytes: 0 }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.total_bytes += bytes.len() as u64;
        let (head, tail) = bytes.split_at(bytes.len().min(HEAD_BYTES - self.head.len()));
        self.head.extend_from_slice(head);
        self.tail.extend_from_slice(tail);
        if self.tail.len() > 2 * self.tail_bytes {
            self.tail.drain(..self.tail.len() - self.tail_bytes);
        }
    }

    pub fn printed(&self) -> Printed {
        let tail = &self.tail[self.tail.len().saturating_sub(self.tail_bytes)..];
        let dropped = self.total_bytes - (self.head.len() + tail.len()) as u64;
        let gap = if dropped == 0 { String::new() } else { format!("\n[{dropped} bytes left out]\n") };
        let bytes = [&self.head, gap.as_bytes(), tail].concat();
        Printed { text: encoding_rs::UTF_8.decode(&bytes).0.into_owned(), is_whole: dropped == 0 }
    }
}

/// The last lines of a text, in at most 2 kB.
pub fn tail(text: &str) -> String {
    let text = text.trim_end();
    let start = text.ceil_char_boundary(text.len().saturating_sub(2000));
    let lines: Vec<_> = text[start..].split(['\n', '\r']).filter(|line| !line.is_empty()).map(clean).collect();
    let cut_line = usize::from(start > 0 && lines.len() > 1);
    let kept = lines[lines.len().saturating_sub(20).max(cut_line)..].join("\n");
    kept.replace(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'), " ")
}

/// The three lines of `text` whose words are most like those of `sought`, or else its last three.
pub fn nearest_lines(text: &str, sought: &str) -> Vec<String> {
    let words = |text: &str| -> Vec<String> {
        let words = text.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
        words.take(40).map(str::to_lowercase).collect()
    };
    let mut sought = words(sought);
    // Single letters in a pattern are escapes such as `\s`.
    if sought.iter().any(|word| word.len() > 1) {
        sought.retain(|word| word.len() > 1);
    }
    let likeness = |line: &str| -> f64 {
        let present = words(line);
        let best =
            |word| present.iter().map(|other| strsim::normalized_damerau_levenshtein(word, other)).fold(0.0, f64::max);
        sought.iter().map(|word| best(word)).filter(|&score| score >= 0.6).sum()
    };
    let lines = text.rsplit(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(5000);
    let mut scored: Vec<_> =
        lines.map(|line| quote(&clean(line))).map(|line| (likeness(&line), line)).enumerate().collect();
    if scored.iter().any(|(_, (score, _))| *score > 0.0) {
        scored.retain(|(_, (score, _))| *score > 0.0);
    }
    scored.sort_by(|(_, (left, _)), (_, (right, _))| right.total_cmp(left));
    scored.truncate(3);
    scored.sort_by_key(|(from_end, _)| std::cmp::Reverse(*from_end));
    scored.into_iter().map(|(_, (_, line))| line).collect()
}
