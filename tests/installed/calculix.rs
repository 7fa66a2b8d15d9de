//! `examples/calculix`, with the real CalculiX.

use crate::examples::{assert_close, numbers, tool};
use crate::support::Project;

/// The rows below a title in `beam.dat`, where blank lines set titles and tables apart.
fn table(listing: &str, title: &str) -> Vec<Vec<f64>> {
    let mut blocks = listing.split("\n\n").skip_while(|block| !block.trim_start().starts_with(title));
    blocks.nth(1).unwrap().lines().map(numbers).collect()
}

#[test]
fn recorded_values_are_those_of_calculix_and_of_beam_theory() {
    let project = Project::from_example("calculix");
    project.edit_study("generations = 15", "generations = 2");
    project.edit_study("digits = 12", "keep = { which = 'all', files = ['beam.inp'] }\ndigits = 12");
    project.gactl(&["check"]).exits(0).says("study.toml is ready. ");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let results = project.tuples();
    assert!(results.len() >= 20);
    for result in &results {
        let [width, height] = ["width", "height"].map(|name| result["parameters"][name].as_f64().unwrap());
        let output = |name: &str| result["outputs"][name].as_f64().unwrap_or_else(|| panic!("{result}"));
        let inertia = width * height.powi(3) / 12.0;
        assert_close(output("volume"), 1000.0 * width * height, 1e-5);
        assert_close(output("deflection"), 500.0 * 1e9 / (3.0 * 210_000.0 * inertia), 0.02);
    }
    for result in &results[..5] {
        let kept = format!("evaluation-{}", result["evaluation"]);
        project.gactl(&["fetch", &result["evaluation"].to_string()]).exits(0);
        tool(&project, &["ccx", &format!("{kept}/beam")]);
        let listing = project.read(&format!("{kept}/beam.dat"));
        let output = |name: &str| result["outputs"][name].as_f64().unwrap();
        assert_eq!(output("volume"), table(&listing, "total volume")[0][0]);
        assert_eq!(output("deflection"), table(&listing, "displacements")[0][2]);
        assert_eq!(output("stress"), table(&listing, "stresses").iter().map(|row| row[2]).fold(f64::MIN, f64::max));
    }
}

#[test]
fn an_error_of_calculix_fails_the_attempt() {
    let project = Project::from_example("calculix");
    project.write("beam.tpl", project.read("beam.tpl").replace("MATERIAL=STEEL", "MATERIAL=WOOD"));
    project.gactl(&["check"]).exits(1).prints("*ERROR");
}
