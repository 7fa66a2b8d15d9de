//! Keeps parameter values text in a shell command, whatever quotes the user put around their placeholders.

use super::engine::MARK;

pub(super) const HELP: &str = "set a variable on the command's first line, `v={{ name }}`, and use \"$v\" there";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    SingleQuotes,
    DoubleQuotes,
    /// `$( … )` or `( … )`, in which quoting starts afresh.
    Parentheses,
    /// `${ … }`.
    Expansion,
    Comment,
}

/// Follows the quoting of a POSIX shell through a command.
#[derive(Default)]
struct Scanner {
    open: Vec<Within>,
    escaped: bool,
    /// The first construct after which the scanner cannot be sure of the quoting: shells disagree on it, or finding
    /// its end takes a full parser. From there on, only values that need no quotes are accepted.
    unsafe_after: Option<&'static str>,
    line: String,
}

/// Replaces each value between a pair of [`MARK`]s with its quoted form.
pub(super) fn quote_marked(marked: &str) -> Result<String, String> {
    let mut scanner = Scanner::default();
    for (index, part) in marked.split(MARK).enumerate() {
        if index % 2 == 0 {
            part.chars().for_each(|letter| scanner.push(letter));
        } else {
            scanner.push_value(part)?;
        }
    }
    Ok(scanner.line)
}

impl Scanner {
    fn push(&mut self, letter: char) {
        let innermost = self.open.last().copied();
        let after_dollar = self.line.ends_with('$');
        let was_escaped = std::mem::take(&mut self.escaped);
        match (innermost, letter) {
            _ if was_escaped => {}
            (Some(Within::SingleQuotes), '\'') | (Some(Within::Comment), '\n') => drop(self.open.pop()),
            (Some(Within::SingleQuotes | Within::Comment), _) => {}
            (_, '\\') => self.escaped = true,
            (_, '`') => self.stop_trusting("backticks"),
            (_, '(' | '{') if self.line.ends_with("\\$") || self.line.ends_with("$$") => {
                self.stop_trusting("an escaped $")
            }
            (_, '(') if self.line.ends_with('(') && innermost == Some(Within::Parentheses) => {
                self.stop_trusting("arithmetic in (( ))");
            }
            (_, '(') if after_dollar => self.open.push(Within::Parentheses),
            (_, '{') if after_dollar => self.open.push(Within::Expansion),
            (Some(Within::Expansion), '}') | (Some(Within::DoubleQuotes), '"') | (Some(Within::Parentheses), ')') => {
                self.open.pop();
            }
            (Some(Within::Expansion), '"' | '\'') => self.stop_trusting("quotes in ${ }"),
            (Some(Within::DoubleQuotes | Within::Expansion), _) => {}
            (_, '\'') if after_dollar => self.stop_trusting("$'…'"),
            (_, '\'') => self.open.push(Within::SingleQuotes),
            (_, '"') => self.open.push(Within::DoubleQuotes),
            (_, '(') => self.open.push(Within::Parentheses),
            (_, '<') if self.line.ends_with('<') => self.stop_trusting("a here-document"),
            (Some(Within::Parentheses), ' ') if self.line.ends_with("case") => {
                self.stop_trusting("`case` in parentheses")
            }
            (_, '#') if self.is_at_word_start() => self.open.push(Within::Comment),
            _ => {}
        }
        self.line.push(letter);
    }

    fn is_at_word_start(&self) -> bool {
        let mut before = self.line.chars().rev();
        before.next().is_none_or(|last| " \t\n;&|(".contains(last)) && before.next() != Some('\\')
    }

    fn stop_trusting(&mut self, construct: &'static str) {
        self.unsafe_after.get_or_insert(construct);
    }

    fn push_value(&mut self, value: &str) -> Result<(), String> {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "+-./_:,@%".contains(letter);
        if !value.is_empty() && value.chars().all(is_plain) {
            value.chars().for_each(|letter| self.push(letter));
            return Ok(());
        }
        let innermost = self.open.last().copied();
        let place = match innermost {
            _ if self.unsafe_after.is_some() => self.unsafe_after,
            _ if self.open.contains(&Within::Expansion) => Some("${ }"),
            Some(Within::Comment) => value.contains('\n').then_some("a comment"),
            Some(Within::SingleQuotes) => None,
            _ => (self.escaped || self.line.ends_with('$')).then_some("a \\ or $"),
        };
        if let Some(place) = place {
            return Err(format!("the value {value:?} cannot be quoted for the shell in or after {place}"));
        }
        let inner = value.replace('\'', r"'\''");
        self.line += &match innermost {
            Some(Within::SingleQuotes) => inner,
            Some(Within::DoubleQuotes) => format!("\"'{inner}'\""),
            _ => format!("'{inner}'"),
        };
        Ok(())
    }
}
