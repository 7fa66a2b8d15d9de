//! Looks through lines as they pass, and keeps for each output the text that counts.

use super::named;
use gactl_study::{number::is_numeric, text::quote};
use regex::{Regex, RegexBuilder};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// A pattern that spans lines is tried on this much text at a time, of which half is tried again with the next.
const WINDOW_BYTES: usize = 256 * 1024;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Wanted {
    pub by: By,
    /// The first match counts, not the last.
    pub first: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum By {
    /// `name = value` and its kin, or a key of a one-line JSON object. Another letter case does if this one is absent.
    Name(String),
    /// As `Name`, or else a number alone on the last line.
    NameOrBare(String),
    Regex(String),
    /// A key of a persistent program's answer: the first JSON object that has any such key, or only `error`.
    Answer(String),
}

/// The text of a value, and the line that it stood in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hit {
    pub text: String,
    pub line: String,
}

impl Hit {
    pub fn new(text: &str, line: &str) -> Self {
        Self { text: text[..text.floor_char_boundary(1024)].to_owned(), line: quote(line) }
    }
}

struct Slot {
    wanted: Wanted,
    exact: Option<Hit>,
    other_case: Option<Hit>,
}

impl Slot {
    fn offer(&mut self, is_exact: bool, hit: impl FnOnce() -> Hit) {
        let place = if is_exact { &mut self.exact } else { &mut self.other_case };
        if place.is_none() || !self.wanted.first {
            *place = Some(hit());
        }
    }

    /// A match in `text` that ends after `settled` may yet grow, and is left for the next window.
    fn search(&mut self, regex: &Regex, text: &str, settled: usize) {
        if !regex.is_match(text) {
            return;
        }
        let mut matches = regex.captures_iter(text).filter(|found| found.get_match().end() <= settled);
        let Some(found) = (if self.wanted.first { matches.next() } else { matches.last() }) else { return };
        let value = found.iter().skip(1).flatten().next().unwrap_or(found.get_match());
        let line_start = text[..value.start()].rfind('\n').map_or(0, |end| end + 1);
        let line = text[line_start..].lines().next().unwrap_or_default();
        let end = value.end() + rest_of_number(value.as_str(), &text[value.end()..]);
        self.offer(true, || Hit::new(&text[value.start()..end], line));
    }
}

/// The length of a fraction and an exponent that a group such as `([\d.]+)` stopped short of: `1.5D+03` is not 1.5.
fn rest_of_number(captured: &str, after: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    if !captured.ends_with(|last: char| last.is_ascii_digit() || last == '.') {
        return 0;
    }
    let fraction = after.strip_prefix('.').filter(|_| !captured.contains('.')).map_or(0, digits);
    let length = if fraction > 0 { fraction + 1 } else { 0 };
    let Some(signed) = after[length..].strip_prefix(['e', 'E', 'd', 'D']) else { return length };
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    if digits(unsigned) == 0 { length } else { after.len() - unsigned.len() + digits(unsigned) }
}

pub struct Finder {
    slots: Vec<Slot>,
    /// Slots by their name in lower case.
    names: HashMap<String, Vec<usize>>,
    in_line: Vec<(usize, Regex)>,
    across_lines: Vec<(usize, Regex)>,
    window: String,
    last_line: String,
    awaits_answer: bool,
    is_answered: bool,
}

impl Finder {
    pub fn new(wanted: &[Wanted]) -> Result<Self, regex::Error> {
        let (mut names, mut in_line, mut across_lines) = (HashMap::<_, Vec<_>>::new(), Vec::new(), Vec::new());
        for (index, wanted) in wanted.iter().enumerate() {
            match &wanted.by {
                By::Name(name) | By::NameOrBare(name) | By::Answer(name) => {
                    names.entry(name.to_lowercase()).or_default().push(index);
                }
                By::Regex(pattern) => {
                    let spans_lines = ["\\n", "\n", "(?s", "(?ms", "(?is"].iter().any(|sign| pattern.contains(sign));
                    let regex = RegexBuilder::new(pattern).multi_line(true).build()?;
                    if spans_lines { &mut across_lines } else { &mut in_line }.push((index, regex));
                }
            }
        }
        Ok(Self {
            slots: wanted.iter().map(|wanted| Slot { wanted: wanted.clone(), exact: None, other_case: None }).collect(),
            names,
            in_line,
            across_lines,
            window: String::new(),
            last_line: String::new(),
            awaits_answer: wanted.iter().any(|wanted| matches!(wanted.by, By::Answer(_))),
            is_answered: false,
        })
    }

    pub fn reset(&mut self) {
        self.slots.iter_mut().for_each(|slot| (slot.exact, slot.other_case) = (None, None));
        self.window.clear();
        self.last_line.clear();
        self.is_answered = false;
    }

