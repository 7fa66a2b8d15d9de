//! Text files as people save them: any byte-order mark, UTF-16, Windows code pages, and any line ends.

use serde::{Deserialize, Serialize};
use std::{
    fs,
    io::{self, Read},
    path::Path,
};

/// How a file stores its characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    #[default]
    Utf8,
    Utf8Bom,
    Utf16Le,
    Utf16LeBom,
    Utf16Be,
    Utf16BeBom,
    /// Whatever is not Unicode. Every byte reads as one character and is written back as itself, so text in another
    /// code page looks wrong here but passes through a template unharmed.
    Windows1252,
}

/// A decoded file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    /// Without a byte-order mark, and with its line ends as they were.
    pub content: String,
    pub encoding: Encoding,
}

#[derive(Debug, thiserror::Error)]
pub enum TextError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("it is a directory, not a file")]
    Directory,
    #[error("it is larger than the limit of {}", crate::units::format_size(*.0))]
    TooLarge(u64),
    #[error("it is not plain text (a word processor's or spreadsheet's own format, or a program?)")]
    Binary,
    #[error("it starts as UTF-16 but is damaged or cut short")]
    DamagedUtf16,
    #[error("`{0}` cannot be written in the file's code page")]
    Unencodable(char),
}

/// Reads and decodes a file, without reading on past `limit_bytes`.
pub fn read(path: &Path, limit_bytes: u64) -> Result<Text, TextError> {
    if fs::metadata(path)?.is_dir() {
        return Err(TextError::Directory);
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(limit_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit_bytes {
        return Err(TextError::TooLarge(limit_bytes));
    }
    decode(&bytes)
}

pub fn decode(bytes: &[u8]) -> Result<Text, TextError> {
    let (encoding, body) = match bytes {
        [0xEF, 0xBB, 0xBF, body @ ..] if str::from_utf8(body).is_ok() => (Encoding::Utf8Bom, body),
        [0xFF, 0xFE, body @ ..] => (Encoding::Utf16LeBom, body),
        [0xFE, 0xFF, body @ ..] => (Encoding::Utf16BeBom, body),
        _ => (guess(bytes), bytes),
    };
    let decoder = match encoding {
        Encoding::Utf8 | Encoding::Utf8Bom => encoding_rs::UTF_8,
        Encoding::Utf16Le | Encoding::Utf16LeBom => encoding_rs::UTF_16LE,
        Encoding::Utf16Be | Encoding::Utf16BeBom => encoding_rs::UTF_16BE,
        Encoding::Windows1252 => encoding_rs::WINDOWS_1252,
    };
    let content = decoder.decode_without_bom_handling_and_without_replacement(body).ok_or(TextError::DamagedUtf16)?;
    if content.contains('\0') {
        return Err(TextError::Binary);
    }
    Ok(Text { content: content.into_owned(), encoding })
}

/// In UTF-16 the high byte of every ASCII character is zero, and no other text holds zeros.
fn guess(bytes: &[u8]) -> Encoding {
    let zeros = |start| bytes.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let mostly = |many: usize, few: usize| bytes.len().is_multiple_of(2) && many * 8 > bytes.len() && few * 8 < many;
    if mostly(odd, even) {
        Encoding::Utf16Le
    } else if mostly(even, odd) {
        Encoding::Utf16Be
    } else if str::from_utf8(bytes).is_ok() {
        Encoding::Utf8
    } else {
        Encoding::Windows1252
    }
}

impl Encoding {
    /// The inverse of [`decode`].
    pub fn encode(self, content: &str) -> Result<Vec<u8>, TextError> {
        let mark = matches!(self, Self::Utf8Bom | Self::Utf16LeBom | Self::Utf16BeBom).then_some("\u{feff}");
        let units = || mark.unwrap_or_default().encode_utf16().chain(content.encode_utf16());
        Ok(match self {
            Self::Utf8 | Self::Utf8Bom => [mark.unwrap_or_default().as_bytes(), content.as_bytes()].concat(),
            Self::Utf16Le | Self::Utf16LeBom => units().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Be | Self::Utf16BeBom => units().flat_map(u16::to_be_bytes).collect(),
            Self::Windows1252 => {
                let (bytes, _, lossy) = encoding_rs::WINDOWS_1252.encode(content);
                if lossy {
                    let is_lost = |letter: &char| encoding_rs::WINDOWS_1252.encode(&letter.to_string()).2;
                    return Err(TextError::Unencodable(content.chars().find(is_lost).unwrap_or('?')));
                }
                bytes.into_owned()
            }
        })
    }
}

/// `content` with every CRLF and lone CR turned into LF.
pub fn unix_lines(content: &str) -> String {
    content.replace("\r\n", "\n").replace('\r', "\n")
}

/// The shortest text that reads back as exactly `value`, with an exponent only for very large and small numbers.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e16).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// A line as a message quotes it: trimmed, free of control characters, and of modest length.
pub fn quote(line: &str) -> String {
    let line = line.trim();
    let mut short: String =
        line.chars().take(200).map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    if line.chars().nth(200).is_some() {
        short.push('…');
    }
    short
}

/// The number of at most `digits` significant digits that is nearest to `value`.
pub fn round(value: f64, digits: u32) -> f64 {
    let places = digits.saturating_sub(1) as usize;
    format!("{value:.places$e}").parse().ok().filter(|rounded: &f64| rounded.is_finite()).unwrap_or(value)
}

/// Each line with its end, which is LF, CRLF or a lone CR.
pub fn lines_with_ends(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let length = match rest.find(['\n', '\r']) {
            Some(end) if rest[end..].starts_with("\r\n") => end + 2,
            Some(end) => end + 1,
            None => rest.len(),
        };
        let line;
        (line, rest) = rest.split_at(length);
        (!line.is_empty()).then_some(line)
    })
}
