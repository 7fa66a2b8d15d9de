//! What a controller's ending, or its refusal to start, means for the user.

use crate::error::{CommandError, Outcome};
use crate::output::{print, say};
use crate::project::{Project, STUDY_FILE, gactl};
use crate::{format, terminal};
use gactl_controller::{Ending, Error, Summary};
use gactl_search::StopReason;
use gactl_study::ChangeKind;

/// A Pareto front of more rows is left to `gactl best`.
const FRONT_ROWS: usize = 12;
const CHANGES_SHOWN: usize = 10;

/// `again` is the command that goes on with the search.
pub fn announce(project: &Project, summary: &Summary, again: &str, has_led: bool) -> Outcome {
    let again = gactl(again);
    let saved = match summary.hold.as_ref().filter(|_| summary.cannot_write()) {
        None => format!("with {} saved", format::count(summary.evaluations.total(), "evaluation")),
        Some(hold) => format!(
            "while {hold}.\nResults that had not reached the journal stay with their simulators, or are run again"
        ),
    };
    match summary.ending {
        // A standby's host may still show an old journal, and so the wrong best.
        Some(Ending::Finished(_)) if !has_led => {
            let reason = summary.describe_ending().unwrap_or_default();
            say!("Finished under another controller: {reason}. `{}` shows the result.", gactl("best"));
            Ok(())
        }
        Some(Ending::Finished(reason)) => finished(project, summary, reason, &again),
        Some(Ending::Broken) => Err(broken(summary, &again)),
        Some(Ending::GeneratorBroken) => Err(generator_broken(project, summary, &again)?),
        Some(Ending::Interrupted(signal)) => {
            say!("Interrupted, {saved}. `{again}` goes on from here.");
            Err(CommandError::signalled(signal))
        }
        Some(Ending::Deposed(epoch)) => {
            Err(CommandError::failed(format!("this controller was replaced by epoch {epoch}"))
                .hint(format!("Nothing is lost. `{}` shows who holds the run now", gactl("status"))))
        }
        Some(Ending::Stopped | Ending::Prepared) | None => {
            say!("Stopped by an operator, {saved}. `{again}` goes on from here.");
            Ok(())
        }
    }
}

fn finished(project: &Project, summary: &Summary, reason: StopReason, again: &str) -> Outcome {
    let lineage = project.lineage(None)?;
    let study = &lineage.tip().study;
    say!(
        "Finished: {}.\n{}{} ({}) in {}.\n",
        summary.describe_ending().unwrap_or_default(),
        format::completed_generations(study, summary).map(|generations| generations + ", ").unwrap_or_default(),
        format::count(summary.evaluations.total(), "evaluation"),
        format::statuses(summary),
        format::duration(summary.elapsed_s),
    );
    let ranking = gactl_inspect::best::rank(&*project.host, &lineage, 1)?;
    let discovered = gactl_inspect::kinds::Kinds::read(&*project.host, &lineage)?;
    if let Some(found) = &discovered {
        print(&(terminal::kinds::draw(found) + if found.kinds.is_empty() { "\n" } else { "" }))?;
    }
    let has_kinds = discovered.is_some_and(|found| !found.kinds.is_empty());
    match ranking.leaders.as_slice() {
        _ if has_kinds => {}
        [] => say!("No evaluation has a result."),
        [best] => print(&terminal::best::describe(study, best))?,
        front => {
            let shown: Vec<_> = front.iter().step_by(front.len().div_ceil(FRONT_ROWS)).cloned().collect();
            let title = format!("The Pareto front ({} of its {} individuals):", shown.len(), front.len());
            print(&format!("{title}\n\n{}", terminal::best::tabulate(study, &shown)))?;
        }
    }
    if let [best] = ranking.leaders.as_slice()
        && let Some(fit) = gactl_inspect::fit::describe(&*project.host, &lineage, &best.evaluation)?
    {
        print(&terminal::fit::summarize(&fit))?;
    }
    if ranking.all_equal.is_some() && !has_kinds {
        say!("");
        terminal::best::warn_if_all_equal(study, &ranking);
    }
    let best = if has_kinds {
        ("best --json", "the kinds, with a command that replays each cure")
    } else if gactl_inspect::best::has_several_goals(study) {
        ("best", "the whole front")
    } else {
        ("best --top 10", "the runners-up")
    };
    let mut steps = vec![[gactl(best.0), best.1.into()], [gactl("results > results.csv"), "every evaluation".into()]];
    if ranking.leaders.len() == 1 {
        steps.push([gactl("fetch best"), "its input files".into()]);
    }
    steps.push([gactl("report"), "charts and rules, in one HTML file".into()]);
    if reason == StopReason::Failures && summary.failed() > 0 {
        steps.push([gactl("failures"), "why they failed".into()]);
        steps.push([gactl("retry"), "runs them again, once the cause is mended".into()]);
    }
    let limit = match reason {
        StopReason::Generations => Some("generations"),
        StopReason::Evaluations => Some("max_evaluations"),
        StopReason::Time => Some("max_time"),
        StopReason::Target => Some("target"),
        StopReason::Stall | StopReason::NoNewKind => Some("stall"),
        _ => None,
    };
    steps.extend(limit.map(|key| [again.to_owned(), format!("goes on, once you change `{key}`")]));
    say!("\nNext:\n{}", format::indent(&format::table(steps), "  ").trim_end());
    Ok(())
}

