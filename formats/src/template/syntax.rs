//! The syntax of templates: their delimiters, and what is checked and tidied before the engine sees them.

use super::TemplateError;
use crate::{limits, text};
use minijinja::{
    machinery::{Token, WhitespaceConfig, tokenize},
    syntax::SyntaxConfig,
};
use serde::{Deserialize, Serialize};
use std::{collections::HashMap, ops::Range};

const LONGEST_MARK_BYTES: usize = 16;

/// The marks that open and close a placeholder, then those of a loop or condition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Delimiters([String; 4]);

impl Default for Delimiters {
    fn default() -> Self {
        Self(["{{", "}}", "{%", "%}"].map(str::to_owned))
    }
}

impl Delimiters {
    /// From four marks, or from two: `<<` and `>>` imply `<<%` and `%>>`.
    pub fn new(marks: &[String]) -> Result<Self, &'static str> {
        let is_mark = |mark: &String| {
            (1..=LONGEST_MARK_BYTES).contains(&mark.len())
                && mark.bytes().all(|byte| byte.is_ascii_punctuation() && !b"_\"'".contains(&byte))
        };
        if !marks.iter().all(is_mark) {
            return Err("a delimiter is a few ASCII punctuation characters, without quotes or _");
        }
        let delimiters = match marks {
            [open, close] if open == "{{" && close == "}}" => Self::default(),
            [open, close] => Self([open.clone(), close.clone(), format!("{open}%"), format!("%{close}")]),
            [open, close, block_open, block_close] => Self([open, close, block_open, block_close].map(String::clone)),
            _ => return Err("there must be two or four delimiters"),
        };
        delimiters.syntax().map_err(|_| "placeholders and loops must open with different marks")?;
        Ok(delimiters)
    }

    /// Not the engine's `{#`, which shell scripts have in `${#list[@]}`.
    fn comment(&self) -> (String, String) {
        (format!("{}#", self.0[0]), format!("#{}", self.0[1]))
    }

    pub(super) fn syntax(&self) -> Result<SyntaxConfig, minijinja::Error> {
        let [open, close, block_open, block_close] = self.0.clone();
        let (comment_open, comment_close) = self.comment();
        SyntaxConfig::builder()
            .variable_delimiters(open, close)
            .block_delimiters(block_open, block_close)
            .comment_delimiters(comment_open, comment_close)
            .build()
    }

    /// `source` with `filler` in place of each run of placeholders and tags.
    pub fn replace_tags(&self, source: &str, filler: &str) -> String {
        let outline = self.syntax().ok().and_then(|syntax| outline(source, syntax).ok()).unwrap_or_default();
        let (mut text, mut copied) = (String::new(), 0);
        for literal in outline.literals {
            text.extend([if literal.start > copied { filler } else { "" }, &source[literal.clone()]]);
            copied = literal.end;
        }
        text + if copied < source.len() { filler } else { "" }
    }

    /// The next step after a syntax error.
    pub(super) fn help(&self) -> String {
        let [open, close, block_open, _] = &self.0;
        format!(
            "write `{open} name {close}` or `{open} name | format(\"%.3f\") {close}`; \
             if `{open}` or `{block_open}` is the program's own syntax, choose other `delimiters`"
        )
    }
}

/// What one pass over a template's tokens finds.
#[derive(Default)]
pub(super) struct Outline {
    /// Where each name first stands.
    pub(super) names: HashMap<String, Range<usize>>,
    pub(super) is_one_placeholder: bool,
    /// The bytes at which a `*` multiplies.
    pub(super) products: Vec<usize>,
    /// The ranges of literal text, in order.
    literals: Vec<Range<usize>>,
}

impl Outline {
    pub(super) fn is_literal(&self, source: &str) -> bool {
        matches!(self.literals.as_slice(), [whole] if whole.len() == source.len())
    }
}

