//! `gactl check`.

use crate::error::{CommandError, Outcome};
use crate::foreground::{self, ResumeArgs};
use crate::output::{print, say};
use crate::project::{Project, STUDY_FILE, gactl, scratch_dir};
use crate::signals::Interruption;
use crate::terminal::{check as shown, warnings};
use crate::{format, name_value};
use gactl_controller::Mode;
use gactl_inspect::check::{self, Checker, GeneratorTrial, Tried};
use gactl_protocol::attempt::{self, Task};
use gactl_search::Search;
use gactl_study::template::{FilledFile, filled_files};
use gactl_study::{Outputs, Study, Values, Warning};
use std::sync::Arc;

/// Validate the study, and try its program at two points
///
/// It shows what was written, run and read at the first point, and warns if nothing changes at the second. The work
/// directory of a failure is kept.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl check\n  gactl check --once --set load=1.5\n  gactl check --no-run --map")]
pub struct Args {
    /// Give a parameter this value at both points; it may lie outside the searched range
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_value::split)]
    set: Vec<(String, String)>,
    /// Try only the first point, for a slow program
    #[arg(long)]
    once: bool,
    /// Do not run the program, or a generator
    #[arg(long)]
    no_run: bool,
    /// Show the whole chromosome map, also if the search does not use it
    #[arg(long)]
    map: bool,
}

impl Args {
    fn assign(&self, study: &Study, parameters: &mut Values) -> Outcome {
        self.set.iter().try_for_each(|(name, text)| name_value::assign(&study.space, parameters, name, text))
    }
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let options = foreground::options(&project, Mode::Lead, &ResumeArgs::default())?;
    let study = &options.study;
    let mut search = Search::new(study).map_err(|error| foreground::refusal(&project, error.into()))?;
    print(&shown::search(study, search.standing().planned, args.map))?;
    let mut found = study.warnings();
    let tried = try_points(&project, study, &mut search, &args, &mut found);
    if !found.is_empty() || tried.is_err() {
        say!("");
    }
    warnings::say_all(&found);
    let of_outputs = tried?;
    gactl_controller::admit(&*project.host, &options).map_err(|error| foreground::refusal(&project, error))?;
    let reservation = match found.len() + of_outputs {
        0 => String::new(),
        count => format!(", with {}", format::count(count, "warning")),
    };
    say!("\n{STUDY_FILE} is ready{reservation}. `{}` runs the search on this machine.", gactl("run"));
    Ok(())
}

/// Adds its warnings to `found`, so that they come last. Returns the number of those that stand under outputs.
fn try_points(
    project: &Project,
    study: &Arc<Study>,
    search: &mut Search,
    args: &Args,
    found: &mut Vec<Warning>,
) -> Outcome<usize> {
    let interruption = Interruption::listen()?;
    let mut generator = if args.no_run { None } else { GeneratorTrial::start(study, &project.dir)? };
    let generated = generator.as_mut().map(|generator| generator.first_task(&interruption.cancel));
    interruption.outcome()?;
    let generated = generated.transpose()?.flatten();
    if let Some(task) = &generated {
        print(&format!("\nThe generator's first point:\n{}", shown::point(study, &task.parameters)))?;
    }
    let Some(mut first) = check::first_task(study, search)?.or(generated.clone()) else { return Ok(0) };
    args.assign(study, &mut first.parameters)?;
    let files = filled_files(study, &first.parameters, &check::context_of(&first));
    found.extend(check::long_numbers(study, &files));
    if args.no_run {
        return Ok(0);
    }
    let mut checker = Checker::new(study.clone(), &project.dir, scratch_dir(project, "check")?);
    let mut try_out = |task: &Task| {
        let tried = checker.try_out(task, &interruption.cancel);
        interruption.outcome().map(|()| tried)
    };

    let changed = if args.set.is_empty() { "" } else { " as changed by --set" };
    print(&format!("\nTrying evaluation {}{changed}, with seed {}.", first.evaluation, first.seed))?;
    if let Some(outside) = study.space.point(&first.parameters).err().filter(|_| !args.set.is_empty()) {
        print(&format!("The search would not try this point: {}", format::line(&outside.to_string())))?;
    }
    let tried = try_out(&first)?;
    let outputs = show_first(study, &tried, &files, found)?;
    if let Some(generator) = generator {
        let result = generated.as_ref().filter(|task| task.parameters == first.parameters).map(|task| (task, outputs));
        let warnings = generator.finish(result, &interruption.cancel);
        interruption.outcome()?;
        found.extend(warnings?);
    }

    // The assignments have been made once, so they cannot fail now.
    let hold = |parameters: &mut Values| drop(args.assign(study, parameters));
    if let Some(second) = (!args.once).then(|| check::second_task(study, &first, &hold)).flatten() {
        print(&format!("\nTrying a second point, which --once skips:\n{}", shown::point(study, &second.parameters)))?;
        show_second(study, &try_out(&second)?, outputs, found)?;
    }
    Ok(tried.trial.outputs.iter().map(|output| output.warnings.len()).sum())
}

