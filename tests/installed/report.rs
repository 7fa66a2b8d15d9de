//! The report, in the real Chromium.

use crate::browser::Browser;
use crate::support::{Project, wait_until};
use serde_json::{Value, json};

const MARKUP: &str = r#"</script><img src=x onerror="alert('x')"><!--"#;
const STUDY: &str = r#"
[simulator]
command = """
if [ {{ nodes }} -ge 8 ]; then echo {{ label }} >&2; exit 3; fi
[ {{ label }} = plain ] || bonus=20
echo gain = $(({{ nodes }} + bonus))
echo cost = {{ load * nodes }}
"""
attempts = 1
[parameters]
load = { min = 0.001, max = 10, scale = "log" }
nodes = { min = 1, max = 8, type = "int" }
label = { choices = ["plain", '''MARKUP'''] }
[outputs]
gain = { goal = "maximize" }
cost = { goal = "minimize" }
[search]
algorithm = "ga"
population = 30
max_evaluations = 150
"#;

fn project() -> Project {
    Project::with_study(&STUDY.replace("MARKUP", MARKUP))
}

pub fn reported(project: &Project) -> Browser {
    project.gactl(&["report"]).exits(0);
    Browser::open(&project.path("report.html"))
}

/// How many pixels of a section's canvases are painted.
pub fn ink(browser: &mut Browser, section: &str) -> u64 {
    let pixels = "canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data";
    let painted = format!("{pixels}.filter((part, index) => index % 4 == 3 && part).length");
    let canvases = format!("[...document.querySelectorAll('#{section} canvas:not([hidden])')]");
    browser.evaluate(&format!("{canvases}.reduce((sum, canvas) => sum + {painted}, 0)")).as_u64().unwrap()
}

pub fn selected(browser: &mut Browser) -> usize {
    browser.texts("#tally")[0].split(' ').next().unwrap().parse().unwrap()
}

/// The arguments of a command that the page offers, as a shell would split them.
pub fn offered(browser: &mut Browser, name: &str) -> Vec<String> {
    let words = shlex::split(&browser.texts(&format!("#{name}"))[0]).unwrap();
    assert_eq!(words[..2], ["gactl", name]);
    words[2..].to_vec()
}

