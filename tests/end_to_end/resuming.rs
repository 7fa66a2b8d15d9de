//! Going on with a run: after Ctrl-C, from an older generation, and under a changed study.

use crate::model::{self, reference, starts, wait_for_start};
use crate::support::{essence, is_running, wait_until};
use rustix::process::Signal;

const SEARCH: &str = "population = 6\ngenerations = 4";

#[test]
fn resume_gen_137_reproduces_generations_138_to_150() {
    let project = model::project("", "", "population = 4\ngenerations = 150");
    project.gactl(&["run", "--workers", "4"]).exits(0);
    let first = project.tuples();
    assert_eq!(first.len(), 600);
    project.write("started", "");

    let controller = project.spawn(&["start", "--resume-gen", "137"]);
    project.wait_for_event("the generations after 137 are set aside");
    // Only the repeats of generation 138 need no simulator.
    let kept = project.tuples();
    assert!(kept[..548] == first[..548] && kept[548..].iter().all(|tuple| tuple["status"] == "cached"));
    project.wrapper("again").wait().exits(0);
    controller.wait().exits(0);

    let second = project.tuples();
    assert_eq!(essence(&second), essence(&first));
    let simulated = second[548..].iter().filter(|tuple| tuple["status"] == "ok");
    let simulated: Vec<u64> = simulated.map(|tuple| tuple["evaluation"].as_u64().unwrap()).collect();
    assert!(simulated.len() > 26);
    assert_eq!(starts(&project).into_keys().collect::<Vec<_>>(), simulated);
    assert_eq!(project.tuples_of(&["--branch", "1"]), first);
    let database = rusqlite::Connection::open(project.path("run/checkpoint.db")).unwrap();
    let rows =
        |table| database.query_row(&format!("SELECT count(*) FROM {table}"), [], |row| row.get::<_, u32>(0)).unwrap();
    assert_eq!([rows("generations"), rows("evaluations"), rows("individuals"), rows("starts")], [150, 600, 600, 2]);
}

#[test]
fn resume_gen_at_the_newest_generation_is_a_plain_resume_and_past_it_is_refused() {
    let project = model::project("", "", SEARCH);
    project.gactl(&["run"]).exits(0);
    let (tuples, started) = (project.tuples(), starts(&project));
    project.gactl(&["run", "--resume-gen", "5"]).exits(2).says("the run has completed 4");
    project.gactl(&["run", "--resume-gen", "4"]).exits(0);
    assert_eq!((project.tuples(), starts(&project)), (tuples, started));
    assert_eq!(project.status()["search"]["branch"], 1);
}

#[test]
fn ctrl_c_saves_and_exits_and_the_same_command_goes_on() {
    let project = model::project("[ $GACTL_EVALUATION != 9 ] || { echo $$ >\"$here/pid\"; await go; }", "", SEARCH);
    let run = project.spawn(&["run", "--workers", "2"]);
    wait_until("all but one of two generations", || {
        project.tuples().len() == 11 && project.read("pid").ends_with('\n')
    });
    run.signal(Signal::INT);
    run.wait().exits(130).says("11 evaluations saved").says("`gactl run` goes on");
    assert!(!is_running(project.read("pid").trim().parse().unwrap()));

    project.write("go", "");
    project.gactl(&["run", "--workers", "3"]).exits(0).says("Resuming after 1 generation and 11 evaluations");
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(starts(&project).iter().all(|(evaluation, times)| *times == 1 || *evaluation == 9));
}

#[test]
fn a_killed_gactl_run_leaves_no_process_and_goes_on_with_fewer_workers() {
    let project = model::project("[ $GACTL_GENERATION != 2 ] || { echo $$ >>\"$here/pids\"; await go; }", "", SEARCH);
    project.edit_study("missed_ticks = 60", "missed_ticks = 100000");
    let run = project.spawn(&["run", "--workers", "3"]);
    wait_until("three programs", || project.read("pids").lines().count() == 3);
    let wrappers = (1..=3).map(|index| project.simulator(&format!("local-{index}"))["pid"].as_u64().unwrap() as u32);
    let pids: Vec<u32> = wrappers.chain(project.read("pids").lines().map(|pid| pid.parse().unwrap())).collect();
    run.signal(Signal::KILL);
    wait_until("the wrappers and their programs to end", || !pids.iter().any(|pid| is_running(*pid)));

    project.write("go", "");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn a_new_controller_adopts_simulations_that_are_still_running() {
    let project = model::project("[ $GACTL_EVALUATION != 8 ] || await go", "", SEARCH);
    let (first, wrappers) = (project.spawn(&["start"]), [project.wrapper("a"), project.wrapper("b")]);
    wait_for_start(&project, 8, 1);
    first.signal(Signal::KILL);
    first.wait();
    let second = project.spawn(&["start"]);
    wait_until("the rest of the generation", || project.tuples().len() == 11);
    project.wait_for_event(" adopted ");
    project.write("go", "");
    second.wait().exits(0);
    wrappers.into_iter().for_each(|wrapper| drop(wrapper.wait().exits(0)));
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
    assert!(starts(&project).values().all(|times| *times == 1));
}

#[test]
fn a_raised_budget_goes_on_as_if_it_had_been_there_from_the_start() {
    let project = model::project("", "", "population = 6\nmax_evaluations = 9");
    project.gactl(&["run"]).exits(0).says("the limit on evaluations was reached");
    assert_eq!(project.tuples().len(), 9);
    project.edit_study("max_evaluations = 9", "generations = 4");
    project.gactl(&["run"]).exits(0).says("the limit on generations was reached");
    assert_eq!(essence(&project.tuples()), reference(SEARCH));
}

#[test]
fn a_change_of_meaning_is_refused_by_key_with_a_way_forward() {
    let project = model::project("", "", SEARCH);
    project.gactl(&["run"]).exits(0);
    let tuples = project.tuples();

    project.edit_study("sh model.sh", "sh -e model.sh");
    project.gactl(&["run"]).exits(2).says("simulator.command").says("--accept-changes");
    project.gactl(&["run", "--accept-changes"]).exits(0);
    project.edit_study("max = 5", "max = 6");
    project.gactl(&["run", "--accept-changes"]).exits(2).says("parameters.x.max: 5.0 -> 6.0").says("--resume-gen 0");
    assert_eq!(project.tuples(), tuples);

    project.gactl(&["run", "--resume-gen", "0"]).exits(0);
    assert_ne!(essence(&project.tuples()), essence(&tuples));
    assert_eq!(project.tuples_of(&["--branch", "1"]), tuples);
}

#[test]
fn the_time_limit_ends_a_search_in_mid_generation_and_is_summed_over_resumes() {
    let project = model::project("await go", "", "population = 6\nmax_time = \"500ms\"");
    project.gactl(&["run"]).exits(0).says("the time limit was reached");
    project.write("go", "");
    project.gactl(&["run"]).exits(0).says("the time limit was reached");
    assert_eq!((project.tuples().len(), project.status()["search"]["stop_reason"].clone()), (0, "time".into()));
}
