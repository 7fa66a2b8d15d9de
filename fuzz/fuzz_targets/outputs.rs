//! What programs print. Each input is tried as a number, named values, JSON, a table and Dakota's results.
#![no_main]

use gactl_simwrap::program::outputs::{By, Finder, Lines, Wanted, dakota, json, nearest_lines, tail};
use gactl_study::number::{Decimal, read_number};
use gactl_study::table::{Column, read_columns};
use gactl_study::{Fit, Reduce};
use std::sync::{LazyLock, Mutex};

static FINDER: LazyLock<Mutex<Finder>> = LazyLock::new(|| {
    let patterns = [r"E=([\d.]+)", r"(\d+) ms", r"T\n\s*(\S*)"].map(|pattern| By::Regex(pattern.into()));
    let names = [By::NameOrBare("cost".into()), By::Name("total cost".into()), By::Answer("done".into())];
    let wanted: Vec<_> = patterns.into_iter().chain(names).map(|by| Wanted { by, first: false }).collect();
    Mutex::new(Finder::new(&wanted).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut finder, mut lines) = (FINDER.lock().unwrap(), Lines::default());
    finder.reset();
    bytes.chunks(37).for_each(|chunk| lines.push(chunk, &mut |line| finder.line(line)));
    lines.finish(&mut |line| finder.line(line));

    let text = String::from_utf8_lossy(bytes);
    assert!(finder.hits().iter().flatten().all(|hit| hit.number(Decimal::Unstated).map_or(true, f64::is_finite)));
    for candidate in finder.hits().iter().flatten().map(|hit| hit.text.as_str()).chain([&*text]) {
        for decimal in [Decimal::Unstated, Decimal::Point, Decimal::Comma] {
            assert!(read_number(candidate, decimal).map_or(true, f64::is_finite));
        }
    }
    assert!(tail(&text).len() <= 2000 && nearest_lines(&text, "cost").len() <= 3);
    if let Ok(documents) = json::documents(&text) {
        let _ = json::read(&documents, "/run/loads", Some(Reduce::Max), Decimal::Unstated);
    }
    assert!(dakota::functions(&text, &["f", "c"]).map_or(true, |hits| hits.len() == 2));

    let _ = read_columns(&text, &[Column::Number(1)], Decimal::Unstated);
    for chosen in [[Column::Name("time".into()), Column::Name("volts".into())], [Column::Number(1), Column::Number(3)]]
    {
        let measured = [[0.0, 1.0, 1.0].into(), [1.0, 2.0, 1.0].into()];
        let (mut fit, rows) =
            (Fit::new(&measured), read_columns(&text, &chosen, Decimal::Unstated).unwrap_or_default());
        if rows.iter().all(|row| fit.point(row[0], row[1]).is_ok()) {
            assert!(!fit.sum_of_squares().is_ok_and(|sum| sum < 0.0));
        }
    }
});
