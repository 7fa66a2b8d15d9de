//! `examples/circuit`, with the real ngspice, and its report in the real Chromium.

use crate::browser::Browser;
use crate::support::Project;
use serde_json::Value;

#[test]
fn ngspice_recovers_the_circuits_component_values_within_their_standard_errors() {
    let project = Project::from_example("circuit");
    project.gactl(&["check"]).exits(0).prints("Wrote circuit.cir").prints("misfit");
    project.gactl(&["run", "--workers", "4"]).exits(0).prints("standard error");
    assert!(project.tuples().len() < 500);
    let best: Value = serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap();
    let fitted = best["fit"]["parameters"].as_array().unwrap();
    for (own, truth) in fitted.iter().zip([150.0, 47e-3, 330.0, 100e-9]) {
        let [found, error] = ["value", "standard_error"].map(|field| own[field].as_f64().unwrap());
        assert!((found - truth).abs() < 4.0 * error && error < 0.01 * truth, "{own} is not {truth}");
    }

    project.gactl(&["report"]).exits(0);
    let mut browser = Browser::open(&project.path("report.html"));
    assert_eq!(browser.texts("#uncertainty td:first-child"), ["r1", "l1", "r2", "c1"]);
    assert_eq!(browser.texts("#fit tbody tr").len(), 5);
    assert!(browser.texts("#fit .note")[0].contains("61 measurements of misfit"));
    assert_eq!(browser.texts("#uncertainty svg .label").len(), 12);
    assert_eq!(browser.texts(".undetermined").len(), 0);
    let is_painted = "canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)";
    let painted = format!("[...document.querySelectorAll('#fit canvas')].filter((canvas) => {is_painted}).length");
    assert_eq!(browser.evaluate(&painted), 2);
    browser.assert_quiet();
}

#[test]
fn the_report_names_a_parameter_that_the_netlist_does_not_use() {
    let project = Project::from_example("circuit");
    project.edit_study("[parameters]", "[parameters]\nspare = { min = 0, max = 1 }");
    project.edit_study("[search]", "[search]\nrestarts = 0");
    project.gactl(&["run", "--workers", "4"]).exits(0);
    project.gactl(&["report"]).exits(0);
    let mut browser = Browser::open(&project.path("report.html"));
    assert_eq!(browser.texts(".undetermined"), ["The data cannot determine spare: it has no effect on the fit."]);
    browser.assert_quiet();
}
