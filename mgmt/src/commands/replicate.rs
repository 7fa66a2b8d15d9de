//! `gactl replicate`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::output::{print, say};
use crate::project::{Project, gactl};
use crate::steering::{Delivery, SteeredRun};
use gactl_analysis::Spread;
use gactl_controller::journal::EvaluationResult;
use gactl_inspect::replicates::{self, ReplicateStatistics, Replicates};
use gactl_inspect::view::RunView;
use gactl_protocol::directive::Wish;
use gactl_protocol::pace;
use gactl_study::{EvaluationId, Study, limits};
use serde_json::{Value, json};
use std::time::{Duration, Instant};

/// Run an evaluation's point under new seeds, and report mean, spread and a confidence interval
///
/// Replicates that exist count towards N, so the same command shows the report again. They come on top of the budget,
/// appear among the results, and do not affect the search.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl replicate 412 -n 20")]
pub struct Args {
    /// The evaluation's number
    evaluation: u64,
    /// How many replicates
    #[arg(short = 'n', long, value_name = "N", default_value = "10")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::REPLICATES)))]
    count: u32,
    /// The interval's level, in percent
    #[arg(long, value_name = "PERCENT", default_value = "95", value_parser = percent)]
    confidence: f64,
    /// Ask for them and return
    #[arg(long)]
    no_wait: bool,
    /// Print the report as a JSON object
    #[arg(long)]
    json: bool,
}

fn percent(text: &str) -> Result<f64, String> {
    let percent = crate::name_value::number(text.trim_end_matches('%'))?;
    if (50.0..100.0).contains(&percent) {
        Ok(percent)
    } else {
        Err("give a percentage from 50 to under 100, such as 95".to_owned())
    }
}

pub fn run(args: Args) -> Outcome {
    let steered_run = SteeredRun::open("replicate")?;
    let original = replicates::original(&steered_run.project, &steered_run.lineage, EvaluationId(args.evaluation))?;
    let (evaluation, count) = (original.evaluation, args.count as usize);
    let mut replicates = Replicates::read(&steered_run.project, evaluation)?;
    if replicates.results().len() < count {
        let wish = Wish::Replicate {
            evaluation,
            individual: original.individual,
            point: original.point.clone(),
            count: args.count,
        };
        let again = gactl(&format!("replicate {evaluation} -n {count}"));
        if steered_run.send(wish)? == Delivery::Queued || args.no_wait {
            say!("`{again}` reports on them once they have run.");
            return Ok(());
        }
        say!("Waiting for the results; they run even if you stop waiting.");
        if !wait(&steered_run.project, &mut replicates, count)? {
            return Err(CommandError::failed(format!(
                "the controller has left, with {} of {count} replicates done",
                replicates.results().len()
            ))
            .hint(format!("`{}` runs the rest, and `{again}` then reports", gactl("run"))));
        }
    }
    report(steered_run.study(), &original, &replicates, &args)
}

/// Says whether they all came while there was a controller.
fn wait(project: &Project, replicates: &mut Replicates, count: usize) -> Outcome<bool> {
    let began = Instant::now();
    loop {
        let has_controller = RunView::read_has_controller(project);
        replicates.update(project)?;
        if replicates.results().len() >= count || !has_controller {
            return Ok(replicates.results().len() >= count);
        }
        std::thread::sleep(pace::lazy(began.elapsed(), Duration::from_secs(5)).max(Duration::from_millis(20)));
    }
}

fn report(study: &Study, original: &EvaluationResult, replicates: &Replicates, args: &Args) -> Outcome {
    let confidence = args.confidence / 100.0;
    let ReplicateStatistics { replicates, failed, spreads, is_seed_ignored } = replicates.statistics(study, confidence);
    let spreads = (study.outputs.iter().zip(spreads).enumerate())
        .map(|(index, (output, spread))| (&output.name, spread, original.outputs.get(index).copied().flatten()));
    if args.json {
        let outputs: Value = spreads.map(|(name, spread, _)| (name.clone(), json!(spread))).collect();
        let document = json!({
            "evaluation": original.evaluation,
            "replicates": replicates,
            "failed": failed,
            "confidence": confidence,
            "outputs": outputs,
        });
        return Ok(print(&format!("{document:#}"))?);
    }
    let interval = format!("{}% interval", args.confidence);
    let header = ["output", "mean", "deviation", &interval, "min", "max", "original"].map(String::from);
    let rows = spreads.map(|(name, spread, own)| {
        let cell = |pick: fn(&Spread) -> Option<f64>| format::maybe_number(spread.as_ref().and_then(pick));
        let interval = spread.as_ref().and_then(|spread| spread.interval);
        [
            name.clone(),
            cell(|spread| Some(spread.mean)),
            cell(|spread| spread.deviation),
            interval
                .map_or("-".to_owned(), |(low, high)| format!("{} to {}", format::number(low), format::number(high))),
            cell(|spread| Some(spread.min)),
            cell(|spread| Some(spread.max)),
            format::maybe_number(own.filter(|_| !original.is_failed())),
        ]
    });
    let left_out = if failed > 0 { format!("; {failed} failed and are left out") } else { String::new() };
    let title =
        format!("Evaluation {}, over {}{left_out}:", original.evaluation, format::count(replicates, "replicate"));
    print(&format!("{title}\n\n{}", format::table([header].into_iter().chain(rows))))?;
    if is_seed_ignored {
        say!("\nEvery seed gave the same outputs. If the program is random, have it take its seed from $GACTL_SEED.");
    }
    Ok(())
}
