//! `gactl replicate`.

use crate::error::{CommandError, Outcome};
use crate::format;
use crate::history::{Fate, History};
use crate::output::{print, say};
use crate::project::{Project, gactl};
use crate::steering::spread::Spread;
use crate::steering::{Delivery, Helm};
use crate::view::RunView;
use gactl_controller::journal::{Position, Record, Tuple};
use gactl_protocol::directive::Wish;
use gactl_protocol::pace;
use gactl_search::Origin;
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
    let percent = crate::settings::number(text.trim_end_matches('%'))?;
    if (50.0..100.0).contains(&percent) {
        Ok(percent)
    } else {
        Err("give a percentage from 50 to under 100, such as 95".to_owned())
    }
}

/// The replicates of one evaluation, read as the journal grows.
struct Sample {
    of: EvaluationId,
    tuples: Vec<Tuple>,
    /// The end of what has been read of this epoch's file. A later epoch may not continue from all of it.
    read: Option<Position>,
}

impl Sample {
    fn update(&mut self, project: &Project) -> Outcome {
        let lineage = project.lineage(None)?;
        let from = self.read.filter(|read| read.epoch == lineage.tip().epoch).unwrap_or_else(|| {
            self.tuples.clear();
            Position { epoch: 0, offset: 0 }
        });
        let mut reader = lineage.read_from(&*project.host, from);
        while let Some(entry) = reader.next_entry()? {
            if entry.has("\"origin\":{")
                && let Record::Result(tuple) = entry.record()?
                && tuple.origin == Some(Origin::Replicate(self.of))
            {
                self.tuples.push(*tuple);
            }
        }
        self.read = reader.end();
        Ok(())
    }
}

pub fn run(args: Args) -> Outcome {
    let helm = Helm::open("replicate")?;
    let original = original(&helm, EvaluationId(args.evaluation))?;
    let (evaluation, count) = (original.evaluation, args.count as usize);
    let mut sample = Sample { of: evaluation, tuples: Vec::new(), read: None };
    sample.update(&helm.project)?;
    if sample.tuples.len() < count {
        let wish = Wish::Replicate {
            evaluation,
            individual: original.individual,
            point: original.point.clone(),
            count: args.count,
        };
        let again = gactl(&format!("replicate {evaluation} -n {count}"));
        if helm.send(wish)? == Delivery::Queued || args.no_wait {
            say!("`{again}` reports on them once they have run.");
            return Ok(());
        }
        say!("Waiting for the results; they run even if you stop waiting.");
        if !wait(&helm.project, &mut sample, count)? {
            return Err(CommandError::failed(format!(
                "the controller has left, with {} of {count} replicates done",
                sample.tuples.len()
            ))
            .hint(format!("`{}` runs the rest, and `{again}` then reports", gactl("run"))));
        }
    }
    report(helm.study(), &original, &sample.tuples, &args)
}

/// For a replicate, the evaluation that it repeats.
fn original(helm: &Helm, id: EvaluationId) -> Outcome<Box<Tuple>> {
    match History::read(&helm.project, &helm.lineage, id)?.fate {
        Fate::Result(tuple) => match tuple.origin {
            Some(Origin::Replicate(of)) if of < id => original(helm, of),
            _ => Ok(tuple),
        },
        _ => Err(CommandError::input(format!("evaluation {id} has no result to replicate"))
            .hint(format!("`{}` tells why", gactl(&format!("explain {id}"))))),
    }
}

/// Says whether they all came while there was a controller.
fn wait(project: &Project, sample: &mut Sample, count: usize) -> Outcome<bool> {
    let began = Instant::now();
    loop {
        let is_led = RunView::has_controller(project);
        sample.update(project)?;
        if sample.tuples.len() >= count || !is_led {
            return Ok(sample.tuples.len() >= count);
        }
        std::thread::sleep(pace::lazy(began.elapsed(), Duration::from_secs(5)).max(Duration::from_millis(20)));
    }
}

/// The original is left out: it was often picked for being the best, which makes it a lucky draw.
fn report(study: &Study, original: &Tuple, tuples: &[Tuple], args: &Args) -> Outcome {
    let mut succeeded: Vec<&Tuple> = tuples.iter().filter(|tuple| !tuple.is_failed()).collect();
    succeeded.sort_by_key(|tuple| tuple.evaluation);
    let failed = tuples.len() - succeeded.len();
    let spreads = study.outputs.iter().enumerate().map(|(index, output)| {
        let values: Vec<f64> = succeeded.iter().filter_map(|tuple| *tuple.outputs.get(index)?).collect();
        (&output.name, Spread::of(&values, args.confidence / 100.0), original.outputs.get(index).copied().flatten())
    });
    if args.json {
        let outputs: Value = spreads.map(|(name, spread, _)| (name.clone(), json!(spread))).collect();
        let (evaluation, confidence) = (original.evaluation, args.confidence / 100.0);
        let document = json!({
            "evaluation": evaluation,
            "replicates": tuples.len(),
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
        format!("Evaluation {}, over {}{left_out}:", original.evaluation, format::count(tuples.len(), "replicate"));
    print(&format!("{title}\n\n{}", format::table([header].into_iter().chain(rows))))?;
    if succeeded.len() > 1 && succeeded.iter().all(|tuple| tuple.outputs == succeeded[0].outputs) {
        say!("\nEvery seed gave the same outputs. If the program is random, have it take its seed from $GACTL_SEED.");
    }
    Ok(())
}
