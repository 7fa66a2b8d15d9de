//! `gactl best`.

use crate::error::{CommandError, Outcome};
use crate::flags::Branch;
use crate::output::print;
use crate::project::{Project, gactl};
use crate::terminal;
use gactl_inspect::export::named_outputs;
use gactl_search::Leader;
use serde_json::json;

/// Show the best individual so far, or the Pareto front if there are several goals
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gactl best --top 10\n  gactl best --json")]
pub struct Args {
    /// Show this many, as a table
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
    /// Print a JSON object on a line for each individual
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    branch: Branch,
}

pub fn run(args: Args) -> Outcome {
    let project = Project::here()?;
    let lineage = project.lineage(args.branch.number)?;
    let study = &lineage.tip().study;
    let ranking = gactl_inspect::best::rank(&*project.host, &lineage, args.top.unwrap_or(1) as usize)?;
    let mut found = ranking.leaders.clone();
    found.truncate(args.top.map_or(usize::MAX, |top| top as usize));
    let as_json = |Leader { evaluation, outputs, feasible, replicates }: &Leader| {
        let object = json!({
            "evaluation": evaluation.id,
            "generation": evaluation.generation,
            "individual": evaluation.individual,
            "parameters": study.space.values(&evaluation.point),
            "outputs": named_outputs(study, outputs),
            "seed": evaluation.seed,
            "feasible": feasible,
            "replicates": replicates,
        });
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
    terminal::best::warn_if_all_equal(study, &ranking);
    Ok(())
}
