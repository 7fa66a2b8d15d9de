//! Refuses to read a result through a link that leaves the work directory: other attempts may write there too.

use super::fault::Fault;
use std::path::Path;

/// `name` is a file in `work_dir`. If it is not there, the caller finds that out.
pub fn refuse(work_dir: &Path, name: &Path) -> Result<(), Fault> {
    let mut parts = name.ancestors().filter(|part| !part.as_os_str().is_empty());
    let Some(link) = parts.find(|part| work_dir.join(part).is_symlink()) else { return Ok(()) };
    match (work_dir.join(name).canonicalize(), work_dir.canonicalize()) {
        (Ok(file), Ok(own)) if !file.starts_with(&own) => Err(Fault::output(format!(
            "`{}` is not read: the link `{}` leads out of the work directory, to a place that other attempts may share; \
             name it in `copy` instead of `link`, or have the program write the file in its own directory",
            name.display(),
            link.display(),
        ))),
        _ => Ok(()),
    }
}
