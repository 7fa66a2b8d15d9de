//! Outputs that need more of a text than its latest match: tables, reductions, and whatever has a section.

use super::finder::{By, Finder, Wanted};
use super::series::{Reducer, Series};
use super::{Found, Hit, json};
use gactl_formats::section::{Bounds, SectionReader, Selection};
use gactl_study::number::{Decimal, is_numeric};
use gactl_study::{Method, ReadOptions, Reduce, Source, format_size, limits};

/// What can be made once for all attempts.
pub struct Plan {
    bounds: Bounds,
    finder: Option<Finder>,
}

/// One output's pass over a text.
pub struct Scan<'a>(Selection<'a, Scanner<'a>>);

/// Why a scan gave no value.
pub enum Miss {
    /// Nothing in these lines, or in the whole text, has the label or matches the pattern.
    Absent(Option<String>),
    Unreadable(String),
}

enum Scanner<'a> {
    Table(Box<Series<'a>>),
    Matches(Box<Matches<'a>>),
    Json(JsonText<'a>),
}

impl Plan {
    /// Absent for an output that needs no scan. `is_alone` says that no other comes from the same text.
    pub fn new(source: &Source, is_alone: bool) -> Result<Option<Self>, regex::Error> {
        let wanted = match &source.method {
            Method::Column { .. } | Method::Fit { .. } => None,
            _ if !source.options.selects_lines() => return Ok(None),
            Method::Name { label, first } if is_alone && source.options.reduce_matches.is_none() => {
                Some(Wanted { by: By::NameOrBare(label.clone()), first: *first })
            }
            Method::Name { label, first } => Some(Wanted { by: By::Name(label.clone()), first: *first }),
            Method::Regex { regex, first } => Some(Wanted { by: By::Regex(regex.clone()), first: *first }),
            _ => None,
        };
        let finder = wanted.map(|wanted| Finder::new(&[wanted])).transpose()?;
        Ok(Some(Self { bounds: source.options.bounds()?, finder }))
    }

    pub fn begin<'a>(&'a self, source: &'a Source) -> Scan<'a> {
        Scan(Selection::new(&self.bounds, move || match (&self.finder, &source.method) {
            (Some(finder), _) => Scanner::Matches(Box::new(Matches::new(finder.clone(), source))),
            (_, Method::Json { json, reduce }) => {
                Scanner::Json(JsonText { pointer: json, reduce: *reduce, decimal: source.decimal, text: String::new() })
            }
            _ => Scanner::Table(Box::new(Series::new(source))),
        }))
    }
}

impl Scan<'_> {
    pub fn line(&mut self, line: &str) {
        self.0.line(line);
    }

    pub fn finish(self, is_cut_short: bool) -> Result<Found, Miss> {
        let selected = self.0.finish(is_cut_short).map_err(Miss::Unreadable)?;
        let found = match selected.reader {
            Scanner::Table(series) => series.finish(),
            Scanner::Matches(matches) => matches.finish().ok_or(Miss::Absent(selected.lines.clone()))?,
            Scanner::Json(text) => text.read(),
        };
        let mut found = found.map_err(Miss::Unreadable)?;
        found.details.splice(..0, selected.lines.map(|lines| format!("looked only at {lines}")));
        Ok(found)
    }
}

impl SectionReader for Scanner<'_> {
    fn begin(&mut self, number: usize, line: &str, rest: &str) {
        match self {
            Self::Table(series) => series.section_line(number, line),
            // What is left of `Step 10` is no value.
            Self::Matches(matches) if is_numeric(rest) => matches.patterns_only(rest),
            Self::Matches(matches) => matches.line(rest.trim_start_matches([':', ',', ';'])),
            Self::Json(text) => text.line(&rest[rest.find(['{', '[']).unwrap_or(rest.len())..]),
        }
    }

    fn line(&mut self, number: usize, line: &str) {
        match self {
            Self::Table(series) => series.line(number, line),
            Self::Matches(matches) => matches.line(line),
            Self::Json(text) => text.line(line),
        }
    }

    fn has_found(&self) -> bool {
        match self {
            Self::Table(series) => series.has_table(),
            Self::Matches(matches) => matches.finder.hits()[0].is_some(),
            Self::Json(text) => text.has_pointer(),
        }
    }
}

