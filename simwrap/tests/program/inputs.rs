//! What the program finds when it starts.

use crate::rig::*;
use gactl_simwrap::program::Cancel;

#[test]
fn the_program_gets_params_json_templates_and_its_environment() {
    let rig = Rig::new();
    rig.file("deck.tpl", "x={{ x }}\r\n");
    let script = r#"{ cat params.json deck.in; echo {{ label }} $GACTL_SEED $GACTL_EVALUATION $GACTL_GENERATION; } > "$GACTL_STUDY_DIR/seen"; echo 1"#;
    values(rig.shell(script, "templates = { 'deck.in' = 'deck.tpl' }"));
    let json = r#"{"x":0.30000000000000004,"label":"it's $HOME"}"#;
    assert_eq!(rig.read("seen"), format!("{json}\nx=0.30000000000000004\r\nit's $HOME 77 1 4\n"));
}

#[test]
fn each_attempt_starts_in_a_fresh_directory_that_is_then_removed() {
    let rig = Rig::new();
    rig.file("work/attempt-1-1.0.1/old", "left by a killed wrapper");
    let script = "ls -A | wc -l; mkdir -p made/locked; touch made/locked/file; chmod 0 made/locked";
    let mut program = rig.program(&command(script), COST);
    for _ in 0..2 {
        assert_eq!(values(run(&mut program, &task(1))), [1.0]);
        assert_eq!(rig.list("work"), [""; 0]);
    }
}

#[test]
fn copies_are_private_and_links_are_shared() {
    let rig = Rig::new();
    rig.file("case/deep/mesh", "5\n").file("data/table", "7\n");
    let script = "echo 9 >> case/deep/mesh; test -L data/table && cat case/deep/mesh data/table | wc -l";
    assert_eq!(values(rig.shell(script, "copy = ['case']\nlink = ['data/table']")), [3.0]);
    assert_eq!(rig.read("case/deep/mesh"), "5\n");
}

#[test]
fn the_program_inherits_no_descriptor_no_ignored_signal_and_no_input() {
    let rig = Rig::new();
    let source = r#"
        #include <fcntl.h>
        #include <signal.h>
        #include <stdio.h>
        int main(void) {
            int odd = getchar() != EOF;
            sigset_t blocked;
            sigprocmask(SIG_BLOCK, NULL, &blocked);
            for (int fd = 3; fd < 1024; fd++) odd += fcntl(fd, F_GETFD) != -1;
            for (int n = 1; n < 32; n++) odd += signal(n, SIG_DFL) == SIG_IGN || sigismember(&blocked, n);
            printf("%d\n", odd);
        }"#;
    let _inheritable = rustix::pipe::pipe().unwrap();
    assert_eq!(values(rig.compile("model", source).run("command = ['./model']\nlink = ['model']", COST)), [0.0]);
}

#[test]
fn the_running_binary_is_on_the_path() {
    let own = std::env::current_exe().unwrap();
    let script = format!("command -v {} && echo 1", own.file_name().unwrap().display());
    assert_eq!(values(Rig::new().shell(&script, "")), [1.0]);
}

#[test]
fn a_script_without_a_shebang_runs_in_sh() {
    assert_eq!(values(Rig::new().script("model", "echo $1\n").shell("./model 6", "link = ['model']")), [6.0]);
}

#[test]
fn a_trial_shows_what_was_written_and_read_and_keeps_nothing() {
    let rig = Rig::new();
    let outputs = format!("{COST}\nabsent = {{}}");
    let mut program = rig.program("command = ['sh', '-c', 'echo cost: 2 ms; echo careful >&2']", &outputs);
    let trial = program.try_out(&task(1), &Cancel::new());
    assert_eq!(trial.argv, [["sh", "-c", "echo cost: 2 ms; echo careful >&2"]]);
    assert!(trial.files[0].0.ends_with("params.json") && trial.files[0].1.contains("0.30000000000000004"));
    assert_eq!((trial.stdout.as_str(), trial.stderr.as_str()), ("cost: 2 ms", "careful"));
    assert_eq!(trial.lines, [Some("cost: 2 ms".to_owned()), None]);
    assert_eq!(failed(trial.report, "`absent` is missing").kept, None);
    assert!(!rig.path("run").exists());
}
