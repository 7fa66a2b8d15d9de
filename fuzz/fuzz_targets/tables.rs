//! Tables with every option, sections, dates, measured series and workbooks. The first byte chooses the options.
#![no_main]

use gactl_formats::expression::Expression;
use gactl_formats::section::{Bounds, Section};
use gactl_formats::table::{Column, Gaps, RowsUsed, TableOptions, read_table};
use gactl_formats::time::{TimeOptions, TimeReader};
use gactl_formats::{fit::Metric, measured, prose, workbook};
use std::io::{Cursor, Write};
use std::sync::LazyLock;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

static BOUNDS: LazyLock<[Bounds; 4]> = LazyLock::new(|| {
    let choices = [(None, None, None), (Some("Run"), None, None), (Some("Run"), Some("End"), Some(Section::Last))];
    let [whole, after, last] = choices.map(|(after, until, section)| Bounds::new(after, until, &[], section).unwrap());
    [whole, after, last, Bounds::new(Some("Run"), Some("^$"), &["^skip".into()], Some(Section::All)).unwrap()]
});

/// An archive's checksums would keep the fuzzer from ever reaching a sheet.
fn workbook_around(sheet: &str) -> Vec<u8> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |kind, target| {
        format!(r#"<Relationships><Relationship Id="r1" Type="{OFFICE}/{kind}" Target="{target}"/></Relationships>"#)
    };
    let book = format!(r#"<workbook xmlns:r="{OFFICE}"><sheets><sheet name="S" r:id="r1"/></sheets></workbook>"#);
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs></styleSheet>"#;
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_str()),
        ("xl/workbook.xml", &book),
        ("xl/_rels/workbook.xml.rels", &relation("worksheet", "worksheets/sheet1.xml")),
        ("xl/styles.xml", styles),
        ("xl/sharedStrings.xml", "<sst><si><t>time</t></si></sst>"),
        ("xl/worksheets/sheet1.xml", sheet),
    ] {
        archive.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_first() else { return };
    let text = String::from_utf8_lossy(bytes).replace('\r', "\n");
    if text.starts_with("<worksheet") {
        return drop(workbook::decode(&workbook_around(&text), 1 << 16));
    }
    let _ = workbook::decode(bytes, 1 << 16);

    let has = |bit: u8| choice & (1 << bit) != 0;
    let options = TableOptions {
        gaps: if has(0) { Gaps::SkipAll } else { Gaps::Refuse },
        filter: has(1).then(|| Expression::parse("column_1 > 0").unwrap()),
        footer: has(2).then_some(has(3)),
        row_names: has(4).then_some(has(3)),
        rows_used: if has(5) { RowsUsed::Last } else { RowsUsed::All },
        is_selected: has(6),
        missing_marks: vec!["-9999".into()],
        ..TableOptions::default()
    };
    for columns in [["time", "q"].map(|name| Column::Name(name.into())), [Column::Number(1), Column::Number(2)]] {
        let rows = read_table(&text, &columns[1..], options.clone());
        assert!(rows.map_or(true, |rows| !rows.is_empty() && rows.iter().all(|row| row.len() == 1)));
        if let Ok(read) = measured::read(&text, &BOUNDS[usize::from(choice >> 6)], &columns, options.clone()) {
            assert!(!read.series.is_empty() && !read.account.describe().is_empty());
            read.series.iter().for_each(|point| drop(read.times.show(point.time)));
            let _ = (measured::likely_missing_mark(&read.series), Metric::KlingGupta.check(&read.series));
        }
    }
    for line in text.lines().take(4) {
        let time = TimeReader::new(TimeOptions::default()).read(line);
        assert!(time.is_none_or(|time| time.map_or(true, |time| time.seconds.is_finite())));
        let _ = (prose::unwrap(line), prose::is_sentence(line), prose::compound_around(line, 0..line.len()));
    }
});
