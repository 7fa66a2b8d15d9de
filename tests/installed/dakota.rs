//! The same driver on the same points, under gactl and under the real Dakota.

use crate::examples::tool;
use crate::support::Project;
use std::collections::HashSet;

const RUN_DAKOTA: &str =
    "import dakota.environment as e; e.study(callbacks={}, input_string=open('points.in').read()).execute()";

/// The driver's calls, each once. gactl may call it again for a point that has succeeded, as a control that tells a bad
/// point from a bad host. Such a call is passed over only if every byte of it is the same.
fn distinct_calls(seen: &str) -> Vec<&str> {
    let mut known = HashSet::new();
    seen.split("call: ").filter(|call| known.insert(*call)).collect()
}

#[test]
fn a_driver_gets_the_same_files_and_gives_the_same_values_and_failures() {
    for (format, keyword) in [("dakota", ""), ("aprepro", "aprepro")] {
        let project = Project::from_example("dakota");
        let seen = "cd \"$(dirname \"$0\")\"; { echo \"call: $* $DAKOTA_RESULTS_FILE\"; cat \"$OLDPWD/$1\"; } >> seen; cd \"$OLDPWD\"\n";
        project.write("driver.sh", project.read("driver.sh").replace("set -eu\n", seen));
        project.edit_study("interface = \"dakota\"", &format!("interface = 'dakota'\nparams_format = '{format}'"));
        // Steps that 16 digits hold: Dakota writes no more.
        project.edit_study("max = 4 }    # in", "max = 1.6, step = 0.001 }\nalloy = { choices = ['iron', 'steel'] }");
        project.edit_study("max = 4 }", "max = 4, step = 0.001 }\nribs = { min = -9, max = 9, type = 'int' }");
        project.edit_study("generations = 30", "generations = 1");
        project.gactl(&["run", "--workers", "1"]).exits(0);
        let (tuples, ours) = (project.tuples(), project.read("seen"));
        assert!(["ok", "failed"].iter().all(|status| tuples.iter().any(|tuple| tuple["status"] == *status)));

        let point = |tuple: &serde_json::Value| {
            let given = &tuple["parameters"];
            format!("{} {} {} {} ", given["width"], given["height"], given["ribs"], u8::from(given["alloy"] == "steel"))
        };
        let input = format!(
            "environment tabular_data tabular_data_file 'table' output_precision 16\n\
             method list_parameter_study list_of_points {}\n\
             variables continuous_design 2 descriptors 'width' 'height'\n\
             discrete_design_range 1 descriptors 'ribs' lower_bounds -9 upper_bounds 9\n\
             discrete_design_set string 1 elements 'iron' 'steel' descriptors 'alloy'\n\
             interface analysis_drivers 'driver.sh' fork parameters_file 'params.in' results_file 'results.out' {keyword}\n\
             failure_capture recover -1 -1 -1\n\
             responses descriptors 'area' 'stress' 'displacement' objective_functions 1\n\
             nonlinear_inequality_constraints 2 no_gradients no_hessians\n",
            tuples.iter().map(point).collect::<String>()
        );
        project.write("points.in", input);
        project.write("seen", "");
        tool(&project, &["python3", "-c", RUN_DAKOTA]);

        // Dakota prints 3.3 as 3.300000000000000e+00 too, so every byte must agree.
        assert_eq!(distinct_calls(&ours).join("call: "), project.read("seen"));
        let table = project.read("table");
        assert_eq!(table.lines().count(), tuples.len() + 1);
        for (row, tuple) in table.lines().skip(1).zip(&tuples) {
            let theirs: Vec<f64> = row.split_whitespace().skip(6).map(|cell| cell.parse().unwrap()).collect();
            assert_eq!(
                theirs,
                ["area", "stress", "displacement"].map(|name| tuple["outputs"][name].as_f64().unwrap_or(-1.0))
            );
        }
    }
}
