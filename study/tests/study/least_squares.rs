//! Tables of observations, and which studies are least-squares problems.

use gactl_study::{Method, Residuals, Study, StudyError};
use std::fs;

const INSTRUCTIONS: &str = "pif @\nl1 !h1! !H2! !flow!\n";
const TABLE: &str = "name,value,weight\nh1,1.5,1\nh2,2.25,0.5\n";

fn parse(table: &[u8], outputs: &str, rest: &str) -> Result<Study, StudyError> {
    let dir = tempfile::tempdir().unwrap();
    for (name, content) in [("model.ins", INSTRUCTIONS.as_bytes()), ("obs.csv", table), ("gauge", b"0,1\n1,3\n2,8\n")] {
        fs::write(dir.path().join(name), content).unwrap();
    }
    let simulator = "[simulator]\ncommand = 'model'\ninstructions = { 'model.out' = 'model.ins' }";
    let parameters =
        "[parameters]\nx = { min = 0, max = 1 }\nv = { min = 0, max = 1, count = 2 }\nfour = { value = 4 }";
    Study::parse(&format!("{simulator}\n{parameters}\n{rest}\n[outputs]\n{outputs}"), dir.path())
}

fn observed(table: &str, keys: &str) -> Result<Vec<(String, f64, f64)>, String> {
    let output = format!("phi = {{ goal = 'minimize', observations = {{ file = 'obs.csv'{keys} }} }}");
    let study = parse(table.as_bytes(), &output, "").map_err(|error| format!("{}; {}", error.cause(), error.help()))?;
    assert_eq!(serde_json::from_str::<Study>(&serde_json::to_string(&study).unwrap()).unwrap(), study);
    let Method::Observations { observations } = &study.outputs[0].source.method else { panic!("{study:?}") };
    let rows = observations.names.iter().zip(observations.measured.iter());
    Ok(rows.map(|(name, own)| (name.clone(), own.value, own.weight)).collect())
}

#[test]
fn observations_are_read_as_people_save_them() {
    for (table, keys) in [
        (TABLE, ""),
        ("\u{feff}Wells, 2024\r\n\r\nWeight;NAME;Value (m)\r\n1;H1;1,5\r\n;;\r\n0,5;\"h2\";2,25\r\n", ""),
        ("obsnme obsval weight obgnme\nh1 1.5 1 heads\nflow NaN 1 flows\nh2 2.25D0 0.5 heads\n", ""),
        ("* observation data\n h1  1.5  1.0 heads\n h2  2.25 0.5 heads\n", ""),
        ("h1;1,5;1\nh2;2,25;0,5", ""),
        (
            "Ort\tWert\tGewicht\nh1\t1.5\t1\nh2\t2.25\t0.5\nflow\t-9999\t1\n",
            ", name = 'Ort', value = 'Wert', weight = 'Gewicht', missing = -9999",
        ),
    ] {
        assert_eq!(observed(table, keys), Ok(vec![("h1".into(), 1.5, 1.0), ("h2".into(), 2.25, 0.5)]), "{table}");
    }
    assert_eq!(observed("name,value,depth\nh1,3,12\n", ", weight = false"), Ok(vec![("h1".into(), 3.0, 1.0)]));
}

#[test]
fn a_table_that_may_be_misread_is_refused() {
    for (table, expected) in [
        ("name,value\nh1,1\nflows,2\n", "no instruction file reads `flows`; did you mean `flow`?"),
        ("name,value\nh1,1\nH1,2\n", "`h1` is listed twice"),
        ("name,value,sigma\nh1,1,0.1\n", "`sigma` may be meant as one"),
        ("name,value,weight\nh1,1,-1\n", "the weight of `h1` is negative"),
        ("name,value,weight\nh1,1,\n", "the weight of `h1` is empty"),
        ("name,value\nh1,high\n", "`high`, which is not a number"),
        ("name;value\nh1;1,234\n", "could be 1234 or 1.234"),
        ("name,value\nh1,1,5\n", "has 3 cells"),
        ("name,level\nh1,1\n", "there is no column `value`"),
        ("name,value\n", "there are no observed values"),
    ] {
        let error = observed(table, "").unwrap_err();
        assert!(error.contains(expected), "{table}: {error}");
    }
}

const FITTED: &str = "a = { observations = 'obs.csv' }\nb = { measured = 'gauge' }\npeak = {}
    rmse = { measured = 'gauge', metric = 'rmse' }\nnse = { measured = 'gauge', metric = 'nse' }
    kge = { measured = 'gauge', metric = 'kge' }";

