//! A wrapper's file operations. Each may stall, so each runs on a thread of the crew.

use super::vigil::Sighting;
use crate::slot::Instructions;
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::host::{Host, Identity, Presence};
use gactl_protocol::layout::{INCARNATION_PREFIX, RunDir, SimulatorDir};
use gactl_protocol::lock::{self, Role};
use gactl_protocol::sealed::{self, ReadError, Sealed, Stamp};
use gactl_protocol::signals::{Activity, Assignment, Command, Digest, Status};
use gactl_protocol::{claim, lease};
use gactl_study::Values;
use std::io;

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
}

pub fn claim_simulator(host: &dyn Host, dir: &SimulatorDir) -> io::Result<Claim> {
    dir.create(host)?;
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

pub fn read_instructions(host: &dyn Host, dir: &SimulatorDir, have: &[AttemptId]) -> Option<(Stamp, Instructions)> {
    let Sealed { written, state: command } = sealed::read::<Command>(host, &dir.command()).ok()?;
    let wanted = command.work.iter().filter(|assignment| !have.contains(&assignment.attempt));
    let params = wanted.map(|assignment| (assignment.attempt, read_params(host, dir, assignment))).collect();
    Some((written, Instructions { command, params }))
}

fn read_params(host: &dyn Host, dir: &SimulatorDir, assignment: &Assignment) -> Result<Values, String> {
    let path = dir.params_file(assignment.attempt);
    // Listing clears a cached "no such file".
    let read = host.read(&path).or_else(|_| host.list(&dir.params()).and_then(|_| host.read(&path)));
    let problem = match read {
        Ok(bytes) if Digest::of(&bytes) == assignment.params => match serde_json::from_slice(&bytes) {
            Ok(values) => return Ok(values),
            Err(error) => error.to_string(),
        },
        Ok(_) => ReadError::Torn.to_string(),
        Err(error) => error.to_string(),
    };
    Err(format!("cannot read params/{}.json yet: {problem}", assignment.attempt))
}

pub fn write_status(host: &dyn Host, dir: &SimulatorDir, bytes: &[u8], notes: &mut Vec<String>) -> io::Result<()> {
    lock::write_signal(host, Role::Wrapper, &dir.status(), bytes, notes).inspect_err(|error| {
        // Someone has removed the simulator's directory; the next try finds it again.
        if error.kind() == io::ErrorKind::NotFound {
            let _ = dir.create(host);
        }
    })
}

pub fn sight_controller(host: &dyn Host, run: &RunDir) -> Sighting {
    match lease::newest(host, run) {
        Ok(lease) => Sighting::Lease(Box::new(lease.state)),
        Err(ReadError::Io(_)) => Sighting::Blind,
        Err(_) => Sighting::Nothing,
    }
}