/// The lines that have a label, or the matches of a pattern.
struct Matches<'a> {
    finder: Finder,
    source: &'a Source,
    /// With `reduce`: one for each of the finder's ranks, of which the best that has any match counts.
    tallies: Vec<Tally>,
}

#[derive(Clone)]
struct Tally {
    reducer: Result<Reducer, String>,
    matches: u64,
    gaps: u64,
}

impl<'a> Matches<'a> {
    fn new(mut finder: Finder, source: &'a Source) -> Self {
        let tally = source.options.reduce_matches.map(|reduce| Tally {
            reducer: Ok(Reducer::new(reduce)),
            matches: 0,
            gaps: 0,
        });
        if tally.is_some() {
            finder.record();
        }
        Self { finder, source, tallies: tally.map_or(Vec::new(), |tally| vec![tally; Finder::RANKS]) }
    }

    fn line(&mut self, line: &str) {
        self.finder.line(line);
        self.reduce();
    }

    fn patterns_only(&mut self, line: &str) {
        if matches!(self.source.method, Method::Regex { .. }) {
            self.line(line);
        }
    }

    fn reduce(&mut self) {
        for (rank, hit) in self.finder.take_recorded() {
            self.tallies[rank].add(&hit, &self.source.options, self.source.decimal);
        }
    }

    /// Absent if nothing matched.
    fn finish(mut self) -> Option<Result<Found, String>> {
        if self.tallies.is_empty() {
            return self.finder.hits().remove(0).map(|hit| Found::of_hit(hit, self.source));
        }
        self.finder.settle();
        self.reduce();
        let tally = self.tallies.into_iter().find(|tally| tally.matches > 0)?;
        Some(tally.reducer.and_then(Reducer::finish).map(|(value, how)| {
            let skipped = self.source.options.skip.map(|skip| format!("left out the first {skip}, as the study asks"));
            let gaps = (tally.gaps > 0).then(|| format!("skipped {} without a value", tally.gaps));
            Found { details: skipped.into_iter().chain(gaps).collect(), ..Found::new(value, how) }
        }))
    }
}

impl Tally {
    fn add(&mut self, hit: &Hit, options: &ReadOptions, decimal: Decimal) {
        self.matches += 1;
        let Some(reducer) = self.reducer.as_mut().ok().filter(|_| self.matches > options.skip.unwrap_or(0)) else {
            return;
        };
        let is_marked = hit.is_marked_missing(options, decimal);
        match hit.value(options, decimal) {
            Ok(value) => reducer.add(value),
            Err(cause) if !is_marked && !hit.lacks_number() => self.reducer = Err(cause),
            Err(_) if options.skip_missing == Some(true) => self.gaps += 1,
            Err(cause) => self.reducer = Err(format!("{cause}; `skip_missing = true` passes over such matches")),
        }
    }
}

struct JsonText<'a> {
    pointer: &'a str,
    reduce: Option<Reduce>,
    decimal: Decimal,
    text: String,
}

impl JsonText<'_> {
    fn line(&mut self, line: &str) {
        if self.text.len() <= limits::WHOLE_OUTPUT_BYTES {
            self.text.extend([line, "\n"]);
        }
    }

    fn has_pointer(&self) -> bool {
        json::documents(&self.text).is_ok_and(|all| all.iter().any(|document| document.pointer(self.pointer).is_some()))
    }

    fn read(&self) -> Result<Found, String> {
        if self.text.len() > limits::WHOLE_OUTPUT_BYTES {
            return Err(format!("its section is past the limit of {}", format_size(limits::WHOLE_OUTPUT_BYTES as u64)));
        }
        let (value, line) = json::read(&json::documents(&self.text)?, self.pointer, self.reduce, self.decimal)?;
        Ok(Found::new(value, line))
    }
}
