//! TOML syntax errors, explained: most come from word processors, other locales and other file formats.

use super::{Document, Result};
use crate::{StudyError, limits};
use regex::Regex;
use std::{ops::Range, sync::LazyLock};
use toml::de::{DeTable, DeValue};

/// Common mistakes: a pattern, the cause and the next step. The patterns are tried in order on the faulty line, without
/// its strings and its comment.
const HABITS: &[(&str, &str, &str)] = &[
    (
        "[“”„‟«»‘’‚´]",
        "curly quotes, as word processors type them, are not quotes in TOML",
        "type straight ones, \" or ', in a plain-text editor",
    ),
    (r"[\s&&[^ \t]]", "this is a no-break or other special space", "replace it with an ordinary space"),
    (r"\p{Cf}", "there is an invisible character here", "type this part of the line again"),
    ("[−–—‐‑]", "this is a typographic dash, not a minus sign", "type a plain -"),
    (
        r"=\s*[-+]?\d+,\d[\d.,]*\d|=\s*[-+]?\d+,\d",
        "this number has a decimal comma or a thousands separator",
        "write it like 0.5 or 10000",
    ),
    (r"=\s*[-+]?\d+(?:[ ']\d{3})+\b", "this number has a thousands separator", "write it like 10000 or 10_000"),
    (
        r"[=,\[]\s*[-+]?\.\d+|[=,\[]\s*[-+]?\d+\.(?:[eE,\s\]}]|$)",
        "a decimal point needs a digit on each side",
        "write it like 0.5 or 5.0",
    ),
    (r"\b\d+(?:\.\d*)?[dD][-+]?\d+\b", "this number has a Fortran exponent", "write it with e, like 1.5e3"),
    (r#"[{,]\s*\w+\s*=\s*[^\s,;{}]+\s+\w+\s*="#, "a comma is missing between two keys", "write `{ min = 0, max = 1 }`"),
    (r"=\s*[-+]?[\d.]+\s*(?:\*\*|[*/^])\s*-?[\d.]+", "TOML does no arithmetic", "write the result, like 0.25 or 1e3"),
    (r"\b(?:True|TRUE|False|FALSE)\b", "booleans are lower case in TOML", "write true or false"),
    (r"^\s*```", "this is a Markdown code fence, pasted along with the study", "delete the lines that start with ```"),
    (r"^\s*(?://|;|%|!)", "this is not how a comment starts in TOML", "start it with #"),
    (";", "a semicolon separates nothing in TOML", "use commas inside [ ] and { }, and a line for each other key"),
    (r#"(?:^|[{,])\s*[\w"]+\s*:"#, "a colon does not give a key its value in TOML", "write `key = value`"),
    (r"=\s*(?:[A-Za-z./$~]|\d+(?:\.\d+)?\s*[A-Za-z&&[^eE]])[^,}]*", "text needs quotes", "put the value in \"quotes\""),
    (r"[^\x00-\x7F]", "a name may hold only ASCII letters, digits and _", "rename it"),
];

static HABIT_PATTERNS: LazyLock<Vec<Regex>> =
    LazyLock::new(|| HABITS.iter().map(|habit| Regex::new(habit.0).expect("the pattern is valid")).collect());
static STRINGS_AND_COMMENT: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#""(?:[^"\\]|\\.)*"|\B'[^']*'|#.*"#).expect("the pattern is valid"));

pub(super) fn parse<'a>(document: &Document<'a>) -> Result<DeTable<'a>> {
    if document.text.starts_with(r"{\rtf") {
        return Err(document.error(None, "the file was saved as rich text (RTF)", "save it again as plain text"));
    }
    let tree = DeTable::parse(document.text).map_err(|error| explain(document, &error))?.into_inner();
    if tree.is_empty() {
        return Err(document.error(None, "the study is empty", "delete it and run `gactl init` for one to start from"));
    }
    match tree.iter().find(|(_, value)| is_deeper(value.get_ref(), limits::NESTING)) {
        Some((key, _)) => Err(too_deep(document, Some(key.span()))),
        None => Ok(tree),
    }
}

