//! `fail_on` and `expect`: what a program prints or writes that says whether it succeeded.

use super::outputs::{OutputFile, Stamp};
use super::supervise::wire::Ending;
use super::{fault::Fault, workdir};
use gactl_study::{LinePattern, Simulator, text::quote};
use regex::Regex;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct Patterns {
    fail_on: Vec<Pattern>,
    expect: Vec<Pattern>,
}

struct Pattern {
    /// For stdout and stderr, the supervisor does the matching.
    file: Option<PathBuf>,
    regex: Regex,
}

/// The files to look in, as they were before the program ran: an old log says nothing of this attempt.
pub struct OldFiles(BTreeMap<PathBuf, Stamp>);

impl Patterns {
    pub fn new(simulator: &Simulator) -> Result<Self, regex::Error> {
        let compile =
            |LinePattern { file, regex }: &LinePattern| Ok(Pattern { file: file.clone(), regex: Regex::new(regex)? });
        let all = |stated: &Option<Vec<LinePattern>>| {
            stated.iter().flatten().map(compile).collect::<Result<_, regex::Error>>()
        };
        Ok(Self { fail_on: all(&simulator.fail_on)?, expect: all(&simulator.expect)? })
    }

    /// Those of `fail_on` and of `expect` that look at stdout and stderr.
    pub fn for_supervisor(&self) -> [Vec<String>; 2] {
        [&self.fail_on, &self.expect].map(|patterns| on_streams(patterns).map(str::to_owned).collect())
    }

    /// Marks the files of a directory that is used again, where two writes may share one time stamp.
    pub fn age(&self, work_dir: &Path) {
        self.files(work_dir).for_each(|name| Stamp::age(&work_dir.join(name)));
    }

    pub fn old_files(&self, work_dir: &Path) -> OldFiles {
        OldFiles(
            self.files(work_dir).filter_map(|name| Some((name.clone(), Stamp::of(&work_dir.join(name))?))).collect(),
        )
    }

    /// A program that a limit cut short cannot have printed its last words, so `expect` is not held against it.
    pub fn judge(&self, work_dir: &Path, old: &OldFiles, ending: &Ending, subject: &str) -> Result<(), Fault> {
        let mut printed = on_streams(&self.fail_on).zip(&ending.failing_lines);
        if let Some((regex, line)) = printed.find_map(|(regex, line)| Some((regex, line.as_ref()?))) {
            return Err(Fault::output(format!("{subject} printed `{line}`, which matches `{regex}` of `fail_on`")));
        }
        for pattern in &self.fail_on {
            if let Some((name, line)) = pattern.first_match(work_dir, old)? {
                let (name, regex) = (name.display(), &pattern.regex);
                return Err(Fault::output(format!("`{name}` has `{line}`, which matches `{regex}` of `fail_on`")));
            }
        }
        if ending.is_cut_short() {
            return Ok(());
        }
        if let Some((regex, _)) = on_streams(&self.expect).zip(&ending.expected_lines).find(|(_, line)| line.is_none())
        {
            return Err(Fault::output(format!("the program printed no line that matches `{regex}` of `expect`")));
        }
        for pattern in &self.expect {
            let (Some(file), regex) = (pattern.file.as_deref().map(Path::display), &pattern.regex) else { continue };
            if pattern.written_files(work_dir, old).is_empty() {
                return Err(Fault::output(format!(
                    "the program wrote no `{file}`, in which `expect` looks for `{regex}`"
                )));
            }
            if pattern.first_match(work_dir, old)?.is_none() {
                return Err(Fault::output(format!("`{file}` has no line that matches `{regex}` of `expect`")));
            }
        }
        Ok(())
    }

    fn files(&self, work_dir: &Path) -> impl Iterator<Item = PathBuf> {
        let named = self.fail_on.iter().chain(&self.expect).filter_map(|pattern| pattern.file.as_deref());
        named.flat_map(move |file| files_named(work_dir, file))
    }
}

impl Pattern {
    fn written_files(&self, work_dir: &Path, old: &OldFiles) -> Vec<PathBuf> {
        let files = self.file.iter().flat_map(|file| files_named(work_dir, file));
        files.filter(|name| old.0.get(name) != Stamp::of(&work_dir.join(name)).as_ref()).collect()
    }

    /// The file and the line.
    fn first_match(&self, work_dir: &Path, old: &OldFiles) -> Result<Option<(PathBuf, String)>, Fault> {
        for name in self.written_files(work_dir, old) {
            let mut first = None;
            OutputFile { work_dir, name: &name, before: None, cut_short: false }.lines(&mut |line| {
                if first.is_none() && self.regex.is_match(line) {
                    first = Some(quote(line));
                }
            })?;
            if let Some(line) = first {
                return Ok(Some((name, line)));
            }
        }
        Ok(None)
    }
}

fn on_streams(patterns: &[Pattern]) -> impl Iterator<Item = &str> {
    patterns.iter().filter(|pattern| pattern.file.is_none()).map(|pattern| pattern.regex.as_str())
}

/// The files in the work directory that have this name, or that match its wildcards.
pub fn files_named(work_dir: &Path, name: &Path) -> Vec<PathBuf> {
    match name.to_string_lossy() {
        _ if work_dir.join(name).exists() => vec![name.to_owned()],
        text if text.contains(['*', '?', '[']) => {
            workdir::matching_files(work_dir, &[text.into_owned()]).into_iter().map(|(path, _)| path).collect()
        }
        _ => Vec::new(),
    }
}
