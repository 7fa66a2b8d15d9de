//! How many simulators fit under this host's limits on processes and open files.
//!
//! Past a limit on processes, gactl's own threads would take the room that the programs need, and the search would
//! crawl. So the number is settled before anything starts, from the most that gactl can use.

use crate::local::SLOTS_PER_WRAPPER;
use gactl_protocol::host::procfs;
use rustix::process::{Resource, Rlimit, getrlimit, getuid, setrlimit};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

/// The threads that a process has apart from those for files.
const CONTROLLER_THREADS: u64 = 12;
const WRAPPER_THREADS: u64 = 5;
/// A thread in the wrapper, a supervisor, and a program that is a script with a pipeline of two.
const TASKS_PER_SLOT: u64 = 5;
/// The standard streams, signals, inotify and the database, with room to spare.
const OWN_DESCRIPTORS: u64 = 16;
/// The supervisor's socket, and what starting it or copying a file takes.
const DESCRIPTORS_PER_SLOT: u64 = 4;

/// What is about to start.
#[derive(Clone, Copy, Debug)]
pub enum Launch {
    /// A controller with local wrappers.
    LocalRun,
    /// One process that serves all the slots.
    Wrapper,
}

impl Launch {
    /// Threads and processes together, which is what the kernel limits.
    fn tasks(self, slots: u64) -> u64 {
        match self {
            Self::Wrapper => WRAPPER_THREADS + wrapper_file_threads(slots) + TASKS_PER_SLOT * slots,
            Self::LocalRun => {
                let full = SLOTS_PER_WRAPPER as u64;
                let last = if slots.is_multiple_of(full) { 0 } else { Self::Wrapper.tasks(slots % full) };
                CONTROLLER_THREADS + controller_file_threads(slots) + slots / full * Self::Wrapper.tasks(full) + last
            }
        }
    }

    /// In the one process that has the most open.
    fn descriptors(self, slots: u64) -> u64 {
        match self {
            Self::Wrapper => OWN_DESCRIPTORS + wrapper_file_threads(slots) + DESCRIPTORS_PER_SLOT * slots,
            Self::LocalRun => {
                let full = SLOTS_PER_WRAPPER as u64;
                let controller = OWN_DESCRIPTORS + controller_file_threads(slots) + slots.div_ceil(full);
                controller.max(Self::Wrapper.descriptors(slots.min(full)))
            }
        }
    }
}

fn wrapper_file_threads(slots: u64) -> u64 {
    (4 + 4 * slots).min(64)
}

fn controller_file_threads(slots: u64) -> u64 {
    (4 + 3 * slots).min(32)
}

#[derive(Clone, Debug, PartialEq)]
pub enum Limit {
    UserProcesses { most: u64, used: u64 },
    Cgroup { file: PathBuf, most: u64, used: u64 },
    OpenFiles { most: u64 },
}

impl Limit {
    fn admits(&self, launch: Launch, slots: u64) -> bool {
        match *self {
            Self::UserProcesses { most, used } | Self::Cgroup { most, used, .. } => used + launch.tasks(slots) <= most,
            Self::OpenFiles { most } => launch.descriptors(slots) <= most,
        }
    }

    /// The value that it would need for this many slots.
    pub fn needed_for(&self, launch: Launch, slots: usize) -> u64 {
        match *self {
            Self::UserProcesses { used, .. } | Self::Cgroup { used, .. } => used + launch.tasks(slots as u64),
            Self::OpenFiles { .. } => launch.descriptors(slots as u64),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UserProcesses { most, used } => {
                write!(formatter, "`ulimit -u` allows {most} processes and threads, with {used} in use")
            }
            Self::Cgroup { file, most, used } => {
                write!(formatter, "{} allows {most} processes and threads, with {used} in use", file.display())
            }
            Self::OpenFiles { most } => write!(formatter, "`ulimit -n` allows {most} open files"),
        }
    }
}

