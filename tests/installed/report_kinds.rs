//! The report of a discovery run, in the real Chromium.

use crate::report::{listed, offered, reported, selected};
use crate::support::Project;

const STUDY: &str = r#"
[simulator]
command = "[ {{ nodes }} -gt 3 -o {{ policy }} != greedy ] && echo lost = $(({{ load }} > 15 && {{ retries }} > 6))"
attempts = 1
[parameters]
load = { min = 1, max = 20, type = "int" }
nodes = { min = 1, max = 12, type = "int" }
retries = { min = 0, max = 9, type = "int" }
policy = { choices = ["fair", "greedy", "random"] }
idle = { min = 0, max = 1 }
[outputs]
lost = { goal = "maximize" }
[search]
algorithm = "discover"
extreme = "lost >= 1 or status = failed"
baseline = { load = 5, retries = 2, nodes = 8 }
population = 16
stall = 3
"#;

#[test]
fn each_kind_has_its_rule_its_example_and_its_cures() {
    let project = Project::with_study(STUDY);
    project.gactl(&["run", "--workers", "3"]).exits(0);
    let mut browser = reported(&project);
    assert_eq!([&browser.texts("#figures dt")[0], &browser.texts("#figures dd")[0]], ["Kinds found", "2"]);
    assert!(browser.texts("#best:not([hidden]), #rules:not([hidden])").is_empty());
    for (rule, cured_by, exit) in
        [("load >= 16 and retries >= 7", "retries = ", 0), ("nodes <= 3 and policy = \"greedy\"", "policy = ", 1)]
    {
        let place = browser.texts(".kind > .rule > :first-child").iter().position(|own| own == rule).unwrap();
        let kind = format!(".kind:nth-of-type({})", place + 1);
        assert!(browser.texts(&format!("{kind} h3"))[0].contains("% of the space"));
        assert_eq!(browser.texts(&format!("{kind} > .rule b")), ["100%"]);
        assert!(browser.texts(&format!("{kind} .cures code")).iter().any(|cure| cure.starts_with(cured_by)));
        let replay = shlex::split(&browser.texts(&format!("{kind} .command code"))[0]).unwrap();
        let replayed = project.gactl(&replay[1..].iter().map(String::as_str).collect::<Vec<_>>()).exits(exit);
        assert_eq!(replayed.stdout.contains("lost = 1"), exit == 0);

        browser.click(&format!("{kind} > .rule"));
        assert_eq!(offered(&mut browser, "results"), ["--where", rule]);
        assert_eq!(listed(&project, &mut browser).len(), selected(&mut browser));
    }
    browser.click("#clear");
    assert_eq!(selected(&mut browser), project.tuples().len());
    browser.assert_quiet();
}
