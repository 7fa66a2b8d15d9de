//! What `gactl check` concludes from the files that it wrote and the outputs that it read.

use crate::format;
use gactl_protocol::attempt::{Cause, Outcome};
use gactl_simwrap::program::Trial;
use gactl_study::template::FilledFile;
use gactl_study::{Interface, Outputs, Study, Warning};

/// CalculiX and Abaqus read this many characters of a number, and ignore the rest.
const COMMON_FIELD_CHARS: usize = 20;
const NAMES_SHOWN: usize = 5;

/// A study that states `digits` has had the matter thought over.
pub fn long_numbers(study: &Study, files: &[FilledFile]) -> Option<Warning> {
    let numbers = files.iter().filter_map(|file| Some((&file.target, file.longest.as_deref()?.trim())));
    let (file, longest) = numbers.filter(|(_, text)| text.parse::<f64>().is_ok()).max_by_key(|(_, text)| text.len())?;
    (study.simulator.digits.is_none() && longest.len() > COMMON_FIELD_CHARS).then(|| {
        Warning::new(
            format!(
                "a number in `{}` can take {} characters, as {longest} does, and some programs read only \
                 {COMMON_FIELD_CHARS} or fewer",
                file.display(),
                longest.len()
            ),
            "add `digits = 12` under [simulator]",
        )
    })
}

/// The exit status of a program that failed by nothing else that can be seen: all its outputs are there.
pub fn status_that_may_mean_success(study: &Study, trial: &Trial) -> Option<i32> {
    let Outcome::Failed(failure) = &trial.report.outcome else { return None };
    let has_all = study.outputs.iter().zip(&trial.outputs).all(|(output, read)| output.optional || read.value.is_ok());
    let is_persistent = matches!(study.simulator.interface, Interface::Persistent { .. });
    match failure.cause {
        // A shell uses the higher ones for signals, and for what it cannot run.
        Cause::Exit(status @ ..126) if has_all && !is_persistent => Some(status),
        _ => None,
    }
}

/// A constraint or a recorded output may well be the same at two points, so only a goal is worth a warning.
pub fn unchanged_outputs(study: &Study, first: &Outputs, second: &Outputs) -> Option<Warning> {
    let outputs = study.outputs.iter().zip(first.iter().zip(second));
    let unchanged = outputs.filter(|(output, (one, other))| output.goal.is_some() && one == other);
    let names: Vec<_> = unchanged.map(|(output, _)| format!("`{}`", output.name)).collect();
    let cause = match names.len() {
        0 => return None,
        _ if first == second => "nothing changed at the second point: every output is the same".to_owned(),
        _ => format!("{} did not change at the second point", format::some_of(names, NAMES_SHOWN)),
    };
    Some(Warning::new(
        cause,
        "unless that is to be expected, look at whether the parameters reach the program, and at where the value is read",
    ))
}
