//! What `submit`, `cancel` and `doctor` do without a scheduler, or with one that misbehaves in ways that a real one
//! cannot be made to. tests/cluster/ has the real ones.

use crate::support::{Finished, Process, Project, wait_until};
use serde_json::{Value, json};
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

const STUDY: &str = r#"
[simulator]
command = "echo {{ x }}"
timeout = "1h"
[parameters]
x = { min = 0, max = 1 }
[outputs]
cost = { goal = "minimize" }
[search]
population = 4
generations = 1
"#;

fn project(tables: &str) -> Project {
    let project = Project::with_study(&format!("{STUDY}{tables}"));
    fs::create_dir(project.path("bin")).unwrap();
    project
}

/// With nothing on the PATH but what [`install`] put there.
fn gactl(project: &Project, arguments: &str) -> Finished {
    let arguments: Vec<_> = arguments.split(' ').collect();
    Process::spawn(project.command(&arguments).env("PATH", project.path("bin"))).wait()
}

fn install(project: &Project, name: &str, script: &str) {
    // Not written by this process: a child that another test is starting would hold it open, and it could not run.
    let path = project.path(&format!("bin/{name}"));
    let text = format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n");
    let mut command = std::process::Command::new("sh");
    command.args(["-c", r#"printf %s "$1" >"$2" && chmod +x "$2""#, "sh", &text]).arg(path);
    assert!(command.status().unwrap().success());
}

fn lines_starting<'a>(text: &'a str, start: &str) -> Vec<&'a str> {
    text.lines().filter_map(|line| line.strip_prefix(start)).collect()
}

fn mode(project: &Project, path: &str) -> u32 {
    fs::metadata(project.path(path)).unwrap().mode() & 0o7777
}

#[test]
fn a_dry_run_prints_the_slurm_script_with_flags_over_the_study_and_touches_nothing() {
    let project = project(
        "[slurm]\nworkers = 7\nslots = 2\npartition = 'short'\naccount = 'lab #1'\ntime = '1-02:03:04'\ncpus = 4\n\
         memory = '1.5G'\ngpus = 1\ngpu_type = 'a100'\nrequirements = 'avx2|avx512'\nsetup = 'module load gcc'\n\
         extra = ['#SBATCH --exclusive']",
    );
    let script = gactl(&project, "submit slurm --dry-run --partition long --extra --nice=5").exits(0).stdout;
    let options = lines_starting(&script, "#SBATCH --");
    let expected = "output=%a.out open-mode=append requeue partition=long account=\"lab #1\" \
                    constraint=\"avx2|avx512\" time=1-02:04:00 nodes=1 ntasks=2 cpus-per-task=4 mem=3072M \
                    gres=gpu:a100:2 exclusive nice=5";
    assert_eq!((options[1], options[3..].join(" ")), ("array=0-3", expected.to_owned()));
    assert!(script.starts_with("#!/bin/bash\n") && script.contains("\nmodule load gcc\n"), "{script}");
    assert!(script.contains("GACTL_JOB_ENDS=$(($(date +%s) + 93784))"), "{script}");
    assert!(!project.path("run").exists());
}

#[test]
fn a_dry_run_prints_condors_files_and_a_controller_asks_for_little() {
    let project = project("[condor]\nslots = 2\ncpus = 3\nmemory = '4G'\ngpus = 1\nextra = '+JobFlavour = \"long\"'");
    let printed = gactl(&project, "submit condor --workers 4 --controllers 1 --dry-run").exits(0).stdout;
    let requests = ["cpus = 1", "memory = 1024MB", "cpus = 6", "memory = 8192MB", "gpus = 2"];
    assert_eq!(lines_starting(&printed, "request_"), requests);
    assert_eq!(lines_starting(&printed, "queue gactl_seat in "), ["(0)", "(0 1)"]);
    assert_eq!(lines_starting(&printed, "+JobFlavour").len(), 2);
    assert!(printed.contains("it's $(DOLLAR)a test"), "{printed}");
}

#[test]
fn requests_that_cannot_work_are_refused_before_anything_is_made() {
    let project = project("");
    for (arguments, wanted) in [
        ("slurm", "--workers N"),
        ("slurm -j 1 --time 60", "could be seconds, minutes or hours"),
        ("slurm -j 1 --extra=--job-name=mine", "finds the run's jobs by their name"),
        ("slurm -j 1 --extra=-t5", "use `time`"),
        ("slurm -j 1 --extra=exclusive", "not an option of sbatch"),
        ("condor -j 1 --extra=Queue", "may not set `queue`"),
        ("condor -j 1 --partition a", "--partition is for Slurm"),
    ] {
        gactl(&project, &format!("submit {arguments} --dry-run")).exits(2).says(wanted);
    }
    gactl(&project, "submit slurm -j 1").exits(1).says("cannot reach Slurm").says("not installed");
    install(&project, "scontrol", "echo 'Unable to contact slurm controller' >&2; exit 1");
    gactl(&project, "submit slurm -j 1").exits(1).says("Unable to contact slurm controller");
    gactl(&project, "submit slurm -j 1 --time 30m --dry-run").exits(0).says("an evaluation may take 1h");
    assert!(!project.path("run").exists());
}

