//! `gactl replay`.

use crate::chosen_evaluation::ChosenEvaluation;
use crate::error::{CommandError, Outcome};
use crate::flags::Branch;
use crate::output::{print, say};
use crate::project::{Project, gactl};
use crate::{format, name_value, signals, terminal};
use gactl_inspect::replay::{Agreement, Replay};
use gactl_protocol::attempt::{self, Cause, Report, Task};
use gactl_simwrap::program::{Places, Prepared, Program};
use gactl_study::{EvaluationId, Study, format_size, is_shell};
use signal_hook::consts::SIGINT;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fs, io};

/// Run one evaluation again in the foreground, with the same files and seed
///
/// Its work directory is left in place, and the run is not changed. It gets no warm start.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl replay 412\n  gactl replay best\n  gactl replay 412 --debug\n  \
                        gactl replay 412 --set load=1.5\n  \
                        gactl replay 412 --under 'valgrind --trace-children=yes'\n  gactl replay 412 --prepare")]
pub struct Args {
    /// The evaluation's number, or `best`
    evaluation: ChosenEvaluation,
    /// Change a parameter; the value may lie outside the searched range
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_value::split)]
    set: Vec<(String, String)>,
    /// Use this seed instead
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// Run the program in gdb, without limits
    #[arg(long, group = "way")]
    debug: bool,
    /// Put this command before the program's, and run that without limits
    #[arg(long, value_name = "COMMAND", group = "way")]
    under: Option<String>,
    /// Only write the directory, with a script that runs the program
    #[arg(long, group = "way")]
    prepare: bool,
    /// The work directory, which must not exist [default: replay-EVALUATION]
    #[arg(long, value_name = "DIR")]
    dir: Option<PathBuf>,
    #[command(flatten)]
    branch: Branch,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let lineage = project.lineage(args.branch.number)?;
    let (study, asked) = (&lineage.tip().study, args.evaluation.find(&project, &lineage)?);
    let replay = Replay::of(&project, &lineage, asked)?;
    let (evaluation, seed) = (replay.task.evaluation, args.seed.unwrap_or(replay.task.seed));
    let mut task = Task { seed, ..replay.task.clone() };
    args.set.iter().try_for_each(|(name, text)| name_value::assign(&study.space, &mut task.parameters, name, text))?;
    let under = args.under.as_deref().map(words).transpose()?;

    let dir = claim_dir(&args, asked)?;
    if study.simulator.warm_start.is_some() {
        say!(
            "note: a replay starts cold, without the neighbours' files that the run may have given it. If its files \
             were kept, `{}` has those in warm/",
            gactl(&format!("fetch {evaluation}"))
        );
    }
    if !(args.prepare || args.debug || under.is_some()) {
        say!("Running evaluation {asked}, with seed {seed}, in {}", dir.display());
        let places =
            Places { study_dir: project.dir.clone(), run_dir: project.run.path().into(), work_root: dir.clone() };
        let report =
            signals::cancellable(|cancel| Program::new(study.clone(), places).run_in_view(&task, dir, cancel))?;
        return compare(study, &report, &replay, args.set.is_empty() && args.seed.is_none());
    }
    let prepared = Prepared::write(study, &project.dir, &task, &dir)
        .map_err(|cause| CommandError::failed(format::printable(&cause)))?;
    if args.prepare {
        say!(
            "Prepared evaluation {asked}, with seed {seed}. `{}` runs it.",
            format::quoted(&dir.join(Prepared::SCRIPT).to_string_lossy())
        );
        return Ok(print(&dir.to_string_lossy())?);
    }
    run_under(&prepared, under.as_deref())
}

fn words(command: &str) -> Outcome<Vec<String>> {
    shlex::split(command).filter(|words| !words.is_empty()).ok_or_else(|| {
        CommandError::input(format!("--under `{command}` is empty or has an open quote"))
            .hint("Write it as in --under 'strace -f'")
    })
}

/// An earlier replay's directory may hold the user's work, so it is never used again.
fn claim_dir(args: &Args, asked: EvaluationId) -> Outcome<PathBuf> {
    for number in 1.. {
        let suffix = if number == 1 { String::new() } else { format!(".{number}") };
        let dir = args.dir.clone().unwrap_or_else(|| format!("replay-{asked}{suffix}").into());
        match fs::create_dir(&dir).and_then(|()| fs::canonicalize(&dir)) {
            Ok(made) => return Ok(made),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists && args.dir.is_none() => {}
            Err(error) => {
                return Err(CommandError::input(format!("cannot make {}: {error}", dir.display()))
                    .hint("Name a new directory with --dir"));
            }
        }
    }
    unreachable!("the numbers do not end")
}

