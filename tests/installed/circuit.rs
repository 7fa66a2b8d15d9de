//! `examples/circuit`, with the real ngspice.

use crate::support::Project;
use serde_json::Value;

#[test]
fn ngspice_recovers_the_circuits_component_values() {
    let project = Project::from_example("circuit");
    project.gactl(&["check"]).exits(0).prints("Wrote circuit.cir").prints("misfit");
    project.gactl(&["run", "--workers", "4"]).exits(0);
    let best: Value = serde_json::from_str(&project.gactl(&["best", "--json"]).exits(0).stdout).unwrap();
    for (name, truth) in [("r1", 150.0), ("l1", 47e-3), ("r2", 330.0), ("c1", 100e-9)] {
        let found = best["parameters"][name].as_f64().unwrap();
        assert!((found / truth - 1.0).abs() < 0.05, "{name} is {found}, not {truth}");
    }
}
