//! The part of a text that a study selects with `after` and `until`, less the lines that it ignores.

use crate::text::quote;
use regex::{Regex, RegexSet};
use serde::{Deserialize, Serialize};

/// Of the sections that a message lists, so many are named.
const LISTED: usize = 3;

/// Which section counts, where `after` matches more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Section {
    /// Counted from 1.
    Number(u64),
    Last,
    /// They are read as one.
    All,
}

#[derive(Clone, Debug)]
pub struct Bounds {
    after: Option<Regex>,
    until: Option<Regex>,
    ignore: RegexSet,
    section: Option<Section>,
}

/// What looks for a value in a section. Lines are numbered as in the whole text.
pub trait SectionReader {
    /// The line on which `after` matches, and what follows the match there.
    fn begin(&mut self, number: usize, line: &str, rest: &str);
    fn line(&mut self, number: usize, line: &str);
    /// Whether the section holds what is looked for, even if that has no value.
    fn has_found(&self) -> bool;
}

struct Reading<R> {
    reader: R,
    first_line: usize,
    last_line: usize,
    is_closed: bool,
}

/// Gives each section of a text to a reader of its own, and keeps the one that counts.
pub struct Selection<'a, R> {
    bounds: &'a Bounds,
    new_reader: Box<dyn Fn() -> R + 'a>,
    line_number: usize,
    is_inside: bool,
    sections: u64,
    current: Option<Reading<R>>,
    chosen: Option<Reading<R>>,
    /// How many sections hold what is looked for, and where the first of them begin.
    holding: (u64, Vec<usize>),
}

pub struct Selected<R> {
    pub reader: R,
    /// As in "lines 12 to 40". Absent for the whole text.
    pub lines: Option<String>,
}

impl Bounds {
    pub fn new(
        after: Option<&str>,
        until: Option<&str>,
        ignore: &[String],
        section: Option<Section>,
    ) -> Result<Self, regex::Error> {
        let (after, until) = (after.map(Regex::new).transpose()?, until.map(Regex::new).transpose()?);
        Ok(Self { after, until, ignore: RegexSet::new(ignore)?, section })
    }
}

impl<'a, R: SectionReader> Selection<'a, R> {
    pub fn new(bounds: &'a Bounds, new_reader: impl Fn() -> R + 'a) -> Self {
        let mut selection = Self {
            bounds,
            new_reader: Box::new(new_reader),
            line_number: 0,
            is_inside: false,
            sections: 0,
            current: None,
            chosen: None,
            holding: (0, Vec::new()),
        };
        if bounds.after.is_none() {
            selection.open(1);
        }
        selection
    }

    pub fn line(&mut self, line: &str) {
        self.line_number += 1;
        let (number, Bounds { after, until, ignore, .. }) = (self.line_number, self.bounds);
        if self.is_inside && until.as_ref().is_some_and(|until| until.is_match(line)) {
            self.close();
        }
        // With `until`, a second match of `after` is a line like any other, such as the header of a new page.
        let may_begin = !self.is_inside || until.is_none();
        if let Some(found) = after.as_ref().filter(|_| may_begin).and_then(|after| after.find(line)) {
            self.open(number);
            let rest = &line[found.end()..];
            let end = until.as_ref().and_then(|until| until.find(rest)).filter(|end| !end.as_str().trim().is_empty());
            let rest = &rest[..end.map_or(rest.len(), |end| end.start())];
            self.current.iter_mut().for_each(|current| current.reader.begin(number, line, rest));
            if end.is_some() {
                self.close();
            }
        } else if let Some(current) = self.current.as_mut().filter(|_| self.is_inside) {
            current.last_line = number;
            if ignore.is_empty() || !ignore.is_match(line) {
                current.reader.line(number, line);
            }
        }
    }

    fn open(&mut self, number: usize) {
        self.is_inside = true;
        self.sections += 1;
        if let (Some(Section::All), Some(current)) = (self.bounds.section, &mut self.current) {
            current.is_closed = false;
            return;
        }
        self.put_aside();
        let is_wanted = !matches!(self.bounds.section, Some(Section::Number(wanted)) if wanted != self.sections);
        let reading =
            || Reading { reader: (self.new_reader)(), first_line: number, last_line: number, is_closed: false };
        self.current = is_wanted.then(reading);
    }

    fn close(&mut self) {
        self.is_inside = false;
        self.current.iter_mut().for_each(|current| current.is_closed = true);
    }

    /// Unless the study says which counts, a section that lacks the value does not: a title may be mentioned elsewhere.
    fn put_aside(&mut self) {
        let Some(reading) = self.current.take() else { return };
        let holds_it = self.bounds.section.is_none() && reading.reader.has_found();
        if holds_it {
            self.holding.0 += 1;
            self.holding.1.extend((self.holding.1.len() < LISTED).then_some(reading.first_line));
        }
        if holds_it || self.holding.0 == 0 {
            self.chosen = Some(reading);
        }
    }

    /// A text that `is_cut_short` need not reach its `until`.
    pub fn finish(mut self, is_cut_short: bool) -> Result<Selected<R>, String> {
        self.put_aside();
        let Bounds { after, until, .. } = self.bounds;
        let pattern = |regex: &Option<Regex>| regex.as_ref().map(|regex| quote(regex.as_str())).unwrap_or_default();
        let Some(chosen) = self.chosen else {
            return Err(match self.sections {
                0 => format!("no line matches `after = '{}'`", pattern(after)),
                found => {
                    format!("`after = '{}'` begins only {found} of the sections that `section` needs", pattern(after))
                }
            });
        };
        if self.holding.0 > 1 {
            let lines: Vec<String> = self.holding.1.iter().map(usize::to_string).collect();
            let more = if self.holding.0 > LISTED as u64 { ", …" } else { "" };
            return Err(format!(
                "`after = '{}'` begins {} sections that have it, at lines {}{more}; say which with `section = \"last\"`, \
                 \"first\", a number or \"all\"",
                pattern(after),
                self.holding.0,
                lines.join(", "),
            ));
        }
        // The end of the text is as good as a blank line.
        if !chosen.is_closed && !is_cut_short && until.as_ref().is_some_and(|until| !until.is_match("")) {
            let from = chosen.first_line;
            return Err(format!(
                "no line from line {from} on matches `until = '{}'`, so it may be unfinished",
                pattern(until)
            ));
        }
        let lines = (after.is_some() || until.is_some())
            .then(|| format!("lines {} to {}", chosen.first_line, chosen.last_line));
        Ok(Selected { reader: chosen.reader, lines })
    }
}