/// Reads a template's tokens as far as they are valid; the engine reports the rest.
pub(super) fn outline(source: &str, syntax: SyntaxConfig) -> Result<Outline, TemplateError> {
    let whitespace = WhitespaceConfig { keep_trailing_newline: true, ..WhitespaceConfig::default() };
    let mut outline = Outline::default();
    let (mut tag, mut placeholders, mut branches) = (Vec::new(), 0, Vec::new());
    for (token, span) in tokenize(source, false, syntax, whitespace).map_while(Result::ok) {
        let span = span.start_offset as usize..span.end_offset as usize;
        match (&token, tag.as_slice()) {
            (Token::Ident("if"), [(Token::BlockStart, _)]) => branches.push(1),
            (Token::Ident("elif"), [(Token::BlockStart, _)]) => {
                branches.last_mut().into_iter().for_each(|count| *count += 1)
            }
            (Token::Ident("endif"), [(Token::BlockStart, _)]) => drop(branches.pop()),
            (Token::Ident(name), _) => drop(outline.names.entry((*name).to_owned()).or_insert(span.clone())),
            (Token::Mul, [.., (before, _)]) if ends_operand(before) => outline.products.push(span.start),
            (Token::Pow, before) if is_ambiguous_power(before) => {
                let cause = "`-a ** b` and `a ** b ** c` are read differently by different languages";
                return Err(TemplateError::new(Some(span), cause, "add parentheses, as in `-(a ** b)`"));
            }
            _ => {}
        }
        if tag.len() > limits::TAG_TOKENS || branches.iter().sum::<usize>() > limits::TAG_TOKENS {
            let cause = format!("this expression or `if` has more parts than the limit of {}", limits::TAG_TOKENS);
            return Err(TemplateError::new(Some(span), cause, "split it up with `set`"));
        }
        match token {
            Token::TemplateData(_) => outline.literals.push(span),
            Token::VariableEnd | Token::BlockEnd => {
                placeholders += 1;
                tag.clear();
            }
            _ => tag.push((token, span)),
        }
    }
    outline.is_one_placeholder = placeholders == 1 && outline.literals.is_empty();
    Ok(outline)
}

/// Whether a token can be the last of an operand, so that a `-` or `*` after it stands between two operands.
fn ends_operand(token: &Token) -> bool {
    match token {
        Token::Ident(word) => !["if", "else", "elif", "in", "and", "or", "not"].contains(word),
        Token::Int(_) | Token::Int128(_) | Token::Float(_) | Token::Str(_) | Token::String(_) => true,
        _ => matches!(token, Token::ParenClose | Token::BracketClose | Token::BraceClose),
    }
}

/// Whether the operand that ends `before` follows a sign or another `**`. The engine takes `-2 ** 2` as 4 and groups
/// powers from the left, where mathematics does neither.
fn is_ambiguous_power(before: &[(Token, Range<usize>)]) -> bool {
    let mut tokens = before.iter().rev().map(|pair| &pair.0);
    let mut depth = 0_usize;
    while let Some(token) = tokens.next() {
        match token {
            Token::ParenClose | Token::BracketClose => depth += 1,
            Token::ParenOpen | Token::BracketOpen if depth > 0 => depth -= 1,
            _ if depth > 0 || ends_operand(token) || matches!(token, Token::Dot | Token::Pipe) => {}
            Token::Minus => return !tokens.next().is_some_and(ends_operand),
            _ => return matches!(token, Token::Pow),
        }
    }
    false
}

/// Makes a loop, condition or comment that stands alone on its line leave no blank line, by moving the line's white
/// space inside the tag. Everything else keeps its byte offset, so errors point into the user's own text. The engine's
/// `trim_blocks` would also eat the end of a line that has text before its tag.
pub(super) fn absorb_tag_lines(source: &str, delimiters: &Delimiters, outline: &Outline) -> String {
    let comment = delimiters.comment();
    let pairs = [(&delimiters.0[2], &delimiters.0[3]), (&comment.0, &comment.1)];
    let mut tidied = String::with_capacity(source.len());
    for line in text::lines_with_ends(source) {
        let tag = line.trim_ascii();
        let (indent, rest) = line.split_at(line.len() - line.trim_ascii_start().len());
        let start = tidied.len() + indent.len();
        let literal = outline.literals.get(outline.literals.partition_point(|literal| literal.end <= start));
        let alone = pairs.iter().find_map(|(open, close)| {
            let body = tag.strip_prefix(*open)?.strip_suffix(*close)?;
            let is_plain = !body.contains(*close) && !body.starts_with(['-', '+']) && !body.ends_with(['-', '+']);
            is_plain.then_some([open, indent, body, &rest[tag.len()..], close])
        });
        match alone {
            Some(parts) if !literal.is_some_and(|literal| literal.contains(&start)) => tidied.extend(parts),
            _ => tidied.push_str(line),
        }
    }
    tidied
}
