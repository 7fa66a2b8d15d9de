//! What begins like a number and is none: a duration of several parts, a range, a sentence. And the opposite: a number
//! that R, NumPy or PyTorch has wrapped in other text.

use regex::Regex;
use std::{ops::Range, sync::LazyLock};

/// A compound quantity is looked for within this many bytes of a number.
const REACH: usize = 60;
/// They lead from a value to a remark about it, as in `12 after ten steps`.
const CONNECTIVES: &[&str] = &["after", "at", "in", "for", "with", "per", "on", "from", "over", "by", "using", "and"];

/// Such as `2 min 30 s`, `1h05m`, `1 day, 2:03:04`, `12:30` and `5 ft 3 in`.
static COMPOUND: LazyLock<Regex> = LazyLock::new(|| {
    let number = r"\d+(?:[.,]\d+)?";
    let long = r"(?:years?|weeks?|days?|d|hours?|hrs?|h|minutes?|mins?|ft|feet|lbs?|deg)";
    let any = format!(r"(?:{long}|m|seconds?|secs?|s|ms|in|inch|inches|oz)");
    let clock = r"(?:\d+-)?\d+:\d\d(?::\d\d)?(?:[.,]\d+)?";
    let first = format!(r"{number} ?(?:{long},?|m|s) *(?:and )?");
    let last = format!(r"(?:{clock}|{number} ?{any})\b");
    let pattern = format!(r"(?i-u)(?:{first})+{last}|{number} ?{long} ?\d+ *$|{clock}\b");
    Regex::new(&pattern).expect("valid")
});

/// The compound quantity of which these bytes of the text are a part.
pub fn compound_around(text: &str, part: Range<usize>) -> Option<Range<usize>> {
    let start = text.floor_char_boundary(part.start.saturating_sub(REACH));
    let near = &text[start..text.ceil_char_boundary(part.end + REACH)];
    let mut found = COMPOUND.find_iter(near).map(|found| start + found.start()..start + found.end());
    // `step 3:14.25` is a number after a colon.
    let is_labelled_number = |span: &Range<usize>| text[span.end..].starts_with(|next: char| next.is_ascii_digit());
    found.find(|span| span.start < part.end && part.start < span.end && !is_labelled_number(span))
}

/// Whether the words after a number change its meaning: `2 min 30 s`, `3 of 5`, `3 to 5`, `2 million`.
pub(crate) fn changes_number(text: &str, number: &str, rest: &str) -> bool {
    let mut words = rest.split_whitespace().map(str::to_ascii_lowercase).skip_while(|word| word == "out");
    let is_number =
        |word: Option<String>| word.is_some_and(|word| word.starts_with(|first: char| first.is_ascii_digit()));
    match words.next().as_deref() {
        None => false,
        Some("of" | "to" | "or") => is_number(words.next()),
        Some("hundred" | "thousand" | "million" | "billion") => true,
        Some(_) => compound_around(text, 0..number.len()).is_some(),
    }
}

/// Whether a whole number begins a sentence, as in `3 files were skipped`. A unit of several words is none.
pub fn is_sentence(text: &str) -> bool {
    let mut words = text.split_whitespace();
    let is_count = words.next().is_some_and(|first| first.bytes().all(|byte| byte.is_ascii_digit()));
    let is_plain = |word: &&str| word.trim_end_matches(['.', ',', '!']).bytes().all(|byte| byte.is_ascii_lowercase());
    let plain: Vec<&str> = words.take_while(is_plain).collect();
    let is_unit =
        plain.iter().all(|word| word.len() <= 2) || plain.iter().take(2).any(|word| CONNECTIVES.contains(word));
    is_count && plain.len() >= 2 && !is_unit
}

/// The number in `[1] 3.2`, `[[3.2]]`, `np.float64(3.2)`, `array([3.2], dtype=float32)` or `tensor(3.2)`, and what
/// follows that.
pub fn unwrap(text: &str) -> Option<(&str, &str)> {
    static WRAPPED: LazyLock<Regex> = LazyLock::new(|| {
        let call = r"(?:(?:np\.|numpy\.)?(?:float\d*|u?int\d*|longdouble|array|Array|tensor)\()?";
        let pattern = format!(r"^{call}(\[*) *([^\s\[\](),]+) *(\]*)(?:\)|,(?: *\w+=.*)?$)?($|[\s,;].*)");
        Regex::new(&pattern).expect("valid")
    });
    let text = text.trim();
    if let Some(value) = text.strip_prefix("[1] ").map(|value| value.trim().trim_matches('"'))
        && crate::number::is_numeric(value)
    {
        return Some((value, ""));
    }
    let found = text.contains(['[', '(']).then(|| WRAPPED.captures(text)).flatten()?;
    let (value, rest) = (found.get(2)?, found.get(4)?.as_str());
    (value.start() > 0 && found[1].len() == found[3].len()).then_some((value.as_str(), rest))
}
