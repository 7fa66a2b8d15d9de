//! An output file: read as a stream of lines, and only if this attempt wrote it.

use super::{Excerpt, Lines};
use crate::program::{fault::Fault, shared_place, workdir};
use gactl_protocol::attempt::Cause;
use gactl_study::{format_size, limits, text};
use std::io::{self, Read};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::time::{Duration, SystemTime};
use std::{fs, path::Path};

/// Tells one version of a file from the next.
#[derive(PartialEq)]
pub struct Stamp([i64; 4]);

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let found = fs::metadata(path).ok()?;
        Some(Self([found.ino() as i64, found.size() as i64, found.mtime(), found.mtime_nsec()]))
    }

    /// Dates a file back, so that any write changes its stamp.
    pub fn age(path: &Path) {
        let flags = libc::O_NONBLOCK | libc::O_NOFOLLOW;
        if let Ok(file) = fs::OpenOptions::new().read(true).custom_flags(flags).open(path) {
            let _ = file.set_modified(SystemTime::now() - Duration::from_secs(3600));
        }
    }
}

pub struct OutputFile<'a> {
    pub work_dir: &'a Path,
    pub name: &'a Path,
    /// The file as it was before the program started, if it was there.
    pub before: Option<&'a Stamp>,
    /// The program was stopped, so a last line without its end may be cut anywhere.
    pub cut_short: bool,
}

impl OutputFile<'_> {
    /// Calls `each` with every line, and returns the file's beginning and end.
    pub fn lines(&self, each: &mut dyn FnMut(&str)) -> Result<Excerpt, Fault> {
        let mut file = self.open()?;
        let (mut lines, mut excerpt, mut chunk) = (Lines::default(), Excerpt::default(), vec![0; 32 * 1024]);
        loop {
            match file.read(&mut chunk) {
                Ok(0) => break,
                Ok(count) => {
                    excerpt.push(&chunk[..count]);
                    lines.push(&chunk[..count], each);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.unreadable(&error)),
            }
        }
        if !self.cut_short {
            lines.finish(each);
        }
        Ok(excerpt)
    }

    /// All of it, with LF line ends, for a format that cannot be read as a stream.
    pub fn text(&self) -> Result<String, Fault> {
        let (mut bytes, limit) = (Vec::new(), limits::WHOLE_OUTPUT_BYTES as u64);
        self.open()?.take(limit + 1).read_to_end(&mut bytes).map_err(|error| self.unreadable(&error))?;
        if bytes.len() as u64 > limit {
            return Err(Fault::output(format!(
                "`{}` is past the limit of {}",
                self.name.display(),
                format_size(limit)
            )));
        }
        let mut text = text::unix_lines(&encoding_rs::UTF_8.decode(&bytes).0);
        if self.cut_short {
            text.truncate(text.rfind('\n').unwrap_or(0));
        }
        Ok(text)
    }

    fn open(&self) -> Result<fs::File, Fault> {
        let (path, name) = (self.work_dir.join(self.name), self.name.display());
        shared_place::refuse(self.work_dir, self.name)?;
        if self.before.is_some() && self.before == Stamp::of(&path).as_ref() {
            return Err(Fault::output(format!(
                "`{name}` was there before this evaluation, and the program did not write to it"
            )));
        }
        // Opening a named pipe would otherwise wait for ever.
        match fs::OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(&path) {
            Ok(file) if file.metadata().is_ok_and(|found| found.is_file()) => Ok(file),
            Ok(_) => Err(Fault::output(format!("`{name}` is not a regular file"))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let present = workdir::files(self.work_dir, 1000);
                let names: Vec<_> = present.iter().take(12).map(|(path, _)| path.to_string_lossy()).collect();
                Err(Fault::output(format!("the program wrote no `{name}`; its directory holds: {}", names.join(", "))))
            }
            Err(error) => Err(self.unreadable(&error)),
        }
    }

    fn unreadable(&self, error: &io::Error) -> Fault {
        Fault::io(Cause::Output, format!("cannot read `{}`", self.name.display()), error)
    }
}
