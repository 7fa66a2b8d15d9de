//! Refuses to read a result from a linked directory: all attempts write there, so it may be another's.

use super::{Entry, Result, Table};
use crate::{Output, Simulator};
use std::path::{Path, PathBuf};

/// `file` is a path in the work directory, which `entry` states.
pub(super) fn refuse(entry: &Entry, file: &Path, links: &[PathBuf]) -> Result<()> {
    let holds_file =
        |link: &&PathBuf| file.parent().is_some_and(|parent| parent.starts_with(Simulator::place_of(link)));
    let Some(link) = links.iter().find(holds_file) else { return Ok(()) };
    let (file, link) = (file.display(), link.display());
    Err(entry.error(
        format!("`{file}` lies inside `{link}`, which `link` names, so all attempts would share it"),
        format!(
            "move \"{link}\" from `link` to `copy`, or link only the files in it that the program leaves as they are"
        ),
    ))
}

/// `table` is `[outputs]`.
pub(super) fn refuse_outputs(table: &Table, outputs: &[Output], links: &[PathBuf]) -> Result<()> {
    for (entry, output) in table.entries().zip(outputs) {
        if let Some(file) = &output.source.file {
            refuse(&entry.get::<Table>()?.entry("file").unwrap_or(entry), file, links)?;
        }
    }
    Ok(())
}
