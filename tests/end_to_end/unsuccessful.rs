//! A run that did not succeed is not a result, and the program gets the numbers that are recorded.

use crate::support::Project;
use serde_json::Value;
use std::{fs, process::Command};

pub const X: &str = "x = { min = 1, max = 100, type = 'int' }";
pub const Y: &str = "y = { goal = 'minimize' }";

/// `model.sh` is linked, and holds `script`.
pub fn project(simulator: &str, parameters: &str, outputs: &str, script: &str) -> Project {
    let link = if simulator.contains("link =") { "" } else { "link = ['model.sh']" };
    let project = Project::with_study(&format!(
        "[simulator]\n{simulator}\n{link}\nattempts = 1\n[parameters]\n{parameters}\n[outputs]\n{outputs}\n\
         [search]\nalgorithm = 'lhs'\nsamples = 4\n"
    ));
    project.write("model.sh", script);
    project
}

/// Its script gets `x`, and reports `y`.
pub fn simple(settings: &str, script: &str) -> Project {
    project(&format!("command = 'sh model.sh {{{{ x }}}}'\n{settings}"), X, Y, script)
}

/// Another process writes it, since a file that a thread here has open for writing cannot be run.
fn executable(project: &Project, name: &str, script: &str) {
    project.write("draft", script);
    assert!(Command::new("install").args([project.path("draft"), project.path(name)]).status().unwrap().success());
}

fn run(project: &Project) -> Vec<Value> {
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let results = project.tuples();
    assert!(!results.is_empty());
    results
}

fn number(result: &Value, table: &str, name: &str) -> f64 {
    result[table][name].as_f64().unwrap_or_else(|| panic!("no {name} in {result}"))
}

fn assert_y_is_x_times(factor: f64, results: &[Value]) {
    for result in results {
        assert_eq!(number(result, "outputs", "y"), factor * number(result, "parameters", "x"), "{result}");
    }
}

const ONCE: &[&str] = &["check", "--once"];
const PEAK: &str = "y = { goal = 'minimize', file = 'job.csv', column = 'stress', reduce = 'max' }";
const FLOOD: &str = r#"awk -v dt=$1 'BEGIN {
    print "t,depth" > "series.csv"; n = (dt > 0.7) ? 2 : 10
    for (i = 1; i <= n; i++) print i "," i * (1 + (dt - 0.4)^2) > "series.csv"
    print (n < 10) ? "ERROR: unstable, simulation stopped at step 2" : "simulation finished" }'"#;

fn launcher(settings: &str, steps: &str) -> Project {
    let solver =
        format!("( for i in {steps}; do echo \"$i,$((i * $1))\" >> job.csv; sleep 0.1; done ) > job.log 2>&1 &");
    let simulator = format!("command = 'sh model.sh {{{{ x }}}}'\ngive_up_after = 'never'\n{settings}");
    project(&simulator, X, PEAK, &format!("echo step,stress > job.csv\n{solver}\nsleep 0.15"))
}

#[test]
fn a_solver_that_is_left_at_work_fails_the_attempt_and_is_named_everywhere() {
    // It has a file open to write, so it shows as at work however little time it gets.
    let project = launcher("", "$(seq 100000)");
    project.write("model.sh", format!("exec 3>> job.csv\n{}", project.read("model.sh")));
    let said = "left a process running in the background";
    project.gactl(ONCE).exits(1).says(said).says("still writing `job.csv`").says("background = \"wait\"");
    project.gactl(&["run", "--workers", "4"]);
    let results = project.tuples();
    assert!(results.len() == 4 && results.iter().all(|result| result["status"] == "failed"));
    project.gactl(&["failures"]).prints(said);
    project.gactl(&["events"]).prints(said);
}

