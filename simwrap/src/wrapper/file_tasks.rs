//! A wrapper's file operations. Each may stall, so each runs on a file thread.

use super::controller_watch::LeaseReading;
use crate::slot::Instructions;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::host::{Host, Identity, Presence};
use gactl_protocol::layout::{INCARNATION_PREFIX, RunDir, SimulatorDir};
use gactl_protocol::lease::LeaseState;
use gactl_protocol::lock::{self, Role};
use gactl_protocol::newer::NewerFile;
use gactl_protocol::sealed::{self, ReadError, Sealed, Stamp};
use gactl_protocol::signals::{Activity, Assignment, Command, Digest, Status};
use gactl_protocol::{claim, lease};
use gactl_study::Values;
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
    if let Some(status) = status
        && !matches!(status.activity, Activity::Exited(_))
        && host.probe(&status.owner) == Presence::Alive
    {
        return Ok(Claim::Taken(status.owner.clone()));
    }
    // The listing may be stale, so the signals have a say in which numbers are taken.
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

/// The command, and the parameters of its attempts other than those in `have`.
pub fn read_instructions(
    host: &dyn Host,
    dir: &SimulatorDir,
    have: &[AttemptId],
) -> Result<Option<(Stamp, Instructions)>, NewerFile> {
    let Ok(Sealed { written, state: command }) = NewerFile::check::<Command>(host, &dir.command())? else {
        return Ok(None);
    };
    let mut files = BTreeMap::new();
    let mut params = Vec::new();
    for assignment in command.work.iter().filter(|assignment| !have.contains(&assignment.attempt)) {
        // The attempts of a batch share a file, which is read once.
        let file = assignment.file();
        let values = match files.entry(file).or_insert_with(|| read_lines(host, dir, file)) {
            Ok(lines) => parse_line(lines, assignment),
            Err(problem) => Err(problem.clone()),
        };
        let values = values.map_err(|problem| format!("cannot read params/{file}.json yet: {problem}"));
        params.push((assignment.attempt, values));
    }
    Ok(Some((written, Instructions { command, params })))
}

fn parse_line(lines: &BTreeMap<Digest, Vec<u8>>, assignment: &Assignment) -> Result<Values, String> {
    let line = lines.get(&assignment.params).ok_or_else(|| ReadError::Torn.to_string())?;
    serde_json::from_slice(line).map_err(|error| error.to_string())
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

pub fn read_lease(host: &dyn Host, run: &RunDir, live_epoch: Option<u32>) -> Result<LeaseReading, NewerFile> {
    if let Some(epoch) = live_epoch
        && let Ok(lease) = lease::read(host, run, epoch)
        && lease.state.tenure == LeaseState::Held
    {
        return Ok(LeaseReading::Found(Box::new(lease.state)));
    }
    match lease::newest(host, run) {
        Ok(lease) => Ok(LeaseReading::Found(Box::new(lease.state))),
        Err(ReadError::Io(_)) => Ok(LeaseReading::Inconclusive),
        Err(ReadError::Newer(_)) => match NewerFile::of_controller(host, run) {
            Some(newer) => Err(newer),
            None => Ok(LeaseReading::Inconclusive),
        },
        Err(_) => Ok(LeaseReading::Missing),
    }
}
