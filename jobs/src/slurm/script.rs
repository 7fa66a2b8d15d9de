//! The batch script of a Slurm array.

use crate::array::Role;
use crate::script::{Blueprint, mebibytes, text};
use anyhow::bail;
use gactl_study::Resources;
use std::time::Duration;

/// Options that `extra` may not set, in their long and short forms, and what to do instead.
const RESERVED: &[(&str, &str, &str)] = &[
    ("--job-name", "-J", "gactl finds the run's jobs by their name"),
    ("--array", "-a", "use --workers"),
    ("--chdir", "-D", "jobs start in the study's directory"),
    ("--wrap", "", "gactl writes the script"),
    ("--wait", "-W", "gactl does not wait for jobs"),
    ("--test-only", "", "use `gactl doctor`"),
    ("--time", "-t", "use `time`, so that wrappers know their limit"),
];

pub fn write(blueprint: &Blueprint) -> anyhow::Result<String> {
    let mut lines = vec!["#!/bin/bash".to_owned()];
    lines.extend(options(blueprint)?.into_iter().map(|option| format!("#SBATCH {option}")));
    for line in blueprint.resources.extra.iter().flatten() {
        lines.extend(extra(line)?);
    }
    let body = blueprint.body("$SLURM_ARRAY_TASK_ID", &step_defaults(blueprint))?;
    Ok(format!("{}\n\n{body}", lines.join("\n")))
}

fn options(Blueprint { array, resources, .. }: &Blueprint) -> anyhow::Result<Vec<String>> {
    let Resources { partition, qos, account, requirements, .. } = resources;
    let (dir, slots) = (text(&array.dir)?, u64::from(array.slots));
    let mut options = vec![
        format!("--job-name={}", array.name),
        format!("--array={}", super::ranges(&(0..array.jobs).collect::<Vec<_>>())),
        format!("--chdir={}", quote(dir)),
        // Slurm takes % and \ for patterns even in the directory. The script sends its own output to the same file.
        format!("--output={}", if dir.contains(['%', '\\']) { "/dev/null" } else { "%a.out" }),
        "--open-mode=append".to_owned(),
        "--requeue".to_owned(),
    ];
    for (option, value) in [("partition", partition), ("qos", qos), ("account", account), ("constraint", requirements)]
    {
        options.extend(value.as_ref().map(|value| format!("--{option}={}", quote(value))));
    }
    options.extend(array.time.map(|time| format!("--time={}", clock(time))));
    let (ranks, cpus) = (u64::from(resources.ranks.unwrap_or(1)), u64::from(resources.cpus.unwrap_or(1)));
    let nodes = resources.nodes.unwrap_or(1);
    options.extend([
        format!("--nodes={nodes}"),
        format!("--ntasks={}", slots * ranks),
        format!("--cpus-per-task={cpus}"),
    ]);
    options.extend(resources.memory_bytes.map(|bytes| match nodes {
        1 => format!("--mem={}M", mebibytes(bytes.saturating_mul(slots))),
        _ => format!("--mem-per-cpu={}M", mebibytes(bytes.div_ceil(ranks * cpus))),
    }));
    options.extend(gpus(resources, slots).map(|gpus| match nodes {
        1 => format!("--gres={}", quote(&format!("gpu:{gpus}"))),
        _ => format!("--gpus={}", quote(&gpus)),
    }));
    Ok(options)
}

fn gpus(resources: &Resources, simulators: u64) -> Option<String> {
    let count = u64::from(resources.gpus.filter(|gpus| *gpus > 0)?) * simulators;
    Some(resources.gpu_type.as_ref().map_or_else(|| count.to_string(), |model| format!("{model}:{count}")))
}

/// A step takes all of its job's CPUs, memory and GPUs unless told otherwise, and the other slots' steps would wait.
fn step_defaults(Blueprint { array, resources, .. }: &Blueprint) -> Vec<String> {
    if array.role == Role::Controller {
        return Vec::new();
    }
    let mut lines = vec![
        "# An srun in the simulator's command takes one slot's share of the job.".to_owned(),
        format!("export SRUN_CPUS_PER_TASK={}", resources.cpus.unwrap_or(1)),
    ];
    if array.slots > 1 {
        let (ranks, nodes) = (resources.ranks.unwrap_or(1), resources.nodes.unwrap_or(1));
        lines.push(format!("export SLURM_EXACT=1 SLURM_NTASKS={ranks} SLURM_NPROCS={ranks}"));
        lines.push(r#"[ -n "${SLURM_MEM_PER_CPU-}" ] || export SLURM_MEM_PER_NODE=0"#.to_owned());
        if nodes > 1 {
            let each = nodes.div_ceil(array.slots).min(ranks);
            lines.push(format!("export SLURM_NNODES={each} SLURM_JOB_NUM_NODES={each}"));
        }
        if let Some(gpus) = gpus(resources, 1).as_deref().and_then(|gpus| shlex::try_quote(gpus).ok()) {
            lines.push(format!("export {}{gpus}", if nodes == 1 { "SLURM_GRES=gpu:" } else { "SLURM_GPUS=" }));
        }
    }
    lines
}

fn extra(line: &str) -> anyhow::Result<Option<String>> {
    let line = line.trim();
    let options = line.strip_prefix("#SBATCH").unwrap_or(line).trim();
    if options.is_empty() || options.starts_with('#') {
        return Ok(None);
    }
    if !options.starts_with('-') {
        bail!(
            "`{line}` in `extra` is not an option of sbatch\nWrite it like \"--exclusive\"; shell lines go in `setup`"
        );
    }
    for word in shlex::split(options).unwrap_or_default() {
        let is_set = |(long, short, _): &&(&str, &str, &str)| {
            word.split('=').next() == Some(long) || !short.is_empty() && word.starts_with(short)
        };
        if let Some((long, _, instead)) = RESERVED.iter().find(is_set) {
            bail!("`extra` may not set {long}\nRemove `{line}`: {instead}");
        }
    }
    Ok(Some(format!("#SBATCH {options}")))
}

/// An `#SBATCH` line gets no expansion, but is split at spaces and ends at `#`.
fn quote(value: &str) -> String {
    match value.chars().all(|letter| letter.is_ascii_alphanumeric() || "/._-,:".contains(letter)) {
        true => value.to_owned(),
        false => format!("\"{}\"", value.replace('\\', r"\\").replace('"', "\\\"")),
    }
}

/// Slurm counts in whole minutes.
fn clock(time: Duration) -> String {
    let minutes = time.as_secs().div_ceil(60);
    match minutes / (24 * 60) {
        0 => format!("{:02}:{:02}:00", minutes / 60, minutes % 60),
        days => format!("{days}-{:02}:{:02}:00", minutes / 60 % 24, minutes % 60),
    }
}
