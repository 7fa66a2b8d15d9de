//! Tells that a persistent program is waiting for its next line without having answered, as it does when it forgets
//! to flush or misspells an output. Without a `timeout`, both sides would wait for ever.

use gactl_protocol::host::procfs;

enum Thread {
    ReadsThePipe,
    /// It waits for a child or a lock, without a time limit.
    Waits,
    MayBeWorking,
}

/// Whether a thread reads the pipe with this inode, and every other waits for a child or a lock without a time limit.
/// Wherever `/proc` does not tell, the answer is no.
pub fn all_wait_for(pipe: u64, processes: &[i32]) -> bool {
    let mut is_pipe_read = false;
    for &pid in processes {
        for thread in procfs::threads(pid) {
            match classify(pid, thread, pipe) {
                Thread::ReadsThePipe => is_pipe_read = true,
                Thread::Waits => {}
                Thread::MayBeWorking => return false,
            }
        }
    }
    is_pipe_read
}

fn classify(pid: i32, thread: i32, pipe: u64) -> Thread {
    const NO_TIMEOUT: u64 = 0;
    let Some(call) = procfs::sleeping_in(pid, thread) else { return Thread::MayBeWorking };
    let is_the_pipe = |descriptor| procfs::inode_of_descriptor(pid, thread, descriptor) == Some(pipe);
    // Another process could release a lock that is not private.
    let is_private = |operation| operation & libc::FUTEX_PRIVATE_FLAG as u64 != 0;
    match (call.number, &call.arguments[..]) {
        (libc::SYS_read, &[descriptor, ..]) if is_the_pipe(descriptor) => Thread::ReadsThePipe,
        (libc::SYS_wait4, _) => Thread::Waits,
        (libc::SYS_futex, &[_, operation, _, NO_TIMEOUT, ..]) if is_private(operation) => Thread::Waits,
        _ => Thread::MayBeWorking,
    }
}
