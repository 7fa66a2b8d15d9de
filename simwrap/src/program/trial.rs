//! What `gactl check` shows of one attempt.

use gactl_protocol::attempt::Report;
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
}