fn show_first<'a>(
    study: &Study,
    tried: &'a Tried,
    files: &[FilledFile],
    found: &mut Vec<Warning>,
) -> Outcome<&'a Outputs> {
    let trial = &tried.trial;
    print(&shown::trial(study, trial, files))?;
    found.extend(trial.warnings.iter().cloned());
    found.extend(trial.coldness.as_ref().map(|reason| {
        Warning::new(
            format!("this evaluation leaves nothing for `warm_start`: {reason}"),
            "correct its `files` or its `size`",
        )
    }));
    let failure = match &trial.report.outcome {
        attempt::Outcome::Ok(outputs) | attempt::Outcome::Partial(outputs) => return Ok(outputs),
        attempt::Outcome::Failed(failure) | attempt::Outcome::Temporary(failure) => failure,
        attempt::Outcome::HandedBack => return Err(CommandError::failed("the evaluation was ended from outside")),
    };
    let mut steps: Vec<String> =
        where_kept(tried).map(|dir| format!("Its files are kept in {dir}")).into_iter().collect();
    steps.extend(check::status_that_may_mean_success(study, trial).map(|status| {
        format!("If status {status} means success, list it under [simulator], as in `ok_status = [0, {status}]`")
    }));
    steps.push(format!("Mend {STUDY_FILE} or the program, and run `{}` again", gactl("check")));
    let message = format!("the evaluation failed: {}", format::printable(&failure.message));
    Err(CommandError::failed(message).hint(steps.join("\n")))
}

/// A search goes on past points that fail, so a failure here is only a warning.
fn show_second(study: &Study, tried: &Tried, first: &Outputs, found: &mut Vec<Warning>) -> Outcome {
    let trial = &tried.trial;
    // The same doubt may quote another line here.
    let is_new = |warning: &&Warning| found.iter().all(|earlier| earlier.help != warning.help);
    let new: Vec<Warning> = trial.warnings.iter().filter(is_new).cloned().collect();
    found.extend(new);
    match &trial.report.outcome {
        attempt::Outcome::Ok(outputs) | attempt::Outcome::Partial(outputs) => {
            print(&shown::outputs_in_brief(study, outputs))?;
            found.extend(check::unchanged_outputs(study, first, outputs));
        }
        attempt::Outcome::Failed(failure) | attempt::Outcome::Temporary(failure) => {
            print(&shown::last_words(failure))?;
            let kept = where_kept(tried).map(|dir| format!("its files are kept in {dir}; ")).unwrap_or_default();
            found.push(Warning::new(
                format!("the second point failed: {}", failure.message),
                format!("{kept}a search goes on past points that fail"),
            ));
        }
        attempt::Outcome::HandedBack => return Err(CommandError::failed("the evaluation was ended from outside")),
    }
    Ok(())
}

fn where_kept(tried: &Tried) -> Option<String> {
    Some(format::line(&tried.kept.as_deref()?.to_string_lossy()))
}
