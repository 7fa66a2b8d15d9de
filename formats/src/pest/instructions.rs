//! PEST instruction files: `pif @`, then the moves that lead to each value in an output file.

use super::{PestError, heading, lines};
use serde::{Deserialize, Serialize};
use std::{collections::HashSet, ops::Range};

/// The name whose value is discarded.
pub(super) const DUMMY: &str = "dum";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Instructions {
    source: String,
    pub(super) visits: Vec<Visit>,
}

/// A move to a later line of the output, and what is done on it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Visit {
    pub(super) advance: Advance,
    pub(super) items: Vec<Item>,
    /// In the instruction file, counted from 1.
    pub(super) line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Advance {
    Lines(usize),
    ToMarker(String),
}

/// Names are in lower case, and columns are counted from 0.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Item {
    /// `@text@`
    Marker(String),
    /// `w`
    Blanks,
    /// `t12`
    Tab(usize),
    /// `[name]1:8`
    Fixed(String, Range<usize>),
    /// `(name)1:8`
    SemiFixed(String, Range<usize>),
    /// `!name!`
    Free(String),
}

impl Item {
    fn name(&self) -> Option<&str> {
        match self {
            Self::Fixed(name, _) | Self::SemiFixed(name, _) | Self::Free(name) if name != DUMMY => Some(name),
            _ => None,
        }
    }
}

impl Instructions {
    pub fn parse(source: &str) -> Result<Self, PestError> {
        let Some((marker, start)) = heading(source, "pif").filter(|(marker, _)| !"[]():!&".contains(*marker)) else {
            return Err(PestError::new(0..1, "the first line must be `pif` and a marker character, as in `pif @`"));
        };
        let (mut visits, mut names) = (Vec::<Visit>::new(), HashSet::new());
        for ((offset, text), line) in lines(source, start).zip(2..) {
            for (index, span) in words(text, offset, marker)?.into_iter().enumerate() {
                let error = |cause: String| PestError::new(span.clone(), cause);
                let (word, is_first) = (&source[span.clone()], index == 0);
                let marked = word.strip_prefix(marker).and_then(|word| word.strip_suffix(marker)).map(str::to_owned);

                // A marker that opens its line is sought on later lines of the output; any other, on the same line.
                let advance = match &marked {
                    Some(text) if is_first => Some(Advance::ToMarker(text.clone())),
                    _ => word.strip_prefix(['l', 'L']).and_then(count).map(Advance::Lines),
                };
                if let Some(advance) = advance {
                    visits.push(Visit { advance, items: Vec::new(), line });
                    continue;
                }
                let continues_last_line = is_first && word == "&";
                let Some(visit) = visits.last_mut().filter(|_| !is_first || continues_last_line) else {
                    return Err(error("a line must begin with a marker or a line advance such as `l1`".to_owned()));
                };
                if continues_last_line {
                    continue;
                }
                let Some(item) = marked.map(Item::Marker).or_else(|| item(word)) else {
                    return Err(error(format!("`{word}` is not an instruction")));
                };
                if let Some(name) = item.name()
                    && !names.insert(name.to_owned())
                {
                    return Err(error(format!("`{name}` is read twice")));
                }
                visit.items.push(item);
            }
        }
        Ok(Self { source: source.to_owned(), visits })
    }

    /// The observations that are read, in lower case.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visits.iter().flat_map(|visit| &visit.items).filter_map(Item::name)
    }
}

/// The bytes of each instruction on a line. A marker may hold blanks, and may touch its neighbours.
fn words(line: &str, offset: usize, marker: char) -> Result<Vec<Range<usize>>, PestError> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while !rest.is_empty() {
        let start = offset + line.len() - rest.len();
        let length = match rest.strip_prefix(marker).map(|inner| inner.find(marker)) {
            Some(Some(inner @ 1..)) => inner + 2 * marker.len_utf8(),
            Some(_) => {
                return Err(PestError::new(start..offset + line.len(), "this marker is empty, or is not closed"));
            }
            None => rest.find(|letter: char| letter.is_whitespace() || letter == marker).unwrap_or(rest.len()),
        };
        words.push(start..start + length);
        rest = rest[length..].trim_start();
    }
    Ok(words)
}

fn count(digits: &str) -> Option<usize> {
    digits.parse::<u32>().ok().filter(|&count| count > 0).map(|count| count as usize)
}

fn item(word: &str) -> Option<Item> {
    let word = word.to_lowercase();
    let bracketed = |open: char, close: char| {
        let (name, columns) = word.strip_prefix(open)?.rsplit_once(close).filter(|(name, _)| !name.is_empty())?;
        let (first, last) = columns.split_once(':')?;
        Some((name.to_owned(), count(first)? - 1..count(last)?)).filter(|(_, columns)| !columns.is_empty())
    };
    let free = word.strip_prefix('!').and_then(|rest| rest.strip_suffix('!')).filter(|name| !name.is_empty());
    (word == "w")
        .then_some(Item::Blanks)
        .or_else(|| word.strip_prefix('t').and_then(count).map(Item::Tab))
        .or_else(|| free.map(|name| Item::Free(name.to_owned())))
        .or_else(|| bracketed('[', ']').map(|(name, columns)| Item::Fixed(name, columns)))
        .or_else(|| bracketed('(', ')').map(|(name, columns)| Item::SemiFixed(name, columns)))
}

impl TryFrom<String> for Instructions {
    type Error = PestError;

    fn try_from(source: String) -> Result<Self, PestError> {
        Self::parse(&source)
    }
}

impl From<Instructions> for String {
    fn from(instructions: Instructions) -> Self {
        instructions.source
    }
}
