//! Runs the generator of an `external` search, under a supervisor that kills it when this process dies. A thread
//! serves each of its pipes, so that nothing it does or fails to do can block the caller.

mod output;

use super::supervise::{GENERATOR_SUPERVISOR, send_signal};
use gactl_protocol::generator::{Launcher, Process};
use gactl_protocol::host::procfs;
use gactl_protocol::pace;
use gactl_study::{ExternalSettings, format_duration};
use output::Remarks;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions};
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::{convert::Infallible, path::PathBuf, sync::Arc, time::Duration};

/// How long the supervisor may take to clear its tree and exit.
const PATIENCE: Duration = Duration::from_secs(2);

/// Starts generators in a study's directory. The running binary must call [`super::supervisor_hook`].
pub struct GeneratorLauncher {
    pub study_dir: PathBuf,
}

impl Launcher for GeneratorLauncher {
    fn start(&mut self, settings: &ExternalSettings) -> Result<Box<dyn Process>, String> {
        let mut command = Command::new("/proc/self/exe");
        // Python would otherwise keep its answers in a buffer.
        command.arg0(GENERATOR_SUPERVISOR).args(settings.argv()).env("PYTHONUNBUFFERED", "1");
        match Generator::start(command.current_dir(&self.study_dir)) {
            Ok(generator) => Ok(Box::new(generator)),
            Err(error) => Err(format!("could not be started in {}: {error}", self.study_dir.display())),
        }
    }
}

struct Generator {
    supervisor: Child,
    /// Absent once its input has been ended.
    input: Option<Sender<String>>,
    answers: Receiver<Result<String, String>>,
    remarks: Arc<Remarks>,
    stderr_reader: Option<JoinHandle<()>>,
}

impl Generator {
    fn start(command: &mut Command) -> io::Result<Self> {
        let mut supervisor = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let pipes = (supervisor.stdin.take(), supervisor.stdout.take(), supervisor.stderr.take());
        let ((input, lines), (answer, answers)) = (mpsc::channel::<String>(), mpsc::sync_channel(1));
        let mut generator =
            Self { supervisor, input: Some(input), answers, remarks: Arc::default(), stderr_reader: None };
        let (Some(mut stdin), Some(stdout), Some(stderr)) = pipes else { return Err(io::ErrorKind::BrokenPipe.into()) };
        let named = || thread::Builder::new().name("generator".to_owned());
        // A failed write means that it has stopped reading, which its exit or its silence will show.
        named().spawn(move || lines.into_iter().try_for_each(|line| stdin.write_all((line + "\n").as_bytes())))?;
        let remarks = generator.remarks.clone();
        named().spawn(move || output::read_stdout(stdout, &remarks, &answer))?;
        let remarks = generator.remarks.clone();
        generator.stderr_reader = Some(named().spawn(move || output::read_stderr(stderr, &remarks))?);
        Ok(generator)
    }

    /// As a shell reports it. The supervisor is not waited for, so that its pid stays its own.
    fn status_within(&self, limit: Duration) -> Option<i32> {
        let (options, mut status) = (WaitIdOptions::EXITED | WaitIdOptions::NOWAIT | WaitIdOptions::NOHANG, None);
        let _ = pace::wait_until::<Infallible>(limit, || {
            let ended = rustix::process::waitid(WaitId::Pid(Pid::from_child(&self.supervisor)), options).ok().flatten();
            status =
                ended.and_then(|ended| ended.exit_status().or(ended.terminating_signal().map(|signal| 128 + signal)));
            Ok(status.is_some())
        });
        status
    }

    /// Also waits for the rest of its stderr.
    fn describe_exit(&self, status: Option<i32>) -> String {
        let has_all = || self.stderr_reader.as_ref().is_none_or(JoinHandle::is_finished);
        let _ = pace::wait_until::<Infallible>(PATIENCE, || Ok(has_all()));
        match status {
            Some(0) => "exited without an answer; it must answer each ask until its input ends".to_owned(),
            Some(status @ 129..=192) => format!("was killed by signal {}", status - 128),
            Some(status) => format!("exited with status {status}"),
            None => "closed its output".to_owned(),
        }
    }

    /// For a supervisor that was killed, or is stuck. The generator's processes are in its session.
    fn kill_session(&self) {
        let (session, processes) = (self.supervisor.id() as i32, procfs::all());
        let members: Vec<i32> = processes.iter().filter(|each| each.session == session).map(|each| each.pid).collect();
        for pid in procfs::descendants_among(&processes, &members).into_iter().chain(members) {
            send_signal(pid, Signal::KILL);
        }
    }
}

impl Process for Generator {
    fn send(&mut self, line: String) {
        if let Some(input) = &self.input {
            let _ = input.send(line);
        }
    }

    fn receive(&mut self, limit: Duration) -> Result<Option<String>, String> {
        match self.answers.recv_timeout(limit) {
            Ok(news) => news.map(Some),
            // A child of the generator may hold the pipe open after the supervisor has been killed.
            Err(RecvTimeoutError::Timeout) => match self.status_within(Duration::ZERO) {
                None => Ok(None),
                status => {
                    self.answers.recv_timeout(PATIENCE).unwrap_or_else(|_| Err(self.describe_exit(status))).map(Some)
                }
            },
            Err(RecvTimeoutError::Disconnected) => Err(self.describe_exit(self.status_within(PATIENCE))),
        }
    }

    fn stray_line(&self) -> Option<String> {
        self.remarks.first_stray_line()
    }

    fn last_words(&self) -> String {
        self.remarks.last_words()
    }

    fn finish(&mut self, limit: Duration) -> Result<(), String> {
        self.input = None;
        match self.status_within(limit) {
            Some(0) => Ok(()),
            None => Err(format!("did not exit within {} of the end of its input", format_duration(limit))),
            status => Err(self.describe_exit(status)),
        }
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        send_signal(self.supervisor.id() as i32, Signal::TERM);
        self.status_within(PATIENCE);
        self.kill_session();
        let _ = self.supervisor.try_wait();
    }
}
