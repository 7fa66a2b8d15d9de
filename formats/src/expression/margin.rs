//! How near a condition is to holding, for a search that climbs toward it.

use super::{Expression, Node, Operator, evaluate};
use serde_json::Value;

type Lookup<'a> = &'a dyn Fn(&str) -> Option<Value>;

impl Expression {
    /// By how much the condition holds; negative where it does not. For `a >= 3` it is `a - 3`. An `and` has the least
    /// margin of its parts, and an `or` the greatest. Parts that compare no numbers are left out.
    pub fn margin(&self, lookup: Lookup) -> Option<f64> {
        margin(&self.root, lookup).map(|margin| margin.clamp(f64::MIN, f64::MAX))
    }
}

fn margin(tree: &Node, lookup: Lookup) -> Option<f64> {
    let (first, rest) = match tree {
        Node::Not(inner) => return margin(inner, lookup).map(|margin| -margin),
        Node::Chain(first, rest) => (&**first, rest),
        _ => return None,
    };
    let operands = || std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
    let number = |operand: &Node| evaluate::node(operand, lookup).ok()?.as_f64();
    let link = |(left, (operator, right)): (&Node, &(Operator, Node))| {
        let excess = number(left)? - number(right)?;
        match operator {
            Operator::Greater | Operator::AtLeast => Some(excess),
            Operator::Less | Operator::AtMost => Some(-excess),
            Operator::Equal => Some(-excess.abs()),
            _ => None,
        }
    };
    match rest[0].0 {
        Operator::And => operands().filter_map(|operand| margin(operand, lookup)).reduce(f64::min),
        Operator::Or => operands().filter_map(|operand| margin(operand, lookup)).reduce(f64::max),
        _ => operands().zip(rest).filter_map(link).reduce(f64::min),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_margin_is_the_distance_to_the_limit_that_decides() {
        let lookup = |name: &str| Some(if name == "status" { "ok".into() } else { Value::from(2.0) });
        for (source, expected) in [
            ("a >= 3", Some(-1.0)),
            ("a < 3", Some(1.0)),
            ("1.5 <= a <= 5", Some(0.5)),
            ("a > 3 or 2 * a > 8", Some(-1.0)),
            ("a > 3 and 2 * a > 8", Some(-4.0)),
            ("not (a > 3)", Some(1.0)),
            ("status == 'failed' or a > 5", Some(-3.0)),
            ("status == 'failed'", None),
        ] {
            assert_eq!(Expression::parse(source).unwrap().margin(&lookup), expected, "{source}");
        }
    }
}
