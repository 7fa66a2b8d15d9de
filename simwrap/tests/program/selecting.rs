//! Choosing among sections, matches and files, and the forms in which other languages print a value.

use crate::rig::*;
use crate::sources::{fails, read};

#[track_caller]
fn gives(text: &str, keys: &str, value: f64) {
    assert_eq!(read(text, &cost(keys)).map(values), [[value]; 2], "{keys} in {text}");
}

fn cost(keys: &str) -> String {
    format!("cost = {{ {{}} goal = 'minimize'{}{keys} }}", if keys.is_empty() { "" } else { ", " })
}

#[test]
fn a_section_serves_every_kind_of_output() {
    let case =
        |name: &str, value: u32| format!("Case {name}\ncost = {value}\n{{\"c\": {value}}}\nt q\n0 0\n2 {value}\nEnd\n");
    let text = format!("Contents: Case B\nEnd\n{}{}{}", case("A", 1), case("B", 4), case("C", 9));
    for keys in ["", ", regex = 'cost = (\\S+)'", ", json = '/c'", ", column = 'q'", ", column = 2, reduce = 'sum'"] {
        gives(&text, &format!("after = 'Case B', until = 'End'{keys}"), 4.0);
        gives(&text, &format!("after = 'Case C'{keys}"), 9.0);
        gives(&text, &format!("after = '^Case', section = 'first'{keys}"), 1.0);
        gives(&text, &format!("after = '^Case', section = 2{keys}"), 4.0);
        gives(&text, &format!("after = '^Case', until = 'End', section = 'last'{keys}"), 9.0);
        fails(&text, &cost(&format!("after = '^Case'{keys}")), "begins 3 sections that have it, at lines 3, 10, 17");
        fails(&text, &cost(&format!("after = 'Case D'{keys}")), "no line matches `after = 'Case D'`");
        fails(&text, &cost(&format!("after = 'Case C', until = 'Done'{keys}")), "may be unfinished");
    }
    gives(&text, "after = 'Case B', until = 'End', measured = 'measured.csv'", 1.0);
    gives(&text, "until = '^Case B'", 1.0);
    gives(&text, "after = '^Case', until = 'End', section = 'all', column = 'q', reduce = 'sum'", 14.0);
}

#[test]
fn the_line_that_begins_a_section_may_be_its_header_and_is_never_a_row() {
    gives(
        "Step Temp Press\n0 1 1\n9 1 3\nLoop time 7\n",
        "after = 'Step +Temp', until = 'Loop', column = 'Press', reduce = 'mean'",
        2.0,
    );
    gives("step 7 8\n0 1 1\n", "after = 'step', column = 3, reduce = 'sum'", 1.0);
    let report = " displacements for set TIP\n\n 21 1 2 3\n\n stresses for set ALL\n\n 1 1 -52 1 1\n 1 2 84 1 1\n\n strains for set ALL\n\n 1 1 99 1 1\n";
    gives(report, "after = 'stresses', column = 3, reduce = 'max'", 84.0);
    gives(report, "after = 'displacements', column = 3", 2.0);
    gives("<cars loss=\"4\"/><bikes loss=\"0\"/>\n", "after = 'cars', until = 'bikes', regex = 'loss=\"(\\d+)'", 4.0);
}

#[test]
fn all_matches_are_reduced() {
    let trips = "<trip loss=\"4\"/><trip loss=\"91\"/>\n<trip loss=\"25\"/>\n";
    gives(trips, "regex = 'loss=\"([^\"]+)', reduce = 'max'", 91.0);
    gives(trips, "regex = 'loss=\"([^\"]+)', reduce = 'mean', skip = 1", 58.0);
    gives("cost = 1\nCOST = 50\ncost = 3\n", "reduce = 'sum'", 4.0);
    gives(&"Total\n 1\n".repeat(40_000), "regex = 'Total\\n\\s*(\\S+)', reduce = 'sum'", 40_000.0);
    fails("r 1\nr NA\nr 3\n", &cost("regex = 'r (\\S+)', reduce = 'max'"), "`skip_missing = true`");
    gives("r 1\nr NA\nr -99\nr 3\n", "regex = 'r (\\S+)', reduce = 'mean', skip_missing = true, missing = -99", 2.0);
    fails("cost = -99\n", &cost("missing = -99"), "marks a missing value");
}

#[test]
fn a_label_may_have_several_words() {
    for text in [
        "  TOTAL WEIGHT-Kg   =   2.5",
        "total  weight-kg: 2.5 kg",
        "Total Weight-Kg ......  2.5",
        "n = 1, TOTAL WEIGHT-Kg 2.5",
    ] {
        gives(&format!("{text}\nGRAND TOTAL WEIGHT-Kg = 9\nTOTAL WEIGHT-Kgs = 8\n"), "label = 'TOTAL WEIGHT-Kg'", 2.5);
    }
    gives("Continuity Error (%) .....  -0.125\n", "label = 'Continuity Error (%)'", -0.125);
    fails("total cost is unknown\n", &cost("label = 'total cost'"), "no line `total cost = VALUE`");
}

