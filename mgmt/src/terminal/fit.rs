//! The best fit of a calibration: standard errors, correlations, curves and residuals.

use crate::format;
use crate::project::gactl;
use gactl_inspect::fit::{Comparison, Fit, FittedParameter, Outlier, Series};

/// With more parameters, only the strongest correlations are listed.
const MOST_IN_A_MATRIX: usize = 8;
const PAIRS: usize = 8;
const STRONG: f64 = 0.8;
const CURVES: usize = 3;
const OUTLIERS: usize = 5;
const PLOT_WIDTH: usize = 64;

/// The parameters with their standard errors, and what to beware of.
pub fn summarize(fit: &Fit) -> String {
    let mut text = format!("\nFit to {}", format::count(fit.observations, "observation"));
    if let Some(degrees) = fit.degrees_of_freedom {
        text += &format!(", with {} of freedom\n\n", format::count(degrees, "degree"));
        let header = ["parameter", "value", "standard error", ""].map(String::from);
        text += &format::indent(&format::table([header].into_iter().chain(fit.parameters.iter().map(row))), "  ");
    } else {
        text += "\n";
    }
    let open: Vec<&str> =
        fit.parameters.iter().filter(|own| own.undetermined.is_some()).map(|own| own.name.as_str()).collect();
    let verdict = (!open.is_empty()).then(|| {
        format!(
            "The data cannot determine {}. Fix a value with `value = …`, or measure more.",
            format::some_of(open, 10)
        )
    });
    for note in verdict.iter().chain(&fit.notes) {
        text += &format!("\n{note}\n");
    }
    text
}

/// The same, with correlations, curves and the largest residuals.
pub fn describe(fit: &Fit) -> String {
    let mut text = summarize(fit) + &correlations(fit);
    text.extend(fit.series.iter().take(CURVES).map(curve));
    if fit.series.len() > CURVES {
        text += &format!(
            "\n`{}` draws the other {}.\n",
            gactl("report"),
            format::count(fit.series.len() - CURVES, "output")
        );
    }
    if !fit.largest_residuals.is_empty() {
        let row = |Outlier { output, comparison: own }: &Outlier| {
            [output.clone(), own.at.clone(), short(own.measured, 6), short(own.simulated, 6), short(own.residual, 3)]
        };
        let header = ["output", "at", "measured", "simulated", "residual"].map(String::from);
        let table = format::table([header].into_iter().chain(fit.largest_residuals.iter().take(OUTLIERS).map(row)));
        text += &format!("\nLargest weighted residuals\n{}", format::indent(&table, "  "));
    }
    text
}

fn short(value: f64, digits: u32) -> String {
    format::number(gactl_study::text::round(value, digits))
}

fn row(parameter: &FittedParameter) -> [String; 4] {
    let error = parameter.standard_error.map_or("-".to_owned(), |error| match 100.0 * error / parameter.value.abs() {
        percent if (0.001..1000.0).contains(&percent) => format!("{} ({}%)", short(error, 3), short(percent, 2)),
        _ => short(error, 3),
    });
    let remarks: Vec<&str> =
        parameter.undetermined.as_deref().into_iter().chain(parameter.at_bound.then_some("at its bound")).collect();
    [parameter.name.clone(), short(parameter.value, 6), error, remarks.join("; ")]
}

