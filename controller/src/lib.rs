//! The controller: dispatch, liveness, reassignment, checkpoints and takeover.
