//! A discrete-event model of an IaaS cloud, in the spirit of the one that Mills, Dabrowski and Santay steered with
//! a genetic algorithm.
//!
//! Users arrive at random and ask a controller for a virtual machine (VM), over a network that loses messages.
//! They retry after a refusal or a time-out, run their session, and release the VM. The controller works through
//! one queue, places VMs on nodes that fail and are repaired, and may sweep up VMs that nobody holds.

#[cfg(test)]
mod conservation;
mod controller;
mod events;
mod fleet;
mod settings;
mod simulation;
mod users;

use crate::{NamedOutputs, Values};
use anyhow::Result;

/// The share of unserved users from which a run counts as a collapse.
pub const COLLAPSE: f64 = 0.9;

/// What happened between the end of the warm-up and the last arrival.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The share of users who gave up before their session was complete.
    pub unserved: f64,
    /// The share of cores in VMs that nobody holds, at the last arrival.
    pub leaked: f64,
    /// The share of time in which the controller was at work.
    pub controller_busy: f64,
    /// The share of the requests for a VM which the controller handled that went to a dead node.
    pub failed_starts: f64,
    /// Messages to the controller for each user; 2 when nothing goes wrong.
    pub messages: f64,
}

impl Outcome {
    pub fn collapsed(&self) -> bool {
        self.unserved >= COLLAPSE
    }

    pub fn outputs(&self) -> NamedOutputs {
        vec![
            ("unserved", self.unserved),
            ("leaked", self.leaked),
            ("controller_busy", self.controller_busy),
            ("failed_starts", self.failed_starts),
            ("messages", self.messages),
        ]
    }
}

/// Simulates the cloud until every user has left. `examples/cloud/study.toml` describes the parameters.
pub fn simulate(values: &Values, seed: u64) -> Result<Outcome> {
    simulation::Simulation::new(settings::Settings::read(values)?, seed).run()
}