#[test]
fn a_solver_in_the_background_is_seen_by_what_it_appends_prints_or_computes() {
    launcher("", "$(seq 100000)").gactl(ONCE).exits(1).says("still writing `job.csv`");
    let printing = "echo y = 0; (for i in $(seq 100000); do echo y = $i; sleep 0.1; done) &";
    simple("", printing).gactl(ONCE).exits(1).says("still printing outputs");
    simple("", "echo y = 1; setsid sh -c 'while :; do :; done' &").gactl(ONCE).exits(1).says("still computing");
}

#[test]
fn background_wait_reads_the_whole_output_and_heeds_limits_and_the_solvers_status() {
    assert_y_is_x_times(20.0, &run(&launcher("background = 'wait'", "$(seq 20)")));
    let crashing = "(while [ -e /proc/$$ ]; do sleep 0.02; done; echo y = 1; exit 3) &";
    simple("background = 'wait'", crashing).gactl(ONCE).exits(1).says("in the background exited with status 3");
    simple("background = 'wait'\ntimeout = '1s'", "echo y = 1; sleep 600 &").gactl(ONCE).exits(1).says("`timeout`");
}

#[test]
fn a_harmless_daemon_is_reported_and_the_outputs_count() {
    // It inherits the output file as its stdout, and has a log of its own.
    let script = "exec > out.txt; sleep 600 3> daemon.log & echo y = $1";
    let project = project("command = 'sh model.sh {{ x }}'", X, "y = { goal = 'minimize', file = 'out.txt' }", script);
    let said = "left a process running in the background";
    project.gactl(ONCE).exits(0).says(said);
    project.gactl(&["run", "--workers", "4"]).exits(0).says(said);
    assert_y_is_x_times(1.0, &project.tuples());
    project.gactl(&["events", "--kind", "left-running"]).prints(said);
    project.gactl(&["failures"]).says(said);

    let settled = simple("background = 'end'", "echo y = $1; while :; do :; done &").gactl(ONCE).exits(0);
    assert!(!settled.stderr.contains("warning"), "{}", settled.stderr);
}

#[test]
fn bash_syntax_is_warned_of_and_shell_runs_it() {
    let script = "for i in 1 2 3 4 5; do echo \"y = $(( $1 * (6 - i) ))\"; sleep 0.05; done";
    let outputs = "y = { goal = 'minimize', file = 'solver.log' }";
    let project = project("command = 'bash model.sh {{ x }} &> solver.log; sleep 0.15'", X, outputs, script);
    project.gactl(&["check", "--no-run"]).exits(0).says("`&>`, which is bash syntax").says("shell = \"bash\"");
    project.edit_study("[simulator]", "[simulator]\nshell = 'bash'");
    assert!(!project.gactl(ONCE).exits(0).stderr.contains("warning"));
    assert_y_is_x_times(1.0, &run(&project));
}

#[test]
fn a_pipe_hides_a_crash_only_without_pipefail() {
    let project = project("command = 'sh model.sh | tee log'", X, Y, "echo y = 1; exit 3");
    project.gactl(ONCE).exits(0).says("a pipe into `tee`");
    project.edit_study("[simulator]", "[simulator]\nshell = 'bash'");
    project.gactl(ONCE).exits(1).says("exited with status 3");
    project.edit_study("'bash'", "['bash']");
    project.gactl(ONCE).exits(0).says("a pipe into `tee`");
    project.edit_study("['bash']", "'csh'");
    project.gactl(ONCE).exits(2).says("`csh` is not a shell for which gactl can quote");
}

#[test]
fn the_shell_and_the_statuses_hold_for_steps_transforms_and_replays() {
    let simulator = r#"shell = 'bash'
        ok_status = [0, 2]
        steps = { first = '[[ a ]] && echo {{ x }} > state; exit 2', last = 'echo y = $(< state) {{ label }}' }
        warm_start = { files = 'state', transform = '[[ a ]] && touch "$GACTL_STUDY_DIR/transformed"' }"#;
    let project = project(simulator, &format!("{X}\nlabel.value = \"it's $(exit 9)\""), Y, "");
    project.edit_study("samples = 4", "samples = 4\npopulation = 2");
    assert_y_is_x_times(1.0, &run(&project));
    assert!(project.path("transformed").exists());
    project.gactl(&["replay", "1"]).exits(0).says("The outputs are those of the run");
    project.gactl(&["replay", "1", "--under", "env"]).exits(0).prints("it's $(exit 9)");
    project.gactl(&["replay", "1", "--prepare", "--dir", "prepared"]).exits(0);
    let replayed = Command::new("sh").arg(project.path("prepared/gactl-replay.sh")).output().unwrap();
    assert!(replayed.status.success() && replayed.stdout.starts_with(b"y = "), "{replayed:?}");
}

