//! `examples/lammps`, with the real LAMMPS.

use crate::examples::{assert_close, numbers, tool};
use crate::support::Project;

/// The energy per atom of a face-centred cubic Lennard-Jones crystal, with the deck's cutoff.
fn lattice_sum(density: f64) -> f64 {
    let half_cell = (4.0 / density).cbrt() / 2.0;
    let steps = || -4_i32..=4;
    let sites = steps().flat_map(|x| steps().flat_map(move |y| steps().map(move |z| x * x + y * y + z * z)));
    let distances =
        sites.filter(|square| *square > 0 && square % 2 == 0).map(|square| half_cell * f64::from(square).sqrt());
    distances.filter(|distance| *distance < 2.5).map(|distance| 2.0 * (distance.powi(-12) - distance.powi(-6))).sum()
}

#[test]
fn recorded_values_are_those_of_lammps_and_of_the_lattice_sum() {
    let project = Project::from_example("lammps");
    project.edit_study("population = 10\ngenerations = 5", "population = 4\ngenerations = 2");
    project.gactl(&["check", "--once"]).exits(0).prints("Press");
    // Open MPI processes that start together may race for their shared session directory.
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let results = project.tuples();
    assert!(results.len() >= 4);
    for result in results {
        let density = result["parameters"]["density"].as_f64().unwrap();
        let deck = project.read("argon.tpl").replace("{{ density }}", &density.to_string());
        project.write("own.in", deck.replace("{{ temperature }}", "1.5").replace("{{ 2 * temperature }}", "3"));
        let printed = tool(&project, &["env", "OMPI_MCA_ess_singleton_isolated=1", "lmp", "-in", "own.in"]);
        let rows = |run: &str| run.lines().skip(1).take_while(|line| !line.starts_with("Loop")).map(numbers).collect();
        let runs: Vec<Vec<Vec<f64>>> = printed.split("Step ").skip(1).map(rows).collect();
        let sampled: Vec<f64> = runs[1].iter().filter(|row| row[0] >= 400.0).map(|row| row[3]).collect();
        assert_eq!((runs.len(), sampled.len()), (2, 31));

        let output = |name: &str| result["outputs"][name].as_f64().unwrap_or_else(|| panic!("{result}"));
        assert_close(output("pressure"), sampled.iter().sum::<f64>() / 31.0, 1e-12);
        assert_eq!(output("crystal_energy"), runs[0][0][2]);
        assert_close(output("crystal_energy"), lattice_sum(density), 1e-6);
    }
}
