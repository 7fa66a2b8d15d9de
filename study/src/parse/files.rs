//! Paths in the study file: those beside it, which must exist, and those in the work directory.

use super::{Entry, Result, Table};
use crate::{suggest, text};
use std::{
    fs, io,
    path::{Component, Path, PathBuf},
};

/// TakenNames of a directory that are compared with a missing one.
const SIBLINGS_READ: usize = 2_000;

/// A file or directory that exists, as written: relative to the study file, unless it is absolute.
pub(super) fn existing(entry: &Entry) -> Result<PathBuf> {
    let written: String = entry.get()?;
    let path = portable(entry, &written)?;
    let full = entry.document.dir.join(&path);
    let Err(error) = fs::metadata(&full) else { return Ok(path) };
    if error.kind() != io::ErrorKind::NotFound {
        return Err(entry.error(format!("cannot use `{written}`: {error}"), "check the path and its permissions"));
    }
    let help = if full.is_symlink() {
        "it is a symbolic link that leads nowhere; mend the link".to_owned()
    } else if written.contains(['*', '?', '$']) || written.starts_with('~') {
        "wildcards, ~ and variables are not expanded here; name each file, or its directory".to_owned()
    } else if let Some(name) = similar_file(&full) {
        format!("did you mean `{}`?", path.with_file_name(name).display())
    } else {
        "create it or correct the path, which is relative to the study file".to_owned()
    };
    Err(entry.error(format!("`{written}` does not exist"), help))
}

/// A path that stays inside an attempt's work directory.
pub(super) fn in_work_directory(entry: &Entry, written: &str) -> Result<PathBuf> {
    let path = portable(entry, written)?;
    if !is_inside(&path) {
        return Err(entry.error(
            format!("`{written}` is not a file inside the work directory"),
            "use a relative path without `..`: each attempt runs in a directory of its own",
        ));
    }
    Ok(path)
}

/// The file in the work directory that a key names.
pub(super) fn optional(table: &Table, key: &str) -> Result<Option<PathBuf>> {
    table.entry(key).map(|entry| in_work_directory(&entry, &entry.get::<String>()?)).transpose()
}

/// The path and the content, with LF line ends, of a text file beside the study.
pub(super) fn text(entry: &Entry, limit_bytes: u64) -> Result<(PathBuf, String)> {
    let source = existing(entry)?;
    let path = entry.document.dir.join(&source);
    let text = text::read(&path, limit_bytes).map_err(|error| {
        entry.error(format!("cannot read `{}`: {error}", source.display()), "name a plain text file within the limit")
    })?;
    Ok((path, text::unix_lines(&text.content)))
}

pub(super) fn is_inside(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_)))
}

/// The path without `./` and a final `/`.
fn portable(entry: &Entry, written: &str) -> Result<PathBuf> {
    let has_drive = matches!(written.as_bytes(), [letter, b':', b'/', ..] if letter.is_ascii_alphabetic());
    if has_drive || written.contains(|letter: char| letter == '\\' || letter.is_control()) {
        return Err(entry.error(
            "this looks like a Windows path, with a backslash or a drive letter",
            "write it with /, relative to the study file, as in \"data/input.txt\"",
        ));
    }
    let path: PathBuf = Path::new(written).components().filter(|part| *part != Component::CurDir).collect();
    if path.file_name().is_none() {
        return Err(entry.error(format!("`{written}` does not end in a name"), "name the file or directory itself"));
    }
    Ok(path)
}

/// The name in a missing file's directory that was probably meant.
pub(super) fn similar_file(missing: &Path) -> Option<String> {
    let directory = Path::new(".").join(missing.parent()?);
    let siblings = fs::read_dir(directory).ok()?.take(SIBLINGS_READ);
    let mut names: Vec<_> = siblings.filter_map(|sibling| sibling.ok()?.file_name().into_string().ok()).collect();
    names.sort();
    let names: Vec<_> = names.iter().map(String::as_str).collect();
    suggest::nearest(missing.file_name()?.to_str()?, &names).map(str::to_owned)
}
