//! `gactl check`.

use crate::error::{CommandError, Outcome};
use crate::foreground::{self, ResumeArgs};
use crate::output::{print, say};
use crate::project::{Project, STUDY_FILE, gactl};
use crate::{format, signals};
use gactl_controller::Mode;
use gactl_inspect::first_task;
use gactl_protocol::attempt::{self, Task};
use gactl_search::Search;
use gactl_simwrap::program::{Places, Program, Trial};
use gactl_study::{ChromosomeMap, Study, format_size};
use std::sync::Arc;

/// Of each file written and each stream read, this many lines are shown.
const LINES_SHOWN: usize = 40;

/// Validate the study, show its chromosome map, and try one evaluation
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl check")]
pub struct Args {
    /// Do not run the program
    #[arg(long)]
    no_run: bool,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let options = foreground::options(&project, Mode::Lead, &ResumeArgs::default())?;
    let study = &options.study;
    crate::terminal::warnings::say_all(&study.warnings());
    let mut search = Search::new(study).map_err(|error| foreground::refusal(&project, error.into()))?;
    print(&describe(study, search.standing().planned))?;
    if let Some(task) = first_task::find(study, &mut search)?.filter(|_| !args.no_run) {
        print(&format!("\nTrying evaluation {}, with seed {}.", task.evaluation, task.seed))?;
        show(study, &try_out(&project, study, &task)?)?;
    }
    gactl_controller::admit(&*project.host, &options).map_err(|error| foreground::refusal(&project, error))?;
    say!("\n{STUDY_FILE} is ready. `{}` runs the search on this machine.", gactl("run"));
    Ok(())
}

/// The first evaluation that the study's requirements admit. The search hears of the others as a run would tell it.
fn describe(study: &Study, planned: Option<u64>) -> String {
    let map = ChromosomeMap::new(&study.space);
    let header = ChromosomeMap::HEADERS.map(String::from);
    let size = match map.log10_size() {
        small if small < 9.0 => format!("{:.0}", 10_f64.powf(small)),
        large => format!("about 10^{large:.0}"),
    };
    let budget = planned.map(|planned| format!(", up to {}", format::count(planned, "evaluation"))).unwrap_or_default();
    format!(
        "Chromosome map:\n{}\n{} in {} bits: {size} points.\nSearch: {}, population {}, seed {}{budget}.",
        format::indent(&format::table([header].into_iter().chain(map.rows())), "  "),
        format::count(map.genes().len(), "searched parameter"),
        map.total_bits(),
        study.search.algorithm.name(),
        study.search.population,
        study.search.seed,
    )
}

fn try_out(project: &Project, study: &Arc<Study>, task: &Task) -> Outcome<Trial> {
    let scratch = crate::project::scratch_dir(project, "check")?;
    let places = Places {
        study_dir: project.dir.clone(),
        run_dir: scratch.path().into(),
        work_root: scratch.path().join("work"),
    };
    signals::cancellable(|cancel| Program::new(study.clone(), places).try_out(task, cancel))
}

fn excerpt(title: &str, text: &str) -> String {
    let lines: Vec<&str> = text.lines().collect();
    let mut shown = format::indent(&lines[..lines.len().min(LINES_SHOWN)].join("\n"), "  | ");
    if lines.len() > LINES_SHOWN {
        shown += &format!("  ({} more)\n", format::count(lines.len() - LINES_SHOWN, "line"));
    }
    if text.trim().is_empty() { String::new() } else { format!("\n{title}:\n{shown}") }
}

fn show(study: &Study, trial: &Trial) -> Outcome {
    let mut text: String =
        trial.files.iter().map(|(path, content)| excerpt(&format!("Wrote {}", path.display()), content)).collect();
    for argv in &trial.argv {
        text += &excerpt("Ran", &shlex::try_join(argv.iter().map(String::as_str)).unwrap_or_default());
    }
    text += &excerpt("Sent", trial.request.as_deref().unwrap_or_default());
    print(&(text + &excerpt("Its stdout", &trial.stdout) + &excerpt("Its stderr", &trial.stderr)))?;
    if let Some(reason) = &trial.coldness {
        say!("\nwarning: this evaluation leaves nothing for `warm_start`: {reason}");
    }
    let report = &trial.report;
    let (outputs, remark) = match &report.outcome {
        attempt::Outcome::Ok(outputs) => (outputs, ""),
        attempt::Outcome::Partial(outputs) => (outputs, " A limit ended it, so its status would be `partial`."),
        attempt::Outcome::Failed(failure) | attempt::Outcome::Temporary(failure) => {
            return Err(CommandError::failed(format!(
                "the evaluation failed: {}",
                format::printable(&failure.message)
            ))
            .hint(format!("Mend {STUDY_FILE} or the program, and run `{}` again", gactl("check"))));
        }
        attempt::Outcome::HandedBack => return Err(CommandError::failed("the evaluation was ended from outside")),
    };
    let rows = study.outputs.iter().zip(outputs).enumerate().map(|(index, (output, value))| {
        let source = trial.lines.get(index).and_then(Option::as_ref).map(|line| format!("from {:?}", line.trim()));
        [
            output.name.clone(),
            format!("= {}", value.map_or("-".into(), |value| format!("{value:?}"))),
            source.unwrap_or_default(),
        ]
    });
    Ok(print(&format!(
        "\nRead:\n{}\nIt took {:.3} s, with {:.3} s of CPU and {} of memory.{remark}",
        format::indent(&format::table(rows), "  "),
        report.wall_s,
        report.cpu_s,
        format_size(report.peak_memory_bytes),
    ))?)
}
