//! The best individuals of a run, as `best` and `run` show them.

use super::replicates;
use crate::project::gactl;
use crate::{format, output};
use gactl_inspect::best::Ranking;
use gactl_inspect::limits;
use gactl_search::Leader;
use gactl_study::{Goal, Output, Study, Warning};

pub fn warn_if_all_equal(study: &Study, ranking: &Ranking) {
    let Some((count, leader)) = ranking.all_equal.zip(ranking.leaders.first()) else { return };
    let goals = study.outputs.iter().zip(&leader.outputs).filter(|(output, _)| output.goal.is_some());
    let goals = goals.map(|(output, value)| format!("{} = {}", output.name, format::maybe_number(*value)));
    super::warnings::say_all(&[Warning::new(
        format!(
            "all {count} results are equal, with {}: the search has found no better point",
            format::some_of(goals, 3)
        ),
        format!("`{}` shows whether the parameters reach the program, and where the value is read", gactl("check")),
    )]);
}

/// One individual, with its parameters at full precision. The outputs come last, so that they stay on the screen.
pub fn describe(study: &Study, leader: &Leader) -> String {
    let evaluation = &leader.evaluation;
    let mut text =
        format!("Best: evaluation {}, generation {}, seed {}", evaluation.id, evaluation.generation, evaluation.seed);
    text += &replicates::heading(study, leader);
    if !leader.feasible {
        text += "\nNo individual meets the constraints; this one misses them least.";
    }
    let outputs = study.outputs.iter().zip(&leader.outputs).map(|(output, value)| {
        (output.name.clone(), format!("{}{}", format::maybe_number(*value), role(output, *value)))
    });
    let parameters = study.space.values(&evaluation.point).into_iter().map(|(name, value)| (name, value.to_string()));
    format!("{text}\n\n{}\n{}", assignments(parameters.collect()), assignments(outputs.collect()))
        + &replicates::confirmation(study, leader)
}

/// What the study asks of an output, as it stands after the value.
fn role(output: &Output, value: Option<f64>) -> String {
    let goal = output.goal.map(|goal| if goal == Goal::Minimize { "minimized" } else { "maximized" }.to_owned());
    let limit = match value.and_then(|value| limits::broken_limit(output, value)) {
        Some(broken) => Some(format!("breaks {broken}")),
        None => limits::has_limit(output).then(|| format!("meets {}", limits::stated(output))),
    };
    let remarks: Vec<String> = goal.into_iter().chain(limit).collect();
    if remarks.is_empty() { String::new() } else { format!("  ({})", remarks.join("; ")) }
}

fn assignments(pairs: Vec<(String, String)>) -> String {
    let width = pairs.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    pairs.iter().map(|(name, value)| format!("  {name:width$} = {value}\n")).collect()
}

/// A row for each individual, with the parameters that were searched, as far as the screen has room.
pub fn tabulate(study: &Study, leaders: &[Leader]) -> String {
    let has_infeasible = leaders.iter().any(|leader| !leader.feasible);
    let mut header = vec!["evaluation".to_owned()];
    header.extend(has_infeasible.then(|| "feasible".to_owned()));
    header.extend(study.outputs.iter().map(|output| output.name.clone()).chain(study.space.dimension_names()));
    let row = |leader: &Leader| {
        let mut row = vec![leader.evaluation.id.to_string()];
        row.extend(has_infeasible.then(|| leader.feasible.to_string()));
        row.extend(leader.outputs.iter().map(|value| format::maybe_number(*value)));
        let coordinates = study.space.dimensions().zip(&leader.evaluation.point.0);
        row.extend(coordinates.map(|(domain, coordinate)| format::cell(&domain.value(*coordinate))));
        row
    };
    let mut rows: Vec<Vec<String>> = [header].into_iter().chain(leaders.iter().map(row)).collect();
    // The count of replicates comes before the outputs, so that no screen is too narrow for it.
    let parameters_at = rows[0].len() - study.space.dimensions().count();
    for (place, column) in replicates::columns(study, leaders).into_iter().enumerate() {
        let at = if place == 0 { 1 } else { parameters_at + place };
        rows.iter_mut().zip(column).for_each(|(row, cell)| row.insert(at, cell));
    }
    fitted_table(rows, output::screen_width())
}

fn fitted_table(rows: Vec<Vec<String>>, screen: Option<usize>) -> String {
    let columns = rows[0].len();
    let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..columns).map(widest).collect();
    let shown = format::columns_that_fit(&widths, screen);
    let mut text = format::table(rows.iter().map(|row| &row[..shown]));
    if shown < columns {
        let more = format::count(columns - shown, "more column");
        text += &format!("The screen has no room for {more}. `{}` has all.\n", gactl("best --json"));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_leaves_out_the_columns_that_would_wrap() {
        let rows = || vec![["a", "b", "c"].map(String::from).to_vec(), ["10", "200", "3"].map(String::from).to_vec()];
        assert_eq!([fitted_table(rows(), None), fitted_table(rows(), Some(10))], ["a   b    c\n10  200  3\n"; 2]);
        assert!(fitted_table(rows(), Some(9)).starts_with("a   b\n10  200\nThe screen has no room for 1 more column."));
    }
}
