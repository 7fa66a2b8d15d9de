//! What `gactl check` shows of one attempt.

use super::outputs::{Reading, tail};
use super::runner::Attempt;
use gactl_protocol::attempt::Report;
use gactl_study::{Warning, text};
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct Trial {
    pub report: Report,
    /// Why it would give no warm start, in a study that asks for them.
    pub coldness: Option<String>,
    /// The words that were executed, for each step of the command.
    pub argv: Vec<Vec<String>>,
    /// The line sent to a persistent program.
    pub request: Option<String>,
    /// The files written for the program, with their content.
    pub files: Vec<(PathBuf, String)>,
    /// The last lines, in at most 2 kB.
    pub stdout: String,
    pub stderr: String,
    /// For each of the study's outputs, the line that its value was read from.
    pub lines: Vec<Option<String>>,
    /// One for each of the study's outputs, also after a failure. None if the program never ran.
    pub outputs: Vec<TrialOutput>,
    /// What looks wrong although the attempt may have succeeded.
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
pub struct TrialOutput {
    /// Or why it could not be read.
    pub value: Result<f64, String>,
    /// Lines that say how it was read.
    pub details: Vec<String>,
    /// Lines that say why the value may not be the one that was meant.
    pub warnings: Vec<String>,
}

impl Trial {
    /// Without `coldness` and `warnings`, which need the study.
    pub(super) fn of(attempt: &Attempt) -> Self {
        let decoded = |bytes: &[u8]| text::decode(bytes).map(|text| text.content).unwrap_or_default();
        let tails = attempt.ending.as_ref().map(|ending| (tail(&ending.stdout.text), tail(&ending.stderr.text)));
        let (stdout, stderr) = tails.unwrap_or_default();
        Self {
            report: attempt.report(),
            coldness: None,
            argv: attempt.job.iter().flat_map(|job| &job.steps).map(|launch| launch.argv.clone()).collect(),
            request: attempt.job.as_ref().and_then(|job| job.request.clone()),
            files: attempt.written.iter().map(|(name, bytes, _)| (name.clone(), decoded(bytes))).collect(),
            stdout,
            stderr,
            lines: attempt.readings.iter().map(|reading| Some(reading.as_ref().ok()?.line.clone())).collect(),
            outputs: attempt.readings.iter().map(TrialOutput::of).collect(),
            warnings: Vec::new(),
        }
    }
}

impl TrialOutput {
    fn of(reading: &Reading) -> Self {
        match reading.clone() {
            Ok(found) => Self { value: Ok(found.value), details: found.details, warnings: found.warnings },
            Err(fault) => Self { value: Err(fault.message), details: Vec::new(), warnings: Vec::new() },
        }
    }
}
