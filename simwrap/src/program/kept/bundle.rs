//! The files of an attempt that fit in the room it is given, and moving them out of the work directory.

use super::entry::Cost;
use crate::program::workdir;
use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

const NOTE: &str = "left-out.txt";
const NOTE_BYTES: usize = 1024;

pub struct Bundle<'a> {
    work_dir: &'a Path,
    texts: Vec<(&'a str, &'a str)>,
    files: Vec<(PathBuf, u64)>,
    left_out: Vec<PathBuf>,
    pub cost: Cost,
}

impl<'a> Bundle<'a> {
    /// Takes the texts, then each file that still fits. `None` if not even the texts fit.
    pub fn pack(
        work_dir: &'a Path,
        texts: &[(&'a str, &'a str)],
        files: &[(PathBuf, u64)],
        room: Cost,
    ) -> Option<Self> {
        let texts: Vec<_> = texts.iter().copied().filter(|(_, text)| !text.is_empty()).collect();
        let base = texts.iter().fold(Cost::of_file(0), |sum, (_, text)| sum.plus(Cost::of_file(text.len() as u64)));
        let mut bundle = Self { work_dir, texts, files: Vec::new(), left_out: Vec::new(), cost: base };
        let note = Cost::of_file(NOTE_BYTES as u64);
        let mut directories = HashSet::from([PathBuf::new()]);
        for (path, bytes) in files.iter().cloned() {
            let parents: Vec<_> =
                path.ancestors().skip(1).filter(|parent| !directories.contains(*parent)).map(Path::to_owned).collect();
            let cost = bundle.cost.plus(Cost::of_file(bytes)).plus(Cost { inodes: parents.len() as u64, kilobytes: 0 });
            if cost.plus(note).fits(room) {
                bundle.cost = cost;
                directories.extend(parents);
                bundle.files.push((path, bytes));
            } else {
                bundle.left_out.push(path);
            }
        }
        if !bundle.left_out.is_empty() {
            bundle.cost = bundle.cost.plus(note);
        }
        bundle.cost.fits(room).then_some(bundle)
    }

    /// With `may_move`, the work directory is done with and its files may be taken out of it.
    pub fn store(&self, target: &Path, may_move: bool) -> io::Result<()> {
        for (path, bytes) in &self.files {
            // The program may have a file with the name of one of ours.
            let is_taken = self.texts.iter().map(|text| text.0).chain([NOTE]).any(|name| path.starts_with(name));
            let name = if is_taken { format!("own-{}", path.display()).into() } else { path.clone() };
            let (from, to) = (self.work_dir.join(path), target.join(&name));
            workdir::make_parents(target, &name)?;
            let is_moved = may_move && fs::rename(&from, &to).is_ok();
            if !is_moved && let Ok(source) = fs::File::open(&from) {
                let mut copy = fs::File::create(&to)?;
                io::copy(&mut (&source).take(*bytes), &mut copy)?;
                copy.set_permissions(source.metadata()?.permissions())?;
            }
        }
        for (name, text) in &self.texts {
            fs::write(target.join(name), text)?;
        }
        if !self.left_out.is_empty() {
            let names: String = self.left_out.iter().take(100).map(|path| format!("{}\n", path.display())).collect();
            let note = format!("{} files did not fit under the cap on kept files:\n{names}", self.left_out.len());
            fs::write(target.join(NOTE), &note[..note.floor_char_boundary(NOTE_BYTES)])?;
        }
        Ok(())
    }
}
