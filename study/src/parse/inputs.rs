//! Reads the keys of `[simulator]` that fill the work directory: `link`, `copy` and `templates`.

use super::{Entry, Key, Kind, Result, Table, files};
use crate::{
    Delimiters, Simulator, Template, limits,
    text::{self, TextError},
};
use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

pub(super) const TEMPLATE: Key = Key::new("", Kind::Table(TEMPLATE_KEYS))
    .in_schema(r#"{"type": ["string", "object"], "required": ["file"]}"#)
    .about("The template's file, or a table of `file` and `delimiters`.");

const TEMPLATE_KEYS: &[Key] = &[
    Key::new("file", Kind::Text).about("The template's file."),
    Key::new("delimiters", Kind::AnyOf(&["array"]))
        .in_schema(r#"{"items": {"type": "string"}, "minItems": 2, "maxItems": 4}"#)
        .about(
            "The marks that open and close a placeholder in this template. A third and fourth set the marks of loops.",
        ),
];

pub(super) fn delimiters(table: &Table) -> Result<Option<Delimiters>> {
    let Some(marks) = table.get::<Vec<String>>("delimiters")? else { return Ok(None) };
    let help = r#"give an opening and a closing mark, as in ["<<", ">>"], and perhaps another pair for loops"#;
    Delimiters::new(&marks).map(Some).map_err(|cause| table.error("delimiters", cause, help))
}

/// What is put into the work directory, so that no input overwrites another, or a user's file through a link.
#[derive(Default)]
pub(super) struct Inputs {
    /// Each path in the work directory, and the key that puts it there.
    placed: Vec<(PathBuf, &'static str)>,
    template_bytes: u64,
}

impl Inputs {
    fn place(&mut self, entry: &Entry, path: &Path, key: &'static str) -> Result<()> {
        if self.placed.len() >= limits::INPUTS {
            let cause = format!("there are more input files than the limit of {}", limits::INPUTS);
            return Err(entry.error(cause, "link the directory that holds them"));
        }
        for (other, other_key) in &self.placed {
            let (shown, other_shown) = (path.display(), other.display());
            let fills_a_copy = key == "templates" && *other_key == "copy" && path != other && path.starts_with(other);
            if path == other {
                let cause = format!("`{other_key}` already puts `{shown}` into the work directory");
                return Err(entry.error(cause, "remove or rename one of them"));
            } else if (path.starts_with(other) || other.starts_with(path)) && !fills_a_copy {
                return Err(entry.error(
                    format!("`{shown}` overlaps `{other_shown}`, which `{other_key}` puts into the work directory"),
                    "name the directory only once; a template may go into a directory that `copy` names",
                ));
            }
        }
        self.placed.push((path.to_owned(), key));
        Ok(())
    }

    pub(super) fn sources(&mut self, table: &Table, key: &'static str) -> Result<Vec<PathBuf>> {
        let mut sources = Vec::new();
        for entry in table.elements(key)? {
            let source = files::existing(&entry)?;
            self.place(&entry, Simulator::place_of(&source), key)?;
            sources.push(source);
        }
        Ok(sources)
    }

    pub(super) fn templates(&mut self, table: &Table, delimiters: &Delimiters) -> Result<Vec<Template>> {
        const FORM: &str = r#"write `templates = { "deck.in" = "deck.tpl" }`: the file to write, then its template"#;
        if let Some(entry) = table.entry("templates").filter(|entry| !entry.is_table()) {
            return Err(entry.expected("a table", FORM));
        }
        table.table("templates")?.entries().map(|entry| self.template(&entry, delimiters)).collect()
    }

    fn template(&mut self, entry: &Entry, shared: &Delimiters) -> Result<Template> {
        let target = files::in_work_directory(entry, entry.key)?;
        let (file, own) = template_settings(entry)?;
        let source = files::existing(&file).map_err(|error| match entry.document.dir.join(&target).is_file() {
            true => file.error(
                error.cause(),
                format!("{} (the key is the file to write, the value its template)", error.help()),
            ),
            false => error,
        })?;
        self.place(entry, &target, "templates")?;
        let path = entry.document.dir.join(&source);
        let text = text::read(&path, limits::TEMPLATE_BYTES).and_then(|text| {
            self.template_bytes += text.content.len() as u64;
            if self.template_bytes > limits::TEMPLATE_BYTES {
                Err(TextError::TooLarge(limits::TEMPLATE_BYTES))
            } else {
                Ok(text)
            }
        });
        let text = text.map_err(|error| {
            let help = "templates are text files, and share the size limit; name other inputs in `link` or `copy`";
            file.error(format!("cannot use `{}` as a template: {error}", source.display()), help)
        })?;
        Ok(Template {
            target,
            source,
            content: text.content,
            encoding: text.encoding,
            executable: fs::metadata(&path).is_ok_and(|metadata| metadata.permissions().mode() & 0o100 != 0),
            delimiters: own.unwrap_or_else(|| shared.clone()),
        })
    }
}

/// A template is a file name, or a table of `file` and `delimiters`.
fn template_settings<'a>(entry: &Entry<'a>) -> Result<(Entry<'a>, Option<Delimiters>)> {
    if !entry.is_table() {
        return Ok((entry.clone(), None));
    }
    let table: Table = entry.get()?;
    if let Some(inner) = table.entries().find(|inner| inner.key_span.start == entry.key_span.end + 1) {
        let help = format!("put the name in quotes: \"{}.{}\"", entry.key, inner.key);
        return Err(entry.key_error("a dot in a bare key starts a table in TOML", help));
    }
    table.refuse_unknown_keys()?;
    Ok((table.require("file", "\"deck.tpl\"")?, delimiters(&table)?))
}
