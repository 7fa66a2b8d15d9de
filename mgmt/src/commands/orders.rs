//! Orders to simulators, through their command signals, so that they work with or without a controller.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use crate::view::{RunView, SimulatorView};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::lock::{self, Role};
use gactl_protocol::signals::{Activity, Command, Digest, Order, OrderKind, Status};
use gactl_protocol::{pace, sealed};
use std::time::{Duration, Instant};
use std::{io, thread};

/// Looks until `is_done`, and says whether that came within `limit`.
pub fn wait_until(limit: Duration, mut is_done: impl FnMut() -> Outcome<bool>) -> Outcome<bool> {
    let started = Instant::now();
    while !is_done()? {
        if started.elapsed() >= limit {
            return Ok(false);
        }
        thread::sleep(pace::lazy(started.elapsed(), Duration::from_secs(1)));
    }
    Ok(true)
}

/// Gives the order to the simulators named, or to all that are alive, and says what came of it.
pub fn give(project: &Project, names: &[SimulatorName], kind: OrderKind) -> Outcome {
    let view = RunView::read(project)?;
    gactl_protocol::host::restrict_writers(view.manifest.study.coordination.group.is_some());
    let (command, done) = if kind == OrderKind::Stop { ("stop", "Stopped") } else { ("restart", "Restarted") };
    let (mut waiting, absent): (Vec<_>, Vec<_>) =
        view.select(names)?.into_iter().partition(|simulator| simulator.state.is_alive());
    let (id, asked) = (Digest(project.host.random()), waiting.len());
    wait_until(view.answer_time(), || {
        for simulator in std::mem::take(&mut waiting) {
            let has_obeyed = press(project, simulator, id, kind, command).map_err(|error| {
                CommandError::failed(format!(
                    "cannot write {}: {error}",
                    project.run.simulator(&simulator.name).command().display()
                ))
            })?;
            waiting.extend((!has_obeyed).then_some(simulator));
        }
        Ok(waiting.is_empty())
    })?;

    say!("{done} {}.", format::count(asked - waiting.len(), "simulator"));
    absent.iter().for_each(|simulator| say!("{} is not running: it is {}.", simulator.name, simulator.state.as_str()));
    if !waiting.is_empty() {
        let names: Vec<&str> = waiting.iter().map(|simulator| simulator.name.as_str()).collect();
        return Err(CommandError::failed(format!("no answer from {}", names.join(", "))).hint(format!(
            "The order stays until the controller next writes. `{}` shows what they do",
            gactl("status")
        )));
    }
    match absent.first().filter(|_| kind == OrderKind::Restart) {
        Some(first) => Err(CommandError::failed("only a simulator with a live wrapper can be restarted")
            .hint(format!("Start a wrapper for it with `{}`", gactl(&format!("simwrap run --id {}", first.name))))),
        None => Ok(()),
    }
}

/// States the order, again if the controller has written over it. Returns whether it has been obeyed.
fn press(project: &Project, simulator: &SimulatorView, id: Digest, kind: OrderKind, by: &str) -> io::Result<bool> {
    let (host, dir) = (&*project.host, project.run.simulator(&simulator.name));
    let Ok(status) = sealed::read::<Status>(host, &dir.status()).map(|status| status.state) else { return Ok(false) };
    if status.obeyed == Some(id) || (kind == OrderKind::Stop && matches!(status.activity, Activity::Exited(_))) {
        return Ok(true);
    }
    let order = Some(Order { id, incarnation: status.mark.incarnation, kind });
    let command = sealed::read::<Command>(host, &dir.command()).map(|command| command.state).unwrap_or_default();
    if command.order != order {
        let (bytes, mut notes) = (sealed::encode(&project.stamp(by), &Command { order, ..command }), Vec::new());
        match lock::write_signal(host, Role::Operator, &dir.command(), &bytes, &mut notes) {
            // The controller broke the lock; the next round tries again.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            written => written?,
        }
        notes.iter().for_each(|note| say!("{note}"));
    }
    Ok(false)
}