/// Fewer slots fit than were wanted.
#[derive(Debug, PartialEq)]
pub struct Shortage {
    /// The tightest.
    pub limit: Limit,
    /// May be zero.
    pub slots: usize,
}

/// Raises this process's limit on open files as far as `slots` need and the hard limit allows, and says whether
/// fewer must do.
pub fn make_room(launch: Launch, slots: usize) -> Option<Shortage> {
    let wanted = slots as u64;
    let mut limits = procfs::own_pids_cgroup().map_or_else(Vec::new, |cgroup| cgroup_limits(&cgroup));
    limits.extend(user_limit(launch.tasks(wanted)));
    limits.extend(raise_open_files(launch.descriptors(wanted)));
    tightest(limits, launch, slots)
}

fn tightest(limits: Vec<Limit>, launch: Launch, wanted: usize) -> Option<Shortage> {
    let shortages = limits.into_iter().map(|limit| {
        let slots = (1..=wanted).rev().find(|slots| limit.admits(launch, *slots as u64)).unwrap_or(0);
        Shortage { limit, slots }
    });
    shortages.filter(|shortage| shortage.slots < wanted).min_by_key(|shortage| shortage.slots)
}

fn user_limit(needed: u64) -> Option<Limit> {
    let most = getrlimit(Resource::Nproc).current?;
    // Counting one user's threads reads a file for each process, which a generous limit does not call for.
    let is_generous = procfs::all_threads().is_some_and(|all| all + needed <= most);
    if is_generous || getuid().is_root() {
        return None;
    }
    Some(Limit::UserProcesses { most, used: procfs::threads_of_user(getuid().as_raw()) })
}

/// The limits of a control group's ancestors hold too.
fn cgroup_limits(cgroup: &Path) -> Vec<Limit> {
    // `pids.max` holds the word `max` where there is no limit.
    let number = |file: &Path| fs::read_to_string(file).ok()?.trim().parse().ok();
    let limit = |dir: &Path| {
        let file = dir.join("pids.max");
        Some(Limit::Cgroup { most: number(&file)?, used: number(&dir.join("pids.current"))?, file })
    };
    cgroup.ancestors().filter_map(limit).collect()
}

/// Not to the hard limit, since programs inherit it and some fail with a high one.
fn raise_open_files(needed: u64) -> Option<Limit> {
    let limit = getrlimit(Resource::Nofile);
    let comfortable = 2 * needed + 256;
    if limit.current? < comfortable {
        let current = Some(limit.maximum.map_or(comfortable, |maximum| maximum.min(comfortable)));
        let _ = setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    }
    Some(Limit::OpenFiles { most: getrlimit(Resource::Nofile).current? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_decides_and_what_it_is_said_to_need_is_enough() {
        let processes = |most| Limit::UserProcesses { most, used: 10 };
        let fit = |limits| tightest(limits, Launch::LocalRun, 64);
        let both = vec![Limit::OpenFiles { most: 200 }, processes(200)];
        assert_eq!(fit(both), Some(Shortage { limit: processes(200), slots: 15 }));
        assert_eq!(fit(vec![processes(20)]).unwrap().slots, 0);
        let needed = processes(200).needed_for(Launch::LocalRun, 64);
        assert_eq!((fit(vec![processes(needed)]), fit(vec![processes(needed - 1)]).unwrap().slots), (None, 63));
    }

    #[test]
    fn a_limit_on_a_parent_cgroup_counts() {
        let root = tempfile::tempdir().unwrap();
        let (job, step) = (root.path().join("job"), root.path().join("job/step"));
        fs::create_dir_all(&step).unwrap();
        for (dir, most, used) in [(&job, "100\n", "30\n"), (&step, "max\n", "2\n")] {
            fs::write(dir.join("pids.max"), most).unwrap();
            fs::write(dir.join("pids.current"), used).unwrap();
        }
        assert_eq!(cgroup_limits(&step), [Limit::Cgroup { file: job.join("pids.max"), most: 100, used: 30 }]);
    }
}
