//! `examples/r`, with the real R, and the forms in which R prints.

use crate::examples::{assert_close, numbers, tool};
use crate::support::Project;

/// R reads both series itself, and prints the efficiency, the peak, and how many days it compared.
const JUDGE: &str = "both <- na.omit(merge(read.csv('flow.csv')[c('date', 'flow')],
    read.csv('gauge.csv', comment.char = '#', na.strings = c('NA', '-9999'))[1:2], by = 'date'))
cat(sprintf('%.15g', with(both, c(1 - sum((flow.x - flow.y)^2) / sum((flow.y - mean(flow.y))^2),
    max(read.csv('flow.csv')$flow), nrow(both)))))";

#[test]
fn the_recorded_fit_is_the_one_that_r_computes() {
    let project = Project::from_example("r");
    project.gactl(&["check", "--set", "runoff=0.6", "--set", "days=3", "--once"]).exits(0).prints("= 0.99");
    project.edit_study("population = 12\ngenerations = 10", "population = 4\ngenerations = 2");
    project.gactl(&["run", "--workers", "2"]).exits(0);
    project.write("judge.R", JUDGE);
    let results = project.tuples();
    assert!(results.len() >= 4);
    for result in results {
        let [runoff, days] = ["runoff", "days"].map(|name| result["parameters"][name].to_string());
        tool(&project, &["Rscript", "reservoir.R", &runoff, &days]);
        let judged = numbers(&tool(&project, &["Rscript", "judge.R"]));
        let output = |name: &str| result["outputs"][name].as_f64().unwrap_or_else(|| panic!("{result}"));
        assert_close(output("efficiency"), judged[0], 1e-9);
        assert_close(output("peak"), judged[1], 1e-5);
        assert_eq!(judged[2], 15.0);
    }
}

#[test]
fn a_column_is_read_in_each_form_that_r_writes() {
    let forms = [
        "write.csv(d)",
        "write.csv2(d)",
        "write.table(d)",
        "write.table(d, quote = FALSE)",
        "print(d)",
        "print(d['y'])",
        "print(as.matrix(d))",
    ];
    let mut script = "d <- data.frame(t = 0:2, y = c(1.5, 7.25, -2))\n".to_owned();
    let mut study = "simulator = { command = 'Rscript forms.R', link = ['forms.R'] }\n\
        parameters.x = { min = 0, max = 1 }\nsearch = { algorithm = 'random', samples = 1 }\n\
        [outputs]\nMedian = { goal = 'minimize' }\n"
        .to_owned();
    for (index, form) in forms.iter().enumerate() {
        script += &format!("capture.output({form}, file = 'form{index}')\n");
        study += &format!("form{index} = {{ file = 'form{index}', column = 'y', reduce = 'sum' }}\n");
    }
    let project = Project::with_study(&study);
    project.write("forms.R", script + "summary(d$y)\n");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let outputs = &project.tuples()[0]["outputs"];
    assert_eq!(outputs["Median"], 1.5);
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(outputs[format!("form{index}")], 6.75, "{form}");
    }
}
