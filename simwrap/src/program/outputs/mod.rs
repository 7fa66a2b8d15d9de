//! Reading the study's outputs from what the program printed and wrote.

pub mod dakota;
mod excerpt;
mod file;
mod finder;
mod hit;
mod interim;
pub mod json;
mod lines;
mod named;
mod origin;
mod pattern;
mod series;

pub use excerpt::{Excerpt, TAIL_BYTES, nearest_lines, tail};
pub(super) use file::{OutputFile, Stamp};
pub use finder::{By, Finder, Wanted};
pub use hit::Hit;
pub use lines::Lines;

use super::{fault::Fault, supervise::wire::Ending};
use gactl_study::{Context, Method, Study, Values, limits};
use origin::Origin;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A tick carries no more, to stay small.
const INTERIM_OUTPUTS: usize = 20;

/// An output's value, and the line that it was read from or how it was computed.
pub type Reading = Result<(f64, String), Fault>;

/// The output files that existed before the program ran, so that an old result is never scored.
pub struct Stamps(BTreeMap<PathBuf, Stamp>);

pub struct Reader {
    study: Arc<Study>,
    stdout: Origin,
    files: Vec<Origin>,
}

impl Reader {
    pub fn new(study: Arc<Study>) -> Result<Self, regex::Error> {
        let mut by_file = BTreeMap::<_, Vec<_>>::new();
        for (index, output) in study.outputs.iter().enumerate() {
            if !matches!(output.source.method, Method::Expr { .. }) {
                by_file.entry(output.source.file.clone()).or_default().push(index);
            }
        }
        let stdout = Origin::new(&study, None, by_file.remove(&None).unwrap_or_default())?;
        let files =
            by_file.into_iter().map(|(file, outputs)| Origin::new(&study, file, outputs)).collect::<Result<_, _>>()?;
        Ok(Self { study, stdout, files })
    }

    pub fn wanted_in_stdout(&self) -> Vec<Wanted> {
        self.stdout.wanted.iter().cloned().chain(interim::wanted()).collect()
    }

    /// The outputs that a running program has printed, and the seconds that it expects to need yet.
    pub fn interim(&self, hits: &[Option<Hit>], wall_s: f64) -> (Values, Option<f64>) {
        let printed = self.study.outputs.iter().enumerate().filter_map(|(index, output)| {
            let value = self.stdout.hit(hits, index)?.number(output.source.decimal).ok()?;
            Some((output.name.clone(), value.into()))
        });
        let own_hits = hits.get(self.stdout.wanted.len()..).unwrap_or_default();
        (printed.take(INTERIM_OUTPUTS).collect(), interim::time_left_s(own_hits, wall_s))
    }

    /// How much of the end of stdout the supervisor must hold.
    pub fn stdout_bytes(&self) -> usize {
        if self.stdout.needs_text(&self.study) { limits::WHOLE_OUTPUT_BYTES } else { excerpt::TAIL_BYTES }
    }

    /// Whether a persistent program's answer had every key, whatever their values.
    pub fn is_whole_answer(&self, ending: &Ending) -> bool {
        self.stdout.wanted.iter().zip(&ending.hits).all(|(_, hit)| hit.is_some())
    }

    pub fn stamps(&self, work_dir: &Path) -> Stamps {
        let names = self.files.iter().flat_map(|origin| &origin.file);
        Stamps(names.filter_map(|name| Some((name.clone(), Stamp::of(&work_dir.join(name))?))).collect())
    }

    /// Marks the output files of a directory that is used again, where two writes may share one time stamp.
    pub fn age(&self, work_dir: &Path) {
        for name in self.files.iter().flat_map(|origin| &origin.file) {
            Stamp::age(&work_dir.join(name));
        }
    }

    /// One reading for each of the study's outputs.
    pub fn read(
        &mut self,
        work_dir: &Path,
        stamps: &Stamps,
        ending: &Ending,
        inputs: (&Values, &Context),
    ) -> Vec<Reading> {
        let mut read = BTreeMap::from_iter(self.stdout.read(&self.study, None, ending));
        for origin in &mut self.files {
            let Some(name) = &origin.file.clone() else { continue };
            let file = OutputFile { work_dir, name, before: stamps.0.get(name), cut_short: ending.is_cut_short() };
            read.extend(origin.read(&self.study, Some(&file), ending));
        }
        let mut readings = Vec::new();
        for (index, output) in self.study.outputs.iter().enumerate() {
            let reading = read.remove(&index).unwrap_or_else(|| self.computed(index, &readings, inputs));
            readings.push(reading.and_then(|(value, line)| match value.is_finite() {
                true => Ok((value, line)),
                false => Err(Fault::output(format!("output `{}`, {line}, is not a finite number", output.name))),
            }));
        }
        readings
    }

    fn computed(&self, index: usize, earlier: &[Reading], (values, context): (&Values, &Context)) -> Reading {
        let output = &self.study.outputs[index];
        let Method::Expr { expr } = &output.source.method else { unreachable!("every other output has an origin") };
        let lookup = |name: &str| match self.study.outputs.iter().zip(earlier).find(|(other, _)| other.name == name) {
            Some((_, reading)) => reading.as_ref().ok().map(|(value, _)| (*value).into()),
            None => context.lookup(values, name),
        };
        let value = expr
            .number(&lookup)
            .map_err(|error| Fault::output(format!("output `{} = {expr}`: {error}", output.name)))?;
        Ok((value, expr.to_string()))
    }
}
