//! The keys `step` and `tolerance`, of algorithms that take ever shorter steps from one point.

use crate::parse::{Key, Result, Table};

pub(super) const STEP: Key = Key::between("step", 1e-12, 1.0).about("the first step, as a share of each range.");
pub(super) const TOLERANCE: Key =
    Key::between("tolerance", 1e-15, 1.0).about("the step at which the search has converged.");

pub(super) fn step_and_tolerance(table: &Table) -> Result<(f64, f64)> {
    let step: f64 = table.get_or_default("step")?;
    let mut tolerance: f64 = table.get_or_default("tolerance")?;
    if !table.has("tolerance") {
        tolerance = tolerance.min(step / 100.0);
    }
    if tolerance >= step {
        let help = format!("use less than the first step, {step}; both are shares of each parameter's range");
        return Err(table.error("tolerance", "the search would have converged before it began", help));
    }
    Ok((step, tolerance))
}