#[test]
fn ok_status_lists_the_statuses_that_mean_success() {
    let project = simple("", "echo y = 0.5; echo 'note: nothing to plot' >&2; exit 1");
    project.gactl(ONCE).exits(1).says("ok_status = [0, 1]");
    project.edit_study("[simulator]", "[simulator]\nok_status = [0, 1]");
    assert!(run(&project).iter().all(|result| result["status"] == "ok" && result["outputs"]["y"] == 0.5));
    simple("ok_status = [0, 1]", "echo y = 1; exit 2").gactl(ONCE).exits(1).says("exited with status 2");
    simple("ok_status = 1", "echo y = 1").gactl(ONCE).exits(1).says("which `ok_status` does not list");
}

#[test]
fn a_run_that_says_it_failed_never_wins() {
    for (redirection, rule) in [
        ("", "fail_on = ['ERROR', 'did not converge']"),
        (">&2", "fail_on = 'ERROR'"),
        ("", "expect = ['finished']"),
        ("> log.flood", "fail_on = { file = 'log.*', regex = ['^ERROR', 'NaN'] }"),
        ("> log", "expect = [{ file = 'log', regex = 'finished' }]"),
    ] {
        let simulator = format!("command = 'sh model.sh {{{{ dt }}}} {redirection}'\n{rule}");
        let outputs = "peak = { goal = 'minimize', file = 'series.csv', column = 'depth', reduce = 'max' }";
        let project = project(&simulator, "dt = { min = 0.1, max = 1, step = 0.3 }", outputs, FLOOD);
        project.edit_study("'lhs'\nsamples = 4", "'grid'");
        let statuses: Vec<_> = run(&project).iter().map(|result| result["status"].clone()).collect();
        assert_eq!(statuses, ["ok", "ok", "ok", "failed"], "{rule}");
        project.gactl(&["best"]).prints("dt = 0.4").prints("peak = 10 ");
        project.gactl(&["failures"]).prints(if rule.starts_with("expect") { "of `expect`" } else { "ERROR: unstable" });
    }
}

#[test]
fn patterns_see_all_that_is_printed_and_only_files_that_the_attempt_wrote() {
    let buried = "seq 100000; echo ERROR in the middle; seq 100000; echo y = 1";
    simple("fail_on = 'ERROR'", buried).gactl(ONCE).exits(1).says("ERROR in the middle");
    let stale = simple("copy = 'log'\nfail_on = { file = 'log', regex = 'ERROR' }", "echo y = 1");
    stale.write("log", "ERROR of last week\n");
    stale.gactl(ONCE).exits(0);
    stale.edit_study("fail_on", "expect");
    stale.gactl(ONCE).exits(1).says("the program wrote no `log`");
    simple("fail_on = 'ERROR'\nretry_on = 'licence'", "echo ERROR: no licence; echo y = 1")
        .gactl(ONCE)
        .exits(1)
        .says("`retry_on`");
    simple(r"fail_on = 'a\nb'", "").gactl(ONCE).exits(2).says("one line at a time");
}

