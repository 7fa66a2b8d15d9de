//! Measured series: their dates, their gaps and their workbooks.

use crate::support::assert_says;
use gactl_formats::fit::{Measurement, Metric};
use gactl_formats::measured::{self, Measured, likely_missing_mark};
use gactl_formats::section::Bounds;
use gactl_formats::table::{Column, TableError, TableOptions};
use gactl_formats::time::{DateOrder, TimeKind, TimeOptions, TimeReader};
use gactl_formats::workbook;
use std::io::{Cursor, Write};

/// 2020-06-01 at midnight, in seconds since 1970.
const JUNE: f64 = 1_590_969_600.0;

fn read_with(text: &str, options: TableOptions) -> Result<Measured, TableError> {
    let whole = Bounds::new(None, None, &[], None).unwrap();
    measured::read(text, &whole, &[Column::Number(1), Column::Number(2)], options)
}

fn pairs(text: &str) -> Vec<[f64; 2]> {
    let read = read_with(text, TableOptions::default()).unwrap_or_else(|error| panic!("{error} in\n{text}"));
    read.series.iter().map(|point| [point.time, point.value]).collect()
}

fn refusal(text: &str) -> TableError {
    read_with(text, TableOptions::default()).err().expect(text)
}

fn series(values: &[f64]) -> Vec<Measurement> {
    values.iter().zip(0..).map(|(value, time)| [f64::from(time), *value, 1.0].into()).collect()
}

#[test]
fn dates_are_read_in_the_forms_that_people_write() {
    let time = |text: &str| {
        TimeReader::new(TimeOptions::default()).read(text).expect(text).map(|time| (time.kind, time.seconds))
    };
    for text in [
        "2020-06-01 13:30",
        "2020-06-01T13:30:00",
        "2020/6/1 1:30 PM",
        "01.06.2020 13:30:00,0",
        "1-Jun-2020 13:30",
        "JUN-01-2020 13:30",
        "June 1, 2020 1:30pm",
    ] {
        assert_eq!(time(text), Ok((TimeKind::Date, JUNE + 13.5 * 3600.0)), "{text}");
    }
    assert_eq!(time("2020-05-31 24:00:00"), Ok((TimeKind::Date, JUNE)));
    assert_eq!(time("2020-06-01T02:00:00+02:00"), Ok((TimeKind::ZonedDate, JUNE)));
    assert_eq!(time("12:00:30.5 AM"), Ok((TimeKind::Clock, 30.5)));
    for (text, words) in
        [("2020-02-30", "no date"), ("02/01/2020", "day-first"), ("1/2/20", "four digits"), ("10:75", "no time")]
    {
        assert_says(&time(text).unwrap_err(), words);
    }
    for text in ["1.5", "1e-3", "1.2.3", "-1.5e-3", "1 2 2000", "run 3 5"] {
        assert!(TimeReader::new(TimeOptions::default()).read(text).is_none(), "{text}");
    }
}

#[test]
fn a_series_may_have_dates_in_one_column_or_two() {
    for text in ["time,flow\n2020-06-01 00:10:00,1\n", "2020-06-01 00:10:00  1\n", "Zeit;Fluss\n01.06.2020 00:10;1,0\n"]
    {
        assert_eq!(pairs(text), [[JUNE + 600.0, 1.0]], "{text}");
    }
    let columns = [Column::Name("date".into()), Column::Name("flow".into())];
    for text in ["date,time,flow\n2020-06-01,00:10,1\n", "date flow\n2020-06-01 00:10 1\n"] {
        let read =
            measured::read(text, &Bounds::new(None, None, &[], None).unwrap(), &columns, TableOptions::default());
        assert_eq!(read.unwrap().series[0].time, JUNE + 600.0, "{text}");
    }
    assert_says(&refusal("t,q\n2020-06-01,1\n5,2\n"), "among times that are dates");
}

#[test]
fn the_order_of_day_and_month_is_shown_or_stated_and_never_guessed() {
    assert_eq!(pairs("t,q\n01/06/2020,1\n13/06/2020,2\n")[0][0], JUNE);
    assert_eq!(pairs("t,q\n06/01/2020,1\n06/13/2020,2\n")[0][0], JUNE);
    assert_says(&refusal("t,q\n06/01/2020,1\n06/02/2020,2\n"), "`dates = \"day-first\"`");
    assert_says(&refusal("t,q\n13/06/2020,1\n06/14/2020,2\n"), "no date with the day first");
    let times = Some(TimeOptions { order: Some(DateOrder::MonthFirst), zone_s: None });
    assert_eq!(read_with("06/01/2020,1\n", TableOptions { times, ..Default::default() }).unwrap().series[0].time, JUNE);
}

