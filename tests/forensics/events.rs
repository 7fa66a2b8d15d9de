//! `gactl events` and `gactl logs clear`.

use crate::scene::{ANSWER, GATE, preloadable, small, start, study, wait_for_work};
use crate::support::{Process, Project, wait_until};
use serde_json::Value;

/// Puts a process's wall clock an hour back.
const SLOW_CLOCK: &str = "#define _GNU_SOURCE\n#include <time.h>\n#include <unistd.h>\n#include <sys/syscall.h>\n\
    int clock_gettime(clockid_t clock, struct timespec *time) {\n\
        int failed = syscall(SYS_clock_gettime, clock, time);\n\
        if (clock == CLOCK_REALTIME) time->tv_sec -= 3600;\n\
        return failed;\n}\n";

fn parse(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn events(project: &Project, flags: &[&str]) -> Vec<Value> {
    parse(&project.gactl(&[&["events", "--json"], flags].concat()).exits(0).stdout)
}

fn kinds(events: &[Value]) -> Vec<&str> {
    events.iter().map(|event| event["kind"].as_str().unwrap()).collect()
}

#[test]
fn causes_come_before_effects_when_a_hosts_clock_is_an_hour_behind() {
    let (project, library) = (study(ANSWER, "", "population = 3\ngenerations = 2"), preloadable(SLOW_CLOCK));
    let wrapper = Process::spawn(project.wrapper_command("a").env("LD_PRELOAD", &library).env("GACTL_HOST", "node1"));
    project.gactl(&["start"]).exits(0);
    wrapper.wait().exits(0);

    let timeline = events(&project, &["--kind", "assigned,started,finished,generation", "--evaluation", "1,2,3"]);
    assert_eq!(kinds(&timeline), ["assigned", "started", "finished"].repeat(3));
    assert!(timeline[1]["at"].as_str() < timeline[0]["at"].as_str(), "the clock was not behind");
    assert_eq!(
        kinds(&events(&project, &["--kind", "finished,generation"]))[..4],
        ["finished", "finished", "finished", "generation"]
    );
}

#[test]
fn following_shows_each_event_once_and_ends_with_the_search() {
    let project = small(&format!("{GATE}\n{ANSWER}"), "");
    let _running = start(&project);
    wait_for_work(&project, "a");
    let follower = project.spawn(&["events", "--follow", "--json", "--kind", "assigned,generation,ended"]);
    wait_until("a line in the progress log", || !events(&project, &["--kind", "progress"]).is_empty());
    project.write("go", "");
    let followed = parse(&follower.wait().exits(0).stdout);
    assert_eq!(kinds(&followed), ["assigned", "assigned", "assigned", "assigned", "generation", "ended"]);
}

#[test]
fn filters_narrow_the_timeline_and_clearing_empties_it() {
    let project = small(&format!("{GATE}\n{ANSWER}"), "");
    let run = project.spawn(&["run", "--workers", "2"]);
    wait_for_work(&project, "local-2");
    project.write("go", "");
    run.wait().exits(0);
    let of_one = events(&project, &["--simulator", "local-2"]);
    assert!(!of_one.is_empty() && of_one.iter().all(|event| event["simulator"] == "local-2"));
    assert_eq!(kinds(&events(&project, &["--grep", "IS COMPLETE", "--since", "1h"])), ["generation"]);
    assert_eq!(events(&project, &["--last", "3"]).len(), 3);
    project.gactl(&["events", "--until", "2020-01-01"]).exits(0).says("No event matches").says("assigned, ");
    project.gactl(&["events", "--since", "yesterday"]).exits(2).says("such as 90m");
    project.gactl(&["events", "--simulator", "local-9"]).exits(2).says("no simulator named");

    project.gactl(&["logs", "clear", "local-2"]).exits(0);
    assert!(events(&project, &["--simulator", "local-2"]).iter().all(|event| event["source"] == "controller"));
    project.gactl(&["logs", "clear"]).exits(0).says("Cleared");
    project.gactl(&["events"]).exits(0).says("The logs are empty");
    assert_eq!(project.tuples().len(), 4);
}