    pub fn line(&mut self, line: &str) {
        if self.is_answered {
            return;
        }
        for (index, regex) in &self.in_line {
            self.slots[*index].search(regex, line, line.len());
        }
        if !self.across_lines.is_empty() {
            self.window.extend([line, "\n"]);
            if self.window.len() > WINDOW_BYTES {
                self.search_window(self.window.len() - 1);
                let half = self.window.ceil_char_boundary(self.window.len() - WINDOW_BYTES / 2);
                self.window.drain(..=half + self.window[half..].find('\n').unwrap_or_default());
            }
        }
        if self.names.is_empty() || line.trim_start().is_empty() {
            return;
        }
        line.clone_into(&mut self.last_line);
        match named::object(line) {
            Some(object) => {
                self.is_answered = self.awaits_answer && object.len() == 1 && object.contains_key("error");
                object.iter().for_each(|(name, value)| self.stated(name, &named::json_text(value), line, true))
            }
            None => named::pairs(line, &mut |name, text| self.stated(name, text, line, false)),
        }
    }

    fn stated(&mut self, name: &str, text: &str, line: &str, is_json: bool) {
        for &index in self.names.get(&name.to_lowercase()).into_iter().flatten() {
            let (By::Name(own) | By::NameOrBare(own) | By::Answer(own)) = &self.slots[index].wanted.by else {
                continue;
            };
            let is_exact = own == name;
            let is_answer = matches!(self.slots[index].wanted.by, By::Answer(_));
            // Before the answer, a plain line is stray text and must not stand in for a key that the answer lacks.
            if is_json || !is_answer {
                self.slots[index].offer(is_exact, || Hit::new(text, line));
                self.is_answered |= self.awaits_answer && is_answer;
            }
        }
    }

    fn search_window(&mut self, settled: usize) {
        for (index, regex) in &self.across_lines {
            self.slots[*index].search(regex, &self.window, settled);
        }
    }

    pub fn is_answered(&self) -> bool {
        self.is_answered
    }

    /// What counts so far, for each wanted output.
    pub fn hits(&mut self) -> Vec<Option<Hit>> {
        self.search_window(self.window.len());
        let last = self.last_line.trim();
        let is_bare = is_numeric(last) && !last.contains(char::is_whitespace);
        let bare = |slot: &Slot| (is_bare && matches!(slot.wanted.by, By::NameOrBare(_))).then(|| Hit::new(last, last));
        self.slots
            .iter()
            .map(|slot| slot.exact.clone().or_else(|| slot.other_case.clone()).or_else(|| bare(slot)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(by: By, first: bool, text: &str) -> Option<String> {
        let mut finder = Finder::new(&[Wanted { by, first }]).unwrap();
        text.lines().for_each(|line| finder.line(line));
        finder.hits().remove(0).map(|hit| hit.text)
    }

    #[test]
    fn the_exact_letter_case_wins_over_a_later_line() {
        assert_eq!(find(By::Name("t".into()), false, "t = 1\nt = 2\nT = 3").unwrap(), "2");
        assert_eq!(find(By::Name("t".into()), false, "T = 3").unwrap(), "3");
    }

    #[test]
    fn a_bare_number_counts_only_alone_on_the_last_line() {
        let bare = |text| find(By::NameOrBare("cost".into()), false, text);
        assert_eq!(bare("start\n 4.5 \n\n").unwrap(), "4.5");
        assert_eq!(bare("cost = 1\n2").unwrap(), "1");
        assert_eq!(bare("4.5\ndone"), None);
        assert_eq!(bare("3 warnings"), None);
    }

    #[test]
    fn a_group_that_stops_inside_a_number_takes_all_of_it() {
        assert_eq!(find(By::Regex(r"E=([\d.]+)".into()), false, "E=1.5D+03 J").unwrap(), "1.5D+03");
        assert_eq!(find(By::Regex(r"E=(\d+)".into()), false, "E=1.5e3").unwrap(), "1.5e3");
        assert_eq!(find(By::Regex(r"E=([\d.]+)".into()), false, "E=1.5eV").unwrap(), "1.5");
    }

    #[test]
    fn a_pattern_spans_lines_only_if_it_says_so() {
        assert_eq!(find(By::Regex(r"delay =\s*(\S+)".into()), false, "delay =\n7 warnings"), None);
        let text: String = (0..40_000).map(|index| format!("TOTAL\n  {index}\n")).collect();
        assert_eq!(find(By::Regex(r"TOTAL\n\s*(\S+)".into()), false, &text).unwrap(), "39999");
        assert_eq!(find(By::Regex(r"TOTAL\n\s*(\S+)".into()), true, &text).unwrap(), "0");
    }
}
