//! Calling an analysis driver as Dakota's fork interface does.

use crate::program::supervise::wire::Job;
use std::path::Path;

/// Gives the driver's words the names of its two files: in place of their tokens, and at the end.
pub fn name_files(argv: &mut Vec<String>, files: [&str; 2]) {
    let in_shell = super::command::script(argv).is_some();
    let files = files.map(|file| match shlex::try_quote(file) {
        Ok(quoted) if in_shell => quoted.into_owned(),
        _ => file.to_owned(),
    });
    for word in argv.iter_mut() {
        *word = word.replace("{PARAMETERS}", &files[0]).replace("{RESULTS}", &files[1]);
    }
    match argv.last_mut() {
        Some(script) if in_shell => *script = format!("{} {}", script.trim_end(), files.join(" ")),
        _ => argv.extend(files),
    }
}

/// The work directory and the study's directory lead PATH, so a driver beside the study needs no `link`.
pub fn add_environment(job: &mut Job, [parameters, results]: [&str; 2], study_dir: &Path) {
    let stated =
        job.environment.iter().position(|(name, _)| name == "PATH").map(|place| job.environment.remove(place).1);
    let rest = stated.unwrap_or_else(|| super::command::search_path().to_string_lossy().into_owned());
    let path = format!(".:{}:{rest}", study_dir.display());
    let added = [("PATH", path.as_str()), ("DAKOTA_PARAMETERS_FILE", parameters), ("DAKOTA_RESULTS_FILE", results)];
    job.environment.extend(added.map(|(name, value)| (name.to_owned(), value.to_owned())));
}
