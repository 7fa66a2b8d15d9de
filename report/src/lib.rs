//! The report: one HTML page that holds its data, its styles and the scripts under `page/`.
//!
//! The page stays small by thinning. Each part has a limit of its own, and says what it left out.

mod best;
mod findings;
mod generations;
mod history;
mod kinds;
mod rows;
mod standing;
mod timeline;

pub use history::RunHistory;

use gactl_controller::journal::{Conclusion, EvaluationResult, Lineage};
use gactl_controller::{Counts, Ending};
use gactl_inspect::Result;
use gactl_inspect::analysis::AnalysisRequest;
use gactl_inspect::kinds::Kinds;
use gactl_inspect::project::{Project, gactl};
use gactl_inspect::query::{self, ParetoFront, TopN};
use serde_json::json;
use standing::Standing;
use std::time::Duration;

const FRAME: &str = include_str!("page/frame.html");
const STYLE: &str = include_str!("page/style.css");
const SCRIPTS: &[&str] = &[
    include_str!("page/base.js"),
    include_str!("page/plot.js"),
    include_str!("page/limits.js"),
    include_str!("page/selection.js"),
    include_str!("page/best.js"),
    include_str!("page/progress.js"),
    include_str!("page/findings.js"),
    include_str!("page/effects.js"),
    include_str!("page/fit.js"),
    include_str!("page/kinds.js"),
    include_str!("page/parallel.js"),
    include_str!("page/scatter.js"),
    include_str!("page/timeline.js"),
    include_str!("page/table.js"),
    include_str!("page/main.js"),
];
const LEADERS: usize = 200;

/// With `reload`, the open page reads itself again that often.
pub fn page(
    project: &Project,
    lineage: &Lineage,
    history: &RunHistory,
    request: &AnalysisRequest,
    reload: Option<Duration>,
) -> Result<String> {
    let (study, results) = (&*lineage.tip().study, &history.results);
    let has_front = gactl_inspect::best::has_several_goals(study);
    let (mut leaders, mut front) = (TopN::new(LEADERS), ParetoFront::default());
    for (index, result) in results.iter().enumerate() {
        let Some(score) = query::score(study, result) else { continue };
        leaders.offer_scored(&score, index);
        if has_front && score.is_feasible() {
            front.offer(score, index);
        }
    }
    let (leaders, front) = (leaders.finish(), front.finish());
    let fitness = study.outputs.iter().position(|output| output.goal.is_some()).unwrap_or(0);
    let ranking = gactl_inspect::best::rank(&*project.host, lineage, 1)?;
    let mut counts = Counts::default();
    results.iter().for_each(|result| counts.add(result.status));
    let rejected = results.iter().filter(|result| result.is_rejected()).count() as u64;
    let fit =
        ranking.leaders.first().map(|best| gactl_inspect::fit::describe(&*project.host, lineage, &best.evaluation));
    let kept = rows::choose(study, results, leaders, &front);
    let rows: Vec<&EvaluationResult> = kept.iter().map(|&index| &results[index]).collect();
    let discovered = Kinds::read(&*project.host, lineage)?;
    let data = json!({
        "title": project.dir.file_name().map(|name| name.to_string_lossy()),
        "written": project.host.timestamp(),
        "reload_s": reload.map(|reload| reload.as_secs_f64()),
        "gactl": gactl(""),
        "branch": lineage.tip().branch,
        "algorithm": study.search.algorithm.name(),
        "seed": study.search.seed.to_string(),
        "conclusion": history.conclusion.map(|conclusion| match conclusion {
            Conclusion::Finished(reason) => Ending::Finished(reason).describe(counts, rejected),
            Conclusion::Broken => Ending::Broken.describe(counts, rejected),
        }),
        "evaluations": results.len(),
        "failed": counts.failed - rejected,
        "rejected": rejected,
        "infeasible": results.iter().filter(|result| Standing::of(study, result).is_infeasible()).count(),
        "cached": counts.cached,
        "fitness": fitness,
        "has_generations": !study.search.algorithm.is_sweep(),
        "has_replicates": study.search.most_replicates() > 1,
        "designs": best::describe(project, lineage, &ranking)?,
        "all_equal": ranking.all_equal.is_some(),
        "front": has_front.then(|| ranking.leaders.iter().filter(|leader| leader.feasible).count()),
        "generations": generations::describe(study, history, fitness),
        "analysis": findings::describe(study, results, request)?,
        "fit": fit.transpose()?,
        "timeline": timeline::describe(history, lineage),
        "rows": rows::describe(study, results, &kept, &front),
        "discovered": discovered.map(|found| kinds::describe(study, &found, &rows)).transpose()?,
    });
    // JSON has `<` only inside strings, where the escape reads the same and cannot end the script element.
    let data = data.to_string().replace('<', "\\u003c");
    let frame = FRAME.replacen("/*style*/", STYLE, 1).replacen("/*scripts*/", &SCRIPTS.join("\n"), 1);
    Ok(frame.replacen("/*data*/", &data, 1))
}

/// Nothing for a failed evaluation: its default fitness must not be drawn as if it had been measured.
fn measured_output(result: &EvaluationResult, index: usize) -> Option<f64> {
    if result.is_failed() { None } else { result.outputs.get(index).copied().flatten() }
}

/// To so many significant digits. Whole numbers go without a point, which is a good part of the page's size.
fn rounded(value: f64, digits: usize) -> serde_json::Value {
    match format!("{value:.*e}", digits - 1).parse().unwrap_or(value) {
        whole if whole == f64::from(whole as i32) => (whole as i32).into(),
        real => f64::into(real),
    }
}
