//! Reads `[slurm]` and `[condor]`.

use super::{Entry, Key, Kind, Result, Table, entry::Bytes};
use crate::cluster::{Cluster, MOST_SLOTS, MOST_WORKERS, Resources, parse_job_line, parse_job_time};
use std::time::Duration;

pub(super) const SLURM_KEYS: &[Key] = &[
    WORKERS,
    SLOTS,
    PARTITION,
    QOS,
    ACCOUNT,
    TIME,
    CPUS,
    RANKS,
    NODES,
    MEMORY,
    GPUS,
    GPU_TYPE,
    SLURM_REQUIREMENTS,
    SETUP,
    SLURM_EXTRA,
    Key::new("controller", Kind::Table(SLURM_CONTROLLER_KEYS))
        .about("What a controller's job asks for, where that differs."),
];

const SLURM_CONTROLLER_KEYS: &[Key] = &[
    PARTITION,
    QOS,
    ACCOUNT,
    TIME,
    CPUS.about("CPUs for the controller."),
    MEMORY.about("Memory for the controller."),
    SLURM_REQUIREMENTS,
    SETUP,
    SLURM_EXTRA,
];

pub(super) const CONDOR_KEYS: &[Key] = &[
    WORKERS,
    SLOTS,
    ACCOUNT,
    TIME,
    CPUS,
    MEMORY,
    DISK,
    GPUS,
    CONDOR_REQUIREMENTS,
    SETUP,
    CONDOR_EXTRA,
    Key::new("controller", Kind::Table(CONDOR_CONTROLLER_KEYS))
        .about("What a controller's job asks for, where that differs."),
];

const CONDOR_CONTROLLER_KEYS: &[Key] = &[
    ACCOUNT,
    TIME,
    CPUS.about("CPUs for the controller."),
    MEMORY.about("Memory for the controller."),
    DISK.about("Scratch space for the controller."),
    CONDOR_REQUIREMENTS,
    SETUP,
    CONDOR_EXTRA,
];

const WORKERS: Key =
    Key::whole("workers", 1, MOST_WORKERS as i128).about("Simulators to submit, rounded up to whole jobs.");
const SLOTS: Key = Key::whole("slots", 1, MOST_SLOTS as i128).about("Simulators in each job. By default 1.");
const PARTITION: Key = Key::new("partition", Kind::Text).also_called(&["queue"]).about("The partition.");
const QOS: Key = Key::new("qos", Kind::Text).about("The quality of service.");
const ACCOUNT: Key = Key::new("account", Kind::Text).also_called(&["project", "accountinggroup"]).about("Who pays.");
const TIME: Key = Key::new("time", Kind::Text)
    .also_called(&["timelimit", "walltime", "maxruntime"])
    .about("A job's time limit, with a unit: \"12h\" or \"1-00:00:00\".");
const CPUS: Key = Key::whole("cpus", 1, MOST_SLOTS as i128)
    .also_called(&["cores", "threads", "cpuspertask", "requestcpus"])
    .about("CPUs for each simulator.");
const RANKS: Key = Key::whole("ranks", 1, MOST_WORKERS as i128)
    .also_called(&["ntasks", "tasks", "np"])
    .about("Processes of one simulation; each gets `cpus`.");
const NODES: Key = Key::whole("nodes", 1, MOST_WORKERS as i128).about("Nodes for each job.");
const MEMORY: Key = Key::new("memory", Kind::Size)
    .also_called(&["mem", "mempercpu", "requestmemory"])
    .about("Memory for each simulator.");
const GPUS: Key =
    Key::whole("gpus", 0, MOST_SLOTS as i128).also_called(&["gres", "requestgpus"]).about("GPUs for each simulator.");
const GPU_TYPE: Key = Key::new("gpu_type", Kind::Text).about("The GPUs' model, such as \"a100\".");
const SLURM_REQUIREMENTS: Key = Key::new("requirements", Kind::Text)
    .also_called(&["constraint", "features"])
    .about("Which nodes will do: a --constraint.");
const CONDOR_REQUIREMENTS: Key = SLURM_REQUIREMENTS.about("Which nodes will do: a ClassAd expression.");
const SETUP: Key = Key::new("setup", Kind::Texts)
    .also_called(&["module", "modules", "prologue", "preamble"])
    .about("Bash lines that run first, in the study's directory.");
const SLURM_EXTRA: Key =
    Key::new("extra", Kind::Texts).also_called(&["directives", "options", "sbatch"]).about("Raw directives for Slurm.");
const CONDOR_EXTRA: Key = SLURM_EXTRA.about("Raw directives for HTCondor.");
const DISK: Key = Key::new("disk", Kind::Size).also_called(&["requestdisk"]).about("Scratch space for each simulator.");

/// These have no meaning for a controller's job, under either scheduler.
const SIMULATORS_ONLY: &[&str] = &["workers", "slots", "ranks", "nodes", "gpus", "gpu_type", "controller"];

pub(super) fn parse(table: &Table) -> Result<Cluster> {
    table.refuse_unknown_keys()?;
    let controller = table.table("controller")?;
    controller.forbid(SIMULATORS_ONLY, "a controller's job")?;
    controller.refuse_unknown_keys()?;
    Ok(Cluster {
        workers: table.get("workers")?,
        slots: table.get("slots")?,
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
        cpus: table.get("cpus")?,
        ranks: table.get("ranks")?,
        nodes: table.get("nodes")?,
        memory_bytes: table.get("memory")?.map(|Bytes(bytes)| bytes),
        disk_bytes: table.get("disk")?.map(|Bytes(bytes)| bytes),
        gpus: table.get("gpus")?,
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
