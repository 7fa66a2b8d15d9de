//! Generated reports, whose right values are known: several tables, lines of noise, footers and gaps.

use crate::support::seeded;
use gactl_formats::table::{Column, Gaps, TableOptions, read_table};
use proptest::prelude::*;
use proptest::sample::select;

const NOISE: &[&str] = &[
    "",
    "-----------",
    "# checkpoint written",
    "% step 12 of 40",
    "@ s0 legend \"flow\"",
    "WARNING: step 3 was halved 2 times",
    "*** note: 12 4.5",
    "Loop time of 0.06 on 1 procs for 200 steps",
    "Step halved",
    "Reading the mesh with 4000 cells",
    "residual = 1.5e-3",
    "Elapsed: 12.5",
];
const GAPS: &[&str] = &["NA", "NaN", "None", "null", "N/A", "failed", "#DIV/0!", "*****", "unstable"];
const LABELS: [&str; 6] = ["north", "south", "east", "west", "inlet", "outlet"];

#[derive(Clone, Debug)]
struct Table {
    /// In each row: the value, or what stands in its place.
    rows: Vec<Result<f64, &'static str>>,
    more_columns: usize,
    has_labels: bool,
    has_title: bool,
    has_footer: bool,
    is_apart: bool,
    /// Each with the row that it follows.
    noise: Vec<(usize, &'static str)>,
}

fn table() -> impl Strategy<Value = Table> {
    let value =
        prop_oneof![12 => (-9999..9999).prop_map(|whole| Ok(f64::from(whole) / 8.0)), 1 => select(GAPS).prop_map(Err)];
    let noise = prop::collection::vec((0..6_usize, select(NOISE)), 0..3);
    (prop::collection::vec(value, 1..=6), 0..3_usize, any::<[bool; 4]>(), noise).prop_map(
        |(rows, more_columns, [has_labels, has_title, has_footer, is_apart], noise)| Table {
            rows,
            more_columns,
            has_labels,
            has_title,
            has_footer,
            is_apart,
            noise,
        },
    )
}

impl Table {
    fn values(&self) -> Vec<f64> {
        self.rows.iter().flatten().copied().collect()
    }

    fn print(&self, name: &str, separator: &str) -> String {
        let line = |first: &str, second: &str, more: &str| {
            [first, second].into_iter().chain(vec![more; self.more_columns]).collect::<Vec<_>>().join(separator) + "\n"
        };
        let mut text = if self.is_apart { "\n" } else { "" }.to_owned();
        if self.has_title {
            text += &format!("Results of the {} solver\n", name.replace("flow", "fluid"));
        }
        text += &line(if self.has_labels { "site" } else { "step" }, name, "extra");
        for (number, row) in self.rows.iter().enumerate() {
            let first = if self.has_labels { LABELS[number].to_owned() } else { (10 * number).to_string() };
            text += &line(&first, &row.map_or_else(str::to_owned, |value| format!("{value:.4}")), "0.5");
            text.extend(self.noise.iter().filter(|(after, _)| *after == number).map(|(_, noise)| format!("{noise}\n")));
        }
        if self.has_footer {
            let mean = self.values().iter().sum::<f64>() / self.values().len().max(1) as f64;
            text += &(line("mean", &format!("{mean:.4}"), "0.5") + &line("std", "1.2500", "0.0"));
        }
        text
    }
}

fn separator() -> impl Strategy<Value = &'static str> {
    select(&[",", ";", "\t", " ", "   ", " | "][..])
}

fn flow(text: &str, column: Column, gaps: Gaps) -> Option<Vec<f64>> {
    read_table(text, &[column], TableOptions { gaps, ..TableOptions::default() }).ok().map(|rows| rows.concat())
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_report_gives_the_right_values_or_a_refusal(
        before in prop::collection::vec(table(), 0..2),
        wanted in table(),
        after in prop::collection::vec(table(), 0..3),
        separator in separator(),
    ) {
        let others = |tables: &[Table], names: [&str; 2]| -> String {
            tables.iter().zip(names).map(|(table, name)| table.print(name, separator)).collect()
        };
        let text = others(&before, ["heat", ""]) + &wanted.print("flow", separator) + &others(&after, ["load", "mass"]);
        let right = wanted.rows.iter().all(Result::is_ok).then(|| wanted.values());
        let by_name = flow(&text, Column::Name("flow".into()), Gaps::Refuse);
        prop_assert!(by_name.is_none() || by_name == right, "{:?} from\n{}", by_name, text);
        let skipping = flow(&text, Column::Name("flow".into()), Gaps::SkipAll);
        prop_assert!(skipping.is_none() || skipping == Some(wanted.values()), "skipping, {:?} from\n{}", skipping, text);
    }

    /// A label and one number between blanks may as well be a remark, so such tables need their columns' names.
    #[test]
    fn numbered_columns_never_mix_tables(tables in prop::collection::vec(table(), 1..3), separator in separator()) {
        prop_assume!(tables.iter().all(|table| !table.has_labels || table.more_columns > 0 || !separator.trim_matches(' ').is_empty()));
        let text: String = tables.iter().zip(["flow", "load"]).map(|(table, name)| table.print(name, separator)).collect();
        let found = flow(&text, Column::Number(2), Gaps::Refuse);
        let is_whole = |table: &Table| table.rows.iter().all(Result::is_ok) && Some(table.values()) == found;
        prop_assert!(found.is_none() || tables.iter().any(is_whole), "{:?} from\n{}", found, text);
    }

    /// The refusals above are no way out.
    #[test]
    fn one_sound_table_among_noise_is_always_read(
        table in table(),
        preamble in prop::collection::vec(select(NOISE), 0..4),
        ending in prop::collection::vec(select(NOISE), 0..4),
        separator in separator(),
    ) {
        let rows: Vec<_> = table.values().into_iter().chain([1.0, 2.0]).map(Ok).take(6).collect();
        let noise = table.noise.iter().copied().filter(|(_, line)| line.starts_with(['#', '%', '@', 'W', '*', '-']));
        let table = Table { rows, noise: noise.collect(), ..table };
        let text = format!("{}\n{}\n{}\n", preamble.join("\n"), table.print("flow", separator), ending.join("\n"));
        prop_assert_eq!(flow(&text, Column::Name("flow".into()), Gaps::Refuse), Some(table.values()), "{}", text);
    }
}
