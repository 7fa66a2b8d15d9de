//! The limit on the evaluations that a search holds at once.

use crate::support::assert_says;
use gactl_study::{Study, StudyError};
use std::{fs, path::Path};

fn text(values: usize, outputs: usize, search: &str) -> String {
    let recorded: String = (1..outputs).map(|number| format!("y{number} = {{}}\n")).collect();
    format!(
        "simulator.command = 'model'\nparameters.x = {{ min = 0, max = 1, count = {values} }}\n\
         [outputs]\nf = {{ goal = 'minimize' }}\n{recorded}[search]\n{search}"
    )
}

fn parse(values: usize, outputs: usize, search: &str) -> Result<Study, StudyError> {
    Study::parse(&text(values, outputs, search), Path::new("."))
}

#[test]
fn replicates_are_limited_by_all_that_they_multiply() {
    for (values, outputs, search, most) in [
        (2, 1, "population = 100000", 50),
        (2, 1, "window = 100000", 50),
        (1000, 1, "population = 1000", 50),
        (2, 1000, "population = 1000", 100),
        (2, 1, "algorithm = 'apps'\nrandom_directions = 9996", 500),
        (2, 1, "algorithm = 'cmaes'\npopulation = 10\nstart_from = 'other'\nstart_top = 9990", 500),
    ] {
        let with_replicates = |replicates| parse(values, outputs, &format!("{search}\nreplicates = {replicates}"));
        assert!(with_replicates(most).is_ok(), "{search}");
        assert_says(&with_replicates(most + 1).unwrap_err(), &format!("use at most {most} `replicates`"));
    }
}

#[test]
fn a_run_that_is_past_the_limit_goes_on_but_does_not_grow() {
    let dir = tempfile::TempDir::new().unwrap();
    let file = dir.path().join("study.toml");
    let mut stored = parse(2, 1, "population = 100000").unwrap();
    stored.search.replicates = 60;

    fs::write(&file, text(2, 1, "population = 100000\nreplicates = 60")).unwrap();
    assert_says(&Study::load(&file).unwrap_err(), "the limit for this study is 5000000");
    assert_eq!(Study::load_for_run(&file, &stored).unwrap(), stored);

    fs::write(&file, text(2, 1, "population = 100000\nreplicates = 61")).unwrap();
    assert_says(&Study::load_for_run(&file, &stored).unwrap_err(), "6100000 evaluations");
}
