//! An output's regular expression, and the whole number at which its group points.
//!
//! A group such as `([\d.]+)` fits the numbers that its author saw, and only a part of `-1.5D+03`.

use super::hit::{Form, Hit};
use gactl_formats::prose;
use gactl_study::number::{Decimal, NumberError, read_number};
use regex::{Captures, Regex, RegexBuilder};
use std::{ops::Range, sync::LazyLock};

/// How many characters of a number may lie on each side of the group.
const REACH: usize = 40;
/// A line is quoted from its start, or from so many bytes before the match.
const QUOTED_BEFORE: usize = 120;

#[derive(Clone)]
pub struct Pattern {
    regex: Regex,
    pub spans_lines: bool,
    /// As in `cost.*(\d+)`, where the wildcard takes all but the last digit.
    group_follows_wildcard: bool,
}

impl Pattern {
    pub fn new(source: &str) -> Result<Self, regex::Error> {
        static LINE_END: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\\n|\n|\(\?[a-zA-Z]*s").expect("valid"));
        static WILDCARD: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"(?:(?:^|[^\\])\.|\\[DSW])[*+]\??\(").expect("valid"));
        Ok(Self {
            regex: RegexBuilder::new(source).multi_line(true).build()?,
            spans_lines: LINE_END.is_match(source),
            group_follows_wildcard: WILDCARD.is_match(source),
        })
    }

    /// Each match from the byte `start` on, with the byte at which it ends.
    pub fn matches<'a>(&'a self, text: &'a str, mut start: usize) -> impl Iterator<Item = (usize, Hit)> + 'a {
        std::iter::from_fn(move || {
            let has_more = start <= text.len() && self.regex.is_match_at(text, start);
            let found = has_more.then(|| self.regex.captures_at(text, start)).flatten()?;
            let whole = found.get_match();
            start = match whole.is_empty() {
                true => whole.end() + text[whole.end()..].chars().next().map_or(1, char::len_utf8),
                false => whole.end(),
            };
            Some((whole.end(), self.hit(text, &found)))
        })
    }

    fn hit(&self, text: &str, found: &Captures) -> Hit {
        let whole = found.get_match();
        let group = found.iter().skip(1).flatten().next().unwrap_or(whole);
        let mut number = group.start()..number_end(text, group.range(), group.end() == whole.end());
        if group.start() == whole.start() || self.group_follows_wildcard {
            number.start = number_start(text, number.clone());
        }
        let gained = [&text[number.start..group.start()], &text[group.end()..number.end]];
        // A pattern that spells out a whole duration takes a part of it on purpose.
        let is_spelt_out = |span: &Range<usize>| {
            let is_covered = whole.start() <= span.start && span.end <= whole.end();
            is_covered && !(self.group_follows_wildcard && span.start < number.start)
        };
        let form = match prose::compound_around(text, number.clone()) {
            _ if gained.iter().any(|part| part.contains(',')) => Form::CutAtComma,
            Some(span) if !is_spelt_out(&span) => Form::CutFromDuration,
            _ => Form::Printed,
        };
        // One long line may hold thousands of matches, so each is quoted with what is near it.
        let line_start = if self.spans_lines { text[..group.start()].rfind('\n').map_or(0, |end| end + 1) } else { 0 };
        let from = text.floor_char_boundary(whole.start().saturating_sub(QUOTED_BEFORE).max(line_start));
        let shown = &text[from..text.ceil_char_boundary(from + 8 * QUOTED_BEFORE)];
        Hit { form, ..Hit::new(&text[number], shown.lines().next().unwrap_or_default()) }
    }
}

/// Where the pattern itself goes on, a comma or a sign after the group is its own.
fn number_end(text: &str, group: Range<usize>, ends_pattern: bool) -> usize {
    let after = &text[group.end..];
    // Digits that touch the group are the next fixed column.
    if starts_with_digit(after) || !ends_pattern && after.starts_with([',', '+', '-']) {
        return group.end;
    }
    let letters = after.char_indices().take_while(|(_, letter)| is_in_numbers(*letter)).take(REACH);
    let ends = letters.filter(|(_, letter)| letter.is_ascii_digit()).map(|(place, _)| group.end + place + 1);
    ends.filter(|&end| is_whole_number(text, group.start..end)).last().unwrap_or(group.end)
}

