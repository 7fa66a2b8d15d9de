//! Everything that gactl reads from `/proc`. A process may vanish at any moment, and a file may be hidden or lacking on
//! an old kernel, so nothing here is an error.

use crate::evidence::ProcessState;
use std::collections::HashMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, sync::LazyLock};

fn read(path: impl AsRef<Path>) -> Option<String> {
    Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned())
}

/// The first word after `key`, on the first line that starts with it.
fn word_after<'a>(key: &str, text: &'a str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()
}

/// The entries of a directory whose names are numbers.
fn numbered(directory: impl AsRef<Path>) -> Vec<i32> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

/// A process or a thread, from proc_pid_stat(5).
pub struct Stat {
    pub pid: i32,
    pub parent: i32,
    pub session: i32,
    /// In clock ticks since boot.
    pub started: u64,
    /// Its own CPU time and that of the children it has waited for.
    pub cpu_s: f64,
    pub resident_bytes: u64,
    state_letter: char,
    threads: i64,
}

impl Stat {
    fn parse(pid: i32, text: &str) -> Option<Self> {
        // The second field is the name, in parentheses, and may itself hold any character.
        let from_third: Vec<&str> = text.rsplit_once(')')?.1.split_ascii_whitespace().collect();
        // Numbered as in the manual page.
        let field = |number: usize| from_third.get(number - 3)?.parse::<i64>().ok();
        let cpu_ticks = field(14)? + field(15)? + field(16)? + field(17)?;
        Some(Self {
            pid,
            parent: field(4)? as i32,
            session: field(6)? as i32,
            started: field(22)? as u64,
            cpu_s: cpu_ticks as f64 / rustix::param::clock_ticks_per_second() as f64,
            resident_bytes: field(24)?.max(0) as u64 * rustix::param::page_size() as u64,
            state_letter: from_third.first()?.chars().next()?,
            threads: field(20)?,
        })
    }

    pub fn state(&self) -> ProcessState {
        match self.state_letter {
            'R' => ProcessState::Running,
            'D' => ProcessState::DiskWait,
            'T' | 't' => ProcessState::Stopped,
            _ => ProcessState::Sleeping,
        }
    }

    /// Other threads may still be running.
    pub fn has_main_thread_ended(&self) -> bool {
        matches!(self.state_letter, 'Z' | 'X')
    }

    /// Every thread has ended, and only its parent's `wait` is missing.
    pub fn is_zombie(&self) -> bool {
        self.state_letter == 'Z' && self.threads <= 1
    }
}

pub fn stat(pid: i32) -> Option<Stat> {
    Stat::parse(pid, &read(format!("/proc/{pid}/stat"))?)
}

pub fn all() -> Vec<Stat> {
    numbered("/proc").into_iter().filter_map(stat).collect()
}

/// Resident memory, with each shared page divided among the processes that share it. Linux 4.14 and later.
pub fn proportional_bytes(pid: i32) -> Option<u64> {
    let kilobytes: u64 = word_after("Pss:", &read(format!("/proc/{pid}/smaps_rollup"))?)?.parse().ok()?;
    Some(kilobytes * 1024)
}

/// `entry` is `NAME=value`.
pub fn has_in_environment(pid: i32, entry: &str) -> bool {
    read(format!("/proc/{pid}/environ")).is_some_and(|entries| entries.split('\0').any(|found| found == entry))
}

/// The first 15 bytes of the name of its program.
pub fn name(pid: i32) -> Option<String> {
    Some(read(format!("/proc/{pid}/comm"))?.trim_end().to_owned())
}

/// What it has open for writing, apart from stdout and stderr, which it may merely have inherited.
pub fn files_open_for_writing(pid: i32) -> Vec<PathBuf> {
    let file_if_written = |descriptor: i32| {
        let flags = i32::from_str_radix(word_after("flags:", &read(format!("/proc/{pid}/fdinfo/{descriptor}"))?)?, 8);
        let is_written = descriptor > 2 && flags.ok()? & libc::O_ACCMODE != libc::O_RDONLY;
        fs::read_link(format!("/proc/{pid}/fd/{descriptor}")).ok().filter(|_| is_written)
    };
    numbered(format!("/proc/{pid}/fd")).into_iter().filter_map(file_if_written).collect()
}

pub fn threads(pid: i32) -> Vec<i32> {
    numbered(format!("/proc/{pid}/task"))
}

pub struct SystemCall {
    pub number: libc::c_long,
    pub arguments: Vec<u64>,
}

/// The system call that a thread sleeps in. Absent if it runs or is stopped.
pub fn sleeping_in(pid: i32, thread: i32) -> Option<SystemCall> {
    let dir = format!("/proc/{pid}/task/{thread}");
    if Stat::parse(thread, &read(format!("{dir}/stat"))?)?.state_letter != 'S' {
        return None;
    }
    let call = read(format!("{dir}/syscall"))?;
    let mut words = call.split_whitespace();
    let number = words.next()?.parse().ok()?;
    let arguments = words.filter_map(|word| u64::from_str_radix(word.strip_prefix("0x")?, 16).ok()).collect();
    Some(SystemCall { number, arguments })
}

/// The inode of the file or pipe that a thread has open under `descriptor`.
pub fn inode_of_descriptor(pid: i32, thread: i32, descriptor: u64) -> Option<u64> {
    Some(fs::metadata(format!("/proc/{pid}/task/{thread}/fd/{descriptor}")).ok()?.ino())
}

/// Every descendant of `root`, parents before their children.
pub fn descendants(root: i32) -> Vec<i32> {
    static KERNEL_LISTS_CHILDREN: LazyLock<bool> =
        LazyLock::new(|| Path::new(&format!("/proc/self/task/{}/children", std::process::id())).exists());
    if *KERNEL_LISTS_CHILDREN { walk(&[root], listed_children) } else { descendants_among(&all(), &[root]) }
}

