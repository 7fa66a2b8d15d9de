//! A study in a temporary directory, and real gactl processes on it.

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, os::unix::process::ExitStatusExt, thread};

/// Only a broken test waits this long; it allows for a very busy machine.
const PATIENCE: Duration = Duration::from_secs(180);

/// Waits until `probe` gives something.
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep((started.elapsed() / 8).clamp(Duration::from_millis(5), Duration::from_millis(200)));
    }
}

pub fn wait_until(what: &str, mut is_true: impl FnMut() -> bool) {
    wait_for(what, || is_true().then_some(()));
}

#[derive(Debug)]
pub struct Finished {
    /// As a shell reports it.
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "stderr lacks {text:?}:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "stdout lacks {text:?}:\n{}", self.stdout);
        self
    }
}

/// Killed when dropped.
pub struct Process {
    child: Child,
    stdout: tempfile::NamedTempFile,
    stderr: tempfile::NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let (stdout, stderr) = (tempfile::NamedTempFile::new().unwrap(), tempfile::NamedTempFile::new().unwrap());
        command.stdin(Stdio::null()).stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
        Self { child: command.spawn().unwrap(), stdout, stderr }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Returns once every thread has stopped, which on a busy machine is well after the signal was sent.
    pub fn freeze(&self) {
        self.signal(Signal::STOP);
        let is_frozen = |thread: fs::DirEntry| {
            fs::read_to_string(thread.path().join("stat")).map_or(true, |stat| stat.contains(") T "))
        };
        wait_until("a process to freeze", || {
            fs::read_dir(format!("/proc/{}/task", self.pid())).unwrap().flatten().all(is_frozen)
        });
    }

    pub fn has_exited(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn stderr(&self) -> String {
        read(self.stderr.path())
    }

    pub fn wait(mut self) -> Finished {
        let status = wait_for("a process to exit", || self.child.try_wait().unwrap());
        let code = status.code().unwrap_or_else(|| 128 + status.signal().unwrap());
        Finished { code, stdout: read(self.stdout.path()), stderr: self.stderr() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if thread::panicking() {
            eprintln!("--- stderr of process {}:\n{}", self.child.id(), self.stderr());
        }
    }
}

/// Empty if the file is missing.
fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// Whether a process exists and is no zombie.
pub fn is_running(pid: u32) -> bool {
    read(Path::new(&format!("/proc/{pid}/stat"))).rsplit_once(") ").is_some_and(|(_, rest)| !rest.starts_with('Z'))
}

pub struct Project {
    dir: tempfile::TempDir,
}

impl Project {
    /// The directory's name has a space, a quote and a `$`, as users' may.
    pub fn empty() -> Self {
        Self { dir: tempfile::Builder::new().prefix("gactl it's $a test ").tempdir().unwrap() }
    }

    pub fn with_study(study: &str) -> Self {
        let project = Self::empty();
        project.write("study.toml", study);
        project
    }

    pub fn from_example(name: &str) -> Self {
        let project = Self::empty();
        project.gactl(&["init", "--example", name]).exits(0);
        project
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.dir.path().join(relative)
    }

    pub fn write(&self, relative: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(relative), content).unwrap();
    }

    pub fn read(&self, relative: &str) -> String {
        read(&self.path(relative))
    }

    #[track_caller]
    pub fn edit_study(&self, from: &str, to: &str) {
        let study = self.read("study.toml");
        assert!(study.contains(from), "the study lacks {from:?}");
        self.write("study.toml", study.replace(from, to));
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gactl"));
        command.args(arguments).current_dir(self.dir.path());
        command
    }

    pub fn spawn(&self, arguments: &[&str]) -> Process {
        Process::spawn(&mut self.command(arguments))
    }

    pub fn gactl(&self, arguments: &[&str]) -> Finished {
        self.spawn(arguments).wait()
    }

    pub fn wrapper_command(&self, name: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_simwrap"));
        command.arg(self.path("run")).args(["--id", name]).current_dir("/");
        command
    }

    pub fn wrapper(&self, name: &str) -> Process {
        Process::spawn(&mut self.wrapper_command(name))
    }

    /// A wrapper that takes itself to be on another host, so that only its ticks tell whether it lives.
    pub fn wrapper_on(&self, host: &str, name: &str) -> Process {
        Process::spawn(self.wrapper_command(name).env("GACTL_HOST", host))
    }

    /// Empty while there is no run.
    pub fn tuples(&self) -> Vec<Value> {
        self.tuples_of(&[])
    }

    pub fn tuples_of(&self, flags: &[&str]) -> Vec<Value> {
        let printed = self.gactl(&[&["results", "--format", "jsonl"], flags].concat());
        assert!(printed.code == 0 || printed.stderr.contains("there is no run"), "{}", printed.stderr);
        printed.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Null while there is no run.
    pub fn status(&self) -> Value {
        serde_json::from_str(&self.gactl(&["status", "--json"]).stdout).unwrap_or_default()
    }

    /// A simulator's entry in the status; null if there is none.
    pub fn simulator(&self, name: &str) -> Value {
        let status = self.status();
        let mut simulators = status["simulators"].as_array().into_iter().flatten();
        simulators.find(|simulator| simulator["name"] == name).cloned().unwrap_or_default()
    }

    pub fn wait_for_event(&self, text: &str) {
        wait_until(&format!("the event {text:?}"), || self.read("run/controller/events.log").contains(text));
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        if thread::panicking() {
            let log = self.read("run/controller/events.log");
            let lines: Vec<&str> = log.lines().collect();
            eprintln!("--- the controller's last events:\n{}", lines[lines.len().saturating_sub(40)..].join("\n"));
        }
    }
}

/// The tuples without what depends on where and when they were simulated.
pub fn essence(tuples: &[Value]) -> Vec<Value> {
    let fields = ["evaluation", "generation", "individual", "status", "parameters", "outputs", "seed"];
    tuples.iter().map(|tuple| fields.iter().map(|field| (*field, tuple[field].clone())).collect()).collect()
}