pub fn listed(project: &Project, browser: &mut Browser) -> Vec<Value> {
    project.tuples_of(&offered(browser, "results").iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn it_draws_in_both_themes_and_brushes_give_the_matching_commands() {
    let project = project();
    project.gactl(&["run", "--workers", "3"]).exits(0);
    let mut browser = reported(&project);
    let mut backgrounds = Vec::new();
    for theme in ["light", "dark"] {
        browser.call(
            "Emulation.setEmulatedMedia",
            json!({ "features": [{ "name": "prefers-color-scheme", "value": theme }] }),
        );
        backgrounds.push(browser.evaluate("getComputedStyle(document.body).backgroundColor"));
        for section in ["convergence", "population", "parallel", "scatter", "timeline"] {
            assert!(ink(&mut browser, section) > 2000, "{section} is blank in the {theme} theme");
            assert!(browser.texts(&format!("#{section} svg .label, #{section} svg .heading")).len() >= 2);
        }
    }
    assert_ne!(backgrounds[0], backgrounds[1]);
    assert_eq!(
        browser.texts("#scatter h2, #scatter .label"),
        ["Pareto front", "cost, minimized (log scale)", "gain, maximized"]
    );
    assert_eq!(selected(&mut browser), 150);

    browser.drag("[data-axis=load]", 0.1, 0.7);
    let by_load = selected(&mut browser);
    browser.drag("[data-axis=label]", 0.25, 0.25);
    browser.drag("[data-axis=cost]", 0.5, 0.0);
    let tuples = listed(&project, &mut browser);
    assert!(by_load < 150 && (1..by_load).contains(&tuples.len()));
    assert_eq!(selected(&mut browser), tuples.len());
    let steer = offered(&mut browser, "steer");
    assert_eq!(
        [&steer[0], &steer[2], &steer[3], &steer[4]],
        ["--range", "--range", &format!("label={MARKUP}"), "--interest"]
    );
    assert_eq!([&steer[1], &steer[5]], [1, 5].map(|index| offered(&mut browser, "results")[index].clone()).each_ref());

    project.gactl(&["steer"].into_iter().chain(steer.iter().map(String::as_str)).collect::<Vec<_>>()).exits(0);

    // The table follows the brushes, and sorts both ways.
    let mut numbers: Vec<String> = tuples.iter().map(|tuple| tuple["evaluation"].to_string()).collect();
    for _ in 0..2 {
        browser.click("#table th button");
        assert_eq!(browser.texts("#table td:first-child"), numbers[..numbers.len().min(15)]);
        numbers.reverse();
    }
    assert!(browser.texts("#table td").iter().any(|cell| cell == MARKUP));

    browser.click("#clear");
    assert_eq!(selected(&mut browser), 150);
    browser.click(".crashes .rule");
    assert_eq!(offered(&mut browser, "steer"), ["--range", "nodes=8..8"]);
    assert_eq!(listed(&project, &mut browser), project.tuples_of(&["--where", "status = failed"]));

    for section in ["convergence", "population", "scatter", "timeline"] {
        browser.drag(&format!("#{section} svg"), 0.1, 0.5);
    }
    browser.click("#theme");
    assert_eq!(browser.evaluate("getComputedStyle(document.body).backgroundColor"), backgrounds[0]);
    assert!(browser.texts(".rule code").iter().any(|condition| condition.starts_with("label")));
    assert_eq!(browser.evaluate("[document.images.length, document.scripts.length]"), json!([0, 2]));
    browser.assert_quiet();
}

#[test]
fn a_watched_page_fills_in_by_itself() {
    let project = project();
    let controller = project.spawn(&["start"]);
    wait_until("the run", || project.gactl(&["results"]).code == 0);
    let watcher = project.spawn(&["report", "--watch", "--every", "1s"]);
    wait_until("the first page", || project.path("report.html").exists());
    let mut browser = Browser::open(&project.path("report.html"));
    let _wrapper = project.wrapper("one");
    controller.wait().exits(0);
    watcher.wait().exits(0);
    // The last page reloads no more, so no question to it can be cut short.
    browser.wait_for_page("data.conclusion != null");
    assert_eq!(selected(&mut browser), 150);
    browser.assert_quiet();
}

#[test]
fn runs_with_one_result_or_with_none_draw_without_an_error() {
    for (from, to, code) in [("max_evaluations = 150", "max_evaluations = 1", 0), ("-ge 8", "-ge 0", 1)] {
        let project = project();
        project.edit_study("-ge 8", if code == 0 { "-ge 9" } else { "-ge 8" });
        project.edit_study(from, to);
        project.gactl(&["run", "--workers", "1"]).exits(code);
        let mut browser = reported(&project);
        assert!(!browser.texts("main")[0].contains("NaN"));
        assert_eq!(browser.texts("#table tbody tr").len(), project.tuples().len().min(15));
        browser.assert_quiet();
    }
}

#[test]
fn a_run_too_large_for_the_page_is_thinned_but_keeps_its_best() {
    let project = project();
    project.edit_study("[outputs]", "idle = { min = -1e-100, max = 1e-100, count = 4000 }\n[outputs]");
    project.gactl(&["run", "--workers", "3"]).exits(0);
    let mut browser = reported(&project);
    let kept = selected(&mut browser);
    assert!(kept < 150 && project.read("report.html").len() < 6_000_000);
    assert!(browser.texts("#parallel .note")[0].contains(&format!("Thinned to {kept} of 150 evaluations")));
    let best = &project.tuples_of(&["--top", "1"])[0];
    assert_eq!(browser.texts("#table td")[0], best["evaluation"].to_string());
    browser.assert_quiet();
}
