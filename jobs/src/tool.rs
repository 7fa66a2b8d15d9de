//! Runs one of a scheduler's commands, with a time limit and a clean environment.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{env, thread};

#[derive(Debug, thiserror::Error)]
pub enum ToolError {
    #[error("`{0}` is not installed on this host, or not on the PATH")]
    Missing(String),
    #[error("`{0}` did not answer within {limit}", limit = gactl_study::format_duration(*.1))]
    Silent(String, Duration),
    /// It ran and failed; this is its own message.
    #[error("{0}")]
    Refused(String),
    #[error("`{0}` answered {1:?}, which gactl cannot read")]
    Unreadable(String, String),
    #[error("cannot run `{0}`: {1}")]
    Io(String, io::Error),
}

/// Variables that say how to reach Slurm. All other `SLURM_*` describe the job that this process is in.
const CONNECTION: &[&str] = &["SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_CLUSTERS"];
/// These describe the enclosing job, or would narrow a query so that live jobs seemed gone.
const PREFIXES: &[&str] = &["SLURM_", "SLURMD_", "SQUEUE_", "SCANCEL_", "GACTL_JOB_", "GACTL_HOST"];
/// A scheduler sets these for a job. Outside one, they are the user's own.
const PER_JOB: &[&str] = &["SRUN_", "TMPDIR", "CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES", "GPU_DEVICE_ORDINAL"];

fn is_withheld(name: &str, is_in_job: bool) -> bool {
    let starts_with = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    !CONNECTION.contains(&name) && (starts_with(PREFIXES) || is_in_job && starts_with(PER_JOB))
}

pub fn command(program: &str) -> Command {
    let (mut command, is_in_job) = (Command::new(program), env::var_os("SLURM_JOB_ID").is_some());
    for (name, _) in env::vars_os().filter(|(name, _)| is_withheld(&name.to_string_lossy(), is_in_job)) {
        command.env_remove(name);
    }
    command
}

#[derive(Debug)]
pub struct Answer {
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command, input: &str, limit: Duration) -> Result<Answer, ToolError> {
    let (program, until) = (command.get_program().to_string_lossy().into_owned(), Instant::now() + limit);
    let mut child = match command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() {
        Ok(child) => child,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(ToolError::Missing(program)),
        Err(error) => return Err(ToolError::Io(program, error)),
    };
    let (stdin, input) = (child.stdin.take(), input.to_owned());
    thread::spawn(move || stdin.map(|mut stdin| stdin.write_all(input.as_bytes())));
    let outputs = [drain(child.stdout.take()), drain(child.stderr.take())];
    let outputs = outputs.map(|output| output.recv_timeout(until.saturating_duration_since(Instant::now())));
    while Instant::now() < until && matches!(child.try_wait(), Ok(None)) {
        thread::sleep(Duration::from_millis(1));
    }
    match (child.try_wait(), outputs) {
        (Ok(Some(status)), [Ok(stdout), Ok(stderr)]) if status.success() => Ok(Answer { stdout, stderr }),
        (Ok(Some(status)), [Ok(stdout), Ok(stderr)]) => {
            Err(ToolError::Refused(match format!("{}\n{}", stderr.trim(), stdout.trim()).trim() {
                "" => format!("`{program}` failed in silence, with {status}"),
                message => message.to_owned(),
            }))
        }
        _ => {
            let _ = child.kill();
            // A process that is stuck in a file operation dies only when that ends.
            thread::spawn(move || child.wait());
            Err(ToolError::Silent(program, limit))
        }
    }
}

fn drain(stream: Option<impl Read + Send + 'static>) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        let _ = stream.map(|mut stream| stream.read_to_end(&mut bytes));
        sender.send(String::from_utf8_lossy(&bytes).into_owned())
    });
    receiver
}

#[cfg(test)]
mod tests {
    use super::*;

    const LONG: Duration = Duration::from_secs(60);

    #[test]
    fn a_command_that_fails_hangs_or_is_missing_is_told_apart() {
        let shell = |script: &str, limit| run(command("sh").args(["-c", script]), "given", limit);
        assert_eq!(shell("cat", LONG).unwrap().stdout, "given");
        assert_eq!(shell("echo no such partition >&2; exit 1", LONG).unwrap_err().to_string(), "no such partition");
        assert!(matches!(shell("exec sleep 600", Duration::from_millis(50)), Err(ToolError::Silent(..))));
        assert!(matches!(run(&mut command("gactl-no-such-tool"), "", LONG), Err(ToolError::Missing(_))));
    }

    #[test]
    fn a_new_job_inherits_nothing_that_describes_the_old_one() {
        let names = ["SLURM_MEM_PER_NODE", "SLURMD_NODENAME", "SQUEUE_STATES", "TMPDIR", "SLURM_CONF", "PATH"];
        assert_eq!(names.map(|name| is_withheld(name, true)), [true, true, true, true, false, false]);
        assert!(!is_withheld("TMPDIR", false));
    }
}
