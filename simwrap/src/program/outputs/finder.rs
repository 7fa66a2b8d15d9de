//! Looks through lines as they pass, and keeps for each output the text that counts.

use super::hit::{Form, Hit};
use super::{named, pattern::Pattern};
use gactl_study::number::is_numeric;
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

    fn search(&mut self, pattern: &Pattern, text: &str, settled: usize) {
        if let Some(hit) = pattern.find(text, settled, self.wanted.first) {
            self.offer(true, || hit);
        }
    }
}

pub struct Finder {
    slots: Vec<Slot>,
    /// Slots by their name in lower case.
    names: HashMap<String, Vec<usize>>,
    in_line: Vec<(usize, Pattern)>,
    across_lines: Vec<(usize, Pattern)>,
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
                By::Regex(source) => {
                    let pattern = Pattern::new(source)?;
                    if pattern.spans_lines { &mut across_lines } else { &mut in_line }.push((index, pattern));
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
        for slot in &mut self.slots {
            slot.exact = None;
            slot.other_case = None;
        }
        self.window.clear();
        self.last_line.clear();
        self.is_answered = false;
    }

    pub fn line(&mut self, line: &str) {
        if self.is_answered {
            return;
        }
        for (index, pattern) in &self.in_line {
            self.slots[*index].search(pattern, line, line.len());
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
                for (name, value) in &object {
                    let form = if value.is_number() { Form::JsonNumber } else { Form::Printed };
                    self.stated(name, true, &|| Hit { form, ..Hit::new(&named::json_text(value), line) });
                }
            }
            None => named::pairs(line, &mut |name, text| self.stated(name, false, &|| Hit::new(text, line))),
        }
    }

    fn stated(&mut self, name: &str, is_json: bool, hit: &dyn Fn() -> Hit) {
        for &index in self.names.get(&name.to_lowercase()).into_iter().flatten() {
            let (By::Name(own) | By::NameOrBare(own) | By::Answer(own)) = &self.slots[index].wanted.by else {
                continue;
            };
            let is_exact = own == name;
            let is_answer = matches!(self.slots[index].wanted.by, By::Answer(_));
            // Before the answer, a plain line is stray text and must not stand in for a key that the answer lacks.
            if is_json || !is_answer {
                self.slots[index].offer(is_exact, hit);
                self.is_answered |= self.awaits_answer && is_answer;
            }
        }
    }

    fn search_window(&mut self, settled: usize) {
        for (index, pattern) in &self.across_lines {
            self.slots[*index].search(pattern, &self.window, settled);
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
    use gactl_study::number::Decimal;
    use proptest::{prelude::*, test_runner::RngSeed};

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
    fn a_pattern_spans_lines_only_if_it_says_so() {
        assert_eq!(find(By::Regex(r"delay =\s*(\S+)".into()), false, "delay =\n7 warnings"), None);
        let text: String = (0..40_000).map(|index| format!("TOTAL\n  {index}\n")).collect();
        assert_eq!(find(By::Regex(r"TOTAL\n\s*(\S+)".into()), false, &text).unwrap(), "39999");
        assert_eq!(find(By::Regex(r"TOTAL\n\s*(\S+)".into()), true, &text).unwrap(), "0");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_value_is_found_among_any_other_lines(
            value in prop::num::f64::NORMAL,
            form in prop::sample::select(vec!["cost = @", "a=1,cost: @ ms, b = 2", "cost\t@", r#"log {"cost": @}"#]),
            noise in r#"([aé1 ,;=:{}"\n]|NaN){0,40}"#,
        ) {
            let text = format!("{noise}\n{}\n{noise}", form.replace('@', &format!("{value:e}")));
            let found = find(By::Name("cost".into()), false, &text).unwrap();
            prop_assert_eq!(Hit::new(&found, "").number(Decimal::Unstated), Ok(value));
        }
    }
}
