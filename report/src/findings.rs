//! The data of the influences, the effect plots and the rules: what `analyze` finds, for each goal.

use super::rounded;
use gactl_controller::journal::EvaluationResult;
use gactl_inspect::Result;
use gactl_inspect::analysis::{AnalysisRequest, Class};
use gactl_study::Study;
use serde_json::{Value, json};

const MOST_GOALS: usize = 4;
/// For each class.
const MOST_CURVES: usize = 8;

/// The JSON of `analyze`, with curves. Unless the request says what to analyze, `other_goals` has a class for each.
pub(super) fn describe(study: &Study, results: &[EvaluationResult], request: &AnalysisRequest) -> Result<Value> {
    let analysis = request.answer(study, results)?;
    let mut other_goals = Vec::new();
    if request.of.is_none() && request.extreme.is_none() {
        for goal in analysis.goals.iter().take(MOST_GOALS).skip(1) {
            let request = AnalysisRequest { extreme: None, of: Some(goal.clone()) };
            other_goals.extend(request.extreme_class(study, results)?.as_ref().map(with_curves));
        }
    }
    let mut document = json!(analysis);
    document["extreme"] = analysis.extreme.as_ref().map(with_curves).into();
    document["crashes"] = analysis.crashes.as_ref().map(with_curves).into();
    document["other_goals"] = other_goals.into();
    document["fewest_for_a_rule"] = gactl_analysis::FEWEST_OF_A_KIND.into();
    Ok(document)
}

fn with_curves(class: &Class) -> Value {
    let mut document = json!(class);
    for (index, influence) in class.influence.iter().take(MOST_CURVES).enumerate() {
        let point = |(coordinate, response): &(f64, f64)| json!([coordinate, rounded(*response, 8)]);
        document["influence"][index]["curve"] = influence.curve.iter().map(point).collect();
    }
    document
}
