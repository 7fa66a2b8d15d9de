//! Orders to simulators, through their command signals, so that they work with or without a controller.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use crate::view::{RunView, SimulatorState, SimulatorView};
use crate::wait::wait_until;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::lock::{self, Role};
use gactl_protocol::sealed;
use gactl_protocol::signals::{Activity, Command, Digest, Order, OrderKind, Status};
use std::io;

/// What has come of an order so far.
enum Answer {
    Awaited,
    Obeyed,
    /// The wrapper left before it could restart anything.
    Left,
}

/// Gives the order to the simulators named, or to all that are alive, and says what came of it.
pub fn give(project: &Project, names: &[SimulatorName], kind: OrderKind) -> Outcome {
    let view = RunView::read_to_write(project)?;
    let (command, done) = if kind == OrderKind::Stop { ("stop", "Stopped") } else { ("restart", "Restarted") };
    let (mut waiting, absent): (Vec<_>, Vec<_>) =
        view.select(names)?.into_iter().partition(|simulator| simulator.state.is_alive());
    let mut absent: Vec<_> = absent.iter().map(|simulator| (&simulator.name, simulator.state)).collect();
    let (id, mut obeyed) = (Digest(project.host.random()), 0);
    wait_until(view.answer_time(), || {
        for simulator in std::mem::take(&mut waiting) {
            let answer = press(project, simulator, id, kind, command).map_err(|error| {
                CommandError::failed(format!(
                    "cannot write {}: {error}",
                    project.run.simulator(&simulator.name).command().display()
                ))
            })?;
            match answer {
                Answer::Awaited => waiting.push(simulator),
                Answer::Obeyed => obeyed += 1,
                Answer::Left => absent.push((&simulator.name, SimulatorState::Exited)),
            }
        }
        Ok(waiting.is_empty())
    })?;

    say!("{done} {}.", format::count(obeyed, "simulator"));
    absent.iter().for_each(|(name, state)| say!("{name} is not running: it is {}.", state.as_str()));
    if !waiting.is_empty() {
        let names: Vec<&str> = waiting.iter().map(|simulator| simulator.name.as_str()).collect();
        return Err(CommandError::failed(format!("no answer from {}", names.join(", "))).hint(format!(
            "The order stays until the controller next writes. `{}` shows what they do",
            gactl("status")
        )));
    }
    match absent.first().filter(|_| kind == OrderKind::Restart) {
        Some((first, _)) => Err(CommandError::failed("only a simulator with a live wrapper can be restarted")
            .hint(format!("Start a wrapper for it with `{}`", gactl(&format!("simwrap run --id {first}"))))),
        None => Ok(()),
    }
}

/// States the order, again if the controller has written over it.
fn press(project: &Project, simulator: &SimulatorView, id: Digest, kind: OrderKind, by: &str) -> io::Result<Answer> {
    let (host, dir) = (&*project.host, project.run.simulator(&simulator.name));
    let Ok(status) = sealed::read::<Status>(host, &dir.status()).map(|status| status.state) else {
        return Ok(Answer::Awaited);
    };
    let has_left = matches!(status.activity, Activity::Exited(_));
    if status.obeyed == Some(id) || (has_left && kind == OrderKind::Stop) {
        return Ok(Answer::Obeyed);
    }
    if has_left {
        return Ok(Answer::Left);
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
    Ok(Answer::Awaited)
}