/// A file that is not Unicode does not say which code page it is in. In a comment that does no harm; in a value a
/// wrong guess would reach the program.
pub(super) fn refuse_guessed_letters(document: &Document, tree: &DeTable) -> Result<()> {
    let mut pending: Vec<_> = tree.values().rev().collect();
    while let Some(value) = pending.pop() {
        let mut texts = Vec::new();
        match value.get_ref() {
            DeValue::Array(array) => pending.extend(array.iter().rev()),
            DeValue::Table(table) => {
                texts.extend(table.keys().map(|key| key.span()));
                pending.extend(table.values().rev());
            }
            _ => texts.push(value.span()),
        }
        if let Some(span) =
            texts.into_iter().find(|span| document.text.get(span.clone()).is_some_and(|text| !text.is_ascii()))
        {
            let cause = "the file is not in UTF-8, so these letters depend on a code page that it does not name";
            return Err(document.error(Some(span), cause, "save the file as UTF-8"));
        }
    }
    Ok(())
}

fn is_deeper(value: &DeValue, levels: usize) -> bool {
    match value {
        DeValue::Array(_) | DeValue::Table(_) if levels == 0 => true,
        DeValue::Array(array) => array.iter().any(|inner| is_deeper(inner.get_ref(), levels - 1)),
        DeValue::Table(table) => table.values().any(|inner| is_deeper(inner.get_ref(), levels - 1)),
        _ => false,
    }
}

fn too_deep(document: &Document, span: Option<Range<usize>>) -> StudyError {
    let cause = format!("tables and arrays are nested deeper than the limit of {}", limits::NESTING);
    document.error(span, cause, "flatten them, and keep the program's own data in a file that `link` names")
}

fn explain(document: &Document, error: &toml::de::Error) -> StudyError {
    let (message, span) = (error.message(), error.span());
    if message.contains("recurs") {
        return too_deep(document, span);
    }
    if message.contains("duplicate key") {
        return document.error(span, "this key or table is given twice", "remove one, or merge the two");
    }
    if message.contains("escape") || message.contains("unicode") {
        return document.error(
            span,
            "a backslash starts an escape inside double quotes",
            "put patterns in 'single quotes', in which a backslash is itself; write Windows paths with /",
        );
    }
    let position = span.as_ref().map(|span| document.text.floor_char_boundary(span.start));
    if let Some(known) = position.and_then(|at| find_open_brace(document, at).or_else(|| find_habit(document, at))) {
        return known;
    }
    document.error(
        span,
        format!("this is not valid TOML: {message}"),
        "each line is a [table] or `key = value`; text stands in \"quotes\"; commas separate items in [ ] and { }",
    )
}

/// An inline table may go on over lines, so the parser notices a missing `}` only on the next line that has text.
fn find_open_brace(document: &Document, position: usize) -> Option<StudyError> {
    let before = &document.text[..position];
    let end = if position == document.text.len() { position } else { before.rfind('\n')? };
    let line = before[..end]
        .lines()
        .rev()
        .filter_map(|line| line.split('#').next())
        .map(str::trim)
        .find(|line| !line.is_empty())?;
    if line.matches('{').count() <= line.matches('}').count() || line.ends_with([',', '{', '[']) {
        return None;
    }
    let start = before.rfind(line)? + line.find('{')?;
    Some(document.error(Some(start..start + 1), "this `{` is not closed", "add `}` at the end of the line"))
}

fn find_habit(document: &Document, position: usize) -> Option<StudyError> {
    let text = document.text;
    let start = text[..position].rfind('\n').map_or(0, |newline| newline + 1);
    let line = text[start..].lines().next()?;
    // Blanking keeps the length, so that a match has the same place in the file.
    let bare = STRINGS_AND_COMMENT.replace_all(line, |found: &regex::Captures| {
        if found[0].starts_with('#') { " " } else { "\"" }.repeat(found[0].len())
    });
    HABIT_PATTERNS.iter().zip(HABITS).find_map(|(pattern, (_, cause, help))| {
        let found = pattern.find(&bare)?;
        let lead = found.len() - found.as_str().trim_start_matches(['=', ',', '[', '{', ' ']).len();
        Some(document.error(Some(start + found.start() + lead..start + found.end()), *cause, *help))
    })
}
