//! Parameter files, variables, stdin, steps and derived values.

use crate::rig::*;

/// What a script prints, under these settings.
fn seen(script: &str, settings: &str) -> String {
    let rig = Rig::new();
    values(rig.shell(&format!("{{ {script}; }} > \"$GACTL_STUDY_DIR/seen\"; echo 1"), settings));
    rig.read("seen")
}

#[test]
fn the_parameter_file_has_the_format_that_its_name_or_the_study_says() {
    let x = "x = 0.30000000000000004";
    assert_eq!(seen("ls; cat *", "params_file = 'in.toml'"), format!("in.toml\n{x}\nlabel = \"it's $HOME\"\n"));
    assert_eq!(seen("ls; cat *", "params_format = 'text'"), format!("params.txt\n{x}\nlabel = it's $HOME\n"));
    let namelist = format!("&case\n  {x},\n  label = 'it''s $HOME',\n/\n");
    assert_eq!(seen("cat in/fort.10", "params_file = 'in/fort.10'\nnamelist = 'case'"), namelist);
    assert_eq!(seen("ls", "params_file = false"), "");
}

#[test]
fn parameters_arrive_as_variables_and_a_file_on_stdin() {
    let settings = "params_env = 'SIM_'\nenv = { HOME = 'at {{ seed }}', THREADS = 4 }\nstdin = 'params.json'";
    let expected = "it's $HOME|at 77|4\n{\"x\":";
    assert_eq!(seen("echo \"$SIM_label|$HOME|$THREADS\"; head -c 5", settings), expected);
    failed(Rig::new().shell("cat", "stdin = 'absent'"), "cannot open `absent`, the `stdin` of the program");
}

#[test]
fn steps_share_a_directory_and_their_outputs() {
    let steps =
        "steps.prepare = 'echo cost 3 > deck; printf \"size 2\"'\nsteps.solve = { command = ['cat'], stdin = 'deck' }";
    assert_eq!(values(Rig::new().run(steps, &format!("{COST}\nsize = {{}}"))), [3.0, 2.0]);
}

#[test]
fn a_failure_names_its_step_and_ends_the_attempt() {
    let rig = Rig::new();
    let steps = |solve: &str| {
        format!("steps = {{ mesh = 'true', solve = '{solve}', post = 'touch \"$GACTL_STUDY_DIR/post\"' }}")
    };
    failed(rig.run(&steps("exit 4"), COST), "step `solve` exited with status 4");
    failed(rig.run(&(steps("sleep 600") + "\ntimeout = '2s'"), COST), "step `solve` went past the `timeout`");
    assert!(!rig.path("post").exists());
}

#[test]
fn derived_parameters_reach_the_program_and_a_rejected_point_does_not() {
    let rig = Rig::new();
    let simulator = "command = 'echo {{ cells }} >> \"$GACTL_STUDY_DIR/runs\"; echo 1'\nrequire = 'cells < 50'";
    let mut program = rig.program(simulator, &format!("{COST}\n[parameters.cells]\nexpr = 'ceil(10 * x)'"));
    values(run(&mut program, &task_at(1, 1.25)));
    failed(run(&mut program, &task_at(2, 9.0)), "`cells < 50` is required, but cells = 90");
    assert_eq!(rig.read("runs"), "13\n");
}
