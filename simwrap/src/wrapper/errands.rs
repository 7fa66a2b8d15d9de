//! A wrapper's file operations. Each may stall, so each runs on a thread of the thread pool.

use super::vigil::Sighting;
use crate::slot::Instructions;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::host::{Host, Identity, Presence};
use gactl_protocol::layout::{INCARNATION_PREFIX, RunDir, SimulatorDir};
use gactl_protocol::lease::Tenure;
use gactl_protocol::lock::{self, Role};
use gactl_protocol::newer::NewerFile;
use gactl_protocol::sealed::{self, ReadError, Sealed, Stamp};
use gactl_protocol::signals::{Activity, Assignment, Command, Digest, Status};
use gactl_protocol::{claim, lease};
use std::{collections::BTreeMap, io};

/// Claims stay a while after their wrappers, so that a stale listing cannot give a number out twice.
const CLAIMS_KEPT: usize = 4;

#[derive(Debug)]
pub enum Claim {
    Won {
        incarnation: u32,
        earlier: Option<Box<Sealed<Status>>>,
    },
    /// A live wrapper on this host serves the simulator. One on another host is superseded instead: the scheduler
    /// has moved the job.
    Taken(Identity),
    /// A later wrapper's status may hold results, and a later controller's command cannot be followed.
    Newer(NewerFile),
}

pub fn claim_simulator(host: &dyn Host, dir: &SimulatorDir) -> io::Result<Claim> {
    dir.create(host)?;
    if let Some(newer) = [dir.status(), dir.command(), dir.tick()].iter().find_map(|path| NewerFile::at(host, path)) {
        return Ok(Claim::Newer(newer));
    }
    let claimed = claim::claimed(host, dir.path(), INCARNATION_PREFIX)?;
    let earlier = match sealed::read::<Status>(host, &dir.status()) {
        // The file may hold results, so it is not replaced unread.
        Err(ReadError::Io(error)) => return Err(error),
        other => other.ok().map(Box::new),
    };
    let status = earlier.as_ref().map(|sealed| &sealed.state);
    if let Some(status) = status.filter(|status| !matches!(status.activity, Activity::Exited(_)))
        && host.probe(&status.owner) == Presence::Alive
    {
        return Ok(Claim::Taken(status.owner.clone()));
    }
    let addressed = sealed::read::<Command>(host, &dir.command()).map_or(0, |command| command.state.incarnation);
    let stated = status.map_or(0, |status| status.mark.incarnation);
    let mut incarnation = claimed.first().copied().unwrap_or(0).max(stated).max(addressed) + 1;
    while !claim::claim(host, dir.path(), INCARNATION_PREFIX, incarnation)? {
        incarnation += 1;
    }
    for old in claimed.iter().skip(CLAIMS_KEPT) {
        let _ = host.remove_dir(&dir.path().join(format!("{INCARNATION_PREFIX}{old}")));
    }
    Ok(Claim::Won { incarnation, earlier })
}

pub fn read_instructions(
    host: &dyn Host,
    dir: &SimulatorDir,
    have: &[AttemptId],
) -> Result<Option<(Stamp, Instructions)>, NewerFile> {
    let Ok(Sealed { written, state: command }) = NewerFile::check::<Command>(host, &dir.command())? else {
        return Ok(None);
    };
    let wanted = command.work.iter().filter(|assignment| !have.contains(&assignment.attempt));
    let mut files = BTreeMap::new();
    let read = |assignment: &Assignment| {
        let lines = files.entry(assignment.file()).or_insert_with(|| read_lines(host, dir, assignment.file()));
        let line = lines
            .as_ref()
            .map_err(String::clone)
            .and_then(|lines| lines.get(&assignment.params).ok_or(ReadError::Torn.to_string()));
        let values = line.and_then(|line| serde_json::from_slice(line).map_err(|error| error.to_string()));
        (
            assignment.attempt,
            values.map_err(|problem| format!("cannot read params/{}.json yet: {problem}", assignment.file())),
        )
    };
    let params = wanted.map(read).collect();
    Ok(Some((written, Instructions { command, params })))
}

/// The lines of a parameter file, by their checksums.
fn read_lines(host: &dyn Host, dir: &SimulatorDir, file: AttemptId) -> Result<BTreeMap<Digest, Vec<u8>>, String> {
    let path = dir.params_file(file);
    // Listing clears a cached "no such file".
    let read = host.read(&path).or_else(|_| host.list(&dir.params()).and_then(|_| host.read(&path)));
    let bytes = read.map_err(|error| error.to_string())?;
    Ok(bytes.split_inclusive(|byte| *byte == b'\n').map(|line| (Digest::of(line), line.to_vec())).collect())
}

pub fn write_status(host: &dyn Host, dir: &SimulatorDir, bytes: &[u8], notes: &mut Vec<String>) -> io::Result<()> {
    lock::write_signal(host, Role::Wrapper, &dir.status(), bytes, notes).inspect_err(|error| {
        // Someone has removed the simulator's directory; the next try finds it again.
        if error.kind() == io::ErrorKind::NotFound {
            let _ = dir.create(host);
        }
    })
}

pub fn sight_controller(host: &dyn Host, run: &RunDir, live_epoch: Option<u32>) -> Result<Sighting, NewerFile> {
    let held = live_epoch
        .and_then(|epoch| lease::read(host, run, epoch).ok())
        .filter(|lease| lease.state.tenure == Tenure::Held);
    Ok(match held.map_or_else(|| lease::newest(host, run), Ok) {
        Ok(lease) => Sighting::Lease(Box::new(lease.state)),
        Err(ReadError::Io(_)) => Sighting::Blind,
        Err(ReadError::Newer(_)) => return NewerFile::of_controller(host, run).map_or(Ok(Sighting::Blind), Err),
        Err(_) => Sighting::Nothing,
    })
}
