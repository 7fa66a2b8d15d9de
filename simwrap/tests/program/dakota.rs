//! Analysis drivers written for Dakota. `tests/installed` compares with Dakota itself.

use crate::rig::*;
use gactl_protocol::attempt::Report;

const OUTPUTS: &str = "stress = { max = 5 }\ncost = { goal = 'minimize' }";

fn answer(results: &str) -> Report {
    let rig = Rig::new();
    rig.file("answer", results).script("driver", "#!/bin/sh\ncat \"$GACTL_STUDY_DIR/answer\" > \"$2\"\n");
    rig.run("command = 'driver'\ninterface = 'dakota'", OUTPUTS)
}

#[test]
fn a_driver_beside_the_study_gets_its_files_by_argument_token_and_variable() {
    let rig = Rig::new();
    let script = "#!/bin/sh\n{ printf '%s|' \"$@\" \"$DAKOTA_RESULTS_FILE\"; echo; tr -s ' ' < \"$DAKOTA_PARAMETERS_FILE\"; } \
                  > \"$GACTL_STUDY_DIR/seen\"\necho 1 2 > \"$3\"\n";
    let simulator = "command = 'driver --in={PARAMETERS}'\ninterface = 'dakota'\nresults_file = 'my results'";
    assert_eq!(values(rig.script("driver", script).run(simulator, OUTPUTS)), [2.0, 1.0]);
    let expected = "--in=params.in|params.in|my results|my results|\n 2 variables\n 3.0000000000000004e-01 x\n it's $HOME label\n \
        2 functions\n 1 ASV_1:cost\n 1 ASV_2:stress\n 1 derivative_variables\n 1 DVV_1:x\n 0 analysis_components\n 1 eval_id\n 0 metadata\n";
    assert_eq!(rig.read("seen"), expected);
}

#[test]
fn results_count_by_position_with_objectives_first_unless_their_labels_are_the_outputs() {
    for results in ["1.0D0 2", " 1 f\r\n 2 c1\r\n[ 0.5 0.5 ]\n", "2 stress\n1 cost\n"] {
        assert_eq!(values(answer(results)), [2.0, 1.0], "{results}");
    }
}

#[test]
fn fail_and_damaged_results_are_failures() {
    for (results, words) in [
        ("FAIL: no mesh", "the driver reported a failure: `FAIL: no mesh`"),
        ("1 cost", "it has 1 values, and the study expects 2: cost, stress"),
        ("1 2 3", "more values than the 2"),
        ("cost 1 stress 2", "`cost` stands where a value should"),
        ("nan 2", "is not a finite number"),
    ] {
        failed(answer(results), words);
    }
}
