//! Reads `[slurm]` and `[condor]`.

use super::{Entry, Result, Table, entry::Bytes};
use crate::cluster::{Cluster, MOST_SLOTS, MOST_WORKERS, Resources, parse_job_line, parse_job_time};
use std::time::Duration;

pub(super) const SLURM_KEYS: &[&str] = &[
    "workers",
    "slots",
    "partition",
    "qos",
    "account",
    "time",
    "cpus",
    "ranks",
    "nodes",
    "memory",
    "gpus",
    "gpu_type",
    "requirements",
    "setup",
    "extra",
    "controller",
];

pub(super) const CONDOR_KEYS: &[&str] = &[
    "workers",
    "slots",
    "account",
    "time",
    "cpus",
    "memory",
    "disk",
    "gpus",
    "requirements",
    "setup",
    "extra",
    "controller",
];

const SIMULATORS_ONLY: &[&str] = &["workers", "slots", "ranks", "nodes", "gpus", "gpu_type", "controller"];

pub(super) fn parse(table: &Table, keys: &[&str]) -> Result<Cluster> {
    table.allow(keys)?;
    let controller = table.table("controller")?;
    controller.forbid(SIMULATORS_ONLY, "a controller's job")?;
    controller.allow(keys)?;
    Ok(Cluster {
        workers: table.within("workers", 1..=MOST_WORKERS)?,
        slots: table.within("slots", 1..=MOST_SLOTS)?,
        resources: resources(table)?,
        controller: resources(&controller)?,
    })
}

fn resources(table: &Table) -> Result<Resources> {
    let line = |key| table.entry(key).map(|entry| line(&entry)).transpose();
    Ok(Resources {
        partition: line("partition")?,
        qos: line("qos")?,
        account: line("account")?,
        time: table.entry("time").map(|entry| time(&entry)).transpose()?,
        cpus: table.within("cpus", 1..=MOST_SLOTS)?,
        ranks: table.within("ranks", 1..=MOST_WORKERS)?,
        nodes: table.within("nodes", 1..=MOST_WORKERS)?,
        memory_bytes: table.get("memory")?.map(|Bytes(bytes)| bytes),
        disk_bytes: table.get("disk")?.map(|Bytes(bytes)| bytes),
        gpus: table.within("gpus", 0..=MOST_SLOTS)?,
        gpu_type: line("gpu_type")?,
        requirements: line("requirements")?,
        setup: lines(table, "setup")?,
        extra: lines(table, "extra")?,
    })
}

fn line(entry: &Entry) -> Result<String> {
    parse_job_line(&entry.get::<String>()?).map_err(|error| entry.error(error.cause, error.help))
}

fn time(entry: &Entry) -> Result<Duration> {
    entry.get::<Duration>()?;
    let text = entry.get().unwrap_or_else(|_| entry.source().replace('_', ""));
    parse_job_time(&text).map_err(|error| entry.error(error.cause, error.help))
}

/// An array of lines, or one text of several.
fn lines(table: &Table, key: &str) -> Result<Option<Vec<String>>> {
    let texts: Option<Vec<String>> = table.get(key)?;
    Ok(texts.map(|texts| texts.iter().flat_map(|text| text.lines()).map(str::to_owned).collect()))
}
