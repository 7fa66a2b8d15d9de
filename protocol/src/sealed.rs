//! The envelope of every file that is replaced whole: a format version, a checksum, and who wrote it when.

use crate::host::Host;
use crate::time::Timestamp;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::value::RawValue;
use std::{io, path::Path};

/// The version of every signal, tick, lease, summary and request. The manifest has that of its study.
pub const FORMAT_VERSION: u32 = 1;

/// Who wrote a file, and when.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    pub by: String,
    pub at: Timestamp,
    /// The writer's [`crate::log::CausalClock`].
    pub clock: i64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sealed<T> {
    pub written: Stamp,
    pub state: T,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Deserialize)]
struct Envelope<'a> {
    version: u32,
    checksum: &'a str,
    #[serde(borrow)]
    content: &'a RawValue,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("it does not exist")]
    Missing,
    #[error("it is incomplete or damaged")]
    Torn,
    #[error("it has format version {0}, from a later gactl; upgrade gactl on this host")]
    Newer(u32),
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::Missing,
            _ => Self::Io(error),
        }
    }
}

pub type Reading<T> = Result<Sealed<T>, ReadError>;

pub fn encode<T: Serialize>(written: &Stamp, state: &T) -> Vec<u8> {
    encode_as(FORMAT_VERSION, written, state)
}

pub(crate) fn encode_as<T: Serialize>(version: u32, written: &Stamp, state: &T) -> Vec<u8> {
    let content = serde_json::to_string_pretty(&Sealed { written: written.clone(), state })
        .expect("signals have only text as map keys");
    let checksum = crc32fast::hash(content.as_bytes());
    format!("{{\"version\": {version}, \"checksum\": \"{checksum:08x}\", \"content\": {content}}}\n").into()
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Reading<T> {
    decode_up_to(FORMAT_VERSION, bytes)
}

fn decode_up_to<T: DeserializeOwned>(newest: u32, bytes: &[u8]) -> Reading<T> {
    let envelope = serde_json::from_slice::<Envelope>(bytes).ok();
    // A later format may have another envelope or checksum. Only `version` is sure to stay.
    let version = match &envelope {
        Some(envelope) => envelope.version,
        None => serde_json::from_slice::<Versioned>(bytes).map_err(|_| ReadError::Torn)?.version,
    };
    if version > newest {
        return Err(ReadError::Newer(version));
    }
    let envelope = envelope.ok_or(ReadError::Torn)?;
    let content = envelope.content.get();
    if u32::from_str_radix(envelope.checksum, 16) != Ok(crc32fast::hash(content.as_bytes())) {
        return Err(ReadError::Torn);
    }
    serde_json::from_str(content).map_err(|_| ReadError::Torn)
}

/// Reads a file that another host replaces. The first read after a replacement often fails or is cut to the old
/// length, and refreshes the cache, so a bad one is tried once more.
pub fn read<T: DeserializeOwned>(host: &dyn Host, path: &Path) -> Reading<T> {
    read_up_to(FORMAT_VERSION, host, path)
}

/// As [`read`], for a file that has versions of its own.
pub(crate) fn read_up_to<T: DeserializeOwned>(newest: u32, host: &dyn Host, path: &Path) -> Reading<T> {
    let once = || decode_up_to(newest, &host.read(path)?);
    match once() {
        Err(ReadError::Missing) => {
            // NFS remembers a failed lookup for 30 s, or until the directory is listed.
            let names = host.list(path.parent().unwrap_or(path))?;
            let is_listed = names.iter().any(|name| Some(name.as_ref()) == path.file_name());
            if is_listed { once() } else { Err(ReadError::Missing) }
        }
        Err(ReadError::Torn | ReadError::Io(_)) => once(),
        other => other,
    }
}

/// Replaces a file whole, by rename.
pub fn publish(host: &dyn Host, path: &Path, bytes: &[u8]) -> io::Result<()> {
    with_draft(host, path, |draft| host.write(draft, bytes).and_then(|()| host.rename(draft, path)))
}

/// As [`publish`], for a file that means nothing after a power cut.
pub fn publish_lightly(host: &dyn Host, path: &Path, bytes: &[u8]) -> io::Result<()> {
    with_draft(host, path, |draft| host.write(draft, bytes).and_then(|()| host.swap_in(draft, path)))
}

/// As [`publish`], for a file that must outlast a power cut.
pub fn publish_durably(host: &dyn Host, path: &Path, bytes: &[u8]) -> io::Result<()> {
    with_draft(host, path, |draft| host.write_durably(draft, 0, bytes).and_then(|()| host.rename(draft, path)))?;
    host.sync(path.parent().unwrap_or(path))
}

fn with_draft(host: &dyn Host, path: &Path, replace: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let draft = path.with_file_name(format!(".{name}.{:016x}", host.random()));
    replace(&draft).inspect_err(|_| drop(host.remove(&draft)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Vec<u8> {
        encode(&Stamp { by: "controller 1".into(), ..Stamp::default() }, &vec![0.1, 1e-300, 12345.678])
    }

    #[test]
    fn no_cut_or_changed_byte_gives_other_content() {
        let bytes = sample();
        let whole = decode::<Vec<f64>>(&bytes).unwrap();
        assert_eq!(whole.state, [0.1, 1e-300, 12345.678]);
        for index in 0..bytes.len() - 1 {
            assert!(decode::<Vec<f64>>(&bytes[..index]).is_err(), "cut at {index}");
            let mut changed = bytes.clone();
            changed[index] ^= 1;
            assert!(decode::<Vec<f64>>(&changed).ok().is_none_or(|read| read == whole), "changed at {index}");
        }
    }

    #[test]
    fn a_later_format_is_named_as_such() {
        let later = String::from_utf8(sample()).unwrap().replace("\"version\": 1", "\"version\": 7");
        assert!(matches!(decode::<Vec<f64>>(later.as_bytes()), Err(ReadError::Newer(7))));
        for reshaped in [r#"{"version": 7, "body": []}"#, r#"{"version": 7, "checksum": "sha:1f", "content": 1}"#] {
            assert!(matches!(decode::<Vec<f64>>(reshaped.as_bytes()), Err(ReadError::Newer(7))));
        }
    }
}
