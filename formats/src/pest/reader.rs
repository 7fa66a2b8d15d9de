//! Follows PEST instructions through an output file, a line at a time.

use super::instructions::{Advance, DUMMY, Instructions, Item, Visit};
use crate::text::quote;
use std::{collections::HashMap, ops::Range};

/// The text that an instruction led to, and its line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observation {
    pub text: String,
    pub line: String,
}

pub struct InstructionReader<'a> {
    visits: &'a [Visit],
    /// Lines of the output since the last visit.
    passed: usize,
    line_number: usize,
    observations: HashMap<&'a str, Observation>,
    failure: Option<String>,
}

impl<'a> InstructionReader<'a> {
    pub fn new(instructions: &'a Instructions) -> Self {
        Self { visits: &instructions.visits, passed: 0, line_number: 0, observations: HashMap::new(), failure: None }
    }

    pub fn line(&mut self, line: &str) {
        let Some((visit, later)) = self.visits.split_first().filter(|_| self.failure.is_none()) else { return };
        self.line_number += 1;
        self.passed += 1;
        let cursor = match &visit.advance {
            Advance::Lines(count) => (self.passed == *count).then_some(0),
            Advance::ToMarker(marker) => after_markers(line, marker, &visit.items),
        };
        let Some(cursor) = cursor else { return };
        if let Err(cause) = self.carry_out(&visit.items, line, cursor) {
            let (own, number) = (visit.line, self.line_number);
            self.failure = Some(format!("instruction line {own} {cause} in line {number}, `{}`", quote(line)));
        }
        (self.visits, self.passed) = (later, 0);
    }

    /// What was read for `name`, or why the instructions did not get that far.
    pub fn observation(&self, name: &str) -> Result<&Observation, String> {
        self.observations.get(name.to_lowercase().as_str()).ok_or_else(|| match (&self.failure, self.visits.first()) {
            (Some(failure), _) => failure.clone(),
            (None, Some(Visit { advance: Advance::ToMarker(marker), line, .. })) => {
                format!("instruction line {line} finds no `{marker}` after line {}", self.line_number - self.passed)
            }
            (None, Some(Visit { line, .. })) => {
                format!("instruction line {line} goes past the end, which is line {}", self.line_number)
            }
            (None, None) => "no instruction reads it".to_owned(),
        })
    }

    /// The marker that was sought when the file ended.
    pub fn missing_marker(&self) -> Option<&str> {
        match &self.visits.first().filter(|_| self.failure.is_none())?.advance {
            Advance::ToMarker(marker) => Some(marker),
            Advance::Lines(_) => None,
        }
    }

    /// `cursor` is the byte after the last character that has been passed.
    fn carry_out(&mut self, items: &'a [Item], line: &str, mut cursor: usize) -> Result<(), String> {
        let is_ascii = line.is_ascii();
        let byte_of = |column: usize| match is_ascii {
            true => column.min(line.len()),
            false => line.char_indices().nth(column).map_or(line.len(), |(byte, _)| byte),
        };
        let quoted = quote(line);
        for (index, item) in items.iter().enumerate() {
            let rest = &line[cursor..];
            let (name, bytes) = match item {
                Item::Marker(marker) => {
                    cursor += rest.find(marker).ok_or_else(|| format!("finds no `{marker}`"))? + marker.len();
                    continue;
                }
                Item::Blanks => {
                    let next = rest.trim_start_matches(|letter: char| !letter.is_whitespace()).trim_start();
                    if next.is_empty() {
                        return Err("finds no further word".to_owned());
                    }
                    cursor = line.len() - next.len();
                    continue;
                }
                Item::Tab(column) => {
                    cursor = byte_of(*column);
                    continue;
                }
                Item::Fixed(name, columns) => (name, Some(byte_of(columns.start)..byte_of(columns.end))),
                Item::SemiFixed(name, columns) => {
                    (name, touching(line, byte_of(columns.start)..byte_of(columns.end), cursor))
                }
                Item::Free(name) => (name, next_word(line, cursor, items.get(index + 1))),
            };
            let bytes = bytes.ok_or_else(|| format!("finds no value for `{name}`"))?;
            cursor = bytes.end;
            if name != DUMMY {
                let text = quote(&line[bytes]);
                self.observations.insert(name, Observation { text, line: quoted.clone() });
            }
        }
        Ok(())
    }
}

/// Where the primary marker ends, if the markers that follow it directly are on this line too.
fn after_markers(line: &str, primary: &str, items: &[Item]) -> Option<usize> {
    let cursor = line.find(primary)? + primary.len();
    let mut markers = items.iter().map_while(|item| if let Item::Marker(marker) = item { Some(marker) } else { None });
    markers.try_fold(&line[cursor..], |rest, marker| Some(rest.split_once(marker.as_str())?.1)).map(|_| cursor)
}

/// The first word that has a character in `bytes`, and none before the cursor.
fn touching(line: &str, bytes: Range<usize>, cursor: usize) -> Option<Range<usize>> {
    let from = bytes.start.max(cursor);
    let inside = from + line.get(from..bytes.end)?.find(|letter: char| !letter.is_whitespace())?;
    let start = cursor + line[cursor..inside].trim_end_matches(|letter: char| !letter.is_whitespace()).len();
    Some(start..line[inside..].find(char::is_whitespace).map_or(line.len(), |length| inside + length))
}

fn next_word(line: &str, cursor: usize, following: Option<&Item>) -> Option<Range<usize>> {
    let is_gap = |letter: char| letter.is_whitespace() || letter == ',';
    let rest = line[cursor..].trim_start_matches(is_gap);
    let mut length = rest.find(is_gap).unwrap_or(rest.len());
    if let Some(Item::Marker(marker)) = following {
        length = rest.find(marker).map_or(length, |marker| marker.min(length));
    }
    let start = line.len() - rest.len();
    (length > 0).then_some(start..start + length)
}
