//! Ordering simulators to stop or restart. An order goes in the simulator's command signal, so it works with or
//! without a controller.

use super::Operator;
use crate::layout::SimulatorName;
use crate::lock::{self, Role};
use crate::sealed;
use crate::signals::{Activity, Command, Digest, Order, OrderKind, Status};
use std::{io, path::PathBuf};

/// What came of an order. Each simulator is in one of the lists.
#[derive(Debug, Default)]
pub struct OrderReplies {
    pub obeyed: Vec<SimulatorName>,
    /// Their wrappers left before they could restart anything.
    pub left: Vec<SimulatorName>,
    /// The order stays in their signals until the controller next writes those.
    pub unanswered: Vec<SimulatorName>,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct OrderError {
    pub path: PathBuf,
    pub cause: io::Error,
}

enum Reply {
    Awaited,
    Obeyed,
    Left,
}

/// Gives the order, and waits for the replies. `on_lock_note` hears of locks that had to be broken or left behind.
pub fn order_simulators(
    operator: &Operator,
    simulators: &[SimulatorName],
    kind: OrderKind,
    mut on_lock_note: impl FnMut(&str),
) -> Result<OrderReplies, OrderError> {
    let id = Digest(operator.host.random());
    let mut replies = OrderReplies { unanswered: simulators.to_vec(), ..OrderReplies::default() };
    operator.wait_until(|| {
        for name in std::mem::take(&mut replies.unanswered) {
            let reply = order_once(operator, &name, id, kind, &mut on_lock_note)
                .map_err(|cause| OrderError { path: operator.run.simulator(&name).command(), cause })?;
            match reply {
                Reply::Awaited => replies.unanswered.push(name),
                Reply::Obeyed => replies.obeyed.push(name),
                Reply::Left => replies.left.push(name),
            }
        }
        Ok(replies.unanswered.is_empty())
    })?;
    Ok(replies)
}

/// Looks for a reply. If there is none, writes the order unless the signal has it: the controller may have
/// overwritten it since the last look.
fn order_once(
    operator: &Operator,
    simulator: &SimulatorName,
    id: Digest,
    kind: OrderKind,
    on_lock_note: &mut impl FnMut(&str),
) -> io::Result<Reply> {
    let (host, dir) = (operator.host, operator.run.simulator(simulator));
    let Ok(status) = sealed::read::<Status>(host, &dir.status()).map(|status| status.state) else {
        return Ok(Reply::Awaited);
    };
    let has_left = matches!(status.activity, Activity::Exited(_));
    if status.obeyed == Some(id) || (has_left && kind == OrderKind::Stop) {
        return Ok(Reply::Obeyed);
    }
    if has_left {
        return Ok(Reply::Left);
    }
    let order = Some(Order { id, incarnation: status.mark.incarnation, kind });
    let command = match sealed::read::<Command>(host, &dir.command()) {
        Err(newer @ sealed::ReadError::Newer(_)) => return Err(io::Error::other(newer)),
        reading => reading.map(|command| command.state).unwrap_or_default(),
    };
    if command.order != order {
        let bytes = sealed::encode(&operator.stamp(), &Command { order, ..command });
        let mut notes = Vec::new();
        match lock::write_signal(host, Role::Operator, &dir.command(), &bytes, &mut notes) {
            // The controller broke the lock; the next look tries again.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            written => written?,
        }
        notes.iter().for_each(|note| on_lock_note(note));
    }
    Ok(Reply::Awaited)
}
