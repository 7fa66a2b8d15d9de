//! Looks through lines as they pass, and keeps for each output the text that counts.

use super::hit::{Form, Hit};
use super::layouts::{self, Laid, Layouts};
use super::named::{self, Phrase};
use super::pattern::Pattern;
use gactl_study::number::is_numeric;
use serde::{Deserialize, Serialize};
use std::{collections::HashMap, sync::Arc};

/// A pattern that spans lines is tried on this much text at a time, of which half is tried again with the next.
const WINDOW_BYTES: usize = 256 * 1024;
/// So many matches with other values are kept to be shown.
const OTHERS_KEPT: usize = 3;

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

/// How well a line states a name. The best that occurs counts.
#[derive(Clone, Copy)]
enum Rank {
    Exact,
    OtherCase,
    Fallback,
}

/// The matches of one rank.
#[derive(Clone, Default)]
struct Matches {
    chosen: Option<Hit>,
    count: u64,
    /// The first that have values of their own.
    distinct: Vec<Hit>,
}

#[derive(Clone)]
struct Slot {
    wanted: Wanted,
    ranks: [Matches; Finder::RANKS],
    /// Every match with its rank, for a caller that reduces them.
    recorded: Option<Vec<(usize, Hit)>>,
}

impl Slot {
    fn name(&self) -> &str {
        let (By::Name(name) | By::NameOrBare(name) | By::Answer(name) | By::Regex(name)) = &self.wanted.by;
        name
    }

    fn offer(&mut self, rank: Rank, hit: Hit) {
        let matches = &mut self.ranks[rank as usize];
        matches.count += 1;
        if matches.distinct.len() <= OTHERS_KEPT && !matches.distinct.iter().any(|known| known.agrees_with(&hit)) {
            matches.distinct.push(hit.clone());
        }
        if let Some(recorded) = &mut self.recorded {
            recorded.push((rank as usize, hit.clone()));
        }
        if matches.chosen.is_none() || !self.wanted.first {
            matches.chosen = Some(hit);
        }
    }

    fn offer_as(&mut self, name: &str, hit: Hit) {
        self.offer(if self.name() == name { Rank::Exact } else { Rank::OtherCase }, hit);
    }

    fn hit(&self) -> Option<Hit> {
        let (matches, chosen) = self.ranks.iter().find_map(|matches| Some((matches, matches.chosen.clone()?)))?;
        let others = matches.distinct.iter().filter(|other| !other.agrees_with(&chosen));
        let lines: Vec<String> = others.take(OTHERS_KEPT).map(|other| other.line.clone()).collect();
        Some(Hit { others: (!lines.is_empty()).then_some((matches.count, lines)), ..chosen })
    }
}

/// A pattern that spans lines, for one slot.
#[derive(Clone)]
struct Spanning {
    slot: usize,
    pattern: Pattern,
    /// The byte of the window at which its latest match ended.
    searched: usize,
}

#[derive(Clone)]
pub struct Finder {
    slots: Vec<Slot>,
    /// Slots by their name in lower case.
    names: Arc<HashMap<String, Vec<usize>>>,
    phrases: Vec<(usize, Phrase)>,
    in_line: Vec<(usize, Pattern)>,
    across_lines: Vec<Spanning>,
    window: String,
    layouts: Layouts,
    last_line: String,
    /// MATLAB has printed a factor for the numbers on the latest lines.
    has_common_factor: bool,
    awaits_answer: bool,
    is_answered: bool,
}

impl Finder {
    pub const RANKS: usize = 3;

    pub fn new(wanted: &[Wanted]) -> Result<Self, regex::Error> {
        let (mut names, mut phrases) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        let (mut in_line, mut across_lines) = (Vec::new(), Vec::new());
        for (slot, wanted) in wanted.iter().enumerate() {
            match &wanted.by {
                By::Answer(name) => names.entry(name.to_lowercase()).or_default().push(slot),
                By::Name(name) | By::NameOrBare(name) => {
                    names.entry(name.to_lowercase()).or_default().push(slot);
                    phrases.extend(Phrase::new(name)?.map(|phrase| (slot, phrase)));
                }
                By::Regex(source) => match Pattern::new(source)? {
                    pattern if pattern.spans_lines => across_lines.push(Spanning { slot, pattern, searched: 0 }),
                    pattern => in_line.push((slot, pattern)),
                },
            }
        }
        let slot = |wanted: &Wanted| Slot { wanted: wanted.clone(), ranks: Default::default(), recorded: None };
        Ok(Self {
            slots: wanted.iter().map(slot).collect(),
            names: Arc::new(names),
            phrases,
            in_line,
            across_lines,
            window: String::new(),
            layouts: Layouts::default(),
            last_line: String::new(),
            has_common_factor: false,
            awaits_answer: wanted.iter().any(|wanted| matches!(wanted.by, By::Answer(_))),
            is_answered: false,
        })
    }

