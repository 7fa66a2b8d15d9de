//! Reading the study's outputs from what the program printed and wrote.

pub mod dakota;
mod excerpt;
mod file;
mod finder;
mod hit;
mod interim;
pub mod json;
mod layouts;
mod lines;
mod location;
mod named;
mod observations;
mod origin;
mod pattern;
mod scan;
mod series;

pub use excerpt::{Excerpt, TAIL_BYTES, nearest_lines, tail};
pub(super) use file::{OutputFile, Stamp};
pub use finder::{By, Finder, Wanted};
pub use hit::Hit;
pub use lines::Lines;

use super::{fault::Fault, supervise::wire::Ending};
use gactl_study::{Context, LeastSquares, Method, Residuals, Source, Study, Values, limits};
use location::Location;
use observations::ObservedOutput;
use origin::Origin;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A tick carries no more, to stay small.
const INTERIM_OUTPUTS: usize = 20;

pub type Reading = Result<Found, Fault>;

/// An output's value, and what a person needs in order to check it.
#[derive(Clone, Debug)]
pub struct Found {
    pub value: f64,
    /// The line that it was read from, or how it was computed.
    pub line: String,
    pub details: Vec<String>,
    /// Why it may not be the value that was meant.
    pub warnings: Vec<String>,
    /// Of a fit: the program's value for each measurement.
    pub simulated: Vec<f64>,
}

impl Found {
    fn new(value: f64, line: String) -> Self {
        Self { value, line, details: Vec::new(), warnings: Vec::new(), simulated: Vec::new() }
    }

    fn of_hit(hit: Hit, source: &Source) -> Result<Self, String> {
        let mut found = Self::new(hit.value(&source.options, source.decimal)?, hit.line);
        if let Some((count, others)) = hit.others {
            let is_first =
                matches!(source.method, Method::Name { first: true, .. } | Method::Regex { first: true, .. });
            let which = if is_first { "first" } else { "last" };
            let summary = format!("it matched {count} times with different values, and the {which} counts");
            // A solver prints a name at each step, but a pattern that matches more than once may be too wide.
            if matches!(source.method, Method::Regex { .. }) {
                found.warnings.push(format!("{summary}; `after`, `match` or `reduce` chooses otherwise"));
                found.details.push("other matches:".to_owned());
            } else {
                found.details.push(format!("{summary}; among the others:"));
            }
            found.details.extend(others.iter().map(|line| format!("  {line}")));
        }
        Ok(found)
    }
}

/// The output files that existed before the program ran, so that an old result is never scored.
pub struct Stamps(BTreeMap<PathBuf, Stamp>);

pub struct Reader {
    study: Arc<Study>,
    stdout: Origin,
    files: Vec<Origin>,
    observed: Vec<ObservedOutput>,
    /// Absent unless results carry residuals.
    least_squares: Option<LeastSquares>,
}

impl Reader {
    pub fn new(study: Arc<Study>) -> Result<Self, regex::Error> {
        let mut by_file = BTreeMap::<_, Vec<_>>::new();
        for (index, output) in study.outputs.iter().enumerate() {
            if !matches!(output.source.method, Method::Expr { .. } | Method::Observations { .. }) {
                let file = output.source.file.clone().map(|file| (file, output.source.options.pick));
                by_file.entry(file).or_default().push(index);
            }
        }
        let stdout = Origin::new(&study, None, by_file.remove(&None).unwrap_or_default())?;
        let locate = |(file, pick)| Location::new(file, pick, &study.simulator);
        let files = by_file.into_iter().map(|(file, outputs)| Origin::new(&study, file.map(locate), outputs));
        let files = files.collect::<Result<_, _>>()?;
        let observed = (0..study.outputs.len()).filter_map(|output| ObservedOutput::new(&study, output)).collect();
        Ok(Self { least_squares: study.carried_least_squares(), study, stdout, files, observed })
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

    fn files_now(&self, work_dir: &Path, inputs: (&Values, &Context)) -> Vec<PathBuf> {
        let observed = self.observed.iter().flat_map(ObservedOutput::locations);
        let locations = self.files.iter().flat_map(|origin| &origin.file).chain(observed);
        locations.flat_map(|file| file.candidates(work_dir, inputs)).collect()
    }

    pub fn stamps(&self, work_dir: &Path, inputs: (&Values, &Context)) -> Stamps {
        let names = self.files_now(work_dir, inputs).into_iter();
        Stamps(names.filter_map(|name| Some((name.clone(), Stamp::of(&work_dir.join(name))?))).collect())
    }

    /// Marks the output files of a directory that is used again, where two writes may share one time stamp.
    pub fn age(&self, work_dir: &Path, inputs: (&Values, &Context)) {
        for name in self.files_now(work_dir, inputs) {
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
            let name = match origin.file.as_ref().map(|file| file.resolve(work_dir, inputs, &stamps.0)) {
                Some(Ok(name)) => name,
                Some(Err(fault)) => {
                    read.extend(origin.all_failed(&fault));
                    continue;
                }
                None => continue,
            };
            let file =
                OutputFile { work_dir, name: &name, before: stamps.0.get(&name), cut_short: ending.is_cut_short() };
            read.extend(origin.read(&self.study, Some(&file), ending));
        }
        for own in &self.observed {
            read.insert(own.output, own.read(&self.study, (work_dir, stamps), inputs, ending.is_cut_short()));
        }
        let mut readings = Vec::new();
        for (index, output) in self.study.outputs.iter().enumerate() {
            let reading = read.remove(&index).unwrap_or_else(|| self.computed(index, &readings, inputs));
            readings.push(reading.and_then(|found| match found.value.is_finite() {
                true => Ok(found),
                false => {
                    Err(Fault::output(format!("output `{}`, {}, is not a finite number", output.name, found.line)))
                }
            }));
        }
        readings
    }

    /// Absent unless results carry them, and the goal has a value.
    pub fn residuals(&self, readings: &[Reading], inputs: (&Values, &Context)) -> Option<Residuals> {
        self.least_squares.as_ref()?.residuals(
            &self.study.outputs,
            |output| Some(&readings.get(output)?.as_ref().ok()?.simulated),
            |base| base.numbers(&|name| self.lookup(name, readings, inputs)).ok(),
        )
    }

    fn lookup(
        &self,
        name: &str,
        read: &[Reading],
        (values, context): (&Values, &Context),
    ) -> Option<serde_json::Value> {
        match self.study.outputs.iter().zip(read).find(|(other, _)| other.name == name) {
            Some((_, reading)) => reading.as_ref().ok().map(|found| found.value.into()),
            None => context.lookup(values, name),
        }
    }

    fn computed(&self, index: usize, earlier: &[Reading], inputs: (&Values, &Context)) -> Reading {
        let output = &self.study.outputs[index];
        let Method::Expr { expr } = &output.source.method else { unreachable!("every other output has an origin") };
        let value = expr
            .number(&|name| self.lookup(name, earlier, inputs))
            .map_err(|error| Fault::output(format!("output `{} = {expr}`: {error}", output.name)))?;
        Ok(Found::new(value, expr.to_string()))
    }
}
