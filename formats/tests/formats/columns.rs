//! Columns of numbers from tables.

use crate::support::{assert_says, seeded};
use gactl_formats::number::Decimal;
use gactl_formats::table::{Column, TableError, read_columns as read};
use proptest::prelude::*;

fn named(text: &str) -> Result<Vec<Vec<f64>>, TableError> {
    read(text, &[Column::Name("time".into()), Column::Name("volts".into())], Decimal::Unstated)
}

fn numbered(text: &str, numbers: &[usize]) -> Result<Vec<Vec<f64>>, TableError> {
    read(text, &numbers.iter().map(|&number| Column::Number(number)).collect::<Vec<_>>(), Decimal::Unstated)
}

#[test]
fn tables_as_people_and_programs_write_them_read_alike() {
    for text in [
        "time,volts\n0,1.234\n0.5,-0.25\n",
        "Time;VOLTS\r\n0;1,234\r\n0,5;-0,25\r\n",
        "sep=;\nPlot of volts over time\n\n;;\nTime (s);Volts [V];\n0;1.234;\n;;\n0.5;-0.25;\n",
        "\"time\",\"volts\"\r\"0\",\"1,234\"\r\"0,5\",\"-0,25\"\r",
        "time\tvolts\tnote\ns\tV\n0\t1.234\tfirst one\n0.5\t−0.25\n",
        "# time (s)  volts (V)\n  0.0D0  1.234D+00\n# restart\n  5.0D-1 -2.5D-01\nNormal end of run\n",
        "time  volts\n-----------\n0  1.234\n\x0c\ntime  volts\n-----------\n0.5  -0.25\n",
        "time, volts\n0, 1.234\n0.5, -0.25\nTotal, 0.984\n",
        "time volts\n0,0 1,234\n0,5 -0,25\n",
    ] {
        assert_eq!(named(text).unwrap(), [[0.0, 1.234], [0.5, -0.25]], "{text}");
        assert_eq!(numbered(text, &[1, 2]).unwrap(), [[0.0, 1.234], [0.5, -0.25]], "{text}");
    }
    for text in ["time;volts;\n1 000;-1\u{a0}200,5;\n", "time\tvolts\n1'000\t-1'200.5\u{1a}"] {
        assert_eq!([named(text).unwrap(), numbered(text, &[1, 2]).unwrap()], [[[1000.0, -1200.5]]; 2], "{text}");
    }
    let pages = "time volts\ns V\n0 1\nStep halved\n1 2\n\nNext page\n time  volts\ns V\n2 3\n\nNormal end\n";
    assert_eq!(named(pages).unwrap(), [[0.0, 1.0], [1.0, 2.0], [2.0, 3.0]]);
    assert_eq!(named("| run | volts | time |\n|--|--|--|\n| a | 2 | 1 |\n").unwrap(), [[1.0, 2.0]]);
    assert_eq!(numbered("Run 2 of 5\nstep 7\n1 3\n", &[2]).unwrap(), [[3.0]]);
}

#[test]
fn what_could_be_misread_is_an_error_that_names_the_line() {
    for (text, words) in [
        ("time;volts\n1;1,234\n", "line 2: `1,234` in column `volts` is ambiguous"),
        ("time,volts\n0,5,1,25\n", "line 2: `0,5,1,25` has 4 cells where the table has 2"),
        ("time amps volts\n0 1 2\n1 2\n", "line 3: `1 2` has 2 cells"),
        ("time,volts\n0,1\n1,NaN\n", "line 3: `NaN` in column `volts` is not a finite number"),
        ("time,volts\n0,1\n1,\n", "line 3: column `volts` is empty"),
        ("time,volts\n0,1\nn/a,2\n", "line 3: `n/a` in column `time` is not a number"),
        ("time volts\n0 1\n***** *****\n", "too wide for its field"),
        ("time;volts\n0,5;1\n1.5;2\n", "another decimal separator"),
        ("time volts\n0 1\n\nfreq gain\n5 60\n", "line 5: this row may belong to another table, under `freq gain`"),
        ("time,volts\n0,1\nvolts,time\n5,60\n", "another table, under `volts,time`"),
        ("time,volts,volts\n0,1,2\n", "more than one column `volts`"),
        ("title\ntime,voltage\n0,1\n", "no header has `time`, `volts`; the nearest line is `time,voltage`"),
        ("time,volts\n", "no row of numbers"),
        ("", "it is empty"),
    ] {
        assert_says(&named(text).unwrap_err(), words);
    }
    for damaged in ["n/a,2", ",2", "#REF!,2", "1,"] {
        assert_says(&numbered(&format!("t,v\n{damaged}\n3,4.5\n"), &[1, 2]).unwrap_err(), "or a damaged row");
    }
    let volts = |text| read(text, &[Column::Name("volts".into())], Decimal::Unstated);
    assert_says(&volts("time,volts\n0,n/a\n1,2\n").unwrap_err(), "line 2: `n/a`");
    assert_eq!(volts("time,volts\n0,1\nn/a,2\n").unwrap(), [[1.0], [2.0]]);
    assert_eq!(volts("time volts\n0 1\nElapsed 2\n").unwrap(), [[1.0]]);
    assert_says(&numbered("0,75\n0,5\n", &[1]).unwrap_err(), "may be one number or two");
    assert_eq!(read("0,75\n", &[Column::Number(1)], Decimal::Comma).unwrap(), [[0.75]]);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_table_reads_back_exactly(
        rows in prop::collection::vec([-1e9..1e9_f64, -1e-3..1e-3], 1..8),
        (separator, point) in prop::sample::select(vec![(",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", "."), (" ", ",")]),
        end in "\n|\r\n|\n\n",
    ) {
        let line = |row: &[f64; 2]| row.map(|value| format!("{value:e}").replace('.', point)).join(separator) + &end;
        let text = format!("time{separator}volts{end}") + &rows.iter().map(line).collect::<String>();
        prop_assert_eq!(named(&text).unwrap(), &rows[..]);
        prop_assert_eq!(numbered(&text, &[1, 2]).unwrap(), &rows[..]);
    }
}
