//! Values that R, MATLAB and Python lay out in their own ways, mostly over several lines.
//!
//! ```text
//! cost =          $cost         cost delay     {'cost': np.float64(3.2)}
//!                 [1] 3.2        3.2   1.5
//!     3.2000
//! ```

use gactl_formats::prose;
use gactl_study::number::is_numeric;
use regex::Regex;
use std::sync::LazyLock;

/// A name with the text of its value.
#[derive(Clone, Debug)]
pub struct Laid {
    pub name: String,
    pub text: String,
    /// How a message quotes it.
    pub line: String,
    /// It counts only where no line states the name in the usual way.
    pub is_fallback: bool,
}

/// It holds a value back until the next line shows that it is no first element of a column.
#[derive(Clone, Debug, Default)]
pub struct Layouts {
    awaited: Option<Laid>,
    held: Vec<Laid>,
    /// The latest line, if it may be the names of an R vector.
    names: String,
}

impl Layouts {
    /// Returns the values that are complete.
    pub fn line(&mut self, line: &str) -> Vec<Laid> {
        let (text, mut complete) = (line.trim(), std::mem::take(&mut self.held));
        if is_numeric(text) || text.starts_with('[') && !text.starts_with("[1] ") {
            complete.iter_mut().for_each(|laid| laid.text = format!("{} {text}", laid.text).replace('[', ""));
        }
        if let Some(mut laid) = self.awaited.take_if(|_| !matches!(text, "" | "single" | "int32" | "int64" | "logical"))
        {
            let is_value = if laid.is_fallback {
                text.starts_with("[1] ")
            } else {
                line.starts_with(' ') && is_numeric(text) && !text.ends_with('*')
            };
            if is_value {
                (laid.text, laid.line) = (text.to_owned(), format!("{} {text}", laid.line));
                self.held.push(laid);
            } else if !laid.is_fallback {
                complete.push(laid);
            }
        }
        self.awaited = self.awaited.take().or_else(|| announced(text));
        self.take_named_vector(line);
        complete.extend(dictionary(text));
        complete
    }

    /// Those that would be complete if the text ended here.
    pub fn rest(&self) -> impl Iterator<Item = &Laid> {
        self.held.iter().chain(self.awaited.iter().filter(|laid| !laid.is_fallback))
    }

    /// R ends both lines with a blank.
    fn take_named_vector(&mut self, line: &str) {
        let is_of_r = line.ends_with(' ') && !line.ends_with("  ");
        if is_of_r && !self.names.is_empty() && line.split_whitespace().all(|value| is_numeric(value) || value == "NA")
        {
            let pairs = names_above(&self.names, line).into_iter().flatten().zip(line.split_whitespace());
            self.held.extend(pairs.map(|(name, value)| fallback(name, value, &format!("{name} {value}"))));
        }
        self.names.clear();
        if is_of_r && line.trim_start_matches([' ', '(']).starts_with(char::is_alphabetic) {
            self.names.push_str(line);
        }
    }
}

/// A name for each value. One of several words, such as a summary's `1st Qu.`, ends in the same column as its value.
fn names_above<'a>(names: &'a str, values: &str) -> Option<Vec<&'a str>> {
    if names.split_whitespace().count() == values.split_whitespace().count() {
        return Some(names.split_whitespace().collect());
    }
    if names.len() != values.len() {
        return None;
    }
    let ends_word = |text: &str, end: usize| text.get(..end).is_some_and(|start| !start.ends_with(' '));
    let mut start = 0;
    let ends = values.match_indices(' ').map(|(end, _)| end).filter(|end| *end > 0 && ends_word(values, *end));
    ends.map(|end| {
        let name = names.get(std::mem::replace(&mut start, end)..end)?;
        (ends_word(names, end) && names[end..].starts_with(' ')).then(|| name.trim_start())
    })
    .collect()
}

/// MATLAB's `cost =`, whose value is yet to come.
pub fn is_announcement(line: &str) -> bool {
    line.trim().strip_suffix('=').is_some_and(|name| is_name(name.trim_end()))
}

fn announced(text: &str) -> Option<Laid> {
    if let Some(name) = text.strip_prefix('$').filter(|name| is_name(name)) {
        return Some(fallback(name, "", text));
    }
    let name = text.strip_suffix('=').filter(|_| is_announcement(text))?.trim_end();
    Some(Laid { is_fallback: false, ..fallback(name, "", text) })
}

fn is_name(word: &str) -> bool {
    word.starts_with(char::is_alphabetic)
        && word.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter))
}

fn fallback(name: &str, text: &str, line: &str) -> Laid {
    Laid { name: name.to_owned(), text: text.to_owned(), line: line.to_owned(), is_fallback: true }
}

/// The entries of a Python dictionary that holds no other.
fn dictionary(text: &str) -> Vec<Laid> {
    static ENTRY: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"'([^']*)': ('[^']*'|[^,(\['}]*(?:\([^)]*\)|\[[^\]]*\])?)").expect("valid"));
    if !text.starts_with("{'") || !text.ends_with('}') || text[1..].contains('{') {
        return Vec::new();
    }
    ENTRY.captures_iter(text).map(|entry| fallback(&entry[1], &entry[2], text)).collect()
}

/// The text that R's `print(paste(…))` shows as `[1] "cost = 3"`.
pub fn without_r_quotes(line: &str) -> &str {
    let quoted = line.trim().strip_prefix("[1] \"").and_then(|text| text.strip_suffix('"'));
    quoted.filter(|text| !text.contains('"')).unwrap_or(line)
}

/// The value of a line that holds nothing else, as `3.2`, `[1] 3.2` and Octave's `ans = 3.2` do.
pub fn bare_value(line: &str) -> Option<&str> {
    let line = line.trim();
    let line = line.strip_prefix("ans = ").unwrap_or(line).trim_start();
    match prose::unwrap(line) {
        Some((value, rest)) => (rest.is_empty() && is_numeric(value)).then_some(line),
        None => (is_numeric(line) && !line.contains(char::is_whitespace)).then_some(line),
    }
}