#[test]
fn an_answer_without_a_job_id_is_not_taken_for_success() {
    let project = project("");
    install(&project, "scontrol", "echo 'MaxArraySize = 10'");
    install(&project, "sbatch", "echo 'Your allocation has expired.'");
    install(&project, "scancel", r#"echo "$@" >cancelled"#);
    gactl(&project, "submit slurm -j 1").exits(1).says("Your allocation has expired.");
    assert!(project.read("cancelled").starts_with("--name=gactl-"));
}

#[test]
fn status_works_and_cancel_fails_aloud_where_the_scheduler_hangs_or_is_missing() {
    let project = project("");
    install(&project, "scontrol", "echo 'MaxArraySize = 10'");
    install(&project, "sbatch", "echo 12");
    gactl(&project, "submit slurm -j 2 --keep").exits(0).prints("12").says("No controller is running");
    gactl(&project, "status").exits(0).prints("(2 jobs, kept): state unknown").prints("`squeue` is not installed");
    gactl(&project, "cancel").exits(1).says("no longer replaced").says("`squeue` is not installed");
    install(&project, "squeue", "exec sleep 600");
    gactl(&project, "status").exits(0).prints("`squeue` did not answer within 5s");
}

#[test]
fn status_fits_a_screen_however_many_arrays_there_are() {
    let project = project("");
    install(&project, "scontrol", "echo 'MaxArraySize = 1'");
    install(&project, "sbatch", "echo 12");
    gactl(&project, "submit slurm -j 20").exits(0);
    let screen = gactl(&project, "status").exits(0).prints("17 earlier arrays").prints("array 20 on Slurm").stdout;
    assert!(screen.lines().count() < 24, "{screen}");
}

#[test]
fn a_wrapper_takes_its_name_and_its_time_limit_from_its_job() {
    let project = project("");
    let _controller = project.spawn(&["start"]);
    wait_until("the run", || project.status()["controller"]["state"] == "running");
    let mut command = project.command(&["simwrap", "run"]);
    command.envs([("SLURM_ARRAY_JOB_ID", "87"), ("SLURM_ARRAY_TASK_ID", "3"), ("SLURM_JOB_END_TIME", "1")]);
    Process::spawn(&mut command).wait().exits(0).says("too little time left");
    assert_eq!(project.simulator("slurm-87_3")["job"], json!({"scheduler": "slurm", "id": "87_3"}));
}

#[test]
fn a_run_is_writable_by_its_group_only_while_the_study_names_one() {
    let group = rustix::process::getegid().as_raw();
    let project = project(&format!("[coordination]\ngroup = '{group}'"));
    let writers = || ["run", "run/journal", "run/checkpoint.db"].map(|path| mode(&project, path) & 0o022);
    project.gactl(&["run", "-j1"]).exits(0);
    assert_eq!((writers(), mode(&project, "run/simulators") & 0o2000), ([0o020; 3], 0o2000));
    project.edit_study(&format!("group = '{group}'"), "");
    project.gactl(&["run", "-j1"]).exits(0);
    assert_eq!(writers(), [0; 3]);
    project.edit_study("[coordination]", "[coordination]\ngroup = 'no-such-group'");
    project.gactl(&["run"]).exits(2).says("no group `no-such-group`");
}

#[test]
fn doctor_tries_the_filesystem_names_other_writers_and_leaves_nothing_behind() {
    let project = project("");
    fs::create_dir(project.path("run")).unwrap();
    fs::set_permissions(project.path("run"), Permissions::from_mode(0o777)).unwrap();
    let report: Value = serde_json::from_str(&gactl(&project, "doctor --json").exits(0).stdout).unwrap();
    let finding = |check: &str| report["findings"].as_array().unwrap().iter().find(|found| found["check"] == check);
    for check in ["rename", "mkdir", "links", "locks", "scheduler"] {
        assert_eq!(finding(check).unwrap()["verdict"], "ok", "{report:#}");
    }
    assert!(finding("writers").unwrap()["found"].as_str().unwrap().starts_with("every user can write"));
    assert_eq!(fs::read_dir(project.path("run")).unwrap().count(), 0);
    project.edit_study("[search]", "[slurm]\npartition = 'a'\n[search]");
    gactl(&project, "doctor").exits(1).prints("FAILED").prints("`scontrol` is not installed");
}