fn correlations(fit: &Fit) -> String {
    let known: Vec<usize> =
        (0..fit.correlations.len()).filter(|axis| fit.correlations[*axis][*axis].is_some()).collect();
    let (name, of) = (
        |axis: usize| fit.parameters[axis].name.clone(),
        |one: usize, other: usize| fit.correlations[one][other].unwrap_or_default(),
    );
    if known.len() < 2 {
        return String::new();
    }
    if known.len() <= MOST_IN_A_MATRIX {
        let columns = &known[..known.len() - 1];
        let header =
            [String::new()].into_iter().chain(columns.iter().map(|axis| format!(" {}", name(*axis)))).collect();
        let row = |&one: &usize| -> Vec<String> {
            let earlier = columns.iter().filter(|other| **other < one);
            [name(one)].into_iter().chain(earlier.map(|other| format!("{:6.3}", of(one, *other)))).collect()
        };
        let table = format::table([header].into_iter().chain(known[1..].iter().map(row)));
        return format!("\nCorrelations\n{}", format::indent(&table, "  "));
    }
    let mut pairs: Vec<(usize, usize)> =
        known.iter().flat_map(|&one| known.iter().map(move |&other| (one, other))).collect();
    pairs.retain(|&(one, other)| one < other && of(one, other).abs() >= STRONG);
    if pairs.is_empty() {
        return format!("\nNo two parameters have a correlation beyond ±{STRONG}.\n");
    }
    pairs.sort_by(|&(a, b), &(c, d)| of(c, d).abs().total_cmp(&of(a, b).abs()));
    let rows =
        pairs.iter().take(PAIRS).map(|&(one, other)| [name(one), name(other), format!("{:6.3}", of(one, other))]);
    let title = format!("The strongest of {} beyond ±{STRONG}", format::count(pairs.len(), "correlation"));
    format!("\n{title}\n{}", format::indent(&format::table(rows), "  "))
}

/// The measured and the simulated values, over their residuals.
fn curve(series: &Series) -> String {
    let points = &series.points;
    let (Some(first), Some(last)) = (points.first(), points.last()) else { return String::new() };
    let column = |own: &Comparison| place(own.time, (first.time, last.time), PLOT_WIDTH);
    let marks = |value: fn(&Comparison) -> f64, mark| points.iter().map(move |own| (column(own), value(own), mark));
    let values: Vec<_> = marks(|own| own.measured, 'o').chain(marks(|own| own.simulated, '*')).collect();
    let range = values.iter().fold((f64::MAX, f64::MIN), |(low, high), (_, own, _)| (low.min(*own), high.max(*own)));
    let largest = points.iter().map(|own| own.residual.abs()).fold(0.0, f64::max);
    let residuals: Vec<_> =
        (0..PLOT_WIDTH).map(|column| (column, 0.0, '-')).chain(marks(|own| own.residual, '+')).collect();
    let gap = " ".repeat(PLOT_WIDTH.saturating_sub(first.at.chars().count() + last.at.chars().count()).max(1));
    let thinned =
        if points.len() < series.count { format!(", {} of {}", points.len(), series.count) } else { String::new() };
    format!(
        "\n{}: measured (o) and simulated (*), which hides it where they agree{thinned}\n{}  residuals\n{}{:14}{}\n",
        series.output,
        plot(&values, range, 11),
        plot(&residuals, (-largest, largest), 5),
        "",
        format::printable(&format!("{}{gap}{}", first.at, last.at)),
    )
}

/// Which of `count` cells a value falls in.
fn place(value: f64, (low, high): (f64, f64), count: usize) -> usize {
    let share = if high > low { (value - low) / (high - low) } else { 0.5 };
    ((share * (count - 1) as f64).round() as usize).min(count - 1)
}

/// Each mark has its column and its value. Later ones cover earlier ones.
fn plot(marks: &[(usize, f64, char)], range: (f64, f64), height: usize) -> String {
    let mut rows = vec![[' '; PLOT_WIDTH]; height];
    for &(column, value, mark) in marks {
        rows[height - 1 - place(value, range, height)][column] = mark;
    }
    let line = |(index, row): (usize, &[char; PLOT_WIDTH])| {
        let label =
            [(0, range.1), (height - 1, range.0)].iter().find(|(row, _)| *row == index).map(|(_, end)| short(*end, 4));
        format!("{:>12} |{}\n", label.unwrap_or_default(), row.iter().collect::<String>().trim_end())
    };
    rows.iter().enumerate().map(line).collect()
}
