//! The same points in the forms in which people save them, and the messages for those that cannot be read.

use super::parse_points;
use crate::{Space, Study};
use std::path::Path;

const PARAMETERS: &str = r#"
    load = { min = -10, max = 5000 }
    max_servers = { min = 1, max = 5000, type = "int" }
    policy = { choices = ["first-fit", "a, b"] }
    cleanup = { type = "bool" }
    hours = { value = 72 }"#;

fn space(parameters: &str) -> Space {
    let text =
        format!("[simulator]\ncommand = 'true'\n[parameters]\n{parameters}\n[outputs]\ncost = {{ goal = 'minimize' }}");
    Study::parse(&text, Path::new(".")).unwrap().space
}

fn read(parameters: &str, text: &str) -> Result<Vec<Vec<f64>>, String> {
    let points = parse_points(Path::new("points.csv"), text, &space(parameters)).map_err(|error| error.to_string())?;
    Ok(points.into_iter().map(|point| point.0).collect())
}

#[test]
fn every_usual_form_reads_like_the_clean_one() {
    for text in [
        "load,max_servers,policy,cleanup\n-0.5,1200,first-fit,true\n1.234,7,\"a, b\",false\n",
        "load;max_servers;policy;cleanup\n-0,5;1.200;first-fit;WAHR\n1,234;7;a, b;FALSCH",
        "sep=;\nLoad;Max Servers;POLICY;Cleanup;\n\u{2212}0,5;1\u{a0}200;First-Fit;yes;\n1,234;7;A, B;no;\n;;;;\n",
        "Load test, March\n\n,,,\nnote,cleanup,policy,max_servers,load,hours\nx,1,first-fit,\"1,200\",-.5,72\n\ny,0,\"a, b\",7.0,1.234,72\n",
        "load\tmax_servers\tpolicy\tcleanup\n -5.0D-01 \t1.2e3\tfirst-fit\tTRUE\n# a remark\n1.234\t+7\ta, b\tFALSE\n",
        "load   max_servers  policy     cleanup\n-0.5   1200         first-fit  T\n1.234  7            \"a, b\"     F\n",
        "load, max_servers, policy, cleanup\n-0.5, 1200, \"first-fit\", on\nload, max_servers, policy, cleanup\n1.234, 7,\"a, b\", off",
    ] {
        assert_eq!(
            read(PARAMETERS, text),
            Ok(vec![vec![-0.5, 1200.0, 0.0, 1.0], vec![1.234, 7.0, 1.0, 0.0]]),
            "{text}"
        );
    }
}

#[test]
fn an_accent_matches_whether_or_not_it_is_composed() {
    assert_eq!(read("place = { choices = ['bar', 'café'] }", "place\nCafe\u{301}"), Ok(vec![vec![1.0]]));
}

#[test]
fn a_comma_in_a_single_column_is_a_decimal_comma() {
    assert_eq!(read("x = { min = 0, max = 9 }", "x\n1,5\n2\n"), Ok(vec![vec![1.5], vec![2.0]]));
    assert_eq!(read("x = { min = 0, max = 9 }", "x,\n1.5,\n"), Ok(vec![vec![1.5]]));
    assert_eq!(read("x = { min = 0, max = 9 }", "x,y\n1,5\n"), Ok(vec![vec![1.0]]));
}

#[test]
fn arrays_have_a_column_for_each_element_and_punctuation_can_tell_parameters_apart() {
    let parameters = "x = { min = 0, max = 9, count = 2 }\na_b = { min = 0, max = 9 }\nab = { min = 0, max = 9 }";
    assert_eq!(read(parameters, "ab,X_1,x[0],a_b\n1,2,3,4"), Ok(vec![vec![3.0, 2.0, 4.0, 1.0]]));
}

#[test]
fn a_number_with_two_readings_is_settled_by_its_range_or_refused() {
    assert_eq!(read("x = { min = 0, max = 9 }", "x;note\n1,234;a"), Ok(vec![vec![1.234]]));
    let error = read("x = { min = 0, max = 5000 }", "x;note\n1,234;a").unwrap_err();
    assert!(error.contains("could be 1.234 or 1234") && error.contains("points.csv:2"), "{error}");
}

#[test]
fn faults_name_their_line_and_cause() {
    let header = "load,max_servers,policy,cleanup";
    for (text, expected) in [
        (String::new(), "no row names the study's parameters"),
        ("1,2,first-fit,true".to_owned(), "no row names the study's parameters"),
        (header.to_owned(), "no points below this header"),
        ("load,max_sevrers,policy,cleanup\n1,2,first-fit,true".to_owned(), "rename `max_sevrers`"),
        (format!("{header},load\n1,2,first-fit,true,3"), "several columns are named `load`"),
        (format!("{header}\n\n1,2,first-fit,true\n\n1,,first-fit,true"), "points.csv:5"),
        (format!("{header}\n1,2.5,first-fit,true"), "column `max_servers`: 2.5 is not allowed"),
        (format!("{header}\n0,5,2,first-fit,true"), "5 cells, and the header has 4"),
        (format!("{header}\nNaN,2,first-fit,true"), "is not a number"),
        (format!("{header}\n1,2,best-fit,true"), "one of \"first-fit\""),
        (format!("{header},hours\n1,2,first-fit,true,24"), "72 (fixed)"),
    ] {
        let error = read(PARAMETERS, &text).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
}
