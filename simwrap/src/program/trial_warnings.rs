//! Signs in one attempt that its outputs may be wrong, although nothing failed it. `gactl check` shows them.

use super::runner::Attempt;
use super::{patterns, workdir::Versions};
use gactl_protocol::attempt::Outcome;
use gactl_study::{Study, Warning, text::quote};
use regex::Regex;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// What `link` names, as it was before the attempt.
pub struct LinkedFiles(Vec<(PathBuf, Versions)>);

impl LinkedFiles {
    pub fn now(study: &Study, study_dir: &Path) -> Self {
        // A link to a directory above the study holds the work directory itself.
        let is_apart =
            |link: &&PathBuf| !study_dir.join(link).canonicalize().is_ok_and(|dir| study_dir.starts_with(dir));
        let links = study.simulator.link.iter().filter(is_apart);
        Self(links.map(|link| (link.clone(), Versions::under(&study_dir.join(link)))).collect())
    }

    fn changes(&self) -> impl Iterator<Item = Warning> {
        self.0.iter().filter_map(|(link, versions)| {
            // Python replaces these whole, and they are the same for every point.
            let changed = versions.changed().into_iter().find(|name| name.iter().all(|part| part != "__pycache__"))?;
            let file: PathBuf = link.join(changed).components().collect();
            Some(Warning::new(
                format!(
                    "the program wrote to `{}`, which is your own file, and which all attempts share",
                    file.display()
                ),
                format!("move \"{}\" from `link` to `copy`", link.display()),
            ))
        })
    }
}

pub fn about(study: &Study, attempt: &Attempt, linked: &LinkedFiles) -> Vec<Warning> {
    let mut warnings: Vec<Warning> = attempt.left_running().into_iter().chain(linked.changes()).collect();
    let Some(ending) = &attempt.ending else { return warnings };
    let has_succeeded = matches!(attempt.outcome, Outcome::Ok(_) | Outcome::Partial(_));
    // A failure that ends with the complaint needs no warning of it.
    let complaint = shell_complaint(&ending.stderr.text);
    let is_last_word = |line: &&str| !has_succeeded && ending.stderr.text.trim_end().ends_with(line.trim_end());
    warnings.extend(complaint.filter(|line| !is_last_word(line)).map(|line| {
        Warning::new(
            format!("the program went on after it printed `{}`", quote(line)),
            "look at whether a command or a file is missing; bash syntax needs `shell = \"bash\"`, and a script's own \
             needs `bash SCRIPT`",
        )
    }));
    if !has_succeeded {
        return warnings;
    }
    let error = [&ending.stderr, &ending.stdout].into_iter().find_map(|printed| error_line(&printed.text));
    warnings.extend(error.filter(|_| study.simulator.fail_on.is_none()).map(|line| {
        Warning::new(
            format!("the program printed `{}`, and yet counts as a success", quote(line)),
            "if such a line means failure, match it with `fail_on` under [simulator]",
        )
    }));
    let mut watched = study.simulator.fail_on.iter().flatten().filter_map(|pattern| pattern.file.as_deref());
    let is_absent =
        |file: &&Path| attempt.work_dir.iter().all(|dir| patterns::files_named(dir.path(), file).is_empty());
    warnings.extend(watched.find(is_absent).map(|file| {
        Warning::new(
            format!("the program wrote no `{}`, in which `fail_on` looks", file.display()),
            "correct the name, unless the program writes that file only when it fails",
        )
    }));
    warnings
}

/// The first line that tells of something not found, or of syntax that a shell did not take.
fn shell_complaint(stderr: &str) -> Option<&str> {
    static COMPLAINT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new("(?i)not found|no such file|bad substitution|unexpected operator|illegal (?:option|number)")
            .expect("the pattern is valid")
    });
    stderr.lines().find(|line| COMPLAINT.is_match(line))
}

/// Not `ERROR = 1e-3` or `Error norm: 0.1`, which report the size of one.
fn error_line(text: &str) -> Option<&str> {
    static ERROR: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^\W*(?:(?:ERROR|FATAL)\b|(?:Error|Fatal error)(?::| in))[\s:*!-]*[A-Za-z]|^Traceback ")
            .expect("the pattern is valid")
    });
    text.lines().find(|line| ERROR.is_match(line))
}
