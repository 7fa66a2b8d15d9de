//! What real simulators write is read rightly or refused, and `gactl check` shows what it read.

use crate::support::{Finished, Project};

/// Checks a study whose program writes `text` to the file `out` and to stdout. `keys` are those of its output `y`.
fn check(text: &str, keys: &str, measured: &str) -> Finished {
    let project = Project::with_study(&format!(
        "[simulator]\ncommand = 'cat text; cp text out'\nlink = ['text']\n[parameters]\nx = {{ min = 0, max = 1 }}\n\
         [outputs]\ny = {{ {keys}, goal = 'minimize' }}\n"
    ));
    project.write("text", text);
    project.write("measured.csv", measured);
    project.gactl(&["check", "--once"])
}

#[track_caller]
fn gives(text: &str, keys: &str, value: &str) -> Finished {
    check(text, &format!("file = 'out', {keys}"), "").exits(0).prints(&format!("y  = {value} "))
}

#[track_caller]
fn fails(text: &str, keys: &str, words: &str) {
    check(text, &format!("file = 'out', {keys}"), "").exits(1).says(words);
}

const LINE: &str = "t,q\n0,0\n4,40\n";

#[test]
fn the_log_of_lammps_ends_its_table_with_text() {
    let log = "Step Temp Press\n       0   1.44   1.0\n     100   0.89   2.0\n     200   1.00   3.0\n\
               Loop time of 0.06 on 1 procs for 200 steps with 108 atoms\n99.1% CPU use with 1 MPI tasks x 1 OpenMP threads\n";
    gives(log, "column = 'Press', reduce = 'mean'", "2.0")
        .prints("used column 3 (`Press`) in 3 rows")
        .prints("line 4: 200   1.00   3.0")
        .prints("passed over 2 lines");
    gives(log, "column = 'Press', reduce = 'mean', where = 'Step > 0'", "2.5").prints("left out 1 row");
}

#[test]
fn one_of_several_tables_is_selected_or_refused() {
    let report = " displacements for set TIP\n  21 -1.0E-13 -7.38E+00 -1.6E-09\n stresses for set EALL\n\
                  \x20 1  1 -5.29E+01 -1.2E+01 -1.3E+00\n  1  2  8.49E+01  1.2E+01  1.3E+00\n";
    fails(report, "column = 3, reduce = 'max'", "`after`");
    gives(report, "column = 3, reduce = 'max', after = 'stresses'", "84.9").prints("looked only at lines 3 to 5");
}

#[test]
fn vectors_of_openfoam_and_row_names_of_r_are_read_as_meant() {
    let forces = "# Force\n#\n# Time \t(total_x total_y total_z)\n0.1 \t(-2.0e-03 6.8e-04 0.0e+00)\n0.2 \t(-1.25e-03 6.3e-05 0.0e+00)\n";
    gives(forces, "column = 'total_x'", "-0.00125");
    gives(forces, "column = 2", "-0.00125");
    gives("\"t\" \"y\"\n\"1\" 0 2.5\n\"2\" 5 3.5\n", "column = 'y'", "3.5");
    check("[1] 245.5399\n", "match = 'last'", "").exits(0).prints("y  = 245.5399 ");
}

#[test]
fn a_row_without_a_number_fails_the_attempt_unless_the_study_skips_it() {
    fails("site,q\nnorth,10\nsouth,20\neast,NA\n", "column = 'q', reduce = 'max'", "`east,NA`");
    fails("t,q\n1,10\n2,20\nNA,NA\n", "column = 'q'", "`NA,NA`");
    gives("t,q\n1,10\n2,20\nmean,15\nstd,5\n", "column = 'q'", "20.0").prints("line 5: std,5");
    let meter = "Date/Time,Power [J](Hourly),Gas [J](Monthly),Fans [J](Hourly)\n 01/31  23:00:00,100.0,,10.0\n 01/31  24:00:00,300.0,600.0,30.0\n";
    for column in ["'Gas [J](Monthly)'", "3"] {
        fails(meter, &format!("column = {column}, reduce = 'sum'"), "`skip_missing = true`");
        gives(meter, &format!("column = {column}, reduce = 'sum', skip_missing = true"), "600.0")
            .prints("skipped 1 row");
    }
}

