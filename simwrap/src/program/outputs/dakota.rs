//! Outputs from a Dakota driver's results file.

use super::Hit;
use gactl_formats::dakota::read_results;

/// The text of each function's value. Values count by position, unless their labels are exactly the `names`.
pub fn functions(text: &str, names: &[&str]) -> Result<Vec<Hit>, String> {
    Ok(read_results(text, names)?.iter().map(|value| Hit::new(value.text, value.line)).collect())
}
