//! A journal line: a CRC-32 in hexadecimal, a mark, and a record in JSON.
//!
//! The mark is a space if everything before the line had been synced when it was written, and `+` otherwise. A power
//! cut can tear only the last batch, anywhere in it; so a bad line is damage only if a line marked with a space follows.

use super::Record;

const CHECKSUM_DIGITS: usize = 8;

pub(super) struct Line<'a> {
    pub follows_sync: bool,
    pub json: &'a [u8],
}

pub(super) fn encode(record: &Record, follows_sync: bool, buffer: &mut Vec<u8>) {
    let start = buffer.len();
    buffer.extend_from_slice(if follows_sync { b"00000000 " } else { b"00000000+" });
    serde_json::to_writer(&mut *buffer, record).expect("records have only text as map keys");
    let checksum = format!("{:08x}", crc32fast::hash(&buffer[start + CHECKSUM_DIGITS..]));
    buffer[start..start + CHECKSUM_DIGITS].copy_from_slice(checksum.as_bytes());
    buffer.push(b'\n');
}

/// `text` is without its line end.
pub(super) fn decode(text: &[u8]) -> Option<Line<'_>> {
    let (checksum, checked) = text.split_at_checked(CHECKSUM_DIGITS)?;
    let checksum = u32::from_str_radix(str::from_utf8(checksum).ok()?, 16).ok()?;
    let (mark, json) = checked.split_first()?;
    (checksum == crc32fast::hash(checked)).then_some(Line { follows_sync: *mark == b' ', json })
}
