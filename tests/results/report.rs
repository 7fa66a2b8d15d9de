//! The file that `gactl report` writes. What a browser makes of it is tested in `tests/installed`.

use crate::support::{Project, wait_until};
use crate::{STUDY, finished};
use serde_json::Value;

/// Null while there is no page.
fn data(project: &Project) -> Value {
    let page = project.read("report.html");
    let text = page.split_once(r#"type="application/json">"#).and_then(|(_, rest)| rest.split_once("</script>"));
    text.map_or(Value::Null, |(text, _)| serde_json::from_str(text).unwrap())
}

#[test]
fn the_page_holds_every_tuple_of_a_small_run_and_no_default_fitness() {
    let project = finished(&[(r#"goal = "maximize""#, r#"goal = "maximize", on_failure = -1"#)]);
    project.gactl(&["report"]).exits(0).says("report.html");
    let (data, tuples) = (data(&project), project.tuples());
    let result = |tuple: &Value| if tuple["status"] == "ok" { tuple["outputs"]["lost"].as_f64() } else { None };
    let drawn = data["rows"]["outputs"][0]["values"].as_array().unwrap().iter().map(Value::as_f64);
    assert_eq!(drawn.collect::<Vec<_>>(), tuples.iter().map(result).collect::<Vec<_>>());
    let failed = tuples.iter().filter(|tuple| tuple["status"] == "failed").count();
    // Failures that come together are tried once more, in case they were an outage.
    let failed_attempts = project.read("run/journal/000001.log").matches("{\"failure\":{\"evaluation\"").count();
    assert!(failed > 0 && data["failed"] == failed && data["timeline"]["mishaps"] == failed_attempts);
    project.gactl(&["report", "--output", "missing/report.html"]).exits(2).says("cannot write missing/report.html");
}

#[test]
fn watching_follows_the_search_and_ends_with_it() {
    let project = Project::with_study(STUDY);
    let controller = project.spawn(&["start"]);
    wait_until("the run", || project.gactl(&["results"]).code == 0);
    let watcher = project.spawn(&["report", "--watch", "--every", "100ms"]);
    wait_until("the first page", || data(&project)["evaluations"] == 0);
    assert_eq!(data(&project)["reload_s"], 0.1);
    let _wrapper = project.wrapper("one");
    controller.wait().exits(0);
    watcher.wait().exits(0);
    assert_eq!((&data(&project)["evaluations"], &data(&project)["reload_s"]), (&60.into(), &Value::Null));
}