fn broken(summary: &Summary, again: &str) -> CommandError {
    let was_nothing_run = summary.rejected == summary.evaluations.total();
    if let Some((evaluation, rejection)) = summary.last_failure.as_ref().filter(|_| was_nothing_run) {
        let why = format::printable(&rejection.message);
        return CommandError::failed(format!("every point was rejected\n\nEvaluation {evaluation}: {why}"))
            .hint(format!("Loosen `require` in {STUDY_FILE}, or change the ranges. `{again}` then starts afresh"));
    }
    let mut message = "the first evaluations all failed, so the study is probably broken".to_owned();
    if let Some((evaluation, failure)) = &summary.last_failure {
        message += &format!("\n\nEvaluation {evaluation}: {}\n", format::printable(&failure.message));
        if !failure.stderr.trim().is_empty() {
            message += &format!("The program's last words:\n{}", format::indent(&failure.stderr, "  | "));
        }
        message += &failure.kept.as_ref().map(|kept| format!("Its files are in run/{kept}\n")).unwrap_or_default();
    }
    let way_out = "If most points are meant to fail, set `give_up_after = \"never\"` under [simulator]";
    let hint = match summary.evaluations.ok + summary.evaluations.partial {
        0 => format!(
            "`{}` tries the program. Once that works, `{again}` starts afresh.\n{way_out}, or give a `start` point that works",
            gactl("check")
        ),
        later => {
            format!("{} later on did succeed, so `{again}` goes on.\n{way_out}", format::count(later, "evaluation"))
        }
    };
    CommandError::failed(message).hint(hint)
}

fn generator_broken(project: &Project, summary: &Summary, again: &str) -> Outcome<CommandError> {
    let study = project.manifest()?.study;
    let failure = summary.generator.as_ref().and_then(|status| status.failure.as_ref());
    let message = match study.search.algorithm.external().zip(failure) {
        Some((settings, failure)) => gactl_inspect::check::explain_generator(settings, failure),
        None => Ending::GeneratorBroken.to_string(),
    };
    let hint = format!("It has proposed no point. `{}` tries it; once that works, `{again}` goes on", gactl("check"));
    Ok(CommandError::failed(message).hint(hint))
}

pub fn refusal(project: &Project, error: Error) -> CommandError {
    let run = project.run.path().display();
    if let Some(lost) = error.run_lost() {
        return CommandError::failed(format!("{run} {lost}")).hint(format!(
            "This controller has stopped writing there. If you still have the run, `{}` in its study's directory \
             goes on from what it holds",
            gactl("run")
        ));
    }
    match error {
        Error::Held(lease) => CommandError::failed(format!("a controller already holds {run}: {lease}")).hint(format!(
            "`{}` shows it, `{}` ends it, and `{}` waits to take over from it",
            gactl("status"),
            gactl("stop"),
            gactl("start --standby")
        )),
        Error::Changed(changes) => {
            let mut listed: String = changes.iter().take(CHANGES_SHOWN).map(|change| format!("\n  {change}")).collect();
            if changes.len() > CHANGES_SHOWN {
                listed += &format!("\n  and {} more", changes.len() - CHANGES_SHOWN);
            }
            let mut hint =
                "Undo the change, or start over with --resume-gen 0, which keeps the results so far as a branch"
                    .to_owned();
            if changes.iter().all(|change| change.kind == ChangeKind::Program) {
                hint += ".\nIf the program still computes the same, go on with --accept-changes";
            }
            let message = format!(
                "{STUDY_FILE} has changed in a way that would give the results in {run} another meaning:{listed}"
            );
            CommandError::input(message).hint(hint)
        }
        Error::NoSuchGeneration { completed, .. } => CommandError::input(format!("{run}: {error}")).hint(format!(
            "Give --resume-gen a number up to {completed}, or leave it out to go on from the newest result"
        )),
        Error::Search(error) => CommandError::input(format!("{STUDY_FILE}: {error}")),
        Error::Journal(error) => error.into(),
        Error::Io(error) => CommandError::failed(format!("cannot write to {run}: {error}"))
            .hint("It must be a directory that you may write to, or a link to one"),
        Error::Other(error) => error.into(),
    }
}
