//! Which file an output's `file` stands for: its placeholders filled in, and its wildcards matched.

use super::Stamp;
use crate::program::fault::Fault;
use gactl_study::template::FileName;
use gactl_study::{Context, Pick, Simulator, Values, suggest};
use glob::{MatchOptions, Pattern};
use regex::Regex;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// A wildcard may match so many files.
const MOST_MATCHES: usize = 100_000;

pub struct Location {
    /// As the study has it.
    pub written: PathBuf,
    template: Option<FileName>,
    pick: Option<Pick>,
}

impl Location {
    pub fn new(written: PathBuf, pick: Option<Pick>, simulator: &Simulator) -> Self {
        Self { template: FileName::new(&written, simulator).ok().flatten(), written, pick }
    }

    fn filled(&self, (values, context): (&Values, &Context)) -> Result<PathBuf, Fault> {
        let Some(template) = &self.template else { return Ok(self.written.clone()) };
        let in_file = |cause: String| Fault::output(format!("the output file `{}`: {cause}", self.written.display()));
        template.render(values, context).map_err(in_file)
    }

    /// All that it could stand for now.
    pub fn candidates(&self, work_dir: &Path, inputs: (&Values, &Context)) -> Vec<PathBuf> {
        self.filled(inputs).map(|name| matches(work_dir, &name).unwrap_or_else(|| vec![name])).unwrap_or_default()
    }

    /// Files that are as they were `before` the program ran are not among a wildcard's matches.
    pub fn resolve(
        &self,
        work_dir: &Path,
        inputs: (&Values, &Context),
        before: &BTreeMap<PathBuf, Stamp>,
    ) -> Result<PathBuf, Fault> {
        let name = self.filled(inputs)?;
        let Some(mut found) = matches(work_dir, &name) else { return Ok(name) };
        if found.len() > MOST_MATCHES {
            return Err(Fault::output(format!("over {MOST_MATCHES} files match `{}`", name.display())));
        }
        let is_old =
            |file: &PathBuf| before.get(file).is_some_and(|old| Some(old) == Stamp::of(&work_dir.join(file)).as_ref());
        let old: Vec<PathBuf> = found.extract_if(.., |file| is_old(file)).collect();
        found.sort_by(|one, other| natural_order(&one.to_string_lossy(), &other.to_string_lossy()));
        let chosen = match self.pick {
            Some(Pick::Last) => found.pop(),
            None if found.len() > 1 => {
                let names: Vec<_> = found.iter().map(|file| file.to_string_lossy()).collect();
                return Err(Fault::output(format!(
                    "{} files match `{}`: {}; say which with `pick = \"last\"` or \"first\"",
                    found.len(),
                    name.display(),
                    suggest::list(&names.iter().map(AsRef::as_ref).collect::<Vec<_>>()),
                )));
            }
            _ => found.into_iter().next(),
        };
        // Opening either of these says what is wrong.
        Ok(chosen.or(old.into_iter().next()).unwrap_or(name))
    }
}

/// Absent for a name without wildcards, and for one that a file has just as it is written.
fn matches(work_dir: &Path, name: &Path) -> Option<Vec<PathBuf>> {
    let text = name.to_str().filter(|text| text.contains(['*', '?']) && !work_dir.join(name).exists())?;
    // Only `*` and `?` are wildcards: brackets are common in the names of results.
    let escape = |letter: char| if matches!(letter, '[' | ']') { format!("[{letter}]") } else { letter.to_string() };
    let pattern = format!("{}/{}", Pattern::escape(work_dir.to_str()?), text.chars().map(escape).collect::<String>());
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let files = glob::glob_with(&pattern, options).ok()?.flatten().filter(|path| !path.is_dir());
    Some(files.filter_map(|path| Some(path.strip_prefix(work_dir).ok()?.to_owned())).take(MOST_MATCHES + 1).collect())
}

/// Numbers compare by their value, so that `post/9` comes before `post/10`, and `post/1e-05` before `post/0.25`.
fn natural_order(one: &str, other: &str) -> Ordering {
    static PART: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"[0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]+)?|[^0-9]+").expect("valid"));
    let parts = |name| PART.find_iter(name).map(|part| part.as_str());
    let value =
        |part: &str| part.parse::<f64>().ok().filter(|_| part.starts_with(|first: char| first.is_ascii_digit()));
    let compare = |(one, other): (&str, &str)| match (value(one), value(other)) {
        (Some(one), Some(other)) => one.total_cmp(&other),
        (None, None) => one.cmp(other),
        (one, other) => other.is_some().cmp(&one.is_some()),
    };
    let by_parts = parts(one).zip(parts(other)).map(compare).find(|order| order.is_ne());
    by_parts.unwrap_or_else(|| (parts(one).count(), one).cmp(&(parts(other).count(), other)))
}
