//! `gactl check` is where mistakes get caught.

use crate::support::Project;
use crate::unsuccessful::{X, Y, project, simple};
use std::fs;

fn names_in(project: &Project, dir: &str) -> Vec<String> {
    let entries = fs::read_dir(project.path(dir)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_directory_of_a_failure_is_kept_and_never_replaced() {
    let script = "echo 'ERROR: undefined node J9' > model.rpt; echo 'There are errors.' >&2; exit 1";
    let project = simple("", script);
    project.gactl(&["check"]).exits(1).says("/failed-check\n");
    assert_eq!(project.read("failed-check/model.rpt"), "ERROR: undefined node J9\n");
    assert_eq!(project.read("failed-check/gactl-stderr.txt"), "There are errors.\n");

    project.edit_study("[simulator]", "[simulator]\nscratch = 'local'");
    project.gactl(&["check"]).exits(1).says("/failed-check.2\n");
    assert!(project.path("failed-check.2/model.rpt").exists() && names_in(&project, "local").is_empty());

    project.write("model.sh", "echo y = $1");
    project.gactl(&["check"]).exits(0);
    assert_eq!(names_in(&project, ""), ["failed-check", "failed-check.2", "local", "model.sh", "study.toml"]);
}

#[test]
fn all_outputs_are_reported_when_some_fail_with_the_limits_that_the_point_breaks() {
    let outputs = format!("absent = {{}}\n{Y}\nbad = {{}}\nmass = {{ max = 5 }}\nsag = {{ min = 1, max = 9 }}");
    let project = project("command = 'sh model.sh'", X, &outputs, "echo y = 2, bad = NaN, mass = 6, sag = 3");
    let printed = project.gactl(&["check"]).exits(1).prints("`absent` is missing").prints("`bad` in stdout").stdout;
    let read = printed.split_once("Read, but not counted:\n").unwrap().1;
    let starts: Vec<_> =
        read.lines().map(|line| line.split_whitespace().take(3).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(starts, ["absent = -", "y = 2.0", "bad = -", "mass = 6.0", "breaks its limit", "sag = 3.0"]);
    assert!(read.contains("`max = 5`"));
}

#[test]
fn set_holds_at_both_points_and_once_skips_the_second() {
    let script = "echo $1 $2 $GACTL_SEED >> \"$GACTL_STUDY_DIR/calls\"; echo y = $1";
    let parameters = format!("{X}\nsteps = {{ min = 100, max = 900, type = 'int' }}");
    let project = project("command = 'sh model.sh {{ x }} {{ steps }}'", &parameters, Y, script);
    let checked = project.gactl(&["check", "--set", "steps=5"]).exits(0).prints("would not try this point");
    assert!(!checked.prints("Trying a second point").stderr.contains("warning"));
    let calls = project.read("calls");
    let [first, second] = calls.lines().map(|call| call.split_once(' ').unwrap()).collect::<Vec<_>>()[..] else {
        panic!("{calls}")
    };
    assert!(first.0 != second.0 && first.1 == second.1 && first.1.starts_with("5 "), "{calls}");

    project.gactl(&["check", "--once"]).exits(0);
    project.gactl(&["check", "--set", "steps=200", "--set", "x=3"]).exits(0).prints("= 3.0");
    assert_eq!(project.read("calls").lines().count(), 4);
    project.gactl(&["check", "--set", "stesp=5"]).exits(2).says("`steps`");
}

#[test]
fn a_second_point_shows_that_the_parameters_do_not_reach_the_program() {
    simple("", "echo y = $GACTL_SEED").gactl(&["check"]).exits(0).says("nothing changed").says("with 1 warning");
    let outputs = format!("{Y}\nz = {{}}");
    let partly = project("command = 'echo y = 1, z = {{ x }}'", X, &outputs, "");
    partly.gactl(&["check"]).exits(0).says("`y` did not change");
}

#[test]
fn a_failure_at_the_second_point_is_a_warning() {
    let project = simple("", "mkdir \"$GACTL_STUDY_DIR/once\" || exit 4; echo y = 1");
    project.gactl(&["check"]).exits(0).says("the second point failed: the program exited with status 4");
    assert!(project.path("failed-check/params.json").exists());
}

#[test]
fn the_filled_in_lines_of_a_long_deck_are_shown_with_their_longest_values() {
    let parameters = format!("{X}\nkind.choices = ['a', 'cast-iron']\nrho = {{ min = -1, max = 1 }}");
    let simulator =
        "command = 'echo y = {{ x }}'\ntemplates = { deck = 'deck.tpl', pest = 'pest.tpl', plain = 'model.sh' }";
    let project = project(simulator, &parameters, Y, "nothing\n");
    let mesh = "1, 0.0, 0.0\n".repeat(500);
    project.write("deck.tpl", format!("{mesh}N={{{{ x }}}}\n{mesh}{{{{ kind }}}}\nRHO={{{{ 2 * rho }}}}\n"));
    project.write("pest.tpl", "ptf $\ntitle\nn $x  $\n");
    let checked = project.gactl(&["check", "--set", "x=7", "--set", "kind=a", "--set", "rho=0.25"]).exits(0);
    let checked = checked.prints(" 501 | N=7      (up to 3 characters)").prints("1002 | a        (up to 9 characters)");
    let checked = checked.prints("1003 | RHO=0.5  (up to 23 characters)").prints("Filled in 3 of its 1003 lines");
    let checked = checked.prints("2 | n     7\n").prints("Wrote plain: 1 line, and none has a placeholder");
    assert!(!checked.stdout.contains("0.0, 0.0"));
}

#[test]
fn signs_of_trouble_in_a_success_are_warned_of() {
    simple("", "no-such-module load x; echo y = $1")
        .gactl(&["check"])
        .exits(0)
        .says("not found")
        .says("with 1 warning");
    simple("", "echo ' *ERROR in the deck'; echo y = $1").gactl(&["check"]).exits(0).says("`fail_on`");
    simple("fail_on = { file = 'lgo', regex = 'a' }", "echo y = $1").gactl(&["check"]).exits(0).says("wrote no `lgo`");
    let sharing = simple("link = ['model.sh', 'case']", "echo y = $1 > case/input; cat case/input");
    fs::create_dir(sharing.path("case")).unwrap();
    sharing.gactl(&["check"]).exits(0).says("wrote to `case/input`").says("`copy`");
    let sound =
        simple("", "echo ERROR = 1e-3; echo Error norm: 0.1; echo 0 errors; echo y = $1").gactl(&["check"]).exits(0);
    assert!(!sound.stderr.contains("warning"), "{}", sound.stderr);
}

#[test]
fn eight_thousand_parameters_take_two_screens_and_the_map_shows_when_used_or_asked_for() {
    let each = |line: &dyn Fn(u32) -> String| (0..8000).map(line).collect::<String>();
    let parameters = each(&|number| format!("p{number} = {{ min = 0, max = 1 }}\n"));
    let simulator = "command = 'cat deck; echo y = {{ p0 }}'\ntemplates.deck = 'deck.tpl'\nparams_file = 'params.txt'";
    let project = project(simulator, &parameters, Y, "");
    project.write("deck.tpl", each(&|number| format!("K{number} {{{{ p{number} }}}}\n")));
    let short = |arguments: &[&str]| {
        let checked = project.gactl(arguments).exits(0);
        let said = checked.stdout + &checked.stderr;
        assert!(said.lines().count() <= 80 && said.lines().all(|line| line.len() <= 200), "{said}");
        said
    };
    assert!(!short(&["check"]).contains("Chromosome map"));
    project.gactl(&["check", "--no-run", "--map"]).exits(0).prints("Chromosome map").prints("p7999");
    project.edit_study("'lhs'\nsamples = 4", "'ga'\nencoding = 'binary'\npopulation = 4");
    assert!(short(&["check"]).contains("7988 more, which --map shows"));
}
