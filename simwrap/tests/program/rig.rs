//! A study in a temporary directory, and ways to look at what its program did.

use gactl_protocol::attempt::{AttemptId, Failure, Outcome, Report, Task};
use gactl_simwrap::program::{Cancel, Places, Program};
use gactl_study::{EvaluationId, Generation, Study};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io::Write, process::Command, process::Stdio, sync::Arc};

pub const COST: &str = "cost = { goal = 'minimize' }";

pub struct Rig(tempfile::TempDir);

impl Rig {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("gactl test's ").tempdir().unwrap())
    }

    pub fn dir(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// Written by another process: a file that any thread here has open for writing cannot be executed.
    pub fn script(&self, name: &str, content: &str) -> &Self {
        let mut writer = Command::new("sh");
        writer.args(["-c", "cat > \"$0\"; chmod +x \"$0\""]).arg(self.path(name)).stdin(Stdio::piped());
        let mut writer = writer.spawn().unwrap();
        writer.stdin.take().unwrap().write_all(content.as_bytes()).unwrap();
        assert!(writer.wait().unwrap().success());
        self
    }

    pub fn compile(&self, name: &str, source: &str) -> &Self {
        self.file("source.c", source);
        assert!(Command::new("cc").args(["-o", name, "source.c"]).current_dir(self.dir()).status().unwrap().success());
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).into_iter().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Writes a study with the parameters `x` and `label`.
    pub fn study(&self, simulator: &str, outputs: &str) -> &Self {
        let parameters = "x = { min = 0, max = 10 }\nlabel = { choices = [\"it's $HOME\", 'plain'] }";
        self.file("study.toml", format!("[simulator]\n{simulator}\n[parameters]\n{parameters}\n[outputs]\n{outputs}\n"))
    }

    pub fn program(&self, simulator: &str, outputs: &str) -> Program {
        program_in(self.study(simulator, outputs).dir(), "work")
    }

    pub fn run(&self, simulator: &str, outputs: &str) -> Report {
        run(&mut self.program(simulator, outputs), &task(1))
    }

    /// Runs a shell script whose one output is `cost`.
    pub fn shell(&self, script: &str, settings: &str) -> Report {
        self.run(&format!("{}\n{settings}", command(script)), COST)
    }

    /// The process ids that the program wrote to a file, once there are `count` of them.
    pub fn pids(&self, name: &str, count: usize) -> Vec<i32> {
        wait_for("process ids", || self.read(name).matches('\n').count() >= count);
        self.read(name).lines().map(|pid| pid.parse().unwrap()).collect()
    }
}

pub fn command(script: &str) -> String {
    format!("command = {}", json!(script))
}

pub fn program_in(dir: &Path, work: &str) -> Program {
    let study = Study::load(dir.join("study.toml")).unwrap_or_else(|error| panic!("{error}"));
    Program::new(Arc::new(study), Places { study_dir: dir.into(), run_dir: dir.join("run"), work_root: dir.join(work) })
}

pub fn task(evaluation: u64) -> Task {
    task_at(evaluation, 0.1 + 0.2)
}

pub fn task_at(evaluation: u64, x: f64) -> Task {
    Task {
        attempt: AttemptId(1, evaluation),
        evaluation: EvaluationId(evaluation),
        generation: Generation(4),
        seed: 77,
        parameters: serde_json::from_value(json!({ "x": x, "label": "it's $HOME" })).unwrap(),
    }
}

pub fn run(program: &mut Program, task: &Task) -> Report {
    program.run(task, &Cancel::new(), &mut |_| {})
}

#[track_caller]
pub fn values(report: Report) -> Vec<f64> {
    let Outcome::Ok(outputs) = report.outcome else { panic!("expected outputs: {report:?}") };
    outputs.into_iter().map(Option::unwrap).collect()
}

#[track_caller]
pub fn failed(report: Report, words: &str) -> Failure {
    let Outcome::Failed(failure) = report.outcome else { panic!("expected a failure: {report:?}") };
    assert!(failure.message.contains(words), "expected `{words}`: {failure:?}");
    failure
}

#[track_caller]
pub fn temporary(report: Report, words: &str) -> Failure {
    let Outcome::Temporary(failure) = report.outcome else { panic!("expected a temporary failure: {report:?}") };
    assert!(failure.message.contains(words), "expected `{words}`: {failure:?}");
    failure
}

#[track_caller]
pub fn wait_for(what: &str, is_done: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !is_done() {
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn is_running(pid: i32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// A negative `pid` is a process group.
pub fn signal(pid: i32, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {pid}")]).status().unwrap().success());
}
