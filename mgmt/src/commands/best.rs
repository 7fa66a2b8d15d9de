//! `gactl best`.

use crate::error::{CommandError, Outcome};
use crate::flags::Branch;
use crate::output::{print, say};
use crate::project::{Project, gactl};
use crate::terminal;
use gactl_inspect::confirmation::Confirmation;
use gactl_inspect::export::named_outputs;
use gactl_inspect::kinds::{Kind, Kinds};
use gactl_search::Leader;
use gactl_study::Study;
use serde_json::{Value, json};

/// Show the best individual so far, the Pareto front if there are several goals, or the kinds that discover has found
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl best --top 10\n  gactl best --json")]
pub struct Args {
    /// Show this many individuals, as a table
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
    /// Print a JSON object on a line for each individual, or for each kind
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    branch: Branch,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let lineage = project.lineage(args.branch.number)?;
    let study = &lineage.tip().study;
    if args.top.is_none()
        && let Some(found) = Kinds::read(&*project.host, &lineage)?
    {
        match (found.kinds.as_slice(), args.json) {
            // The best individual is then the nearest to one.
            ([], _) => say!("{}", terminal::kinds::draw(&found)),
            (kinds, true) => {
                return Ok(print(
                    &kinds.iter().map(|kind| format!("{}\n", kind_as_json(study, kind))).collect::<String>(),
                )?);
            }
            (_, false) => return Ok(print(&terminal::kinds::draw(&found))?),
        }
    }
    let ranking = gactl_inspect::best::rank(&*project.host, &lineage, args.top.unwrap_or(1) as usize)?;
    let mut found = ranking.leaders.clone();
    found.truncate(args.top.map_or(usize::MAX, |top| top as usize));
    let fit = match found.first().filter(|_| args.json || args.top.is_none()) {
        Some(best) => gactl_inspect::fit::describe(&*project.host, &lineage, &best.evaluation)?,
        None => None,
    };
    let as_json = |leader @ Leader { evaluation, outputs, feasible, replicates, failed_replicates, .. }: &Leader| {
        let mut object = json!({
            "evaluation": evaluation.id,
            "generation": evaluation.generation,
            "individual": evaluation.individual,
            "parameters": study.space.values(&evaluation.point),
            "outputs": named_outputs(study, outputs),
            "seed": evaluation.seed,
            "feasible": feasible,
            "replicates": replicates,
        });
        if let Some(fit) = fit.as_ref().filter(|_| evaluation.id == found[0].evaluation.id) {
            object["fit"] = json!(fit);
        }
        if study.search.most_replicates() > 1 {
            object["failed_replicates"] = json!(failed_replicates);
        }
        if study.search.max_replicates.is_some() {
            object["confirmation"] = json!(Confirmation::of(study, leader).map(|found| found.to_json(study)));
        }
        format!("{object}\n")
    };
    print(&match found.as_slice() {
        [] => {
            let hint = format!("`{}` shows what the search is doing", gactl("status"));
            return Err(CommandError::failed("no evaluation has succeeded yet").hint(hint));
        }
        all if args.json => all.iter().map(as_json).collect(),
        [best] if args.top.is_none() => terminal::best::describe(study, best),
        all => terminal::best::tabulate(study, all),
    })?;
    if let Some(fit) = fit.as_ref().filter(|_| !args.json) {
        print(&terminal::fit::describe(fit))?;
    }
    terminal::best::warn_if_all_equal(study, &ranking);
    Ok(())
}

/// Its mildest example, with the fields of any individual, and the kind itself under `kind`.
fn kind_as_json(study: &Study, kind: &Kind) -> Value {
    let example = &kind.rules[0].example;
    let result = example.result.as_ref();
    json!({
        "evaluation": example.evaluation,
        "generation": result.map(|result| result.generation),
        "individual": result.map(|result| result.individual),
        "parameters": example.parameters,
        "outputs": example.outputs,
        "seed": result.map(|result| result.seed),
        "feasible": result.and_then(|result| gactl_inspect::query::score(study, result)).is_some_and(|score| score.is_feasible()),
        "replicates": study.search.replicates,
        "kind": kind,
    })
}