pub fn descendants_among(processes: &[Stat], roots: &[i32]) -> Vec<i32> {
    let mut children: HashMap<i32, Vec<i32>> = HashMap::new();
    for process in processes {
        children.entry(process.parent).or_default().push(process.pid);
    }
    walk(roots, |pid| children.remove(&pid).unwrap_or_default())
}

fn listed_children(pid: i32) -> Vec<i32> {
    let mut children = Vec::new();
    for thread in threads(pid) {
        let list = read(format!("/proc/{pid}/task/{thread}/children")).unwrap_or_default();
        children.extend(list.split_whitespace().filter_map(|child| child.parse::<i32>().ok()));
    }
    children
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

pub fn own_descriptors() -> Vec<i32> {
    numbered("/proc/self/fd")
}

/// Whether this process ignores the signal, as it does SIGHUP under `nohup`.
pub fn is_signal_ignored(signal: i32) -> bool {
    let status = read("/proc/self/status").unwrap_or_default();
    let mask = word_after("SigIgn:", &status).and_then(|mask| u64::from_str_radix(mask, 16).ok());
    mask.is_some_and(|mask| mask & (1 << (signal - 1)) != 0)
}

pub fn own_pid_namespace() -> Option<u64> {
    Some(fs::metadata("/proc/self/ns/pid").ok()?.ino())
}

/// The directory of the control group that limits this process's number of tasks, in either version of cgroups.
pub fn own_pids_cgroup() -> Option<PathBuf> {
    pids_cgroup(&read("/proc/self/cgroup")?)
}

fn pids_cgroup(memberships: &str) -> Option<PathBuf> {
    // Each line is `NUMBER:CONTROLLERS:/PATH`. Version 2 has one hierarchy, which names no controllers.
    let path_under = |wanted: &str| {
        memberships.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
            controllers.split(',').any(|controller| controller == wanted).then_some(path)
        })
    };
    match path_under("pids") {
        Some(path) => Some(Path::new("/sys/fs/cgroup/pids").join(path)),
        None => Some(Path::new("/sys/fs/cgroup").join(path_under("")?)),
    }
}

/// Changes when the node reboots.
pub fn boot_id() -> Option<String> {
    Some(read("/proc/sys/kernel/random/boot_id")?.trim().to_owned())
}

/// How many processes the kernel has killed for lack of memory. Linux 4.13 and later.
pub fn oom_kills() -> Option<u64> {
    word_after("oom_kill ", &read("/proc/vmstat")?)?.parse().ok()
}

/// The threads of all processes on this node.
pub fn all_threads() -> Option<u64> {
    read("/proc/loadavg")?.split_once('/')?.1.split_whitespace().next()?.parse().ok()
}

/// The threads of the processes whose real user is `user`, which is what `ulimit -u` limits.
pub fn threads_of_user(user: u32) -> u64 {
    let threads_if_theirs = |pid: i32| {
        let status = read(format!("/proc/{pid}/status"))?;
        let owner: u32 = word_after("Uid:", &status)?.parse().ok()?;
        if owner == user { word_after("Threads:", &status)?.parse::<u64>().ok() } else { None }
    };
    numbered("/proc").into_iter().filter_map(threads_if_theirs).sum()
}

/// A line of proc_pid_mountinfo(5).
#[derive(Debug, PartialEq)]
pub struct MountEntry {
    pub point: PathBuf,
    pub kind: String,
    pub source: String,
    /// Those of the mount, then those of the filesystem.
    pub options: Vec<String>,
}

impl MountEntry {
    pub fn parse(line: &str) -> Option<Self> {
        let (of_mount, of_filesystem) = line.split_once(" - ")?;
        let of_mount: Vec<&str> = of_mount.split(' ').collect();
        let of_filesystem: Vec<&str> = of_filesystem.split(' ').collect();
        let [_, _, _, _, point, mount_options, ..] = of_mount[..] else { return None };
        let [kind, source, filesystem_options, ..] = of_filesystem[..] else { return None };
        Some(Self {
            point: point.replace(r"\040", " ").replace(r"\011", "\t").replace(r"\134", r"\").into(),
            kind: kind.to_owned(),
            source: source.to_owned(),
            options: mount_options.split(',').chain(filesystem_options.split(',')).map(str::to_owned).collect(),
        })
    }
}

/// In the order in which they were mounted.
pub fn mounts() -> Vec<MountEntry> {
    read("/proc/self/mountinfo").unwrap_or_default().lines().filter_map(MountEntry::parse).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_with_spaces_and_parentheses_does_not_shift_the_fields() {
        let text = "7 (a) R (b) Z 3 7 5 0 -1 0 0 0 0 0 1 2 3 4 20 0 2 0 999 0 10 0\n";
        let stat = Stat::parse(7, text).unwrap();
        assert_eq!((stat.parent, stat.session, stat.started), (3, 5, 999));
        assert!(stat.has_main_thread_ended() && !stat.is_zombie());
    }

    #[test]
    fn the_cgroup_for_tasks_is_found_in_both_versions() {
        assert_eq!(pids_cgroup("0::/user.slice/a:b\n"), Some("/sys/fs/cgroup/user.slice/a:b".into()));
        assert_eq!(pids_cgroup("5:cpu,cpuacct:/x\n4:pids:/job\n0::/y\n"), Some("/sys/fs/cgroup/pids/job".into()));
        assert_eq!(pids_cgroup("5:cpu:/x\n"), None);
    }
}
