//! Work directories, `kept/` and `warm/` are not written through a [`Host`], so its guard is asked before they are.

use gactl_protocol::host::Host;
use std::{io, sync::Arc};

/// The default is for programs that serve no run, and allows everything.
#[derive(Clone, Default)]
pub struct RunCheck(Option<Arc<dyn Host>>);

impl RunCheck {
    pub fn by(host: Arc<dyn Host>) -> Self {
        Self(Some(host))
    }

    /// Fails unless the run directory still holds this wrapper's run.
    pub fn may_write(&self) -> io::Result<()> {
        self.0.as_ref().map_or(Ok(()), |host| host.may_write())
    }
}