#[test]
fn the_forms_of_r_numpy_and_matlab_are_read() {
    for text in [
        "[1] 2.5\n",
        "[1] \"cost = 2.5\"\ndone\n",
        "$cost\n[1] 2.5\n\n$delay\n[1] 7\n",
        " cost delay \n  2.5   7.0 \n",
        "   Min. 1st Qu.    cost 3rd Qu. \n  1.500   1.875   2.500   4.438 \n",
        "(Intercept)        cost \n      3.900       2.500 \n",
        "cost = np.float64(2.5)\n",
        "cost: [[2.5]]\n",
        "cost [2.5]\n",
        "cost = array([2.5], dtype=float32)\n",
        "cost = tensor(2.5000, grad_fn=<AddBackward0>)\n",
        "{'delay': array([1., 2.]), 'cost': np.float64(2.5)}\n",
        "[2.5]\n",
        "\ncost =\n\n    2.5000\n\ndelay =\n\n     7\n",
        "cost =\n\n  single\n\n    2.5000\n",
        "ans = 2.5000\n",
    ] {
        gives(text, "", 2.5);
    }
    for text in [
        "[1] 2.5 3.5\n",
        "cost = [2.5 3.5]\n",
        "cost = array([2.5, 3.5])\n",
        "cost =\n\n    1\n    2\n",
        "cost =\n\n   1.0e+03 *\n\n    2.5\n",
        "cost =\n42\n",
        "$cost\n[1] 1\n[2] 2\n",
        "[1] NA\n",
        "its cost is low \n     2.5    7.0 \n",
    ] {
        fails(text, &cost(""), "output `cost`");
    }
}

#[test]
fn prose_and_durations_are_never_a_value() {
    for text in ["1 day, 2:03:04", "2 min 30 s", "1 h 05", "1h30m", "0:01:30", "3 of 5", "2 million", "5 ft 3 in"] {
        fails(&format!("cost = {text}\n"), &cost(""), "output `cost`");
    }
    for text in ["cost: 3 files were skipped", "cost 3 times higher than before"] {
        fails(&format!("cost = 1\n{text}\n"), &cost(""), "reads like a sentence");
    }
    for (text, pattern) in [
        ("took 2 min 30 s", "took (\\S+)"),
        ("took 2 min 30 s", "(\\S+) s$"),
        ("real 1m30.5s", "([\\d.]+)s"),
        ("at 1:02:03", "at (\\d+)"),
    ] {
        fails(&format!("{text}\n"), &cost(&format!("regex = '{pattern}'")), "part of a duration");
    }
    gives("took 2 min 30 s\n", "regex = '\\d+ min (\\d+) s'", 30.0);
    for text in [
        "cost = 3 ms",
        "cost: 3 kg m",
        "cost: 3 after ten steps",
        "cost = 3 s, 100 steps",
        "cost 3 eV per atom",
        "cost = 3 (converged)",
    ] {
        gives(&format!("{text}\n"), "", 3.0);
    }
}

#[test]
fn a_file_may_be_named_by_wildcards_and_placeholders() {
    let rig = Rig::new();
    rig.file("case/post/0/u.xy", "cost = 9\n");
    let run = |script: &str, keys: &str| {
        rig.run(&format!("{}\ncopy = ['case']", command(script)), &format!("cost = {{ goal = 'minimize', {keys} }}"))
    };
    let write = "for step in $STEPS; do mkdir case/post/$step; echo cost = $step > case/post/$step/u.xy; done";
    let (one, three) = (format!("STEPS=287; {write}"), format!("STEPS='9.5 100 20'; {write}"));
    assert_eq!(values(run(&one, "file = 'case/post/*/u.xy'")), [287.0]);
    failed(run(&three, "file = 'case/post/*/u.xy'"), "3 files match");
    assert_eq!(values(run(&three, "file = 'case/post/*/u.xy', pick = 'last'")), [100.0]);
    assert_eq!(values(run(&three, "file = 'case/post/*/u.xy', pick = 'first'")), [9.5]);
    failed(run("true", "file = 'case/post/*/u.xy'"), "did not write to it");
    failed(run("true", "file = '*.out'"), "wrote no `*.out`");
    assert_eq!(values(run("echo 4 > 'r[1]-{{ evaluation }}.out'", "file = 'r[1]-{{ evaluation }}.*'")), [4.0]);
}

#[test]
fn series_are_compared_only_on_the_same_kind_of_time() {
    let rig = Rig::new();
    rig.file("gauge.csv", "time,flow\n2020-06-01 06:00,1\n2020-06-01 18:00,2\n");
    let run = |series: &str, keys: &str| {
        rig.file("series", series);
        rig.run("command = 'cat series'\nlink = ['series']", &format!("cost = {{ goal = 'minimize', {keys} }}"))
    };
    let (dated, in_hours) = ("2020-06-01,0\n2020-06-02,8\n", "0,0\n24,8.0\n");
    assert_eq!(values(run(dated, "measured = 'gauge.csv'")), [17.0]);
    assert_eq!(values(run(dated, "measured = 'gauge.csv', metric = 'nse'")), [-33.0]);
    failed(run(in_hours, "measured = 'gauge.csv'"), "state the `unit`");
    assert_eq!(values(run(in_hours, "measured = { file = 'gauge.csv', start = '2020-06-01', unit = '1h' }")), [17.0]);
    let zoned = "2020-05-31T22:00Z,0\n2020-06-01T22:00Z,8\n";
    failed(run(zoned, "measured = 'gauge.csv'"), "`zone`");
    assert_eq!(values(run(zoned, "measured = 'gauge.csv', zone = '+02:00'")), [17.0]);
    failed(
        run("2020-06-01,0\n2020-06-01 12:00,8\n", "measured = 'gauge.csv'"),
        "before the measurement at 2020-06-01 18:00:00",
    );
}
