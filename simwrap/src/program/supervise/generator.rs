//! The supervisor of a generator. The generator shares its three pipes, so it passes nothing on. It only waits until
//! the generator ends, SIGTERM comes, or nobody reads its stdout any more, and then kills all its descendants.

use super::wire::{End, Job, Launch};
use super::{process, process::Signals, spawn::Spawner, tree::Tree};
use rustix::event::{PollFd, PollFlags};
use std::os::fd::AsFd;
use std::{io, thread, time::Duration};

/// Its `argv[0]`. The generator's own words follow.
pub const NAME: &str = "gen-supervisor";
/// As a shell has it.
const NOT_STARTED: i32 = 127;
const SIGNALLED: i32 = 128;
/// A process that is stuck in the kernel is left after so many rounds.
const ROUNDS_OF_KILLING: u32 = 1000;

/// Returns the status to exit with: the generator's, as a shell would report it.
pub fn serve() -> i32 {
    let argv: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    supervise(&argv).unwrap_or_else(|error| {
        eprintln!("cannot run `{}`: {error}", argv.first().map_or("", String::as_str));
        NOT_STARTED
    })
}

fn supervise(argv: &[String]) -> io::Result<i32> {
    process::detach()?;
    let signals = Signals::take_over()?;
    let (stdin, stdout, stderr) = (io::stdin(), io::stdout(), io::stderr());
    let job =
        Job { directory: std::env::current_dir()?.into(), environment: Vec::new(), steps: Vec::new(), request: None };
    let launch = Launch { subject: String::new(), argv: argv.to_vec(), stdin: None, ok_status: Vec::new() };
    let mut tree = Tree::default();
    match Spawner::new().spawn(&job, &launch, Some(stdin.as_fd()), [stdout.as_fd(), stderr.as_fd()]) {
        Ok(program) => tree.set_program(program, &[]),
        Err(End::NotStarted { errno, .. }) => return Err(io::Error::from_raw_os_error(errno)),
        Err(_) => return Err(io::ErrorKind::Other.into()),
    }
    while tree.program_end().is_none() {
        // The writing end of a pipe reports an error once the reader is gone, however that died.
        let mut watched = [PollFd::new(&signals, PollFlags::IN), PollFd::new(&stdout, PollFlags::empty())];
        let _ = rustix::event::poll(&mut watched, None);
        if !watched[1].revents().is_empty() || signals.drain() {
            break;
        }
        tree.reap();
    }
    let end = tree.program_end();
    for _ in 0..ROUNDS_OF_KILLING {
        tree.kill();
        tree.reap();
        if tree.is_empty() {
            break;
        }
        thread::sleep(Duration::from_millis(2));
    }
    Ok(match end {
        Some(End::Exited(status)) => status,
        Some(End::Signalled(signal)) => SIGNALLED + signal,
        _ => SIGNALLED + libc::SIGTERM,
    })
}
