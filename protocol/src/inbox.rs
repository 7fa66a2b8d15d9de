//! The inbox: requests to the controller, a file each. The controller removes a request once it has acted on it.

use crate::directive::Directive;
use crate::host::Host;
use crate::layout::{RunDir, SimulatorName};
use crate::sealed::{self, ReadError, Stamp};
use serde::{Deserialize, Serialize};
use std::{io, path::PathBuf};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Request {
    /// A wrapper has started here. Simulators that left long ago are seldom looked at, so this saves a wait.
    Join(SimulatorName),
    /// Stop the run. It names an epoch so that a request which nobody took does not stop the next controller.
    Stop { epoch: u32 },
    /// It waits for a controller, and is removed once the journal has its answer.
    Steer(Box<Directive>),
}

/// Returns the request's file.
pub fn post(host: &dyn Host, run: &RunDir, stamp: &Stamp, request: &Request) -> io::Result<PathBuf> {
    let name = match request {
        // One name, so that repeating it while no controller runs does not fill the inbox.
        Request::Join(simulator) => format!("join.{simulator}"),
        _ => format!("{:016}.{:016x}", stamp.at.0, host.random()),
    };
    let path = run.inbox().join(name);
    // The operator is told that a directive is queued, so it must outlast a power cut.
    let publish = if matches!(request, Request::Steer(_)) { sealed::publish_durably } else { sealed::publish };
    publish(host, &path, &sealed::encode(stamp, request)).map(|()| path)
}

/// What the inbox holds.
#[derive(Debug, Default)]
pub struct Contents {
    /// Oldest first, each with its file.
    pub requests: Vec<(PathBuf, Request)>,
    /// Files from a later gactl, each with its version.
    pub newer: Vec<(PathBuf, u32)>,
}

pub fn read(host: &dyn Host, run: &RunDir) -> io::Result<Contents> {
    let mut names = host.list(&run.inbox())?;
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    let mut contents = Contents::default();
    for name in names {
        let path = run.inbox().join(&name);
        let request = match name.strip_prefix("join.") {
            Some(simulator) => simulator.parse().map(Request::Join).map_err(|_| ReadError::Torn),
            None => sealed::read(host, &path).map(|sealed| sealed.state),
        };
        match request {
            Ok(request) => contents.requests.push((path, request)),
            Err(ReadError::Newer(version)) => contents.newer.push((path, version)),
            // It may be readable in a moment, and what was asked after it must not go first.
            Err(ReadError::Io(error)) if !is_lasting(&error) => break,
            Err(_) => {}
        }
    }
    Ok(contents)
}

fn is_lasting(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::IsADirectory)
}

/// The requests that are waiting, oldest first, each with its file.
pub fn waiting(host: &dyn Host, run: &RunDir) -> io::Result<Vec<(PathBuf, Request)>> {
    Ok(read(host, run)?.requests)
}
