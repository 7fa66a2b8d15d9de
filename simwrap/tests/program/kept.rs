//! The files that are kept in the run directory.

use crate::rig::*;

#[test]
fn a_failed_attempts_files_are_kept_also_from_scratch() {
    let rig = Rig::new();
    let script = "mkdir deep; echo 1 > deep/log; pwd; seq 500000 >&2; exit 1";
    let kept = format!("run/{}", failed(rig.shell(script, "scratch = 'local'"), "status 1").kept.unwrap());
    assert_eq!(rig.list(&kept), ["attempt.json", "deep", "params.json", "stderr", "stdout"]);
    assert!(rig.read(&format!("{kept}/stdout")).contains("/local/gactl-"));
    let stderr = rig.read(&format!("{kept}/stderr"));
    assert!(stderr.starts_with("1\n2\n") && stderr.ends_with("\n500000\n") && stderr.len() < 140_000);
    assert_eq!(rig.list("local"), [""; 0]);
}

#[test]
fn a_file_past_the_cap_is_left_out_with_a_note() {
    let rig = Rig::new();
    let kept = failed(rig.shell("truncate -s 2G core; exit 1", ""), "status 1").kept.unwrap();
    assert_eq!(rig.list(&format!("run/{kept}")), ["attempt.json", "left-out.txt", "params.json"]);
    assert!(rig.read(&format!("run/{kept}/left-out.txt")).ends_with("core\n"));
}

/// The evaluation and the kind of each kept directory.
fn kept(rig: &Rig) -> Vec<String> {
    rig.list("run/kept").iter().map(|name| name.split('.').take(2).collect::<Vec<_>>().join(" ")).collect()
}

fn run_all(rig: &Rig, keep: &str, outputs: &str, points: &[f64]) -> Vec<String> {
    let script = "mkdir fields; echo {{ x }} > fields/a.vtk; touch big.tmp; [ {{ x }} != 0.0 ] && echo cost = {{ x }}";
    rig.study(&format!("{}\nkeep = {keep}", command(script)), outputs);
    // Two simulators take turns, so each must learn of the other's files from the directory.
    let mut programs = ["one", "two"].map(|work| program_in(rig.dir(), work));
    for (index, &x) in points.iter().enumerate() {
        run(&mut programs[index % 2], &task_at(index as u64 + 1, x));
    }
    kept(rig)
}

#[test]
fn keep_chooses_the_attempts_and_patterns_choose_the_files() {
    assert_eq!(run_all(&Rig::new(), "'none'", COST, &[1.0, 0.0]), [""; 0]);
    assert_eq!(run_all(&Rig::new(), "'failed'", COST, &[1.0, 0.0]), ["2 failed"]);
    let rig = Rig::new();
    assert_eq!(run_all(&rig, "{ which = 'all', files = ['*.vtk'] }", COST, &[1.0, 0.0]), ["1 ok", "2 failed"]);
    assert_eq!(rig.list(&format!("run/kept/{}", rig.list("run/kept")[0])), ["attempt.json", "fields", "stdout"]);
}

#[test]
fn the_best_displace_the_worse_and_honour_constraints_and_several_goals() {
    let (keep, points) = ("{ which = 'best', count = 2 }", [5.0, 4.0, 0.0, 3.0, 6.0, 1.0, 3.0]);
    assert_eq!(run_all(&Rig::new(), keep, COST, &points), ["3 failed", "4 best", "6 best"]);
    let constrained = "cost = { goal = 'maximize', max = 4.5 }";
    assert_eq!(run_all(&Rig::new(), keep, constrained, &points), ["2 best", "3 failed", "4 best"]);
    let front = format!("{COST}\nmiss = {{ goal = 'minimize', expr = 'abs(x - 4)' }}");
    assert_eq!(run_all(&Rig::new(), keep, &front, &points), ["2 best", "3 failed", "4 best", "6 best"]);
}

#[test]
fn the_best_of_all_finds_room_under_a_full_cap() {
    let points = [0.0, 0.0, 0.0, 0.0, 9.0, 8.0, 7.0, 6.0, 5.0];
    let kept = run_all(&Rig::new(), "{ which = 'best', inodes = 28 }", COST, &points);
    assert_eq!(kept, ["1 failed", "2 failed", "8 best", "9 best"]);
}

#[test]
fn the_caps_hold_across_simulators_that_fail_at_once() {
    for (cap, du, most) in [("inodes = 40", "--inodes", 41), ("size = '100KiB'", "--bytes", 200_000)] {
        let rig = Rig::new();
        rig.study(&format!("command = 'seq 5000 > log; exit 1'\nkeep = {{ {cap} }}"), COST);
        std::thread::scope(|scope| {
            for simulator in 0..6 {
                let mut program = program_in(rig.dir(), &format!("work{simulator}"));
                scope.spawn(move || (0..5).for_each(|turn| drop(run(&mut program, &task(simulator * 10 + turn)))));
            }
        });
        let used = std::process::Command::new("du").args(["-s", du]).arg(rig.path("run/kept")).output().unwrap().stdout;
        let used: u64 = String::from_utf8(used).unwrap().split_whitespace().next().unwrap().parse().unwrap();
        assert!(!kept(&rig).is_empty() && used <= most, "{cap}: {used}");
    }
}
