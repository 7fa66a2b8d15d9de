//! Tells that a persistent program is waiting for its next line without having answered, as it does when it forgets
//! to flush or misspells an output. Without a `timeout`, both sides would wait for ever.

use super::procfs;
use std::{fs, os::unix::fs::MetadataExt};

/// Whether a thread reads the pipe with this inode, and every other waits for a child or a lock without a time limit.
/// Wherever `/proc` does not tell, the answer is no.
pub fn all_wait_for(pipe: u64, processes: &[i32]) -> bool {
    let threads = processes.iter().flat_map(|pid| {
        procfs::numbered(format!("/proc/{pid}/task"))
            .into_iter()
            .map(move |thread| format!("/proc/{pid}/task/{thread}"))
    });
    let verdicts: Option<Vec<bool>> = threads.map(|thread| reads_or_idles(&thread, pipe)).collect();
    verdicts.is_some_and(|reads| reads.contains(&true))
}

/// `Some(true)` if the thread reads the pipe, `Some(false)` if it idles, and `None` if it may be at work.
fn reads_or_idles(thread: &str, pipe: u64) -> Option<bool> {
    // A stopped thread shows its last call too.
    fs::read_to_string(format!("{thread}/stat")).ok().filter(|stat| stat.contains(") S "))?;
    let call = fs::read_to_string(format!("{thread}/syscall")).ok()?;
    let mut words = call.split_whitespace();
    let number: libc::c_long = words.next()?.parse().ok()?;
    let arguments: Vec<_> = words.filter_map(|word| u64::from_str_radix(word.strip_prefix("0x")?, 16).ok()).collect();
    match (number, &arguments[..]) {
        (libc::SYS_read, [descriptor, ..]) => {
            (fs::metadata(format!("{thread}/fd/{descriptor}")).ok()?.ino() == pipe).then_some(true)
        }
        (libc::SYS_wait4, _) => Some(false),
        (libc::SYS_futex, [_, operation, _, 0, ..]) if operation & libc::FUTEX_PRIVATE_FLAG as u64 != 0 => Some(false),
        _ => None,
    }
}
