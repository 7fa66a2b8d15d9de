//! Starts the program as `posix_spawn` would, without copying the address space, and adds what that call cannot:
//! the program is killed if the supervisor dies.

use super::wire::{End, Job, Launch, Stage};
use std::ffi::{CString, OsString, c_char, c_int, c_void};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::{io, ptr};

const STACK_BYTES: usize = 64 * 1024;

pub struct Spawner {
    /// The supervisor's own environment, as names and `NAME=value` entries.
    inherited: Vec<(OsString, CString)>,
    search_path: Vec<std::path::PathBuf>,
    stack: Vec<u128>,
}

/// All that the child needs, made beforehand because it may not allocate.
struct Plan<'a> {
    supervisor: libc::pid_t,
    directory: &'a CString,
    stdin_file: &'a CString,
    stdin: Option<c_int>,
    stdout: c_int,
    stderr: c_int,
    candidates: &'a [CString],
    /// A spare slot, then `argv`. The slot takes `sh` if the file turns out to be a script without `#!`.
    argv: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    failure: Option<(Stage, i32)>,
}

impl Spawner {
    pub fn new() -> Self {
        let entries = std::env::vars_os().filter_map(|(name, value)| {
            let entry = CString::new([name.as_bytes(), b"=", value.as_bytes()].concat()).ok()?;
            Some((name, entry))
        });
        Self {
            inherited: entries.filter(|(name, _)| name != "PWD").collect(),
            search_path: std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect(),
            stack: vec![0; STACK_BYTES / size_of::<u128>()],
        }
    }

    /// Returns the pid of the program, which leads a new process group.
    pub fn spawn(
        &mut self,
        job: &Job,
        launch: &Launch,
        stdin: Option<BorrowedFd>,
        [stdout, stderr]: [BorrowedFd; 2],
    ) -> Result<i32, End> {
        let invalid = End::NotStarted { stage: Stage::Exec, errno: libc::EINVAL };
        let text = |bytes: &[u8]| CString::new(bytes).map_err(|_| invalid);
        let words = launch.argv.iter().map(|word| text(word.as_bytes())).collect::<Result<Vec<_>, _>>()?;
        let mut added = vec![text(&[b"PWD=", job.directory.as_bytes()].concat())?];
        for (name, value) in &job.environment {
            added.push(text(format!("{name}={value}").as_bytes())?);
        }
        let name = launch.argv.first().ok_or(invalid)?;
        let candidates = if name.contains('/') {
            vec![text(name.as_bytes())?]
        } else {
            let stated = job.environment.iter().find(|(variable, _)| variable == "PATH");
            let path =
                stated.map_or_else(|| self.search_path.clone(), |(_, path)| std::env::split_paths(path).collect());
            path.iter().map(|entry| text(&entry.join(name).into_os_string().into_vec())).collect::<Result<_, _>>()?
        };
        let is_replaced = |name: &OsString| job.environment.iter().any(|(added, _)| name == added.as_str());
        let inherited = self.inherited.iter().filter(|(name, _)| !is_replaced(name)).map(|(_, entry)| entry);
        let mut plan = Plan {
            supervisor: std::process::id() as libc::pid_t,
            directory: &text(job.directory.as_bytes())?,
            stdin_file: &text(launch.stdin.as_deref().unwrap_or("/dev/null").as_bytes())?,
            stdin: stdin.map(|descriptor| descriptor.as_raw_fd()),
            stdout: stdout.as_raw_fd(),
            stderr: stderr.as_raw_fd(),
            candidates: &candidates,
            argv: [ptr::null()]
                .into_iter()
                .chain(words.iter().map(|word| word.as_ptr()))
                .chain([ptr::null()])
                .collect(),
            environment: inherited.chain(&added).map(|entry| entry.as_ptr()).chain([ptr::null()]).collect(),
            failure: None,
        };
        let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
        // SAFETY: the child has a stack of its own, and CLONE_VFORK suspends this process, which has one thread and
        // no signal handler, until the child has called exec or exited. So only the child uses `plan` meanwhile.
        let pid =
            unsafe { libc::clone(child, self.stack.as_mut_ptr_range().end.cast(), flags, (&raw mut plan).cast()) };
        match plan.failure {
            _ if pid < 0 => Err(End::NotStarted { stage: Stage::Process, errno: errno() }),
            Some((stage, errno)) => {
                // SAFETY: waits for the child above, which has exited; the status may be null.
                unsafe { libc::waitpid(pid, ptr::null_mut(), 0) };
                Err(End::NotStarted { stage, errno })
            }
            None => Ok(pid),
        }
    }
}

fn errno() -> i32 {
    io::Error::last_os_error().raw_os_error().unwrap_or(0)
}

extern "C" fn child(plan: *mut c_void) -> c_int {
    // SAFETY: `spawn` passes a live `Plan` and does not run until this child is done with it.
    let plan = unsafe { &mut *plan.cast::<Plan>() };
    plan.failure = Some(become_program(plan));
    127
}

/// Returns only if it fails.
fn become_program(plan: &mut Plan) -> (Stage, i32) {
    // SAFETY: these are all async-signal-safe system calls, on NUL-terminated strings and arrays that `spawn` holds.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
        if libc::getppid() != plan.supervisor || libc::setpgid(0, 0) != 0 {
            return (Stage::Process, errno());
        }
        if libc::chdir(plan.directory.as_ptr()) != 0 {
            return (Stage::Directory, errno());
        }
        let stdin =
            plan.stdin.unwrap_or_else(|| libc::open(plan.stdin_file.as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC));
        if stdin < 0 {
            return (Stage::Stdin, errno());
        }
        if libc::dup2(stdin, 0) < 0 || libc::dup2(plan.stdout, 1) < 0 || libc::dup2(plan.stderr, 2) < 0 {
            return (Stage::Process, errno());
        }
        let mut none: libc::sigset_t = std::mem::zeroed();
        libc::sigemptyset(&mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &none, ptr::null_mut());
        let mut reason = libc::ENOENT;
        for candidate in plan.candidates {
            libc::execve(candidate.as_ptr(), plan.argv[1..].as_ptr(), plan.environment.as_ptr());
            match errno() {
                libc::ENOENT | libc::ENOTDIR => {}
                libc::EACCES => reason = libc::EACCES,
                libc::ENOEXEC => {
                    plan.argv[0] = c"/bin/sh".as_ptr();
                    plan.argv[1] = candidate.as_ptr();
                    libc::execve(plan.argv[0], plan.argv.as_ptr(), plan.environment.as_ptr());
                    return (Stage::Exec, errno());
                }
                other => return (Stage::Exec, other),
            }
        }
        (Stage::Exec, reason)
    }
}
