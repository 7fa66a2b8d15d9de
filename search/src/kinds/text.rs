//! Rules in the study's names, as `gactl results --where` reads them.

use super::{Condition, Quantity, Rule, Side};
use gactl_study::{Domain, Space, expression::literal, text::number};

impl Rule {
    /// A rule without conditions is `true`.
    pub fn describe(&self, space: &Space) -> String {
        let conditions: Vec<String> = self.0.iter().map(|condition| condition.describe(space)).collect();
        if conditions.is_empty() { "true".to_owned() } else { conditions.join(" and ") }
    }
}

impl Condition {
    pub fn describe(&self, space: &Space) -> String {
        let (names, domains): (_, Vec<&Domain>) = (space.dimension_names(), space.dimensions().collect());
        match *self {
            Self::Among { dimension, ref coordinates } => labels(&names[dimension], domains[dimension], coordinates),
            Self::Bound { quantity, side, limit } => {
                let (sign, limit) = (if side == Side::AtLeast { ">=" } else { "<=" }, number(limit));
                let subject = match quantity {
                    Quantity::Value(only) => names[only].clone(),
                    // A division by zero would make the condition unknown.
                    Quantity::Ratio(first, second) if domains[second].bounds().0 == 0.0 => {
                        return format!("{} {sign} {limit} * {}", names[first], names[second]);
                    }
                    Quantity::Ratio(first, second) => format!("{} / {}", names[first], names[second]),
                    Quantity::Product(first, second) => format!("{} * {}", names[first], names[second]),
                    Quantity::Sum(first, second, weight) => {
                        let factor = if weight.abs() == 1.0 { String::new() } else { number(weight.abs()) + " * " };
                        format!("{} {} {factor}{}", names[first], if weight < 0.0 { "-" } else { "+" }, names[second])
                    }
                };
                format!("{subject} {sign} {limit}")
            }
        }
    }
}

/// By the labels that pass, or by the others if those are fewer.
fn labels(name: &str, domain: &Domain, passing: &[f64]) -> String {
    let all = (0..domain.levels().unwrap_or(1)).map(|level| level as f64);
    let others: Vec<f64> = all.filter(|label| !passing.contains(label)).collect();
    let tests = |sign: &str, labels: &[f64]| -> Vec<String> {
        labels.iter().map(|label| format!("{name} {sign} {}", literal(&domain.value(*label)))).collect()
    };
    match passing.len() {
        1 => tests("=", passing).concat(),
        count if others.len() < count => tests("!=", &others).join(" and "),
        _ => format!("({})", tests("=", passing).join(" or ")),
    }
}
