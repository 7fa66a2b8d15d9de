//! What the report makes of limits, of several goals and of a short sweep, in the real Chromium.

use crate::beam;
use crate::browser::Browser;
use crate::report::{ink, reported};
use crate::support::Project;
use serde_json::Value;

const GA: (&str, &str) = ("\"random\"", "\"ga\"");

fn best(project: &Project) -> Vec<Value> {
    project.gactl(&["best", "--json"]).exits(0).stdout.lines().map(|line| line.parse().unwrap()).collect()
}

/// The evaluation and the class of every row of the table, through all its pages.
fn table(browser: &mut Browser) -> Vec<(String, String)> {
    let read = "(() => {
        const [found, next] = [[], document.querySelector('#table .bar button:last-child')];
        for (;; next.click()) {
            document.querySelectorAll('#table tbody tr').forEach((row) => found.push([row.cells[0].textContent, row.className]));
            if (next.disabled) return found;
        }
    })()";
    serde_json::from_value(browser.evaluate(read)).unwrap()
}

/// From the top of the first generation's column down, whether each painted pixel has the colour of infeasible cells.
fn grey_cells(browser: &mut Browser) -> Vec<bool> {
    let read = "(() => {
        const canvas = document.querySelector('#population canvas');
        const pixels = canvas.getContext('2d').getImageData(80, 0, 1, canvas.height).data;
        const hex = (at) => '#' + [...pixels.slice(at, at + 3)].map((part) => part.toString(16).padStart(2, 0)).join('');
        const others = ['grid', 'muted', 'failed', 'rejected'].map(colour);
        const painted = [...Array(canvas.height).keys()].filter((y) => pixels[4 * y + 3] == 255).map((y) => hex(4 * y));
        return painted.filter((own) => !others.includes(own)).map((own) => own == colour('infeasible'));
    })()";
    serde_json::from_value(browser.evaluate(read)).unwrap()
}

fn figure(browser: &mut Browser, name: &str) -> Option<String> {
    let place = browser.texts("#figures dt").iter().position(|own| own.starts_with(name))?;
    Some(browser.texts("#figures dd").swap_remove(place))
}

#[test]
fn infeasible_designs_are_ranked_last_and_marked_and_the_limits_are_drawn() {
    let project = beam::finished(&[GA]);
    let mut browser = reported(&project);
    let count = |condition| project.tuples_of(&["--where", condition]).len();
    let rows = table(&mut browser);
    let standings = [
        ("feasible", count("stress <= 100")),
        ("infeasible", count("stress > 100")),
        ("failed", count("status = failed and not rejected")),
        ("rejected", count("rejected")),
    ];
    let expected: Vec<&str> = standings.iter().flat_map(|(name, count)| vec![*name; *count]).collect();
    assert_eq!(rows.iter().map(|row| row.1.as_str()).collect::<Vec<_>>(), expected);
    for (tile, (_, count)) in ["Infeasible", "Failed", "Rejected"].iter().zip(&standings[1..]) {
        assert!(*count > 0 && figure(&mut browser, tile) == Some(count.to_string()), "{tile}");
    }
    let grey = grey_cells(&mut browser);
    assert!(grey.is_sorted() && !grey[0] && grey[grey.len() - 1], "{grey:?}");
    assert_eq!(browser.texts("#parallel text.limit, #scatter text.limit"), ["max 100"; 2]);
    assert_eq!(browser.texts("line.limit").len(), 2);

    let number = best(&project)[0]["evaluation"].to_string();
    assert_eq!(rows[0].0, number);
    assert!(browser.texts("#best .note")[0].starts_with(&format!("Evaluation {number},")));
    assert_eq!(browser.texts("#best .tag, #fetch"), ["meets max 100", "gactl fetch best"]);
    assert!(
        browser.texts("#effects figcaption").iter().any(|caption| caption.starts_with("lowest when angle is near"))
    );
    assert!(ink(&mut browser, "effects") > 2000);
    browser.drag("#effects svg", 0.1, 0.5);
    browser.assert_quiet();
}

#[test]
fn with_two_goals_the_page_says_which_it_analyzes_and_shows_both_ends_of_the_front() {
    let project = beam::finished(&[GA, ("{ max = 100 }", "{ goal = 'minimize', max = 100 }")]);
    let (mut browser, front) = (reported(&project), best(&project));
    assert_eq!(figure(&mut browser, "On the Pareto front"), Some(front.len().to_string()));
    assert!(browser.texts("#influence .bar")[0].starts_with("The study has 2 goals. This analyzes only"));
    for (place, goal, end) in [(0, "mass", &front[0]), (1, "stress", &front[front.len() - 1])] {
        for menu in ["#influence select", "#best select"] {
            let chosen = format!("Object.assign(document.querySelector('{menu}'), {{ selectedIndex: {place} }})");
            browser.evaluate(&format!("{chosen}.dispatchEvent(new Event('change'))"));
        }
        assert_eq!(browser.texts("#influence .extreme h3")[0], format!("On {goal}"));
        assert_eq!(browser.texts("#effects h3")[0], format!("On {goal}"));
        assert!(browser.texts("#rules h3")[0].starts_with(&format!("Extreme: {goal} <=")));
        assert!(browser.texts("#best .note")[0].starts_with(&format!("Evaluation {},", end["evaluation"])));
        let command = shlex::split(&browser.texts("#fetch")[0]).unwrap();
        let words: Vec<&str> = command[1..].iter().map(String::as_str).collect();
        assert!(project.gactl(&words).exits(0).stdout.ends_with(&format!("-{}\n", end["evaluation"])));
    }
    assert!(browser.texts("#effects text.limit").contains(&"max 100".to_owned()));
    browser.assert_quiet();
}

#[test]
fn a_short_sweep_without_a_feasible_design_has_no_generations_and_no_best() {
    let project = beam::finished(&[("= 150", "= 12"), ("max = 100", "max = 10")]);
    let mut browser = reported(&project);
    assert_eq!(figure(&mut browser, "Generations"), None);
    assert_eq!(figure(&mut browser, "Best mass").unwrap(), "none feasible");
    assert_eq!(browser.texts("#best h2, #best .tag"), ["Nearest to feasible", "breaks max 10"]);
    assert_eq!(browser.texts("#convergence .label"), ["mass", "evaluation"]);
    assert!(!browser.texts("#table td.broken").is_empty() && !browser.texts("main")[0].contains("NaN"));
    browser.assert_quiet();
}

#[test]
fn the_card_has_the_failed_replicates_and_the_interval_from_fresh_runs() {
    // Every evaluation with an even number crashes, whatever its point.
    let project = Project::with_study(
        r#"simulator = { command = '[ $((GACTL_EVALUATION % 2)) = 1 ] && echo cost = $(({{ x }} * 50 + GACTL_SEED % 9))', attempts = 1, give_up_after = 'never' }
        parameters.x = { min = 1, max = 2, type = 'int' }
        outputs.cost = { goal = 'minimize', on_failure = 500 }
        search = { algorithm = 'grid', population = 2, replicates = { min = 4, max = 8 } }"#,
    );
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let (mut browser, best) = (reported(&project), best(&project).swap_remove(0));
    assert!(browser.texts("#best .warning")[0].starts_with(&format!("{} of its ", best["failed_replicates"])));
    let shown: f64 = browser.texts("#fresh b")[0].parse().unwrap();
    assert!((shown / best["confirmation"]["outputs"]["cost"]["value"].as_f64().unwrap() - 1.0).abs() < 1e-5);
    assert!(browser.texts("#fresh li .note")[0].starts_with("95% interval "));
    browser.assert_quiet();
}
