//! Each mistake in a study file is shown at its line, with its cause and the next step.

use crate::support::*;
use gactl_study::Study;
use std::{fs, path::Path};

/// Each case replaces some text of the full study, and expects words in the error at that text's line.
#[track_caller]
fn assert_refused(cases: &[(&str, &str, &str)]) {
    let wrong: Vec<_> = (cases.iter())
        .filter_map(|(from, to, wanted)| {
            let line = FULL[..FULL.find(from).unwrap()].matches('\n').count() + 1;
            match edited(from, to) {
                Err(error) if error.line() == Some(line) && error.to_string().contains(wanted) => None,
                Err(error) => Some(format!("wanted `{wanted}` at line {line}:\n{error}")),
                Ok(_) => Some(format!("accepted: {to}")),
            }
        })
        .collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn an_error_shows_file_line_source_cause_and_next_step() {
    let error = small("command = 'model'\ntimout = '1h'", "", Path::new("lab")).unwrap_err();
    let expected = "\
unknown key `timout` in `simulator`
 --> lab/study.toml:3:1
  |
3 | timout = '1h'
  | ^^^^^^
  |
  = help: did you mean `timeout`?";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn unknown_names_suggest_what_was_meant() {
    assert_refused(&[
        ("[simulator]", "[Simulator]", "did you mean `simulator`?"),
        ("[outputs]", "[output]", "did you mean `outputs`?"),
        ("[parameters]", "[variables]", "did you mean `parameters`?"),
        ("[search]", "[zzz]", "use one of `simulator`, `parameters`"),
        ("[simulator]", "seed = 1\n[simulator]", "`seed` belongs under [search]"),
        ("attempts", "population", "`population` belongs under [search]"),
        ("seed", "Timeout", "`timeout` belongs under [simulator]"),
        ("hours   = { value = 72 }", "generations = 72", "`generations` belongs under [search]"),
        ("attempts", "retries", "did you mean `attempts`?"),
        ("memory_limit", "memory-limit", "did you mean `memory_limit`?"),
        ("min = 10", "lower = 10", "did you mean `min`?"),
        ("max = 500", "maximum = 500", "did you mean `max`?"),
        ("\"maximize\"", "\"maximise\"", "did you mean `maximize`?"),
        ("\"maximize\"", "\"minimise\"", "did you mean `minimize`?"),
        ("\"maximize\"", "\"MAX\"", "did you mean `maximize`?"),
        ("\"int\"", "\"integer\"", "did you mean `int`?"),
        ("\"int\"", "\"float\"", "did you mean `real`?"),
        ("\"log\"", "\"logarithmic\"", "did you mean `log`?"),
    ]);
}

#[test]
fn impossible_parameters_are_refused() {
    assert_refused(&[
        ("min = 10,", "min = 600,", "`min` (600) is above `max` (500)"),
        ("min = 10,", "min = 500,", "{ value = 500 }"),
        ("min = 10,", "min = 10.5,", "whole number"),
        ("min = 10,", "", "`parameters.servers.min` is missing"),
        ("min = 10,", "min = '10',", "without quotes"),
        ("max = 500", "max = 9223372036854775807", "out of range"),
        ("1e-6", "0", "log scale cannot reach 0"),
        ("max = 0.1", "max = inf", "finite"),
        ("max = 0.1", "max = nan", "finite"),
        ("max = 0.1", "max = 1e308", "too wide"),
        ("step = 0.1", "step = 0", "no second value"),
        ("step = 0.1", "step = 3", "no second value"),
        ("step = 0.1", "step = 1e-20", "too fine"),
        ("step = 0.1", "step = 0.1, bits = 4", "from 5 to 52"),
        (", \"random\"", "", "at least two"),
        ("\"random\"", "\"first-fit\"", "listed twice"),
        ("\"random\"", "2, 2.0", "listed twice"),
        ("\"random\"", "[1]", "text, numbers or booleans"),
        ("\"bool\"", "\"bool\", min = 0", "does not go with"),
        ("{ value = 72 }", "72", "hours = { value = 72 }"),
        ("{ value = 72 }", "[1, 72]", "for a range"),
        ("count = 3", "count = 0", "from 1 to 10000"),
    ]);
}

#[test]
fn names_that_templates_or_tables_cannot_hold_are_refused() {
    assert_refused(&[
        ("hours ", "run-hours", "`run_hours`"),
        ("hours ", "'a,b'", "`a_b`"),
        ("hours ", "2nd", "`x2nd`"),
        ("hours ", "''", "would not work"),
        ("hours ", "true", "meaning of its own"),
        ("hours ", "Load", "only in letter case"),
        ("cost ", "load", "both a parameter and an output"),
        ("cost ", "'=cmd'", "would not work"),
    ]);
}

#[test]
fn impossible_settings_are_refused() {
    assert_refused(&[
        ("\"./model params.json {{ policy }}\"", "[]", "command is empty"),
        ("{{ policy }}", "{{ polcy }}", "did you mean `policy`?"),
        ("[\"model\"]", "[\"modle\"]", "did you mean `model`?"),
        ("[\"model\"]", "[\"*.csv\"]", "wildcards"),
        ("[\"model\"]", "[\"model\", \"./model\"]", "already puts `model`"),
        ("\"deck.tpl\"", "\"gone\"", "`gone` does not exist"),
        ("\"deck.in\"", "\"../deck.in\"", "not a file inside the work directory"),
        ("\"deck.in\"", "\"model/deck.in\"", "overlaps `model`"),
        ("\"deck.in\"", "deck.in", "put the name in quotes: \"deck.in\""),
        ("\"deck.in\" = \"deck.tpl\"", "\"deck.tpl\" = \"out\"", "the key is the file to write"),
        ("\"90m\"", "\"1M\"", "minutes or months"),
        ("\"90m\"", "10:30", "\"10h30m\" or \"10m30s\""),
        ("\"90m\"", "0", "at least 1ms"),
        ("\"4GB\"", "4096", "has no unit"),
        ("attempts = 2", "attempts = 0", "from 1 to 1000"),
        ("'licen[cs]e'", "'licen[cs'", "not a valid regular expression"),
        ("'licen[cs]e'", "'a|'", "retried for ever"),
        ("(\\S+)", "\\S+", "no group"),
        ("\"out.log\"", "\"/tmp/out.log\"", "inside the work directory"),
        ("max = 1000", "min = 2000, max = 1000", "swap them"),
        ("{ max = 1000 }", "'maximize'", "{ goal = \"maximize\" }"),
        ("missed_ticks = 12", "missed_ticks = 1", "from 2 to"),
        ("missed_ticks = 12", "tick = 1", "given twice"),
    ]);
}

#[test]
fn habits_from_word_processors_and_other_locales_are_named() {
    assert_refused(&[
        ("\"90m\"", "“90m”", "curly quotes"),
        ("\"90m\"", "\"90m”", "curly quotes"),
        ("\"first-fit\"", "‘first-fit’", "curly quotes"),
        ("attempts = 2", "attempts\u{a0}= 2", "no-break"),
        ("attempts = 2", "attempts = 2\u{200b}", "invisible"),
        ("./model params", "./model\u{a0}params", "no-break"),
        ("params.json", "–i params.json", "typographic dash"),
        ("min = -1", "min = −1", "typographic dash"),
        ("step = 0.1", "step = 0,1", "decimal comma"),
        ("max = 2.5", "max = 2,5", "decimal comma"),
        ("\"90m\"", "\"1,5h\"", "decimal point"),
        ("[\"first-fit\", \"random\"]", "[0,5, 1,25]", "decimal comma"),
        ("generations = 500", "generations = 10 000", "thousands separator"),
        ("generations = 500", "generations = 10.000", "could be 10 or 10000"),
        ("step = 0.1", "step = .1", "digit on each side"),
        ("1e-6", "1.0d-6", "Fortran exponent"),
        ("value = 72", "value = True", "lower case"),
        ("min = 10,", "min = 10;", "semicolon"),
        ("[simulator]", "```toml\n[simulator]", "Markdown"),
        ("min = 10,", "min = 10", "comma is missing"),
        ("max = 500", "max = 10^3", "no arithmetic"),
        ("\"int\" }", "\"int\"", "`{` is not closed"),
        ("bits = 8 }", "bits = 8", "`{` is not closed"),
        ("attempts = 2", "attempts: 2", "colon"),
        ("\"90m\"", "90m", "text needs quotes"),
        ("\"maximize\"", "maximize", "text needs quotes"),
        ("[\"model\"]", r#"["C:\Users\model"]"#, "backslash"),
        ("[\"model\"]", r#"["data\table"]"#, "Windows path"),
        ("[\"model\"]", r"['data\model']", "Windows path"),
        ("./model", r".\run", "Windows path"),
        ("'licen[cs]e'", r#""\d+ seats""#, "single quotes"),
        ("'licen[cs]e'", r#""\bseats""#, "single quotes"),
    ]);
}

#[test]
fn integer_choices_without_spaces_are_not_decimal_commas() {
    assert_eq!(space("x = { choices = [1,2,4,8] }").parameters[0].domain.levels(), Some(4));
    assert_eq!(space("x = { choices = [1,2] }").parameters[0].domain.levels(), Some(2));
}

#[test]
fn missing_parts_are_named() {
    let here = Path::new(".");
    assert_says(&Study::parse("# nothing", here).unwrap_err(), "gactl init");
    assert_says(&small("", "x = { min = 0, max = 1 }", here).unwrap_err(), "`simulator.command` is missing");
    assert_says(&small("command = 'model'", "x = { value = 1 }", here).unwrap_err(), "no parameter to search");
    assert_says(&edited("goal = \"maximize\", ", "").unwrap_err(), "no output has a goal");
}

#[test]
fn a_missing_study_file_points_to_init_or_to_a_near_name() {
    let dir = directory();
    assert_says(&Study::load(dir.path().join("study.toml")).unwrap_err(), "run `gactl init`");
    fs::write(dir.path().join("study.toml.txt"), FULL).unwrap();
    assert_says(&Study::load(dir.path().join("study.toml")).unwrap_err(), "rename `study.toml.txt`");
    assert_says(&Study::load(dir.path()).unwrap_err(), "is a directory");
}

#[test]
fn input_past_a_limit_is_refused() {
    let nested = |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth));
    assert_refused(&[
        ("count = 3", "count = 9999", "limit of 10000 values"),
        ("population = 200", "population = 1e9", "to 100000"),
        ("hours ", &"h".repeat(65), "over 64 characters"),
        ("value = 72", &format!("value = '{}', count = 5000", "h".repeat(1_000)), "4MiB"),
        ("72", &nested(100_000), "nested deeper"),
        ("'licen[cs]e'", "'(a{1000}){1000}'", "size limit"),
    ]);
    assert_says(&edited("72", &nested(20)).unwrap_err(), "nested deeper");
    assert_says(&edited("café", &"long".repeat(300_000)).unwrap_err(), "limit of 1MiB");
}

#[test]
fn a_fault_in_a_very_long_line_gives_a_short_message() {
    let error = edited("value = 72", &format!("value = '{}', cont = 2", "é".repeat(50_000))).unwrap_err();
    assert_says(&error, "did you mean `count`?");
    assert!(error.to_string().len() < 1_000);
}
