//! Programs that stay alive from one evaluation to the next.

use crate::rig::*;
use gactl_protocol::attempt::Cause;
use gactl_simwrap::program::Program;

/// `body` runs for each line, with the parameter in `$x` and the count of lines so far in `$n`.
fn program(rig: &Rig, body: &str, settings: &str, outputs: &str) -> Program {
    let script = format!(
        "#!/bin/sh\nanswer() {{ echo \"{{\\\"cost\\\": $1, \\\"served\\\": $n}}\"; }}\necho $$ >> \"$GACTL_STUDY_DIR/starts\"\n\
         while read -r line; do n=$((n+1)); x=${{line#*:}}; x=${{x%%,*}}\n{body}\ndone\necho released > \"$GACTL_STUDY_DIR/licence\"\n"
    );
    rig.script("model", &script);
    let simulator = format!("command = './model'\nlink = ['model']\npersistent = true\n{settings}");
    rig.program(&simulator, &format!("{COST}\nserved = {{}}\n{outputs}"))
}

fn at(program: &mut Program, x: f64) -> gactl_protocol::attempt::Report {
    run(program, &task_at(x as u64, x))
}

#[test]
fn one_process_answers_many_among_stray_lines_and_ends_with_its_input() {
    let rig = Rig::new();
    let body = r#"echo cost = 99; echo '{"level": "info"}'; printf 'working... '; answer $x; echo 'cost: 98'"#;
    let mut program = program(&rig, body, "", "");
    for step in [1.0, 2.0, 3.0] {
        assert_eq!(values(at(&mut program, step)), [step, step]);
    }
    drop(program);
    assert_eq!((rig.read("licence").as_str(), rig.list("work").len()), ("released\n", 0));
}

#[test]
fn it_is_restarted_after_the_stated_number_of_evaluations() {
    let rig = Rig::new();
    let mut program = program(&rig, "answer $x", "restart_after = 2", "");
    assert_eq!([1.0; 5].map(|x| values(at(&mut program, x))[1]), [1.0, 2.0, 1.0, 2.0, 1.0]);
}

#[test]
fn it_is_restarted_after_a_crash_or_a_timeout_but_not_after_nan() {
    let rig = Rig::new();
    let body = "case $x in 2.0) exit 3;; 3.0) sleep 600;; 4.0) answer NaN;; *) answer $x;; esac";
    let mut program = program(&rig, body, "timeout = '3s'", "");
    assert_eq!(failed(at(&mut program, 2.0), "status 3").cause, Cause::Exit(3));
    assert_eq!(failed(at(&mut program, 3.0), "`timeout`").cause, Cause::Timeout);
    failed(at(&mut program, 4.0), "is not a finite number");
    assert_eq!(values(at(&mut program, 1.0)), [1.0, 2.0]);
    assert_eq!(rig.pids("starts", 3).into_iter().map(is_running).collect::<Vec<_>>(), [false, false, true]);
}

#[test]
fn a_death_of_old_age_is_not_the_next_individuals_fault() {
    for body in ["[ $n = 2 ] && exit 1; answer $x", "answer $x; exit"] {
        let rig = Rig::new();
        let mut program = program(&rig, body, "", "");
        assert_eq!([1.0, 2.0, 3.0].map(|x| values(at(&mut program, x))[0]), [1.0, 2.0, 3.0]);
    }
}

#[test]
fn a_late_answer_never_meets_the_next_evaluation() {
    let rig = Rig::new();
    let mut program = program(&rig, r#"[ $x = 1.0 ] && echo '{"served": 0}' && sleep 1; answer $x"#, "", "");
    failed(at(&mut program, 1.0), "no answer with the key \"cost\"");
    assert_eq!(values(at(&mut program, 2.0)), [2.0, 1.0]);
}

#[test]
fn a_program_that_reads_on_without_an_answer_is_told_so_and_an_error_object_is_a_failure() {
    let rig = Rig::new();
    failed(at(&mut program(&rig, r#"echo '{"cots": 1}'"#, "", ""), 1.0), "and then flush stdout");
    let failure =
        failed(at(&mut program(&rig, r#"echo '{"error": "no mesh"}'"#, "", ""), 1.0), "no answer with the key");
    assert!(failure.stderr.contains("no mesh"));
}

#[test]
fn startup_is_added_to_the_first_evaluations_timeout() {
    let rig = Rig::new();
    let mut program = program(&rig, "sleep 0.5; answer $x", "timeout = '100ms'\nstartup = '100s'", "");
    assert_eq!(values(at(&mut program, 1.0)), [1.0, 1.0]);
    failed(at(&mut program, 2.0), "`timeout`");
}

#[test]
fn templates_are_written_for_each_evaluation_and_an_old_output_file_is_not_scored() {
    let rig = Rig::new();
    rig.file("deck.tpl", "{{ 2 * x }}\n");
    let body = "[ $x = 3.0 ] || cat deck > out; answer $x";
    let mut program = program(&rig, body, "templates.deck = 'deck.tpl'", "twice = { file = 'out' }");
    assert_eq!([1.0, 2.0].map(|x| values(at(&mut program, x))[2]), [2.0, 4.0]);
    failed(at(&mut program, 3.0), "did not write to it");
}