#[test]
fn fail_on_stops_later_steps_and_judges_each_answer_of_a_persistent_program() {
    let steps = r#"steps = { mesh = 'echo ERROR', solve = 'touch "$GACTL_STUDY_DIR/solved"; echo y = 1' }"#;
    let stepped = project(&format!("{steps}\nfail_on = 'ERROR'"), X, Y, "");
    stepped.gactl(ONCE).exits(1).says("step `mesh` printed `ERROR`");
    assert!(!stepped.path("solved").exists());

    let server = r#"while read -r line; do case $line in *2}) echo ERROR >> log; esac; echo fine >> log; echo "{\"y\": ${line#*:}"; done"#;
    let simulator = "command = 'sh model.sh'\npersistent = true\nfail_on = { file = 'log', regex = 'ERROR' }";
    let project = project(simulator, "x = { min = 1, max = 4, type = 'int' }", Y, server);
    project.edit_study("'lhs'\nsamples = 4", "'grid'");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let statuses: Vec<_> = project.tuples().iter().map(|result| result["status"].clone()).collect();
    assert_eq!(statuses, ["ok", "failed", "ok", "ok"]);
}

#[test]
fn an_output_in_a_shared_place_is_refused() {
    let script =
        "echo nu $1 > case/properties; sleep 0.1; awk '{ print \"y = \" $2 }' case/properties > case/forces.txt";
    let outputs = "y = { goal = 'minimize', file = 'case/forces.txt' }";
    let project = project("command = 'sh model.sh {{ x }}'\nlink = ['model.sh', 'case']", X, outputs, script);
    fs::create_dir(project.path("case")).unwrap();
    project.write("case/properties", "nu 0.01\n");
    for command in ["check", "run"] {
        project.gactl(&[command]).exits(2).says("lies inside `case`").says("`copy`");
    }
    project.edit_study(", 'case']", "]\ncopy = 'case'");
    assert_y_is_x_times(1.0, &run(&project));
    assert_eq!(project.read("case/properties"), "nu 0.01\n");
}

#[test]
fn a_link_to_an_output_is_followed_only_within_the_work_directory() {
    let linking = |link: &str| {
        let outputs = "y = { goal = 'minimize', file = 'latest/out' }";
        project("command = 'sh model.sh'", X, outputs, &format!("{link}; echo y = 4 > latest/out"))
    };
    linking("mkdir 100; ln -s \"$PWD/100\" latest").gactl(ONCE).exits(0).prints("= 4.0");
    for link in ["ln -s \"$GACTL_STUDY_DIR\" latest", "mkdir latest; ln -s ../../out latest/out"] {
        linking(link).gactl(ONCE).exits(1).says("leads out of the work directory");
    }
}