/// The factor of each term.
fn factors(goal: &str, expr: &str) -> Result<Vec<f64>, String> {
    let study =
        parse(TABLE.as_bytes(), &format!("{FITTED}\nall = {{ goal = '{goal}', expr = '{expr}' }}"), "").unwrap();
    assert_eq!(study.suits_calibrate(), study.least_squares().is_ok());
    let terms = study.least_squares().map_err(|refusal| refusal.cause)?.terms;
    Ok(terms.iter().map(|term| gactl_study::text::round(term.scale * term.scale, 12)).collect())
}

#[test]
fn a_goal_is_least_squares_if_it_rises_with_one_sum_of_squares() {
    for (goal, expr, expected) in [
        ("minimize", "a + four * b / 2 + a + 7", vec![2.0, 2.0]),
        ("minimize", "log10(sqrt(mean(a, b)))", vec![0.5, 0.5]),
        ("minimize", "6 * rmse^2 + a", vec![2.0, 1.0]),
        ("maximize", "26 * nse - a", vec![1.0, 1.0]),
        ("minimize", "sum(([peak, x] - [12.1, 9.7])^2) + mean(8 * v^2)", vec![1.0, 4.0]),
        ("maximize", "-3 * rmse", vec![1.0]),
        ("minimize", "b + 9 * (peak - 3)^2 + (v[1] - x) * (v[1] - x) + max(0, peak - 5)^2", vec![1.0, 9.0, 1.0, 1.0]),
    ] {
        let found = factors(goal, expr).unwrap();
        let relative: Vec<f64> =
            found.iter().map(|own| gactl_study::text::round(own / found[0] * expected[0], 9)).collect();
        assert_eq!(relative, expected, "{expr}");
    }
    for expr in
        ["peak", "kge", "a + rmse", "a * b", "a + x", "x * a", "max(a, b)", "a^2 + b^2", "sum(v * v^2)", "abs(a - 1)"]
    {
        assert!(factors("minimize", expr).unwrap_err().contains("is not known to be one"), "{expr}");
    }
    for (goal, expr) in [("maximize", "a"), ("minimize", "nse"), ("minimize", "a - b")] {
        assert!(factors(goal, expr).unwrap_err().contains("rewards a worse one"), "{expr}");
    }
}

#[test]
fn what_calibrate_cannot_search_is_named() {
    let fit = "b = { goal = 'minimize', measured = 'gauge' }";
    for (outputs, rest, expected) in [
        (format!("{fit}\npeak = {{ max = 3 }}"), "", "no constraints on outputs, and `peak` has one"),
        (format!("{fit}\npeak = {{ goal = 'maximize' }}"), "", "takes one goal"),
        (fit.to_owned(), "solver = { choices = ['a', 'b'] }", "`solver` is a choice"),
        (fit.to_owned(), "[search]\nreplicates = 3\naggregate = 'worst'", "the mean of the replicates"),
    ] {
        let cause = parse(b"", &outputs, rest).unwrap().least_squares().unwrap_err().cause;
        assert!(cause.contains(expected), "{cause}");
    }
}

#[test]
fn only_a_study_that_needs_them_carries_residuals_and_older_wrappers_refuse_it() {
    let fit = "b = { goal = 'minimize', measured = 'gauge' }";
    let standing = |outputs: &str, rest: &str| {
        let study = parse(TABLE.as_bytes(), outputs, rest).unwrap();
        (study.carries_residuals(), study.stored_version())
    };
    assert_eq!(standing(fit, "[search]\nalgorithm = 'ga'"), (false, 1));
    assert_eq!(standing(fit, "[search]\nalgorithm = 'calibrate'"), (true, 3));
    assert_eq!(
        standing("a = { goal = 'minimize', observations = 'obs.csv' }", "[search]\nalgorithm = 'ga'"),
        (false, 3)
    );
}

#[test]
fn a_hundred_thousand_residuals_take_little_room_and_keep_their_distances() {
    let squares: Vec<String> = (0..20).map(|shift| format!("sum((many - {shift})^2)")).collect();
    let output = format!("all = {{ goal = 'minimize', expr = '{}' }}", squares.join(" + "));
    let problem = parse(b"", &output, "many = { value = 0, count = 5000 }").unwrap().least_squares().unwrap();
    let mut all: Vec<f64> = (0..100_000).map(|row| 1.0 + f64::from(row).sin()).collect();
    all[77_777] = -50.0;
    let residuals = problem.pack(&all).unwrap();
    let stored = serde_json::to_string(&residuals).unwrap();
    assert!(stored.len() < 12_000, "{}", stored.len());
    assert_eq!(serde_json::from_str::<Residuals>(&stored).unwrap(), residuals);
    assert_eq!(residuals.largest()[0], (77_777, -50.0));
    let folded: f64 = residuals.values.numbers().iter().map(|own| own * own).sum();
    assert!((folded / residuals.sum_of_squares - 1.0).abs() < 0.15, "{folded}");
}
