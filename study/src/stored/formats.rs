//! The stored form of the enums that a study takes from `gactl_formats`. A field names one with `#[serde(with)]`.
//!
//! That crate's other types state their stored form themselves: as text, as an array, or as a word.

use gactl_formats::{number::Decimal, table::Column, text::Encoding};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Decimal", rename_all = "lowercase")]
pub(super) enum StoredDecimal {
    Unstated,
    Point,
    Comma,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Encoding", rename_all = "kebab-case")]
pub(super) enum StoredEncoding {
    Utf8,
    Utf8Bom,
    Utf16Le,
    Utf16LeBom,
    Utf16Be,
    Utf16BeBom,
    Windows1252,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Column", untagged)]
pub(super) enum StoredColumn {
    Number(usize),
    Name(String),
}
