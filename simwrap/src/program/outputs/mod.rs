//! Reading the study's outputs from what the program printed and wrote.

mod excerpt;
mod file;
mod finder;
mod lines;
mod named;

pub use excerpt::{Excerpt, TAIL_BYTES, quote, tail};
pub use file::Stamp;
pub use finder::{Finder, Hit, Wanted};
pub use lines::Lines;

use super::{fault::Fault, supervise::wire::End, supervise::wire::Ending};
use file::OutputFile;
use finder::By;
use gactl_study::number::{Decimal, read_number};
use gactl_study::{Output, Study};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// An output's value, and the line that it was read from.
pub type Reading = Result<(f64, String), Fault>;

pub struct Reader {
    study: Arc<Study>,
    /// The indexes of the outputs in stdout, and of those in each file.
    printed: Vec<usize>,
    written: BTreeMap<PathBuf, (Vec<usize>, Finder)>,
}

impl Reader {
    pub fn new(study: Arc<Study>) -> Result<Self, regex::Error> {
        let (mut printed, mut by_file) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (index, output) in study.outputs.iter().enumerate() {
            output.source.file.clone().map_or(&mut printed, |file| by_file.entry(file).or_default()).push(index);
        }
        let mut written = BTreeMap::new();
        for (file, indexes) in by_file {
            let finder = Finder::new(&wanted(&study, &indexes))?;
            written.insert(file, (indexes, finder));
        }
        Ok(Self { study, printed, written })
    }

    pub fn wanted_in_stdout(&self) -> Vec<Wanted> {
        wanted(&self.study, &self.printed)
    }

    /// The output files that exist before the program starts, so that an old result is never scored.
    pub fn stamps(&self, work_dir: &Path) -> BTreeMap<PathBuf, Stamp> {
        self.written.keys().filter_map(|file| Some((file.clone(), Stamp::of(&work_dir.join(file))?))).collect()
    }

    /// One reading for each of the study's outputs.
    pub fn read(&mut self, work_dir: &Path, stamps: &BTreeMap<PathBuf, Stamp>, ending: &Ending) -> Vec<Reading> {
        let outputs = &self.study.outputs;
        let mut readings = BTreeMap::new();
        for (&index, hit) in self.printed.iter().zip(&ending.hits) {
            readings.insert(index, reading(&outputs[index], hit.as_ref(), "stdout", || ending.stdout.text.clone()));
        }
        let cut_short = matches!(ending.end, End::Limit(_));
        for (name, (indexes, finder)) in &mut self.written {
            finder.reset();
            let file = OutputFile { work_dir, name, before: stamps.get(name), cut_short };
            let excerpt = file.lines(&mut |line| finder.line(line));
            let place = format!("`{}`", name.display());
            for (&index, hit) in indexes.iter().zip(finder.hits()) {
                let excerpt = excerpt.as_ref().map_err(Fault::clone);
                let read =
                    |excerpt: &Excerpt| reading(&outputs[index], hit.as_ref(), &place, || excerpt.printed().text);
                readings.insert(index, excerpt.and_then(read));
            }
        }
        readings.into_values().collect()
    }
}

fn wanted(study: &Study, indexes: &[usize]) -> Vec<Wanted> {
    let by = |output: &Output| match &output.source.regex {
        Some(pattern) => By::Regex(pattern.clone()),
        None if indexes.len() == 1 => By::NameOrBare(output.name.clone()),
        None => By::Name(output.name.clone()),
    };
    indexes.iter().map(|&index| Wanted { by: by(&study.outputs[index]), first: false }).collect()
}

fn reading(output: &Output, hit: Option<&Hit>, place: &str, text: impl Fn() -> String) -> Reading {
    let name = &output.name;
    let Some(Hit { text, line }) = hit else {
        let sought = output.source.regex.as_ref().unwrap_or(name);
        let what = match &output.source.regex {
            Some(pattern) => format!("no match of `{pattern}`"),
            None => format!("no line `{name} = VALUE`"),
        };
        let nearest = match excerpt::nearest_lines(&text(), sought) {
            lines if lines.is_empty() => ", which is empty".to_owned(),
            lines => format!("; the nearest lines are `{}`", lines.join("`, `")),
        };
        return Err(Fault::output(format!("output `{name}` is missing: there is {what} in {place}{nearest}")));
    };
    match read_number(text, Decimal::Unstated) {
        Ok(value) => Ok((value, line.clone())),
        Err(error) => {
            Err(Fault::output(format!("output `{name}`: `{}` {error}, in the line `{line}` of {place}", quote(text))))
        }
    }
}
