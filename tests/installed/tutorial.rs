//! Follows `docs/tutorial.md`, with the real ngspice: writes its files, types its commands, and compares the output.

use crate::support::{Process, Project};
use serde_json::Value;
use std::{env, path::Path, process::Command};

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

/// Words without their numbers, which depend on the machine's speed and on the version of ngspice.
fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().filter(|word| !word.contains(|letter: char| letter.is_ascii_digit())).collect()
}

/// Each `$` line must succeed, and print the lines that follow it. `…` stands for lines that are left out.
fn type_in(project: &Project, session: &str) {
    let binaries = Path::new(env!("CARGO_BIN_EXE_gactl")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());
    for exchange in format!("\n{session}").split("\n$ ").skip(1) {
        let (typed, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{typed} 2>&1")]).env("PATH", &path).current_dir(project.path(""));
        let printed = Process::spawn(&mut shell).wait().exits(0).stdout;
        let mut printed_lines = printed.lines();
        for line in shown.lines().filter(|line| !matches!(line.trim(), "" | "…")) {
            let is_printed = printed_lines.any(|printed| words(printed) == words(line));
            assert!(is_printed, "`{typed}` does not print {line:?} where the tutorial shows it:\n{printed}");
        }
    }
}

#[test]
fn the_tutorial_leads_from_init_to_a_report_of_a_good_filter() {
    let project = Project::empty();
    let parts: Vec<&str> = TUTORIAL.split("```").collect();
    for pair in parts.chunks_exact(2) {
        let (prose, (language, block)) = (pair[0].trim_end(), pair[1].split_once('\n').unwrap());
        // A file's content follows a sentence that ends with its name.
        match prose.strip_suffix("`:").and_then(|rest| rest.rsplit_once('`')) {
            _ if language == "console" => type_in(&project, block),
            Some((_, file)) => project.write(file, block),
            None => panic!("this block is neither a file nor commands:\n{block}"),
        }
    }
    let best: Value = serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap();
    assert_eq!(best["feasible"], true);
    assert!(best["outputs"]["rise"].as_f64().unwrap() < 100e-6, "{best}");
    assert!(project.read("report.html").contains("capacitance"));
}
