//! Snapshots: the ledger and the search as they stood after some record, so that a successor on any host replays only
//! the journal after it. They are only a copy. One that is torn, of another version or not borne out is passed over.
//!
//! `snapshots/EPOCH-OFFSET` has three lines of JSON: a header, the ledger, and the search.

use crate::journal::Position;
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::sealed;
use gactl_protocol::signals::Digest;
use serde::{Deserialize, Serialize};
use std::{io, path::PathBuf};

const VERSION: u32 = 1;
/// The one before the newest serves if a power cut has torn that.
const KEPT: usize = 2;

#[derive(Clone, Debug, PartialEq)]
pub struct SnapshotState {
    pub ledger: String,
    pub search: String,
}

#[derive(Serialize, Deserialize)]
struct SnapshotHeader {
    version: u32,
    run: Digest,
    /// Where the last record that it takes in starts.
    position: Position,
    /// Of the two lines that follow.
    checksum: u32,
}

fn directory(run: &RunDir) -> PathBuf {
    run.path().join("snapshots")
}

fn path(run: &RunDir, Position { epoch, offset }: Position) -> PathBuf {
    directory(run).join(format!("{epoch:06}-{offset:012}"))
}

/// Also for a draft, which has a dot before its name and a token behind.
fn position_of(name: &str) -> Option<Position> {
    let (epoch, offset) = name.trim_start_matches('.').split('.').next()?.split_once('-')?;
    Some(Position { epoch: epoch.parse().ok()?, offset: offset.parse().ok()? })
}

/// Where there are snapshots, the newest first.
pub fn positions(host: &dyn Host, run: &RunDir) -> Vec<Position> {
    let names = host.list(&directory(run)).unwrap_or_default();
    let whole = names.iter().filter(|name| !name.starts_with('.'));
    let mut positions: Vec<Position> = whole.filter_map(|name| position_of(name)).collect();
    positions.sort_unstable_by(|one, other| other.cmp(one));
    positions
}

pub fn read(host: &dyn Host, run: &RunDir, id: Digest, position: Position) -> Option<SnapshotState> {
    let text = String::from_utf8(host.read(&path(run, position)).ok()?).ok()?;
    let (header, body) = text.split_once('\n')?;
    let header: SnapshotHeader = serde_json::from_str(header).ok()?;
    let is_sound = (header.version, header.run, header.position) == (VERSION, id, position)
        && header.checksum == crc32fast::hash(body.as_bytes());
    let (ledger, search) = body.trim_end().split_once('\n').filter(|_| is_sound)?;
    Some(SnapshotState { ledger: ledger.to_owned(), search: search.to_owned() })
}

/// Writes one, and removes old ones. A deposed controller thereby leaves its successor's alone.
pub fn write(host: &dyn Host, run: &RunDir, id: Digest, position: Position, state: SnapshotState) -> io::Result<()> {
    let body = state.ledger + "\n" + &state.search + "\n";
    let header = SnapshotHeader { version: VERSION, run: id, position, checksum: crc32fast::hash(body.as_bytes()) };
    let text = serde_json::to_string(&header).map_err(io::Error::other)? + "\n" + &body;
    host.ensure_dir(&directory(run))?;
    sealed::publish(host, &path(run, position), text.as_bytes())?;

    let mut older: Vec<(Position, String)> = Vec::new();
    for name in host.list(&directory(run))? {
        older.extend(position_of(&name).filter(|other| *other < position).map(|other| (other, name)));
    }
    // Drafts come last, then the oldest.
    older.sort_by_key(|(position, name)| (name.starts_with('.'), std::cmp::Reverse(*position)));
    let spared = older.iter().take(KEPT - 1).take_while(|(_, name)| !name.starts_with('.')).count();
    for (_, name) in &older[spared..] {
        let _ = host.remove(&directory(run).join(name));
    }
    Ok(())
}