    pub fn reset(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.ranks = Default::default());
        self.across_lines.iter_mut().for_each(|spanning| spanning.searched = 0);
        self.window.clear();
        self.layouts = Layouts::default();
        self.last_line.clear();
        self.has_common_factor = false;
        self.is_answered = false;
    }

    /// From now on it keeps every match, until [`Self::take_recorded`] is called.
    pub fn record(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.recorded = Some(Vec::new()));
    }

    /// Each with its rank, where 0 is the best.
    pub fn take_recorded(&mut self) -> Vec<(usize, Hit)> {
        self.slots.iter_mut().filter_map(|slot| slot.recorded.as_mut()).flat_map(std::mem::take).collect()
    }

    pub fn line(&mut self, line: &str) {
        if self.is_answered {
            return;
        }
        for (slot, pattern) in &self.in_line {
            pattern.matches(line, 0).for_each(|(_, hit)| self.slots[*slot].offer(Rank::Exact, hit));
        }
        if !self.across_lines.is_empty() {
            self.extend_window(line);
        }
        if !self.names.is_empty() {
            self.layouts.line(line).iter().for_each(|laid| self.laid_out(laid));
            self.look_for_names(layouts::without_r_quotes(line));
        }
    }

    fn look_for_names(&mut self, line: &str) {
        if line.trim_start().is_empty() {
            return;
        }
        self.has_common_factor = is_numeric(line) && (self.has_common_factor || line.trim_end().ends_with(" *"));
        line.clone_into(&mut self.last_line);
        if let Some(object) = named::object(line) {
            self.is_answered = self.awaits_answer && object.len() == 1 && object.contains_key("error");
            for (name, value) in &object {
                let form = if value.is_number() { Form::JsonNumber } else { Form::Printed };
                self.stated(name, true, &|| Hit { form, ..Hit::new(&named::json_text(value), line) });
            }
        } else if !layouts::is_announcement(line) {
            named::pairs(line, &mut |name, text, form| {
                self.stated(name, false, &|| Hit { form, ..Hit::new(text, line) })
            });
            for (slot, phrase) in &self.phrases {
                phrase.values(line, &mut |name, text, form| {
                    self.slots[*slot].offer_as(name, Hit { form, ..Hit::new(text, line) })
                });
            }
        }
    }

    fn stated(&mut self, name: &str, is_json: bool, hit: &dyn Fn() -> Hit) {
        for &slot in self.names.get(&name.to_lowercase()).into_iter().flatten() {
            let is_answer = matches!(self.slots[slot].wanted.by, By::Answer(_));
            // Before the answer, a plain line is stray text and must not stand in for a key that the answer lacks.
            if is_json || !is_answer && self.phrases.iter().all(|(own, _)| *own != slot) {
                self.slots[slot].offer_as(name, hit());
                self.is_answered |= self.awaits_answer && is_answer;
            }
        }
    }

    fn laid_out(&mut self, laid: &Laid) {
        let hit = || Hit::new(&laid.text, &laid.line);
        if !laid.is_fallback {
            return self.stated(&laid.name, false, &hit);
        }
        for &slot in self.names.get(&laid.name.to_lowercase()).into_iter().flatten() {
            let slot = &mut self.slots[slot];
            if slot.name() == laid.name && !matches!(slot.wanted.by, By::Answer(_)) {
                slot.offer(Rank::Fallback, hit());
            }
        }
    }

    fn extend_window(&mut self, line: &str) {
        self.window.extend([line, "\n"]);
        if self.window.len() > WINDOW_BYTES {
            self.search_window(self.window.len() - 1);
            let half = self.window.ceil_char_boundary(self.window.len() - WINDOW_BYTES / 2);
            let dropped = half + self.window[half..].find('\n').map_or(0, |end| end + 1);
            self.window.drain(..dropped);
            self.across_lines
                .iter_mut()
                .for_each(|spanning| spanning.searched = spanning.searched.saturating_sub(dropped));
        }
    }

    /// A match that ends after the byte `settled` may yet grow, and is left for later.
    fn search_window(&mut self, settled: usize) {
        for Spanning { slot, pattern, searched } in &mut self.across_lines {
            for (end, hit) in pattern.matches(&self.window, *searched).take_while(|(end, _)| *end <= settled) {
                self.slots[*slot].offer(Rank::Exact, hit);
                *searched = end;
            }
        }
    }

    /// Takes in what waited for the next line. Call it when there is none.
    pub fn settle(&mut self) {
        self.search_window(self.window.len());
        std::mem::take(&mut self.layouts).rest().for_each(|laid| self.laid_out(laid));
    }

    pub fn is_answered(&self) -> bool {
        self.is_answered
    }

    /// What counts so far, for each wanted output.
    pub fn hits(&self) -> Vec<Option<Hit>> {
        if self.window.is_empty() && self.layouts.rest().next().is_none() {
            return self.settled_hits();
        }
        let mut ended = self.clone();
        ended.settle();
        ended.settled_hits()
    }

    fn settled_hits(&self) -> Vec<Option<Hit>> {
        let bare = layouts::bare_value(&self.last_line).filter(|_| !self.has_common_factor);
        let bare = |slot: &Slot| {
            bare.filter(|_| matches!(slot.wanted.by, By::NameOrBare(_))).map(|text| Hit::new(text, &self.last_line))
        };
        self.slots.iter().map(|slot| slot.hit().or_else(|| bare(slot))).collect()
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
