//! Turns bytes of any amount and encoding into clean lines of bounded length.

use encoding_rs::{Decoder, UTF_8};
use regex::Regex;
use std::{borrow::Cow, sync::LazyLock};

/// A longer line is passed on in pieces, cut at blanks where it has any.
const LINE_BYTES: usize = 1 << 20;

/// Lines end with LF, CRLF or CR. A byte-order mark selects UTF-16; bytes that are not UTF-8 become U+FFFD.
pub struct Lines {
    decoder: Decoder,
    pending: String,
    after_cr: bool,
}

impl Default for Lines {
    fn default() -> Self {
        Self { decoder: UTF_8.new_decoder(), pending: String::new(), after_cr: false }
    }
}

impl Lines {
    pub fn push(&mut self, bytes: &[u8], each: &mut dyn FnMut(&str)) {
        let searched = self.pending.len();
        self.decode(bytes, false);
        let mut start = 0;
        for offset in memchr::memchr2_iter(b'\n', b'\r', &self.pending.as_bytes()[searched..]) {
            let end = searched + offset;
            let is_cr = self.pending.as_bytes()[end] == b'\r';
            if is_cr || !self.after_cr || start < end {
                each(&clean(&self.pending[start..end]));
            }
            start = end + 1;
            self.after_cr = is_cr;
        }
        if self.pending.len() - start > LINE_BYTES {
            let end = self.pending[start..].rfind([' ', '\t']).map_or(self.pending.len(), |blank| start + blank + 1);
            each(&clean(&self.pending[start..end]));
            start = end;
        }
        self.pending.drain(..start);
    }

    /// Passes on a last line that has no line end.
    pub fn finish(mut self, each: &mut dyn FnMut(&str)) {
        self.decode(&[], true);
        if !self.pending.is_empty() {
            each(&clean(&self.pending));
        }
    }

    fn decode(&mut self, bytes: &[u8], is_last: bool) {
        // The decoder touches every page of spare capacity, so it gets a buffer of its own size.
        let mut text = String::with_capacity(self.decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
        let _ = self.decoder.decode_to_string(bytes, &mut text, is_last);
        self.pending.push_str(&text);
    }
}

/// Removes colour codes and NULs.
pub fn clean(line: &str) -> Cow<'_, str> {
    static CODES: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|\x1b\([A-Z]|\x00+").expect("valid")
    });
    if memchr::memchr2(0x1b, 0, line.as_bytes()).is_some() { CODES.replace_all(line, "") } else { line.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(bytes: &[u8], chunk: usize) -> Vec<String> {
        let (mut lines, mut found) = (Lines::default(), Vec::new());
        bytes.chunks(chunk).for_each(|bytes| lines.push(bytes, &mut |line| found.push(line.to_owned())));
        lines.finish(&mut |line| found.push(line.to_owned()));
        found
    }

    #[test]
    fn lines_are_the_same_however_the_bytes_arrive() {
        let text = "\u{feff}é\r\n\r\n10%\r20%\r\x1b[1;32mx = 1\x1b[0m\n\nlast";
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for chunk in 1..12 {
            for bytes in [text.as_bytes(), &wide] {
                assert_eq!(split(bytes, chunk), ["é", "", "10%", "20%", "x = 1", "", "last"]);
            }
        }
    }

    #[test]
    fn an_endless_line_is_cut_between_numbers() {
        let pieces = split("1234567 ".repeat(400_000).as_bytes(), 50_001);
        assert!(pieces.len() > 2);
        assert!(pieces.iter().all(|piece| piece.len() < 2 * LINE_BYTES && piece.len() % 8 == 0));
    }
}
