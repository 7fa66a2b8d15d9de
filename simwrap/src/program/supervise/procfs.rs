//! Reading processes from `/proc`. A process may vanish at any moment, so nothing here is an error.

use gactl_protocol::evidence::ProcessState;
use std::{collections::HashMap, fs, path::Path, sync::LazyLock};

pub struct Stat {
    pub pid: i32,
    pub parent: i32,
    pub session: i32,
    pub is_zombie: bool,
    pub state: ProcessState,
    /// Its own CPU time and that of the children it has waited for.
    pub cpu_s: f64,
    pub resident_bytes: u64,
}

pub fn stat(pid: i32) -> Option<Stat> {
    let bytes = fs::read(format!("/proc/{pid}/stat")).ok()?;
    // The name comes first, in parentheses, and may hold any byte.
    let text = str::from_utf8(&bytes[memchr::memrchr(b')', &bytes)? + 1..]).ok()?;
    let fields: Vec<&str> = text.split_ascii_whitespace().collect();
    // Numbered as in proc_pid_stat(5).
    let field = |number: usize| fields.get(number - 3)?.parse::<i64>().ok();
    let ticks = field(14)? + field(15)? + field(16)? + field(17)?;
    Some(Stat {
        pid,
        parent: field(4)? as i32,
        session: field(6)? as i32,
        // A main thread that exits before the other threads shows as a zombie too.
        is_zombie: fields.first() == Some(&"Z") && field(20)? <= 1,
        state: match *fields.first()? {
            "R" => ProcessState::Running,
            "D" => ProcessState::DiskWait,
            "T" | "t" => ProcessState::Stopped,
            _ => ProcessState::Sleeping,
        },
        cpu_s: ticks as f64 / rustix::param::clock_ticks_per_second() as f64,
        resident_bytes: field(24)?.max(0) as u64 * rustix::param::page_size() as u64,
    })
}

/// Resident memory, with each shared page divided among the processes that share it. Linux 4.14 and later.
pub fn proportional_bytes(pid: i32) -> Option<u64> {
    let text = fs::read_to_string(format!("/proc/{pid}/smaps_rollup")).ok()?;
    let kilobytes = text.lines().find_map(|line| line.strip_prefix("Pss:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<u64>().ok()? * 1024)
}

/// The entries of a directory whose names are numbers.
pub fn numbered(directory: impl AsRef<Path>) -> Vec<i32> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

pub fn all() -> Vec<Stat> {
    numbered("/proc").into_iter().filter_map(stat).collect()
}

pub fn has_in_environment(pid: i32, entry: &str) -> bool {
    let bytes = fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
    bytes.split(|&byte| byte == 0).any(|candidate| candidate == entry.as_bytes())
}

/// Every descendant of `root`, parents before their children.
pub fn descendants(root: i32) -> Vec<i32> {
    static LISTS_CHILDREN: LazyLock<bool> =
        LazyLock::new(|| Path::new(&format!("/proc/self/task/{}/children", std::process::id())).exists());
    if *LISTS_CHILDREN { walk(&[root], listed_children) } else { descendants_among(&all(), &[root]) }
}

pub fn descendants_among(processes: &[Stat], roots: &[i32]) -> Vec<i32> {
    let mut children: HashMap<i32, Vec<i32>> = HashMap::new();
    for process in processes {
        children.entry(process.parent).or_default().push(process.pid);
    }
    walk(roots, |pid| children.remove(&pid).unwrap_or_default())
}

fn listed_children(pid: i32) -> Vec<i32> {
    let threads = numbered(format!("/proc/{pid}/task")).into_iter();
    let lists = threads.filter_map(|thread| fs::read_to_string(format!("/proc/{pid}/task/{thread}/children")).ok());
    lists.flat_map(|list| list.split_whitespace().filter_map(|child| child.parse().ok()).collect::<Vec<_>>()).collect()
}

fn walk(roots: &[i32], mut children: impl FnMut(i32) -> Vec<i32>) -> Vec<i32> {
    let mut found = roots.to_vec();
    let mut next = 0;
    while let Some(&pid) = found.get(next) {
        found.extend(children(pid));
        next += 1;
    }
    found.split_off(roots.len())
}

pub fn signal(pid: i32, signal: rustix::process::Signal) {
    if let Some(pid) = rustix::process::Pid::from_raw(pid) {
        // It may have ended since it was listed.
        let _ = rustix::process::kill_process(pid, signal);
    }
}
