//! The names and values that one printed line states.

use super::hit::Form;
use gactl_formats::prose;
use gactl_study::number::is_numeric;
use regex::Regex;
use serde_json::{Map, Value};
use std::sync::LazyLock;

/// Calls `each` with the name and the value's text of `name = value`, `name: value` or `name value`, and of further
/// pairs that follow directly, as in `a = 1, b = 2`. A name inside a sentence is not one: `total cost = 3` says
/// nothing about `cost`.
pub fn pairs(line: &str, each: &mut dyn FnMut(&str, &str, Form)) {
    let line = line.trim_start();
    let Some((mut name, mut rest)) = assignment(line) else {
        if let Some((name, value)) =
            line.split_once(char::is_whitespace).map(|(name, rest)| (name, without_leader(rest)))
            && is_value(value)
        {
            each(name, value, Form::Loose);
        }
        return;
    };
    let form = if line[..line.len() - rest.len()].contains('=') { Form::Printed } else { Form::Loose };
    loop {
        let (word, after) = rest.split_at(word_end(rest));
        // One more word may be a unit: `a = 1 ms, b = 2`.
        let after_unit = || {
            assignment(
                after
                    .trim_start()
                    .split_once(char::is_whitespace)
                    .filter(|(unit, _)| unit.ends_with([',', ';']))?
                    .1
                    .trim_start(),
            )
        };
        match assignment(after.trim_start_matches([' ', '\t', ',', ';'])).or_else(after_unit) {
            Some(next) => {
                each(name, word, form);
                (name, rest) = next;
            }
            None => return each(name, rest, form),
        }
    }
}

fn is_value(text: &str) -> bool {
    is_numeric(text) || prose::unwrap(text).is_some_and(|(value, rest)| rest.is_empty() && is_numeric(value))
}

/// The text after a row of dots that leads to it, as in `Flow ..... 3.2`.
fn without_leader(text: &str) -> &str {
    let words = text.trim_start();
    let leader = &words[..words.find(|letter| letter != '.' && letter != ' ').unwrap_or(words.len())];
    // A dot that touches the number may be its own.
    match leader.rfind(' ').filter(|blank| leader[..*blank].matches('.').count() > 1) {
        Some(blank) => &words[blank + 1..],
        None => text,
    }
}

/// A label of several words, or one with punctuation that [`pairs`] would take for its end.
#[derive(Clone)]
pub struct Phrase(Regex);

impl Phrase {
    /// Absent for a label that is one plain word.
    pub fn new(label: &str) -> Result<Option<Self>, regex::Error> {
        if gactl_study::is_one_word(label) {
            return Ok(None);
        }
        let words: Vec<String> = label.split_whitespace().map(regex::escape).collect();
        // It begins a line, a list's item or a column: `grand total cost` says nothing about `total cost`.
        Regex::new(&format!(r"(?i)(?:^\s*|[,;|]\s*|\s\s|\t)({})", words.join(r"\s+"))).map(Self).map(Some)
    }

    /// Calls `each` with the label as the line spells it, and its value's text.
    pub fn values(&self, line: &str, each: &mut dyn FnMut(&str, &str, Form)) {
        for label in self.0.captures_iter(line).filter_map(|found| found.get(1)) {
            let (before, rest) = (line[..label.start()].trim_end(), &line[label.end()..]);
            let goes_on =
                !rest.starts_with([' ', '\t', '.', '=', ':']) || rest.starts_with('.') && !rest.starts_with("..");
            let follows_word =
                before.ends_with(char::is_alphabetic) && !before.contains(|letter: char| letter.is_ascii_digit());
            if goes_on || follows_word {
                continue;
            }
            let (spelt, mut is_first) = (label.as_str().split_whitespace().collect::<Vec<_>>().join(" "), true);
            pairs(&format!("label {}", without_leader(rest)), &mut |_, text, form| {
                if std::mem::take(&mut is_first) {
                    each(&spelt, text, form);
                }
            });
        }
    }
}

/// Where a value ends: at a blank, or at a comma or semicolon that a name follows.
fn word_end(text: &str) -> usize {
    let ends = |&(index, letter): &(usize, char)| {
        letter.is_whitespace() || (matches!(letter, ',' | ';') && text[index + 1..].starts_with(char::is_alphabetic))
    };
    text.char_indices().find(ends).map_or(text.len(), |(index, _)| index)
}

fn assignment(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.split_at(text.find(|letter: char| letter.is_whitespace() || matches!(letter, '=' | ':'))?);
    let rest = rest.trim_start().strip_prefix(['=', ':'])?;
    let name = name.trim_matches('"');
    name.starts_with(|first: char| first.is_alphabetic() || first == '_').then_some((name, rest.trim_start()))
}

/// The JSON object that a line ends with.
pub fn object(line: &str) -> Option<Map<String, Value>> {
    let line = line.trim_end();
    if !line.ends_with('}') {
        return None;
    }
    let opens = |&(start, _): &(usize, &str)| line[start + 1..].trim_start().starts_with('"');
    match lenient_json(&line[line.match_indices('{').find(opens)?.0..]) {
        Ok(Value::Object(object)) => Some(object),
        _ => None,
    }
}

/// Parses JSON in which a bare `NaN` or `Infinity`, as Python and `printf` write them, becomes a string.
pub fn lenient_json(text: &str) -> serde_json::Result<Value> {
    static BARE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#""(?:[^"\\]|\\.)*"|(-?(?i-u:nan|inf(?:inity)?))"#).expect("valid"));
    serde_json::from_str(text).or_else(|_| {
        serde_json::from_str(&BARE.replace_all(text, |found: &regex::Captures| match found.get(1) {
            Some(bare) => format!("\"{}\"", bare.as_str()),
            None => found[0].to_owned(),
        }))
    })
}

/// A JSON value as the number reader takes it.
pub fn json_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Bool(flag) => u8::from(*flag).to_string(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stated(line: &str) -> String {
        let mut found = Vec::new();
        pairs(line, &mut |name, value, _| found.push(format!("{name}→{}", value.trim())));
        found.join(" | ")
    }

    #[test]
    fn each_way_to_state_a_value_is_read() {
        for line in ["cost = 3", "  cost=3", "cost: 3", "cost\t3", "\"cost\": 3"] {
            assert_eq!(stated(line), "cost→3");
        }
        assert_eq!(stated("a=1,b=0,5 c = 3 ms, d: 4 s"), "a→1 | b→0,5 | c→3 | d→4 s");
        assert_eq!(stated("delay   =  1.2e-03 targ=  5e-3 trig= 1e-3"), "delay→1.2e-03 | targ→5e-3 | trig→1e-3");
        assert_eq!(stated("cost NaN"), "cost→NaN");
    }

    #[test]
    fn prose_states_nothing() {
        for line in ["total cost = 3", "cost function converged", "cost is 3", "cost", "12:30:01 started"] {
            assert_eq!(stated(line), "", "{line}");
        }
    }

    #[test]
    fn an_object_may_follow_stray_text_and_hold_nan() {
        let found = object(r#"working... {"note": "NaN, inf", "cost": -Infinity}"#).unwrap();
        assert_eq!(Value::Object(found), serde_json::json!({"note": "NaN, inf", "cost": "-Infinity"}));
    }
}
