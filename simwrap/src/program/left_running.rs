//! Whether processes that a program left running make its outputs doubtful. A launcher may return while its solver is
//! halfway, but a program may as well leave a daemon that has nothing to do with its results.

use super::fault::Fault;
use super::supervise::wire::{End, Ending, Job, LeftRunning};
use gactl_study::{Background, Study, Warning, text::quote};
use std::path::Path;

const NAMES_SHOWN: usize = 3;
const HELP: &str =
    "under [simulator], set `background = \"wait\"` if that does the work, or `background = \"end\"` if it is harmless";

/// Fails an attempt whose outputs were unfinished, as far as that could be seen.
pub fn judge(study: &Study, job: &Job, ending: &Ending) -> Result<(), Fault> {
    for left in &ending.left_running {
        let writing = match left.written.iter().find(|name| is_output(study, name.as_ref())) {
            Some(name) => Some(format!("writing `{}`", quote(name))),
            None => left.printed_outputs.then(|| "printing outputs".to_owned()),
        };
        if left.have_ended {
            let matters = writing.is_some() || study.simulator.background == Some(Background::Wait);
            if let Some(end) = left.failure.filter(|_| matters) {
                return Err(failed_in_background(&job.steps[left.step].subject, end));
            }
        } else if let Some(work) = writing.or_else(|| left.are_computing.then(|| "computing".to_owned())) {
            return Err(Fault::output(format!("{}, still {work}; {HELP}", what_happened(job, left))));
        }
    }
    Ok(())
}

/// For processes that [`judge`] lets pass: a solver that happened to rest looks like a daemon.
pub fn warning(job: &Job, ending: &Ending) -> Option<Warning> {
    let left = ending.left_running.iter().min_by_key(|left| left.have_ended)?;
    let sequel = match left.have_ended {
        true => "which soon ended; a slower run would have been cut off",
        false => "which gactl ended; the outputs may be unfinished",
    };
    Some(Warning::new(format!("{}, {sequel}", what_happened(job, left)), HELP))
}

fn what_happened(job: &Job, left: &LeftRunning) -> String {
    let names: Vec<_> = left.names.iter().take(NAMES_SHOWN).map(|name| quote(name)).collect();
    let names = if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
    format!("{} exited and left a process running in the background{names}", job.steps[left.step].subject)
}

fn failed_in_background(subject: &str, end: End) -> Fault {
    let how = match end {
        End::Exited(code) => format!("exited with status {code}"),
        End::Signalled(signal) => format!("died of signal {signal}"),
        _ => "failed".to_owned(),
    };
    Fault::output(format!("a process that {subject} left running in the background {how}"))
}

/// Whether an output may be read from the file. A placeholder in an output's `file` stands for anything.
fn is_output(study: &Study, name: &Path) -> bool {
    study.outputs.iter().filter_map(|output| output.source.file.as_deref()).any(|file| {
        let pattern = study.simulator.delimiters.replace_tags(&file.to_string_lossy(), "*");
        file == name || glob::Pattern::new(&pattern).is_ok_and(|pattern| pattern.matches_path(name))
    })
}
