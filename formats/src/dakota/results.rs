//! Dakota's results file: values between blanks, each with an optional label after it.

use crate::{number::is_numeric, text::quote};

/// One response function's value, as the driver wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FunctionValue<'a> {
    pub text: &'a str,
    /// The line that it stands in.
    pub line: &'a str,
    label: Option<&'a str>,
}

/// The value of each of the functions `names`. Values count by position, unless their labels are exactly the names.
pub fn read_results<'a>(text: &'a str, names: &[&str]) -> Result<Vec<FunctionValue<'a>>, String> {
    if text.trim_start().get(..4).is_some_and(|word| word.eq_ignore_ascii_case("fail")) {
        return Err(format!("the driver reported a failure: `{}`", quote(text)));
    }
    let mut values: Vec<FunctionValue> = Vec::new();
    let words = text.lines().flat_map(|line| line.split_whitespace().map(move |word| (word, line)));
    // Gradients and Hessians, which were not asked for, follow in brackets.
    for (word, line) in words.take_while(|(word, _)| !word.starts_with('[')) {
        let is_full = values.len() == names.len();
        match values.last_mut() {
            _ if is_numeric(word) && is_full => {
                return Err(format!("it has more values than the {} that the study lists as outputs", names.len()));
            }
            _ if is_numeric(word) => values.push(FunctionValue { text: word, line, label: None }),
            Some(FunctionValue { label: label @ None, .. }) => *label = Some(word),
            _ => return Err(format!("`{}` stands where a value should, in the line `{}`", quote(word), quote(line))),
        }
    }
    if values.len() < names.len() {
        return Err(format!(
            "it has {} values, and the study expects {}: {}",
            values.len(),
            names.len(),
            names.join(", ")
        ));
    }
    let by_label = |name: &&str| values.iter().find(|value| value.label == Some(name)).copied();
    let labelled: Option<Vec<_>> = names.iter().map(by_label).collect();
    Ok(labelled.unwrap_or(values))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn values_count_by_position_with_any_blanks_and_labels(
            values in prop::collection::vec((prop::num::f64::NORMAL, "( obj_[0-9])?[ \t\n]{1,3}"), 3),
        ) {
            let text: String = values.iter().map(|(value, after)| format!("{value:e}{after}")).collect();
            let text = text + "[ 1 2 ]";
            let found = read_results(&text, &["f", "g", "h"]).unwrap();
            let found: Vec<_> = found.iter().map(|value| value.text.parse::<f64>().unwrap()).collect();
            prop_assert_eq!(found, values.iter().map(|value| value.0).collect::<Vec<_>>());
        }
    }
}