fn compare(study: &Study, report: &Report, replay: &Replay, is_unchanged: bool) -> Outcome {
    let (wall, cpu) = (format::duration(report.wall_s), format::duration(report.cpu_s));
    say!("\nIt took {wall}, with {cpu} of CPU and {} of memory.", format_size(report.peak_memory_bytes));
    let outputs = match &report.outcome {
        attempt::Outcome::Ok(outputs) | attempt::Outcome::Partial(outputs) => outputs,
        attempt::Outcome::Failed(failure) | attempt::Outcome::Temporary(failure) => {
            let hint = match replay.has_failed_alike(failure) {
                _ if failure.cause == Cause::Rejected => "The program was not run. --set changes a parameter",
                true => "It failed so in the run too. --debug runs it in gdb",
                false => "It did not fail so in the run. --debug runs it in gdb",
            };
            return Err(CommandError::failed(format::printable(&failure.message)).hint(hint));
        }
        attempt::Outcome::HandedBack => return Err(CommandError::failed("the program was ended from outside")),
    };
    let exact = |value: Option<f64>| value.map_or("-".to_owned(), |value| format!("{value:?}"));
    let rows = study.outputs.iter().zip(outputs).enumerate().map(|(index, (output, value))| {
        let before =
            replay.recorded_outputs().and_then(|recorded| recorded.get(index)).filter(|before| *before != value);
        [
            output.name.clone(),
            format!("= {}", exact(*value)),
            before.map(|before| format!("(the run has {})", exact(*before))).unwrap_or_default(),
        ]
    });
    let shown = format::indent(&format::table(rows), "  ") + &terminal::check::feasibility(study, outputs);
    say!("{}", shown.trim_end());
    match replay.agreement(outputs) {
        Agreement::SameOutputs => say!("The outputs are those of the run."),
        Agreement::OtherOutputs if is_unchanged && study.simulator.warm_start.is_some() => {
            say!("The outputs differ, which the cold start may explain.")
        }
        Agreement::OtherOutputs if is_unchanged => {
            say!("The outputs differ: the program has changed, or depends on more than its inputs and seed.")
        }
        Agreement::FailedInTheRun => say!("It failed in the run, and succeeds here."),
        Agreement::OtherOutputs | Agreement::RejectedInTheRun | Agreement::NoResultInTheRun => {}
    }
    Ok(())
}

/// Runs each step with the terminal as its own, in gdb unless there is a `prefix`.
fn run_under(prepared: &Prepared, prefix: Option<&[String]>) -> Outcome {
    // Ctrl-C is for the debugger.
    let _ = signal_hook::flag::register(SIGINT, Arc::default());
    for step in prepared.steps() {
        let words = prefix.map_or_else(|| gdb(step.argv, step.stdin), |prefix| [prefix, step.argv].concat());
        let mut command = prepared.command(&words);
        if let Some(stdin) = step.stdin.filter(|_| prefix.is_some()) {
            let file = fs::File::open(prepared.dir().join(stdin));
            command.stdin(file.map_err(|error| {
                CommandError::failed(format!("cannot open `{stdin}`, the program's stdin: {error}"))
            })?);
        }
        say!(
            "In {}: {}",
            prepared.dir().display(),
            shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
        );
        let status = command.status().map_err(|error| {
            CommandError::input(format!("cannot start `{}`: {error}", words[0]))
                .hint("Install it, or name another tool with --under")
        })?;
        // gdb has a status of its own, where a prefix passes on the program's.
        let ok_status = if prefix.is_some() { step.ok_status } else { &[0] };
        if !status.code().is_some_and(|code| ok_status.contains(&code)) {
            let how = status.code().map_or_else(
                || format!("signal {}", status.signal().unwrap_or_default()),
                |code| format!("status {code}"),
            );
            return Err(CommandError::failed(format!("`{}` ended with {how}", words[0])));
        }
    }
    Ok(())
}

/// gdb needs the terminal for its own input, so the program's is redirected among its arguments.
fn gdb(argv: &[String], stdin: Option<&str>) -> Vec<String> {
    let arguments = argv[1..].iter().map(|word| shlex::try_quote(word).unwrap_or_default().into_owned());
    let arguments: Vec<String> =
        arguments.chain([format!("< {}", format::quoted(stdin.unwrap_or("/dev/null")))]).collect();
    let mut commands = vec![format!("set args {}", arguments.join(" "))];
    if is_shell(&argv[0]) {
        // The program is one of the shell's children.
        commands.extend(
            ["set detach-on-fork off", "set schedule-multiple on", "set print inferior-events off"].map(String::from),
        );
    }
    let commands = commands.into_iter().flat_map(|command| ["-ex".to_owned(), command]);
    ["gdb".to_owned(), "-q".to_owned()].into_iter().chain(commands).chain([argv[0].clone()]).collect()
}
