//! The keys that connect a simulator: what they refuse, and what a run stores of them.

use crate::support::{assert_says, directory};
use gactl_study::{ChangeKind, Context, Point, Study, StudyError};
use std::fs;

fn study(simulator: &str, parameters: &str, outputs: &str) -> Result<Study, StudyError> {
    let dir = directory();
    fs::write(dir.path().join("model.ins"), "pif @\nl1 !head!\n").unwrap();
    fs::write(dir.path().join("measured.csv"), "t,v\n1,0.5\n0,0.25\n").unwrap();
    fs::write(dir.path().join("damaged.csv"), "t,v\n0,0.25\n1,oops\n").unwrap();
    let command = if simulator.contains("steps") || simulator.contains("command") { "" } else { "command = 'model'" };
    let parameters = format!("x = {{ min = -1, max = 1 }}\nkind = {{ choices = ['a', 'b'] }}\n{parameters}");
    let outputs = format!("f = {{ goal = 'minimize' }}\n{outputs}");
    Study::parse(
        &format!("[simulator]\n{command}\n{simulator}\n[parameters]\n{parameters}\n[outputs]\n{outputs}"),
        dir.path(),
    )
}

#[test]
fn a_stored_study_reads_back_with_every_kind_of_source() {
    let simulator = "steps = { a = 'one', b = { command = ['two'], stdin = 'deck' } }\nrequire = 'x < y'\nenv.N = 4\n\
        instructions.out = 'model.ins'\nparams_file = 'in.nml'\nkeep = 'best'\nwarm_start.files = ['state']";
    let outputs = "head = {}\nj = { json = '/a', reduce = 'max' }\nc = { column = 'v', decimal = ',' }\n\
        r = { regex = '(.)', match = 'first' }\nm = { measured = 'measured.csv' }\ns = { expr = 'm / y' }";
    let study = study(simulator, "y = { expr = 'x^2' }", outputs).unwrap();
    assert_eq!(serde_json::from_str::<Study>(&serde_json::to_string(&study).unwrap()).unwrap(), study);
}

#[test]
fn a_point_is_rejected_by_its_requirement_rather_than_by_the_arithmetic_it_guards() {
    let study = study("require = ['x > 0']", "y = { expr = 'log(x)' }\nz = { expr = 'round(y) + seed' }", "").unwrap();
    let admit =
        |x| study.simulator.admit(study.space.values(&Point(vec![x, 0.0])), &Context { seed: 5, ..Context::default() });
    assert_eq!(admit(1.0).unwrap()["z"], 5);
    assert_eq!(admit(-0.5).unwrap_err(), "`x > 0` is required, but x = -0.5");
}

#[test]
fn a_number_in_a_variable_loses_the_underscores_that_only_toml_reads() {
    let env = study("env = { STEPS = 10_000, TAG = '1_0' }", "", "").unwrap().simulator.env;
    assert_eq!(env.iter().map(|variable| &variable.1).collect::<Vec<_>>(), ["10000", "1_0"]);
}

#[test]
fn keeping_applies_on_a_resume_and_a_requirement_does_not() {
    let kinds = |simulator| study("", "", "").unwrap().changes(&study(simulator, "", "").unwrap()).pop().unwrap().kind;
    assert_eq!((kinds("keep = 'all'"), kinds("require = 'x > 0'")), (ChangeKind::Applies, ChangeKind::Program));
}

#[test]
fn faulty_simulator_keys_are_refused() {
    for (simulator, words) in [
        ("require = 'xx > 0'", "`xx` is not known here"),
        ("require = 'x + 1'", "is not true or false"),
        ("require = 'kind > 1'", "is not a number"),
        ("require = 'seed > 1'", "changes between evaluations"),
        ("steps = { a = 'one', b = 'two {{ y }}' }", "no parameter `y`"),
        ("steps = { a = 'one' }\ncommand = 'two'", "does not go with `steps`"),
        ("env = { 'A B' = 'x' }", "cannot be a variable's name"),
        ("env.A = '{{ y }}'", "no parameter `y`"),
        ("params_file = 'in.dat'", "does not tell its format"),
        ("persistent = true\ncommand = 'model {{ x }}'", "a persistent program is started once"),
        ("restart_after = 5", "not `persistent`"),
        ("interface = 'dakota'\npersistent = true", "a Dakota driver"),
        ("instructions.out = 'deck.tpl'", "must be `pif`"),
        ("keep = 'bset'", "did you mean `best`"),
        ("keep.files = ['a[']", "not a file pattern"),
        ("warm_start = { files = 'state', weights.y = 1 }", "`y` is not a searched parameter"),
    ] {
        assert_says(&study(simulator, "", "").unwrap_err(), words);
    }
    assert_eq!(study("steps.a = 'one'\nsteps.b = 'two'\nenv.A = '{{ y }}'", "", "").unwrap_err().line(), Some(5));
}

#[test]
fn faulty_outputs_and_derived_parameters_are_refused() {
    for (parameters, outputs, words) in [
        ("y = { expr = 'z' }\nz = { expr = 'x' }", "", "must be defined above its use"),
        ("y = { expr = 'x', min = 0 }", "", "does not go with `expr`"),
        ("y = { expr = 'x' }", "y = {}", "both a parameter and an output"),
        ("", "g = { expr = 'g + 1' }", "`g` is not known here"),
        ("", "g = { regex = '(.)', column = 2 }", "does not go with `column`"),
        ("", "g = { reduce = 'max', match = 'first' }", "does not go with"),
        ("", "g = { skip = 3 }", "add a `reduce`"),
        ("", "g = { where = 't > 1' }", "does not go with"),
        ("", "g = { section = 'last' }", "add `after`"),
        ("", "g = { after = '.*' }", "matches every line"),
        ("", "g = { file = 'out', pick = 'last' }", "no wildcard"),
        ("", "g = { file = 'out-{{ unknown }}' }", "no parameter `unknown`"),
        ("", "g = { column = 2, where = '1 > 0' }", "names no column"),
        ("", "g = { json = 'a.b[0]' }", "write \"/a/b/0\""),
        ("", "g = { column = 0 }", "out of range"),
        ("", "g = { optional = true, max = 1 }", "only recorded"),
        ("", "g = { measured = 'damaged.csv' }", "damaged.csv:3"),
    ] {
        assert_says(&study("", parameters, outputs).unwrap_err(), words);
    }
}
