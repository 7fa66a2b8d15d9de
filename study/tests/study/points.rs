//! The same points in the forms in which people save them, and the messages for those that cannot be read.

use crate::support::{seeded, space};
use gactl_study::table::read_points;
use proptest::prelude::*;

const PARAMETERS: &str = r#"
    load = { min = -10, max = 5000 }
    max_servers = { min = 1, max = 5000, type = "int" }
    policy = { choices = ["first-fit", "a, b"] }
    cleanup = { type = "bool" }
    hours = { value = 72 }"#;

fn read(parameters: &str, text: &str) -> Result<Vec<Vec<f64>>, String> {
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("points.csv");
    std::fs::write(&file, text).unwrap();
    let points = read_points(&file, &space(parameters)).map_err(|error| error.to_string())?;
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
        "| load (kW) | max_servers | policy | cleanup |\n|--:|--|--|--|\n| -0.5 | 1'200 | first-fit | y |\n| 1.234 | 7 | a, b | n |\n",
        "# load max_servers policy cleanup\n-0.5 1200 first-fit 1\n# it's \"odd\n1.234 7 \"a, b\" 0\n\u{1a}",
        "\"my\nnote\",load,max_servers,policy,cleanup\n\"two\n5,lines\",-0.5,1200,first-fit,1\n,1.234,7,\"a, b\",0\n",
    ] {
        assert_eq!(
            read(PARAMETERS, text),
            Ok(vec![vec![-0.5, 1200.0, 0.0, 1.0], vec![1.234, 7.0, 1.0, 0.0]]),
            "{text}"
        );
    }
}

#[test]
fn a_title_or_comment_that_names_the_parameter_is_not_the_header() {
    for text in ["Load test\nload\n1\n2\n", "# load in kW\nload\n# load rises\n1\nload\n2\n"] {
        assert_eq!(read("load = { min = 0, max = 9 }", text), Ok(vec![vec![1.0], vec![2.0]]), "{text}");
    }
}

#[test]
fn a_choice_that_looks_like_a_rule_or_a_comment_is_a_value() {
    let points = read("sign = { choices = ['+', '-', '#1'] }", "sign\n----\n-\n#1\n+\n");
    assert_eq!(points, Ok(vec![vec![1.0], vec![2.0], vec![0.0]]));
}

#[test]
fn a_parameter_in_the_results_is_not_confused_with_their_own_column_of_that_name() {
    let text = "evaluation,parameters.seed,cost,seed\n1,7,0.5,1127235475\n";
    assert_eq!(read("seed = { min = 0, max = 2e9, type = 'int' }", text), Ok(vec![vec![7.0]]));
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
        (format!("{header}\n0,5,2,first-fit,true"), "5 cells where the table has 4"),
        (format!("{header}\n50%,2,first-fit,true"), "is not a number"),
        (format!("{header}\n5 kW,2,first-fit,true"), "is not a number"),
        (format!("{header}\n#N/A,2,first-fit,true"), "is not a number"),
        (format!("{header},note\n1,2,first-fit,true,\"open\n3,4,first-fit,true,"), "never closed"),
        ("policy cleanup load max_servers cost\nfirst-fit true 2 30".to_owned(), "4 cells where the table has 5"),
        (format!("{header}\nNaN,2,first-fit,true"), "is not a number"),
        (format!("{header}\n1,2,best-fit,true"), "one of \"first-fit\""),
        (format!("{header},hours\n1,2,first-fit,true,24"), "72 (fixed)"),
    ] {
        let error = read(PARAMETERS, &text).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_list_reads_back_exactly(
        rows in prop::collection::vec([-1e9..1e9_f64, -1e-3..1e-3], 1..8),
        (separator, point) in prop::sample::select(vec![(",", "."), (";", ","), ("\t", ","), (" | ", "."), (" ", ",")]),
        end in "\n|\r\n|\n\n",
    ) {
        let line = |row: &[f64; 2]| row.map(|value| value.to_string().replace('.', point)).join(separator) + &end;
        let text = format!("x[0]{separator}X_1{end}") + &rows.iter().map(line).collect::<String>();
        prop_assert_eq!(read("x = { min = -1e9, max = 1e9, count = 2 }", &text).unwrap(), &rows[..]);
    }

    #[test]
    fn any_text_gives_points_or_a_next_step(text in "(x|y|é|1|[-.,;|#' \t\"(\n]|x,y\n){0,20}") {
        match read("x = { min = -20, max = 20 }", &text) {
            Ok(points) => prop_assert!(!points.is_empty() && points.iter().all(|point| point[0].abs() <= 20.0)),
            Err(error) => prop_assert!(error.contains("help: ")),
        }
    }
}
