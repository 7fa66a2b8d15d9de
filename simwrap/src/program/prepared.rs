//! An attempt's directory and commands, for a person to run by hand or under a debugger.

use super::fault::Fault;
use super::inputs::{Inputs, lasting_environment};
use super::supervise::wire::Job;
use gactl_protocol::attempt::Task;
use gactl_study::{Context, Study, Values};
use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::{fs, process::Command, sync::Arc};

/// Holds the line that a persistent program would be sent.
const REQUEST: &str = "gactl-request.jsonl";

pub struct Prepared {
    job: Job,
    environment: Vec<(String, OsString)>,
}

pub struct Step<'a> {
    pub argv: &'a [String],
    /// A file in the directory.
    pub stdin: Option<&'a str>,
    /// The exit statuses that mean success.
    pub ok_status: &'a [i32],
}

impl Prepared {
    /// Runs the steps as the wrapper would, but without limits.
    pub const SCRIPT: &'static str = "gactl-replay.sh";

    /// `dir` exists and is empty, and both paths are absolute.
    pub fn write(study: &Arc<Study>, study_dir: &Path, task: &Task, dir: &Path) -> Result<Self, String> {
        Self::try_to_write(study, study_dir, task, dir).map_err(|fault| fault.message)
    }

    /// Only the files that depend on the point: the filled-in templates and the parameter file.
    pub fn write_own_files(study: &Arc<Study>, study_dir: &Path, task: &Task, dir: &Path) -> Result<(), String> {
        let inputs = Inputs::new(study.clone(), study_dir.to_owned());
        let written = admitted(study, task).and_then(|(values, context, _)| inputs.write(&values, &context, dir));
        written.map(drop).map_err(|fault| fault.message)
    }

    fn try_to_write(study: &Arc<Study>, study_dir: &Path, task: &Task, dir: &Path) -> Result<Self, Fault> {
        let (values, context, replicate) = admitted(study, task)?;
        let inputs = Inputs::new(study.clone(), study_dir.to_owned());
        inputs.link_and_copy(dir)?;
        inputs.write(&values, &context, dir)?;
        let mut job = inputs.job(&values, &context, replicate, dir)?;
        if study.simulator.warm_start.is_some() {
            inputs.warm_up(&mut job, 0, &values, &context)?;
        }
        let unwritten = |error| Fault::node_io(format!("cannot write to {}", dir.display()), &error);
        if let Some(request) = &job.request {
            fs::write(dir.join(REQUEST), format!("{request}\n")).map_err(unwritten)?;
            for step in &mut job.steps {
                step.stdin = Some(REQUEST.to_owned());
            }
        }
        let lasting = lasting_environment(study_dir).into_iter().map(|(name, value)| (name.to_owned(), value));
        let own = job.environment.iter().map(|(name, value)| (name.clone(), value.into()));
        let prepared = Self { environment: lasting.chain(own).collect(), job };
        let script = dir.join(Self::SCRIPT);
        fs::write(&script, prepared.script()).map_err(unwritten)?;
        fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).map_err(unwritten)?;
        Ok(prepared)
    }

    pub fn dir(&self) -> &Path {
        self.job.directory.as_ref()
    }

    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        self.job.steps.iter().map(|launch| Step {
            argv: &launch.argv,
            stdin: launch.stdin.as_deref(),
            ok_status: &launch.ok_status,
        })
    }

    /// Runs `words`, which are not empty, in the attempt's directory and environment.
    pub fn command(&self, words: &[String]) -> Command {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).current_dir(self.dir()).envs(self.environment.iter().cloned());
        command
    }

    fn script(&self) -> String {
        let quote = |word: &str| shlex::try_quote(word).unwrap_or_default().into_owned();
        let mut script = "#!/bin/sh\nset -e\ncd \"$(dirname \"$0\")\"\n".to_owned();
        for (name, value) in &self.environment {
            script += &format!("export {}={}\n", quote(name), quote(&value.to_string_lossy()));
        }
        for Step { argv, stdin, ok_status } in self.steps() {
            let words: Vec<String> = argv.iter().map(|word| quote(word)).collect();
            let line = format!("{} < {}", words.join(" "), quote(stdin.unwrap_or("/dev/null")));
            script += &match ok_status {
                [0] => line + "\n",
                _ => {
                    let listed = ok_status.iter().map(i32::to_string).collect::<Vec<_>>().join("|");
                    let judgement = format!("case $status in {listed}) ;; 0) exit 1 ;; *) exit $status ;; esac");
                    format!("status=0; {line} || status=$?\n{judgement}\n")
                }
            };
        }
        script
    }
}

/// The values that the program gets, the derived ones among them.
fn admitted(study: &Study, task: &Task) -> Result<(Values, Context, u64), Fault> {
    let context = Context { seed: task.seed, evaluation: task.evaluation, generation: task.generation };
    let mut parameters = task.parameters.clone();
    let replicate = gactl_protocol::replicate::detach(&mut parameters);
    Ok((study.simulator.admit(parameters, &context).map_err(Fault::setup)?, context, replicate))
}
