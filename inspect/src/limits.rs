//! Whether a design meets the `min` and `max` of the study's outputs.

use crate::format;
use gactl_controller::journal::EvaluationResult;
use gactl_study::{Output, Outputs, text};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BrokenLimit {
    Min(f64),
    Max(f64),
}

/// As the study states it.
impl fmt::Display for BrokenLimit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Min(bound) => write!(formatter, "min = {}", text::number(bound)),
            Self::Max(bound) => write!(formatter, "max = {}", text::number(bound)),
        }
    }
}

pub fn broken_limit(output: &Output, value: f64) -> Option<BrokenLimit> {
    let too_low = output.min.filter(|min| value < *min).map(BrokenLimit::Min);
    too_low.or(output.max.filter(|max| value > *max).map(BrokenLimit::Max))
}

pub fn has_limit(output: &Output) -> bool {
    output.min.is_some() || output.max.is_some()
}

/// As in `min = 1, max = 5`. Empty for an output without a limit.
pub fn stated(output: &Output) -> String {
    let limits = output.min.map(BrokenLimit::Min).into_iter().chain(output.max.map(BrokenLimit::Max));
    limits.map(|limit| limit.to_string()).collect::<Vec<_>>().join(", ")
}

fn broken<'a>(declared: &'a [Output], outputs: &'a Outputs) -> impl Iterator<Item = (&'a Output, BrokenLimit)> {
    declared.iter().zip(outputs).filter_map(|(output, value)| Some((output, broken_limit(output, (*value)?)?)))
}

/// As in "`stress` breaks `max = 100`". `None` if the outputs meet every limit.
pub fn describe_broken(declared: &[Output], outputs: &Outputs) -> Option<String> {
    const MOST_NAMED: usize = 5;
    let each = broken(declared, outputs).map(|(output, limit)| format!("`{}` breaks `{limit}`", output.name));
    Some(format::some_of(each, MOST_NAMED)).filter(|text| !text.is_empty())
}

/// False also for a point that `require` rejects. `None` for one that failed: its outputs are no measurements.
pub fn is_feasible(declared: &[Output], result: &EvaluationResult) -> Option<bool> {
    if result.is_failed() {
        return result.is_rejected().then_some(false);
    }
    Some(broken(declared, &result.outputs).next().is_none())
}
