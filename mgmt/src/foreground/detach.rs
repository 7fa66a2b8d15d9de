//! Starting the controller in the background, and staying until it is known to have started.

use super::refusal;
use crate::error::{CommandError, Outcome};
use crate::output::say;
use crate::project::{Project, gactl};
use gactl_controller::{Mode, Options, Summary};
use gactl_protocol::{layout, lease, pace};
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, path::Path, thread};

/// `arguments` are those of the same command in the foreground.
pub fn detach(project: &Project, options: &Options, arguments: &[String]) -> Outcome {
    let (host, run) = (&*project.host, &project.run);
    if options.mode != Mode::Standby {
        gactl_controller::admit(host, options).map_err(|error| refusal(project, error))?;
    }
    // A file for each host, since appending from two corrupts one.
    let log = run.controller().join(format!("console.{}.log", layout::file_safe(&host.identity().host)));
    let failed =
        |error| CommandError::failed(format!("cannot start a controller that writes to {}: {error}", log.display()));
    let (mut child, mut said) = run.create(host).and_then(|()| spawn(&log, arguments)).map_err(failed)?;
    let (started, mut heard) = (Instant::now(), Vec::new());
    loop {
        let exit = child.try_wait().map_err(failed)?;
        let relayed = heard.len();
        let _ = said.read_to_end(&mut heard).and_then(|_| io::stderr().write_all(&heard[relayed..]));
        if let Some(status) = exit {
            return if status.success() { Ok(()) } else { Err(CommandError::silent(status.code().unwrap_or(1) as u8)) };
        }
        // Any other words of a standby may be its last.
        let is_waiting = String::from_utf8_lossy(&heard).lines().any(|line| line.starts_with("waiting:"));
        if leads(project, &child) || (options.mode == Mode::Standby && is_waiting) {
            break;
        }
        thread::sleep(pace::lazy(started.elapsed(), Duration::from_millis(500)));
    }
    say!("The controller runs in the background as process {}, and writes to {}.", child.id(), log.display());
    say!("`{}` shows the search, and `{}` ends it.", gactl("status"), gactl("stop"));
    Ok(())
}

/// Its first summary tells whether it stays, or finds that the search has finished.
fn leads(Project { host, run, .. }: &Project, child: &Child) -> bool {
    let lease = lease::newest(&**host, run).ok().filter(|lease| lease.state.owner.pid == child.id());
    let summary = Summary::read(&**host, run).filter(|summary| summary.state.ending.is_none());
    lease.zip(summary).is_some_and(|(lease, summary)| lease.state.epoch == summary.state.epoch)
}

/// Also returns the log, open where the child's words begin.
fn spawn(log: &Path, arguments: &[String]) -> io::Result<(Child, File)> {
    let sink = OpenOptions::new().append(true).create(true).open(log)?;
    let mut said = File::open(log)?;
    said.seek(io::SeekFrom::End(0))?;
    let mut command = Command::new(env::current_exe()?);
    command.args(arguments).arg("--detached").stdin(Stdio::null()).stdout(sink.try_clone()?).stderr(sink);
    Ok((command.spawn()?, said))
}
