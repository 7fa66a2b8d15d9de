//! The submit description of an HTCondor array, and the script that its jobs run.

use super::{NAME, SEAT};
use crate::array::Role;
use crate::script::{Blueprint, mebibytes, text};
use anyhow::bail;

pub const SCRIPT: &str = "job.sh";
/// HTCondor's own default is too small for a controller's search state.
const CONTROLLER_MEMORY_BYTES: u64 = 1 << 30;
/// Time for a wrapper to hand back its work, beyond the program's grace period.
const FAREWELL_S: u64 = 15;
const RESERVED: &[&str] = &["executable", "arguments", "initialdir", "initial_dir", "queue", "gactl_seat"];

pub fn shell(blueprint: &Blueprint) -> anyhow::Result<String> {
    Ok(format!("#!/bin/bash\n{}", blueprint.body("$1", &[])?))
}

pub fn description(Blueprint { array, resources, study, .. }: &Blueprint) -> anyhow::Result<String> {
    let (dir, slots) = (text(&array.dir)?, u64::from(array.slots));
    if dir.contains("$$(") {
        bail!("HTCondor would take the `$$(` in {dir} for a macro\nRename the directory");
    }
    let mut lines = vec![
        "universe = vanilla".to_owned(),
        "executable = /bin/bash".to_owned(),
        format!("arguments = \"{SCRIPT} $(gactl_seat)\""),
        format!("initialdir = {}", literal(dir)),
        "transfer_executable = false".to_owned(),
        "should_transfer_files = NO".to_owned(),
        // Sites may forbid `getenv = true`, but not a list.
        "getenv = PATH, LD_LIBRARY_PATH, PYTHONPATH, HOME, USER, LANG, CONDOR_CONFIG".to_owned(),
        "want_graceful_removal = true".to_owned(),
        format!("job_max_vacate_time = {}", study.simulator.grace.as_secs() + FAREWELL_S),
        format!("batch_name = {}", array.name),
        format!("MY.{NAME} = \"{}\"", array.name),
        format!("MY.{SEAT} = $(gactl_seat)"),
        format!("request_cpus = {}", slots * u64::from(resources.cpus.unwrap_or(1))),
    ];
    let is_controller = array.role == Role::Controller;
    let memory = resources.memory_bytes.or(is_controller.then_some(CONTROLLER_MEMORY_BYTES));
    for (key, bytes) in [("memory", memory), ("disk", resources.disk_bytes)] {
        lines.extend(bytes.map(|bytes| format!("request_{key} = {}MB", mebibytes(bytes.saturating_mul(slots)))));
    }
    lines.extend(resources.gpus.map(|gpus| format!("request_gpus = {}", slots * u64::from(gpus))));
    lines.extend(resources.account.as_ref().map(|account| format!("accounting_group = {}", literal(account))));
    lines.extend(resources.requirements.as_ref().map(|requirements| format!("requirements = {requirements}")));
    if is_controller {
        lines.push("# A controller that crashes is started again.".to_owned());
        lines.push("on_exit_remove = !ExitBySignal".to_owned());
    }
    for line in resources.extra.iter().flatten().map(|line| line.trim()) {
        let key = line.split(['=', ' ', '\t']).next().unwrap_or_default().to_lowercase();
        if RESERVED.contains(&key.as_str()) {
            bail!("`extra` may not set `{key}`\nRemove `{line}`: gactl says what the jobs run, and how many there are");
        }
        if !line.is_empty() && !line.starts_with('#') && !line.contains('=') {
            bail!(
                "`{line}` in `extra` is not a submit command\nWrite it like \"rank = Mips\"; shell lines go in `setup`"
            );
        }
        lines.push(line.to_owned());
    }
    Ok(format!("{}\n\n{}", lines.join("\n"), queue(&(0..array.jobs).collect::<Vec<_>>())))
}

/// The last line of a description.
pub fn queue(seats: &[u32]) -> String {
    format!("queue gactl_seat in ({})\n", seats.iter().map(u32::to_string).collect::<Vec<_>>().join(" "))
}

fn literal(value: &str) -> String {
    value.replace('$', "$(DOLLAR)")
}
