//! Diagnoses that take mounts of one's own, and the debugger. Mounts are made in a private namespace of the process.

use crate::support::{Process, Project, wait_for, wait_until};
use std::io::Write;
use std::process::{Command, Stdio};

const GACTL: &str = env!("CARGO_BIN_EXE_gactl");

fn study(command: &str, more: &str) -> Project {
    Project::with_study(&format!(
        "[simulator]\ncommand = '{command}'\n{more}\n[parameters]\nx = {{ min = 0, max = 1 }}\n\
         [outputs]\ncost = {{ goal = 'minimize' }}\n[search]\npopulation = 4\ngenerations = 5\n\
         [coordination]\ntick = '200ms'\nmissed_ticks = 20\nlazy_poll = '100ms'\naggressive_poll = '100ms'\nbackups = false\n"
    ))
}

/// `script` has the project as its directory, and gactl as $0.
fn with_own_mounts(project: &Project, script: &str) -> Command {
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-ec", script, GACTL]).current_dir(project.path(""));
    command
}

fn explained(mut explain: Command, title: &str) -> String {
    wait_for(title, || Some(Process::spawn(&mut explain).wait().stdout).filter(|text| text.contains(title)))
}

#[test]
fn a_reboot_shows_from_another_host_and_after_the_simulator_is_back() {
    let project = study("sleep 1000", "");
    let _controller = project.spawn(&["start"]);
    let before = project.wrapper_on("node1", "a");
    wait_until("work", || project.simulator("a")["simulating_since"].is_string());
    drop(before);

    project.write("boot_id", "00000000-1111-2222-3333-444444444444\n");
    let after_the_reboot = |name: &str| {
        let script =
            format!("mount --bind boot_id /proc/sys/kernel/random/boot_id; exec \"$0\" simwrap run --id {name}");
        Process::spawn(with_own_mounts(&project, &script).env("GACTL_HOST", "node1"))
    };
    let _neighbour = after_the_reboot("b");
    let text = explained(project.command(&["explain", "a"]), "Node rebooted: node1 rebooted under it");
    assert!(text.contains("it was running evaluation 1"), "{text}");
    let _back = after_the_reboot("a");
    explained(project.command(&["explain", "a"]), "Node rebooted: node1 rebooted, and it is back");
}

#[test]
fn a_full_filesystem_is_named_and_the_search_goes_on_when_there_is_room() {
    let project = study(r#"while [ ! -e "$GACTL_STUDY_DIR/go" ]; do sleep 0.1; done; echo cost = {{ x }}"#, "");
    let script = r#"mkdir run; mount -t tmpfs -o size=4m none run; exec "$0" run --workers 1"#;
    let run = Process::spawn(&mut with_own_mounts(&project, script));
    // The process's own view of its directory has the mount.
    let inside = format!("/proc/{}/cwd", run.pid());
    let gactl = |arguments: &[&str]| {
        let mut command = Command::new("nsenter");
        command.args([
            "--target",
            &run.pid().to_string(),
            "--user",
            "--mount",
            "--preserve-credentials",
            "--wd",
            GACTL,
        ]);
        command.args(arguments);
        command
    };
    explained(gactl(&["explain", "local-1"]), "Working: evaluation 1");
    let mut filler = std::fs::File::create(format!("{inside}/run/filler")).unwrap();
    wait_until("the controller to hold", || {
        while filler.write_all(&[0; 4096]).is_ok() {}
        Process::spawn(&mut gactl(&["explain"])).wait().stdout.contains("the controller says: the disk is full")
    });
    explained(gactl(&["status"]), "! Disk full");
    filler.set_len(0).unwrap();
    project.write("go", "");
    run.wait().exits(0).says("20 evaluations");
}

#[test]
fn the_debugger_stops_where_the_program_crashed() {
    for (command, more) in [("./model", "stdin = 'params.json'"), ("./model < params.json > log", "")] {
        let project = study(command, &format!("link = ['model']\n{more}"));
        let source = "#include <stdio.h>\nint solve(int *mesh) { return *mesh; }\n\
                      int main() { return getchar() == '{' ? solve(0) : 0; }\n";
        project.write("model.c", source);
        assert!(
            Command::new("cc")
                .args(["-g", "-o", "model", "model.c"])
                .current_dir(project.path(""))
                .status()
                .unwrap()
                .success()
        );
        project.gactl(&["run", "--workers", "1"]).exits(1);

        let mut replay = project.command(&["replay", "1", "--debug"]);
        let mut gdb = replay.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        gdb.stdin.take().unwrap().write_all(b"run\nbacktrace\n").unwrap();
        let session = String::from_utf8(gdb.wait_with_output().unwrap().stdout).unwrap();
        assert!(session.contains("SIGSEGV") && session.contains("in solve (mesh=0x0) at model.c:2"), "{session}");
    }
}