#[test]
fn env_is_literal_with_a_warning_unless_it_asks_for_expansion() {
    let simulator = r#"command = 'echo "<$LIBS>"; echo y = {{ x }}'
        env = { LIBS = "$GACTL_STUDY_DIR/lib:$LIBS" }"#;
    let project = project(simulator, &format!("{X}\nlabel.value = '$HOME'"), Y, "");
    let warning = "`env.LIBS` holds a literal `$GACTL_STUDY_DIR`";
    project.gactl(ONCE).exits(0).says(warning).prints("<$GACTL_STUDY_DIR/lib:$LIBS>");
    assert_eq!(project.gactl(&["run", "--workers", "2"]).exits(0).stderr.matches(warning).count(), 1);
    fs::remove_dir_all(project.path("run")).unwrap();

    project.edit_study(r#""$GACTL_STUDY_DIR/lib:$LIBS""#, r#"{ expand = "$GACTL_STUDY_DIR/lib:$LIBS" }"#);
    let lib = project.path("").canonicalize().unwrap().join("lib");
    let printed = project.gactl(ONCE).exits(0).stdout.replace("/./", "/");
    assert!(printed.contains(&format!("<{}>", lib.display())), "{printed}");
    project.edit_study("$GACTL_STUDY_DIR/lib", "~/{{ label }}$$");
    let checked = project.command(ONCE).envs([("HOME", "/home/me"), ("LIBS", "/opt")]).output().unwrap();
    assert!(String::from_utf8_lossy(&checked.stdout).contains("</home/me/$HOME$:/opt>"), "{checked:?}");
    project.edit_study("~/", "$MISSPELT/");
    project.gactl(ONCE).exits(1).says("uses $MISSPELT, which is not set");
    simple("env.DATA = '~/data'", "").gactl(&["check", "--no-run"]).exits(0).says("a literal `~`");
}

/// Its program reads 20 characters of a number, as CalculiX does.
fn short_sighted(settings: &str, parameters: &str, placeholder: &str) -> Project {
    let simulator = format!("command = 'sh model.sh'\ntemplates = {{ 'deck.inp' = 'deck.tpl' }}\n{settings}");
    let project = project(&simulator, parameters, Y, "echo \"y = $(sed -n 2p deck.inp | cut -c1-20)\"");
    project.write("deck.tpl", format!("*DENSITY\n{{{{ {placeholder} }}}}\n"));
    project
}

const DENSITY: &str = "x = { min = 1e-10, max = 9e-9, scale = 'log' }";

#[test]
fn long_numbers_are_warned_of_and_digits_makes_the_program_see_what_is_recorded() {
    let project = short_sighted("", DENSITY, "x");
    project.gactl(&["check", "--no-run"]).exits(0).says("can take 22 characters").says("digits = 12");
    project.edit_study("[simulator]", "[simulator]\ndigits = 12");
    project.edit_study("samples = 4", "samples = 14");
    assert!(!project.gactl(&["check"]).exits(0).prints("(up to 17 characters)").stderr.contains("warning"));
    assert_y_is_x_times(1.0, &run(&project));
    assert!(Project::from_example("starter").read("study.toml").contains("\ndigits = 12"));
}

#[test]
fn digits_also_rounds_what_is_derived_or_computed_but_not_what_the_user_fixed() {
    let parameters = format!("{DENSITY}\nthird.expr = 'x / 3'\npi.value = 3.14159265358979");
    for (placeholder, seen) in [("third", "3.333e-10"), ("x / 3", "3.333e-10"), ("pi", "3.14159265358979")] {
        let project = short_sighted("digits = 4", &parameters, placeholder);
        project.gactl(&["check", "--once", "--set", "x=1e-9"]).exits(0).prints(&format!("\"y = {seen}\""));
    }
    for too_fine in ["x = { min = 1.0001, max = 1.0002 }", "x = { min = 0, max = 200, step = 0.25 }"] {
        short_sighted("digits = 4", too_fine, "x").gactl(ONCE).exits(2).says("4 digits are too few for `x`");
    }
}

#[test]
fn every_algorithm_and_every_added_point_keeps_to_the_digits_and_the_bounds() {
    let searches = [
        "'ga'",
        "'ga'\nencoding = 'binary'",
        "'pso'",
        "'cmaes'",
        "'apps'",
        "'random'",
        "'grid'\nlevels = 7",
        "'list'\nlist = 'points.csv'",
    ];
    for search in searches {
        let project = short_sighted("digits = 3", "x = { min = 0.12341, max = 0.9996 }", "x");
        project.write("points.csv", "x\n0.12341\n0.55555\n0.9996\n");
        project.edit_study("'lhs'\nsamples = 4", &format!("{search}\npopulation = 4\nmax_evaluations = 12"));
        run(&project);
        project.gactl(&["add", "x=0.654321"]).exits(0);
        let results = run(&project);
        assert_y_is_x_times(1.0, &results);
        let all: Vec<f64> = results.iter().map(|result| number(result, "parameters", "x")).collect();
        assert!(all.iter().all(|x| x.to_string().len() <= 5 && (0.124..=0.999).contains(x)), "{search}: {all:?}");
        assert!(all.contains(&0.654), "{search}: {all:?}");
    }
}

#[test]
fn a_small_negative_number_is_no_option() {
    // As Python's argparse judges a word.
    let script = r#"for word; do case $word in -*e*) exit 2; esac; done; echo "y = $word""#;
    for command in
        ["'sh model.sh --bias {{ x }}'", "'sh model.sh \"{{ x }}\"; :'", "['sh', 'model.sh', '{{ [x, x] }}']"]
    {
        let project = project(&format!("command = {command}"), "x = { min = -1e-5, max = 1e-5 }", Y, script);
        let results = run(&project);
        assert!(results.iter().any(|result| number(result, "parameters", "x") < 0.0));
        assert_y_is_x_times(1.0, &results);
    }
    let joined = project("command = 'echo --bias={{ x }} {{ x }}; echo y = 1'", "x = { min = -1, max = 1 }", Y, "");
    joined.gactl(&["check", "--once", "--set", "x=-4e-6"]).exits(0).prints("| --bias=-4.0e-6 -0.000004\n");
    joined.gactl(&["check", "--once", "--set", "x=-4e-60"]).exits(0).prints("| --bias=-4.0e-60 -4.0e-60\n");
}

#[test]
fn a_tag_alone_on_its_line_leaves_no_blank_line_whatever_the_line_ends() {
    for end in ["\n", "\r\n", "\r"] {
        let script = r#"echo "y = $(tr -cd '\r\n' < deck.in | wc -c)""#;
        let project = simple("templates = { 'deck.in' = 'deck.tpl' }", script);
        let lines =
            ["top", "{% for k in [1, 2] %}", "row {{ k }} {{ x }}", "  {{# note #}}", "{% endfor %}", "end", ""];
        project.write("deck.tpl", lines.join(end));
        project.gactl(ONCE).exits(0).prints(&format!("\"y = {}\"", 4 * end.len())).prints("3 | row 2 ");
    }
}

#[test]
fn link_is_advised_only_for_a_file_that_was_not_found() {
    let driven = project("command = 'driver.sh'\ninterface = 'dakota'", X, Y, "");
    for last_words in
        ["echo \"  File \\\"$0\\\", line 19\" >&2; exit 1", "cat absent.dat", "echo driver.sh gave up >&2; exit 1"]
    {
        executable(&driven, "driver.sh", &format!("#!/bin/sh\n{last_words}\n"));
        let failed = driven.gactl(ONCE).exits(1).says("exited with status 1");
        assert!(!failed.stderr.contains("`link`"), "{}", failed.stderr);
    }
    driven.write("plain.sh", "#!/bin/sh\n");
    driven.edit_study("driver.sh", "plain.sh");
    driven.gactl(ONCE).exits(1).says("has no run bit");

    let forgetful = project("command = 'cat mesh.dat'", X, Y, "");
    forgetful.write("mesh.dat", "");
    forgetful.gactl(ONCE).exits(1).says("add \"mesh.dat\" to `link`");
}

#[test]
fn a_run_whose_results_are_all_equal_says_so() {
    let flat = simple("", "echo y = 7");
    flat.gactl(&["run", "--workers", "2"]).exits(0).says("all 4 results are equal, with y = 7");
    flat.gactl(&["best"]).exits(0).says("all 4 results are equal");
    flat.gactl(&["status"]).exits(0).prints("all results are equal");
    assert_eq!(flat.status()["search"]["all_equal"], true);

    let sloped = simple("", "echo y = $1");
    assert!(!sloped.gactl(&["run", "--workers", "2"]).exits(0).stderr.contains("equal"));
    assert_eq!(sloped.status()["search"]["all_equal"], false);
}

#[test]
fn only_a_study_with_a_key_that_older_wrappers_lack_gets_a_manifest_that_they_refuse() {
    let newer =
        ["shell = 'sh'", "ok_status = [0, 1]", "fail_on = 'a'", "expect = 'y'", "background = 'end'", "digits = 3"];
    let cases = newer.iter().chain(&["env.A.expand = 'a'"]).map(|key| (*key, 2));
    for (key, version) in cases.chain([("env.A = 'a'\nok_status = [0]\nfail_on = []", 1)]) {
        let project = simple(key, "echo y = $1");
        assert_y_is_x_times(1.0, &run(&project));
        let manifest: Value = serde_json::from_str(&project.read("run/manifest")).unwrap();
        assert_eq!(manifest["version"], version, "{key}");
    }
}
