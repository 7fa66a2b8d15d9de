//! Reads the keys of `[simulator]` that say whether a run succeeded: `ok_status`, `fail_on`, `expect`, `background`.

use super::{Entry, Key, Keyword, Kind, Result, Table, files};
use crate::{Background, LinePattern};
use std::path::PathBuf;

pub(super) const PATTERN_KEYS: &[Key] = &[
    Key::new("file", Kind::Text).about("The file in the work directory to look in. It may have wildcards."),
    Key::new("regex", Kind::Texts)
        .also_called(&["pattern", "patterns", "match", "text"])
        .about("One or more regular expressions. Each sees one line at a time."),
];

pub(super) const PATTERNS_IN_SCHEMA: &str = r#"{"type": ["string", "array", "object"], "required": ["regex"],
    "items": {"type": ["string", "object"], "required": ["regex"], "propertyNames": {"enum": ["file", "regex"]}}}"#;

impl Keyword for Background {
    const WORDS: &[(&str, Self)] = &[("wait", Self::Wait), ("end", Self::End)];
    const SYNONYMS: &[(&str, &[&str])] = &[("end", &["kill", "ignore", "stop"])];
}

pub(super) fn ok_status(table: &Table) -> Result<Option<Vec<i32>>> {
    let Some(entry) = table.entry("ok_status") else { return Ok(None) };
    let statuses: Vec<i32> =
        entry.get::<Vec<Entry>>()?.iter().map(|status| status.within(0..=255)).collect::<Result<_>>()?;
    if statuses.is_empty() {
        return Err(entry.error("no exit status would mean success", "list those that do, as in [0, 1]"));
    }
    Ok(Some(statuses).filter(|statuses| *statuses != [0]))
}

/// `key` is `fail_on` or `expect`.
pub(super) fn patterns(table: &Table, key: &str, links: &[PathBuf]) -> Result<Option<Vec<LinePattern>>> {
    let mut patterns = Vec::new();
    for entry in table.elements(key)? {
        let (mut file, mut regexes) = (None, vec![entry.clone()]);
        if entry.is_table() {
            let form: Table = entry.get()?;
            form.refuse_unknown_keys()?;
            file = files::optional(&form, "file")?;
            if let Some(file) = &file {
                super::shared_place::refuse(&form.entry("file").unwrap_or(entry), file, links)?;
            }
            regexes = form.require("regex", "'ERROR'")?;
        }
        for regex in &regexes {
            patterns.push(LinePattern { file: file.clone(), regex: line_regex(regex)? });
        }
    }
    Ok(Some(patterns).filter(|patterns| !patterns.is_empty()))
}

fn line_regex(entry: &Entry) -> Result<String> {
    let regex = entry.regex()?;
    let source = regex.as_str();
    if regex.is_match("") {
        return Err(entry.error("this pattern matches empty text", "match words that the program prints"));
    }
    if source.contains('\n') || source.replace(r"\\", "").replace(r"[^\n]", "").contains(r"\n") {
        return Err(
            entry.error("this pattern has a line end, but it sees one line at a time", "match words of one line")
        );
    }
    Ok(source.to_owned())
}
