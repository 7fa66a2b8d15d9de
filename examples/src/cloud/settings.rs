//! The cloud's parameters, checked, and with every time in seconds.

use crate::{Values, inputs::Inputs};
use anyhow::Result;

const MINUTE_S: f64 = 60.0;
const HOUR_S: f64 = 3600.0;

#[derive(Clone, Copy)]
pub enum Placement {
    FirstFit,
    BestFit,
    LeastLoaded,
    RoundRobin,
    Random,
}

#[derive(Clone, Copy)]
pub enum QueueOrder {
    OldestFirst,
    NewestFirst,
}

#[derive(Clone, Copy)]
pub enum Backoff {
    None,
    Constant,
    Exponential,
}

pub struct Settings {
    pub users: u32,
    pub arrival_gap_s: f64,
    /// The share of cores in use if every user is served.
    pub load: f64,
    pub largest_vm: u32,
    pub burst_users: u32,
    pub burst_factor: f64,

    pub nodes: u32,
    pub cores_per_node: u32,
    pub placement: Placement,
    pub node_lifetime_s: f64,
    pub repair_s: f64,
    pub health_check_s: f64,
    pub eject_on_error: bool,

    pub loss: f64,
    pub latency_s: f64,

    pub timeout_s: f64,
    pub retries: u32,
    pub release_retries: u32,
    pub backoff: Backoff,
    pub backoff_s: f64,
    pub jitter: bool,
    pub return_late_grants: bool,

    pub service_s: f64,
    pub service_spread: f64,
    pub queue_limit: u32,
    pub queue_order: QueueOrder,
    pub drop_expired: bool,
    pub deduplicate: bool,
    pub cleanup: bool,
    pub cleanup_interval_s: f64,
    pub audit_s: f64,
}

impl Settings {
    pub fn read(values: &Values) -> Result<Self> {
        let inputs = Inputs(values);
        let placements = [
            ("first-fit", Placement::FirstFit),
            ("best-fit", Placement::BestFit),
            ("least-loaded", Placement::LeastLoaded),
            ("round-robin", Placement::RoundRobin),
            ("random", Placement::Random),
        ];
        let backoffs =
            [("none", Backoff::None), ("constant", Backoff::Constant), ("exponential", Backoff::Exponential)];
        let orders = [("fifo", QueueOrder::OldestFirst), ("lifo", QueueOrder::NewestFirst)];
        let cores_per_node = inputs.whole("cores_per_node", 1..=1024)?;
        Ok(Self {
            users: inputs.whole("users", 10..=1_000_000)?,
            arrival_gap_s: MINUTE_S / inputs.real("arrivals_per_min", 0.01..=1e6)?,
            load: inputs.real("load", 0.001..=10.0)?,
            largest_vm: inputs.whole("largest_vm", 1..=cores_per_node)?,
            burst_users: inputs.whole("burst_users", 0..=1_000_000)?,
            burst_factor: inputs.real("burst_factor", 1.0..=1e3)?,

            nodes: inputs.whole("nodes", 1..=10_000)?,
            cores_per_node,
            placement: inputs.choice("placement", &placements)?,
            node_lifetime_s: HOUR_S * inputs.real("node_lifetime_h", 0.01..=1e9)?,
            repair_s: MINUTE_S * inputs.real("repair_min", 0.0..=1e6)?,
            health_check_s: MINUTE_S * inputs.real("health_check_min", 0.01..=1e6)?,
            eject_on_error: inputs.flag("eject_on_error")?,

            loss: inputs.real("loss", 0.0..=1.0)?,
            latency_s: inputs.real("latency_ms", 0.0..=1e6)? / 1e3,

            timeout_s: inputs.real("timeout_s", 0.001..=1e6)?,
            retries: inputs.whole("retries", 0..=1000)?,
            release_retries: inputs.whole("release_retries", 0..=1000)?,
            backoff: inputs.choice("backoff", &backoffs)?,
            backoff_s: inputs.real("backoff_s", 0.0..=1e4)?,
            jitter: inputs.flag("jitter")?,
            return_late_grants: inputs.flag("return_late_grants")?,

            service_s: inputs.real("service_s", 0.0..=1e4)?,
            service_spread: inputs.real("service_spread", 0.0..=3.0)?,
            queue_limit: inputs.whole("queue_limit", 1..=1_000_000)?,
            queue_order: inputs.choice("queue_order", &orders)?,
            drop_expired: inputs.flag("drop_expired")?,
            deduplicate: inputs.flag("deduplicate")?,
            cleanup: inputs.flag("cleanup")?,
            cleanup_interval_s: MINUTE_S * inputs.real("cleanup_min", 0.01..=1e6)?,
            audit_s: inputs.real("audit_ms", 0.0..=1e6)? / 1e3,
        })
    }

    pub fn cores(&self) -> u32 {
        self.nodes * self.cores_per_node
    }

    /// The users who arrive before the cloud is watched: the first third.
    pub fn warm_up_users(&self) -> u32 {
        self.users / 3
    }

    /// The mean session that offers `load`, by Little's law. Demand thus follows the cloud's size.
    pub fn session_s(&self) -> f64 {
        let mean_vm_cores = f64::from(1 + self.largest_vm) / 2.0;
        self.load * f64::from(self.cores()) / mean_vm_cores * self.arrival_gap_s
    }
}
