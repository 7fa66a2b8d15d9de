//! The expression language.

use crate::support::{assert_says, seeded};
use gactl_formats::expression::{EvaluationError, Expression};
use proptest::prelude::*;
use serde_json::{Value, json};

fn value(source: &str) -> Result<Value, EvaluationError> {
    let values = json!({ "x": 1.5, "n": 4, "w": [1.0, 2.0, 3.0], "policy": "fast", "on": true, "e": 7 });
    Expression::parse(source)
        .unwrap_or_else(|error| panic!("{source}: {error}"))
        .evaluate(&|name| values.get(name).cloned())
}

#[test]
fn precedence_is_a_scientists() {
    for (source, expected) in [
        ("-2^2", json!(-4)),
        ("2**3**2", json!(512)),
        ("2^-1", json!(0.5)),
        ("1/2 * 4", json!(2.0)),
        ("10 - 4 - 3", json!(3)),
        ("-w[1]^2", json!(-4.0)),
        ("1 + 2 * 3 == 7 and not 1 > 2 or false", json!(true)),
        ("1 < x < 1.2", json!(false)),
        ("1.5d3 + .5", json!(1500.5)),
    ] {
        assert_eq!(value(source), Ok(expected), "{source}");
    }
}

#[test]
fn whole_numbers_stay_whole_until_they_cannot() {
    for (source, expected) in [
        ("2 * n + on", json!(9)),
        ("-7 % n", json!(1)),
        ("round(x * 3) + abs(-n)", json!(9)),
        ("max(n, 2)", json!(4)),
        ("max(n, x)", json!(4.0)),
        ("10^20", json!(1e20)),
    ] {
        assert_eq!(value(source), Ok(expected), "{source}");
    }
}

#[test]
fn arrays_text_and_constants_work_as_expected() {
    for (source, expected) in [
        ("sum((w - [1, 1, 1])^2)", json!(5.0)),
        ("w / sum(w) * 6", json!([1.0, 2.0, 3.0])),
        ("w[-1] + mean(w) + len(w)", json!(8.0)),
        ("any(w > 2) and not all(w > 2)", json!(true)),
        ("if(policy == 'fast', 1, 1 / 0)", json!(1)),
        ("n == 4 or 1 / 0 > 1", json!(true)),
        ("cos(pi) + e", json!(6.0)),
    ] {
        assert_eq!(value(source), Ok(expected), "{source}");
    }
}

#[test]
fn failed_arithmetic_is_told_from_misuse() {
    for source in ["1 / (n - 4)", "sqrt(-x)", "log(0)", "exp(1000)", "n % 0", "w[n]"] {
        assert!(matches!(value(source), Err(EvaluationError::Arithmetic(_))), "{source}");
    }
    for source in ["policy + 1", "w + [1, 2]", "x[0]", "not x", "[w]", "unknown"] {
        assert!(matches!(value(source), Err(EvaluationError::Misuse(_))), "{source}");
    }
}

#[test]
fn syntax_errors_mark_their_place() {
    for (source, marked, words) in [
        ("2 x", "x", "operator such as `*` is missing"),
        ("x = 1", "=", "write `==`"),
        ("0,5 * x", ",", "decimals with a point"),
        ("sqr(x)", "sqr", "did you mean `sqrt`"),
        ("atan2(x)", "atan2", "two arguments, not 1"),
        ("(x + 1", "", "`)` is missing"),
    ] {
        let error = Expression::parse(source).unwrap_err();
        assert_says(&error, words);
        assert_eq!(&source[error.span], marked);
    }
}

#[test]
fn depth_is_limited_and_length_costs_no_stack() {
    for opening in ["(", "-", "2^", "not ", "abs(", "["] {
        assert_says(&Expression::parse(&(opening.repeat(4000) + "1")).unwrap_err(), "nests deeper");
    }
    assert_eq!(value(&("1+".repeat(9000) + "1")), Ok(json!(9001)));
}

/// An expression's text and its value.
fn sums() -> impl Strategy<Value = (String, f64)> {
    let number = (-50.0..50.0_f64).prop_map(|number| (format!("{number:?}"), number));
    number.prop_recursive(4, 30, 3, |inner| {
        (inner.clone(), inner.clone(), inner).prop_map(|((one, first), (two, second), (three, third))| {
            (format!("({one} - {two} * {three} + {one})"), first - second * third + first)
        })
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn arithmetic_agrees_with_rust((source, expected) in sums()) {
        prop_assert_eq!(value(&source), Ok(json!(expected)));
    }

    #[test]
    fn any_text_gives_a_value_or_an_error(source in r"(x|w|1e308|-?[0-9]|[-+*/%^<,()\[\]]|==|max\(|if\(| and |'é'){0,12}") {
        match Expression::parse(&source) {
            Ok(_) => prop_assert!(value(&source) != Ok(Value::Null)),
            Err(error) => prop_assert!(source.get(error.span).is_some()),
        }
    }
}
