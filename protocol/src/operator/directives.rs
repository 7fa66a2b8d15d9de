//! Posting a directive to the controller, and waiting for its answer.

use super::Operator;
use crate::directive::{Directive, Wish};
use crate::inbox::{self, Request};
use crate::lease::{self, LeaseState};
use crate::signals::Digest;
use std::{io, path::PathBuf};

/// A directive that is safe in the inbox. It waits there for as long as no controller runs.
#[derive(Clone, Debug)]
pub struct PostedDirective {
    /// The journal's record of the answer has the same id.
    pub id: Digest,
    file: PathBuf,
}

impl PostedDirective {
    pub fn post(operator: &Operator, branch: u32, wish: Wish) -> io::Result<Self> {
        let (id, stamp) = (Digest(operator.host.random()), operator.stamp());
        let directive = Directive { id, branch, by: stamp.by.clone(), wish };
        let file = inbox::post(operator.host, operator.run, &stamp, &Request::Steer(Box::new(directive)))?;
        Ok(Self { id, file })
    }

    /// Waits for a running controller to answer. `find_answer` looks for the id in the journal, which this crate
    /// cannot read. Without an answer in time, the directive stays queued.
    pub fn await_answer<A, E>(
        &self,
        operator: &Operator,
        mut find_answer: impl FnMut(Digest) -> Result<Option<A>, E>,
    ) -> Result<Option<A>, E> {
        // The file is removed once the answer is safe in the journal. A directive that ends the search is the
        // exception: the controller may leave first.
        operator.wait_until(|| {
            Ok(controller_has_left(operator) || (self.has_left_inbox(operator) && find_answer(self.id)?.is_some()))
        })?;
        find_answer(self.id)
    }

    fn has_left_inbox(&self, operator: &Operator) -> bool {
        let names = operator.host.list(&operator.run.inbox());
        names.is_ok_and(|names| !names.iter().any(|name| self.file.ends_with(name)))
    }
}

fn controller_has_left(operator: &Operator) -> bool {
    lease::newest(operator.host, operator.run).is_ok_and(|lease| lease.state.tenure != LeaseState::Held)
}
