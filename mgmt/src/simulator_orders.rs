//! What `gactl stop` and `gactl restart` say about the simulators that they give an order to.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::say;
use crate::project::{Project, gactl};
use gactl_inspect::view::{RunView, SimulatorState};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::operator::order_simulators;
use gactl_protocol::signals::OrderKind;

/// Gives the order to the simulators named, or to all that are alive, and says what came of it.
pub fn give(project: &Project, names: &[SimulatorName], kind: OrderKind) -> Outcome {
    let view = RunView::read_to_write(project)?;
    crate::newer::warn_of_simulators(&view);
    let (command, done) = if kind == OrderKind::Stop { ("stop", "Stopped") } else { ("restart", "Restarted") };
    let (mut alive, mut absent) = (Vec::new(), Vec::new());
    for simulator in view.select(names)? {
        match simulator.state.is_alive() {
            true => alive.push(simulator.name.clone()),
            false => absent.push((&simulator.name, simulator.state)),
        }
    }
    let replies = order_simulators(&project.operator(command, view.answer_time()), &alive, kind, |note| say!("{note}"))
        .map_err(|error| CommandError::failed(error.to_string()))?;
    absent.extend(replies.left.iter().map(|name| (name, SimulatorState::Exited)));

    say!("{done} {}.", format::count(replies.obeyed.len(), "simulator"));
    absent.iter().for_each(|(name, state)| say!("{name} is not running: it is {}.", state.as_str()));
    if !replies.unanswered.is_empty() {
        let names: Vec<&str> = replies.unanswered.iter().map(SimulatorName::as_str).collect();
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
