//! The files that are kept in the run directory.

use crate::rig::*;

#[test]
fn a_failed_attempts_files_are_kept_also_from_scratch() {
    let rig = Rig::new();
    let script = "mkdir deep; echo 1 > deep/log; pwd; seq 500000 >&2; exit 1";
    let kept = format!("run/{}", failed(rig.shell(script, "scratch = 'local'"), "status 1").kept.unwrap());
    assert_eq!(rig.list(&kept), ["deep", "params.json", "stderr", "stdout"]);
    assert!(rig.read(&format!("{kept}/stdout")).contains("/local/gactl-"));
    let stderr = rig.read(&format!("{kept}/stderr"));
    assert!(stderr.starts_with("1\n2\n") && stderr.ends_with("\n500000\n") && stderr.len() < 140_000);
    assert_eq!(rig.list("local"), [""; 0]);
}

#[test]
fn a_file_past_the_cap_is_left_out_with_a_note() {
    let rig = Rig::new();
    let kept = failed(rig.shell("truncate -s 2G core; exit 1", ""), "status 1").kept.unwrap();
    assert_eq!(rig.list(&format!("run/{kept}")), ["left-out.txt", "params.json"]);
    assert!(rig.read(&format!("run/{kept}/left-out.txt")).ends_with("core\n"));
}