#[test]
fn labels_have_several_words_and_durations_are_no_values() {
    gives("  TOTAL WEIGHT-Kg   =   227.5\n", "label = 'TOTAL WEIGHT-Kg'", "227.5");
    fails("y = 1 day, 2:03:04\n", "label = 'y'", "`1 day, 2:03:04`");
    fails("y = 2 min 30 s\n", "label = 'y'", "`2 min 30 s`");
}

#[test]
fn several_matches_are_shown_or_reduced() {
    let statistics = "<vehicles count=\"180\" timeLoss=\"43.23\"/>\n<pedestrians number=\"0\" timeLoss=\"0.00\"/>\n";
    let pattern = "regex = 'timeLoss=\"([^\"]+)\"'";
    gives(statistics, pattern, "0.0")
        .prints("matched 2 times with different values")
        .prints("timeLoss=\"43.23\"")
        .says("1 warning");
    gives(statistics, &format!("{pattern}, reduce = 'max'"), "43.23");
    check(statistics, pattern, "").exits(0).prints("matched 2 times with different values");
}

#[test]
fn a_wildcard_finds_the_only_file_that_matches() {
    check("0.1 0.25\n", "file = 'o*', column = 2", "").exits(0).prints("y  = 0.25 ");
}

#[test]
fn measurements_may_have_dates_gaps_and_notes() {
    let fit = |text: &str, keys: &str, measured: &str| {
        check(text, &format!("file = 'out', measured = {keys}"), measured).exits(0)
    };
    let dated = |last: &str| format!("time,flow\n2020-06-01 00:10:00,0.25\n2020-06-01 00:20:00,{last}\n");
    fit(&dated("0.75"), "'measured.csv'", &dated("0.5"))
        .prints("y  = 0.0625 ")
        .prints("at 2020-06-01 00:20:00: measured 0.5, simulated 0.75");
    fit(LINE, "'measured.csv'", "t,q\n1,11\n2,NA\n3,\n4,41\n")
        .prints("y  = 2.0 ")
        .prints("over 2 measurements")
        .prints("skipped 2 rows");
    fit(LINE, "'measured.csv'", "t,q,note\n1,11,\"13 C, 69 um, 31 m2, no. 23\"\n2,21,fine\n3,31,fine\n")
        .prints("y  = 3.0 ");
    let marked = "t,q\n1,11\n2,-9999\n3,31\n4,41\n";
    fit(LINE, "'measured.csv'", marked).says("looks like a mark for a gap").says("missing = -9999");
    fit(LINE, "{ file = 'measured.csv', missing = -9999 }", marked).prints("y  = 3.0 ").says("study.toml is ready.");
}

#[test]
fn a_series_is_not_fitted_against_the_row_numbers_of_r() {
    let written = "\"\",\"day\",\"infected\"\n\"1\",1,10\n\"2\",2,20\n\"3\",3,30\n";
    check(written, "file = 'out', measured = 'measured.csv'", "day,infected\n1,10\n2,20\n3,30\n")
        .exits(0)
        .prints("y  = 0.0 ")
        .prints("column 2 (`day`) and column 3 (`infected`)");
}

#[test]
fn a_run_with_the_new_keys_goes_on_from_its_stored_study() {
    let project = Project::with_study(
        "[simulator]\ncommand = 'printf \"warm 9\\\\nRun\\\\nt q\\\\n2020-06-01 0\\\\n2020-06-03 {{ x }}\\\\n\"'\n\
         [parameters]\nx = { min = 2, max = 4, type = 'int' }\n[search]\nalgorithm = 'grid'\n[outputs]\n\
         y = { goal = 'minimize', after = 'Run', section = 'last', where = 'q >= 0', metric = 'rmse', measured = 'gauge.csv' }\n",
    );
    project.write("gauge.csv", "t,q\n2020-06-02,0\n2020-06-03,NA\n");
    for _ in 0..2 {
        project.gactl(&["run", "--workers", "1"]).exits(0);
    }
    let mut values: Vec<f64> = project.tuples().iter().map(|result| result["outputs"]["y"].as_f64().unwrap()).collect();
    values.sort_by(f64::total_cmp);
    assert_eq!(values, [1.0, 1.5, 2.0]);
    project.edit_study("q >= 0", "q >= -1");
    project.gactl(&["run"]).exits(2).says("outputs.y.where");
}
