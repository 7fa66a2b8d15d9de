//! The stored form of `[slurm]` and `[condor]`.

use super::stored_as;
use crate::{Cluster, Resources};
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Cluster", default = "Cluster::default")]
struct StoredCluster {
    workers: Option<u32>,
    slots: Option<u32>,
    #[serde(flatten)]
    resources: Resources,
    controller: Resources,
}
stored_as!(Cluster, StoredCluster);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Resources", default = "Resources::default")]
struct StoredResources {
    partition: Option<String>,
    qos: Option<String>,
    account: Option<String>,
    time: Option<Duration>,
    cpus: Option<u32>,
    ranks: Option<u32>,
    nodes: Option<u32>,
    memory_bytes: Option<u64>,
    disk_bytes: Option<u64>,
    gpus: Option<u32>,
    gpu_type: Option<String>,
    requirements: Option<String>,
    setup: Option<Vec<String>>,
    extra: Option<Vec<String>>,
}
stored_as!(Resources, StoredResources);