#[test]
fn gaps_are_skipped_and_counted() {
    let text = "t,q\n0,NA\n1,11\n2,\nNA,NA\n3,nan\n4,-9999.0\n5,M\n6,41\n";
    let read = read_with(text, TableOptions { missing_marks: vec!["-9999".into(), "m".into()], ..Default::default() })
        .unwrap();
    assert_eq!((read.series.len(), read.account.gaps()), (2, 6));
    assert_says(&refusal(text), "name it as `missing`");
    assert_says(&refusal("t,q\n1,5\n2,<0.1\n"), "`<0.1`");
    assert_says(&refusal("t,q\n1,5\nNA,6\n"), "`NA` in column 1");
    assert_eq!(pairs("t,q,note\n1,11,\"13 C, 69 um, no. 23\"\n2,21,fine\n"), [[1.0, 11.0], [2.0, 21.0]]);
}

#[test]
fn a_series_is_not_fitted_against_row_numbers() {
    assert_eq!(pairs("\"\",\"day\",\"sick\"\n\"1\",7,10\n\"2\",14,20\n"), [[7.0, 10.0], [14.0, 20.0]]);
    assert_eq!(pairs("\"day\" \"sick\"\n\"1\" 7 10\n"), [[7.0, 10.0]]);
    assert_says(&refusal(",day,sick\n0,7,10\n1,14,20\n"), "`row_names = true`");
    assert_eq!(pairs(",sick,well\n0,7,10\n0.5,14,20\n"), [[0.0, 7.0], [0.5, 14.0]]);
    let stated = read_with(",day,sick\n0,7,10\n", TableOptions { row_names: Some(true), ..Default::default() });
    assert_eq!(stated.unwrap().series, [[7.0, 10.0, 1.0].into()]);
}

#[test]
fn a_likely_mark_for_a_gap_is_noticed_only_far_from_the_other_values() {
    for mark in [-9999.0, -999.0, -99.0, -999.9, 9999.0, -999.25, 1e20] {
        assert_eq!(likely_missing_mark(&series(&[11.0, mark, 31.0, mark])), Some((mark, 2)));
    }
    for values in [[950.0, 999.0, 1020.0], [-120.0, -99.0, -80.0], [1.0, 9.0, 99.0]] {
        assert_eq!(likely_missing_mark(&series(&values)), None);
    }
}

#[test]
fn each_metric_has_its_textbook_value() {
    let measured = series(&[1.0, 2.0, 3.0, 6.0]);
    let metrics = [Metric::SumOfSquares, Metric::Rmse, Metric::NashSutcliffe, Metric::KlingGupta];
    // The measurements, their mean, and their double.
    for (simulated, expected) in [
        ([1.0, 2.0, 3.0, 6.0], [0.0, 0.0, 1.0, 1.0]),
        ([3.0; 4], [14.0, 3.5_f64.sqrt(), 0.0, 1.0 - 2_f64.sqrt()]),
        ([2.0, 4.0, 6.0, 12.0], [50.0, 12.5_f64.sqrt(), 1.0 - 50.0 / 14.0, 1.0 - 2_f64.sqrt()]),
    ] {
        for (metric, expected) in metrics.into_iter().zip(expected) {
            assert!((metric.of(&measured, &simulated) - expected).abs() < 1e-12, "{metric:?} of {simulated:?}");
        }
    }
    let weighted = [[0.0, 0.0, 2.0].into(), [1.0, 0.0, 0.0].into()];
    assert_eq!(Metric::Rmse.of(&weighted, &[3.0, 100.0]), 3.0);
    assert_says(&Metric::NashSutcliffe.check(&series(&[2.0, 2.0])).unwrap_err(), "are equal");
    assert_says(&Metric::KlingGupta.check(&series(&[-1.0, 1.0])).unwrap_err(), "mean");
}

/// A workbook of one sheet, whose style 1 is a date.
fn xlsx(rows: &str) -> Vec<u8> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |kind, target| {
        format!(r#"<Relationships><Relationship Id="r1" Type="{OFFICE}/{kind}" Target="{target}"/></Relationships>"#)
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{OFFICE}"><sheets><sheet name="Gauge" r:id="r1"/></sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml")),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#.into(),
        ),
        ("xl/worksheets/sheet1.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_workbook_reads_like_a_table() {
    let rows = r#"<row r="2"><c r="B2" t="inlineStr"><is><t>time</t></is></c><c r="C2" t="inlineStr"><is><t>flow</t></is></c></row>
        <row r="3"><c r="B3" s="1"><v>43983.25</v></c><c r="C3"><v>1.234</v></c></row>
        <row r="4"><c r="B4" s="1"><v>43984</v></c><c r="C4" t="e"><v>#N/A</v></c></row>"#;
    let sheets = workbook::decode(&xlsx(rows), 1 << 20).unwrap();
    assert_eq!(sheets[0].text, "\ntime\tflow\n2020-06-01 06:00:00\t1.234\n2020-06-02 00:00:00\t#N/A\n");
    assert_eq!(pairs(&sheets[0].text), [[JUNE + 6.0 * 3600.0, 1.234]]);
}

#[test]
fn a_workbook_that_is_damaged_or_unpacks_to_too_much_is_refused() {
    let error = |bytes: &[u8]| workbook::decode(bytes, 1 << 16).err().unwrap();
    assert_says(&error(&xlsx(r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#)), "limit");
    assert_says(&error(&xlsx(&" ".repeat(2 << 20))), "limit");
    assert_says(&error(&xlsx("")[..200]), "damaged");
}