fn number_start(text: &str, group: Range<usize>) -> usize {
    let letters = text[..group.start].char_indices().rev().take_while(|(_, letter)| is_in_numbers(*letter)).take(REACH);
    // Not the dash of `run-5` or `10-20`, nor the point of `No.5`.
    let can_start = |&(start, letter): &(usize, char)| match letter {
        '0'..='9' => !text[..start].ends_with(|before: char| before.is_ascii_digit() || before == '.'),
        ',' => false,
        _ => !text[..start].ends_with(|before: char| before.is_alphanumeric() || "._-".contains(before)),
    };
    let starts = letters.filter(can_start).map(|(start, _)| start);
    starts.filter(|&start| is_whole_number(text, start..group.end)).last().unwrap_or(group.start)
}

/// Among other commas, one inside it separates cells.
fn is_whole_number(text: &str, span: Range<usize>) -> bool {
    let (before, number, after) = (&text[..span.start], &text[span.clone()], &text[span.end..]);
    let is_in_list = before.ends_with(',') || after.strip_prefix(',').is_some_and(starts_with_digit);
    let goes_on = starts_with_digit(after.strip_prefix('.').unwrap_or(after));
    let reads = !matches!(read_number(number, Decimal::Unstated), Err(NumberError::Malformed | NumberError::Several));
    let is_several = is_in_list && number.contains(',') || number.trim().contains(char::is_whitespace);
    reads && !goes_on && !is_several
}

fn is_in_numbers(letter: char) -> bool {
    letter.is_ascii_digit() || ".,+-−eEdD".contains(letter)
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    fn read(pattern: &str, text: &str) -> Result<f64, String> {
        Pattern::new(pattern).unwrap().matches(text, 0).next().unwrap().1.number(Decimal::Unstated)
    }

    #[test]
    fn a_group_that_holds_part_of_a_number_takes_all_of_it() {
        for (pattern, text, value) in [
            (r"E=([\d.]+)", "E=1.5D+03 J", 1500.0),
            (r"E=(\d+)", "E=1.5e3.", 1500.0),
            (r"E=(\d+).*J", "E=1.5e3 J", 1500.0),
            (r"E=([\d.]+)", "E=1.234-105", 1.234e-105),
            (r"([\d.]+) s", "took 1.5e-3 s", 0.0015),
            (r"([\d.]+) dB", "gain=−3.2 dB", -3.2),
            (r"cost.*(\d+)", "cost is -123.25", -123.25),
            (r"cost\D+([\d.]+)", "cost: -.5", -0.5),
        ] {
            assert_eq!(read(pattern, text), Ok(value), "{text}");
        }
    }

    #[test]
    fn what_only_touches_a_number_is_left_alone() {
        for (pattern, text, value) in [
            (r"E=([\d.]+)", "E=1.5eV", 1.5),
            (r"(\d+) jobs", "10-20 jobs", 20.0),
            (r"(\d+)$", "run-5", 5.0),
            (r"(\d+)$", "No.5", 5.0),
            (r"loss -(\S+)", "loss -3", 3.0),
            (r"([\d.]+)-", "1.5-200", 1.5),
            (r"^(.{6})", "2.5000-375.25", 2.5),
            (r"^.{3}(.{3})", "123456789", 456.0),
            (r"row,(\d+)", "row,12,34", 12.0),
            (r"^(\d+)", "12,34,56", 12.0),
            (r"^(\d+),", "12,34", 12.0),
            (r"a=(\d+)", "a=1, b=2", 1.0),
        ] {
            assert_eq!(read(pattern, text), Ok(value), "{text}");
        }
    }

    #[test]
    fn a_group_that_stops_at_a_comma_between_digits_is_refused() {
        for (pattern, text) in [(r"E=([\d.]+)", "E=0,75"), (r"(\d+) ms", "0,75 ms"), (r"n=(\d+)", "n=1,234,567")] {
            assert!(read(pattern, text).unwrap_err().contains("comma"), "{text}");
        }
    }

    #[test]
    fn the_flag_for_dots_spans_lines_among_any_others() {
        let spans =
            ["(?s)a", "(?ims)a", "(?si:a)", r"a\n", "(?i)s", "(?-s)a"].map(|source| Pattern::new(source).unwrap());
        assert_eq!(spans.map(|pattern| pattern.spans_lines), [true, true, true, true, false, false]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 64, ..Default::default() })]

        #[test]
        fn a_careless_group_gives_the_printed_value(value in prop::num::f64::NORMAL) {
            for pattern in [r"is -?([\d.]+)", r"(\d+) J", r"is.*(\d)"] {
                let expected = if pattern.contains('-') { value.abs() } else { value };
                prop_assert_eq!(read(pattern, &format!("heat is {value:e} J")), Ok(expected));
            }
        }
    }
}
