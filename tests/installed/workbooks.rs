//! Workbooks that openpyxl writes, as measurements and as lists of points.

use crate::examples::tool;
use crate::support::Project;

const WORKBOOKS: &str = r#"
from datetime import date, datetime, time, timedelta
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

def save(path: str, sheets: dict[str, list[list[object]]], is_from_1904: bool = False, is_iso: bool = False) -> None:
    book = Workbook(iso_dates=is_iso)
    if is_from_1904:
        book.epoch = CALENDAR_MAC_1904
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Old" else "visible"
        for row in rows:
            sheet.append(row)
    book.active = len(sheets) - 1
    book.save(path)

def series(first: object, gap: object, last: object) -> list[list[object]]:
    return [["Gauge 7"], [], ["when", "level"], [first, 11], [gap, None], [last, 32]]

old = [["when", "level"], [date(2024, 2, 28), 500], [date(2024, 3, 1), 600]]
days = series(date(2024, 2, 28), date(2024, 2, 29), date(2024, 3, 1))
save("hidden.xlsx", {"Old": old, "Days": days})
save("mac.xlsx", {"Days": days}, is_from_1904=True)
save("iso.xlsx", {"Days": days}, is_iso=True)
save("several.xlsx", {
    "Days": days,
    "Stamps": series(datetime(2024, 2, 28, 12), datetime(2024, 2, 29, 1), datetime(2024, 2, 29, 18)),
    "Apart": [["when", "at", "level"], [date(2024, 2, 28), time(12), 11], [date(2024, 2, 29), time(18), 32]],
    "Clock": series(time(6), time(7), time(13, 30)),
    "Elapsed": series(timedelta(hours=6), timedelta(hours=7), timedelta(hours=36)),
})
save("points.xlsx", {
    "Old": [["load", "policy"], [0.9, "last"]],
    "Notes": [["Planned on", date(2024, 3, 3)]],
    "Trials": [["Trials"], [], ["day", "at", "Load (Erlang)", "policy"],
               [date(2024, 3, 3), time(9, 30), 0.1, "first fit"], [date(2024, 3, 4), None, 1 / 4, "last"]],
})
"#;

fn with_workbooks(study: &str) -> Project {
    let project = Project::with_study(study);
    tool(&project, &["python3", "-c", WORKBOOKS]);
    project
}

#[test]
fn measurements_are_read_by_date_and_by_time_of_day() {
    // By date, the simulated level rises from 10 by 10 a day. By the clock, it is the hour.
    let fits = [
        ("dated", "file = 'hidden.xlsx'", 1.0 + 4.0),
        ("dated", "file = 'mac.xlsx'", 1.0 + 4.0),
        ("dated", "file = 'iso.xlsx'", 1.0 + 4.0),
        ("dated", "file = 'several.xlsx', sheet = 'Days'", 1.0 + 4.0),
        ("dated", "file = 'several.xlsx', sheet = 'Stamps'", 16.0 + 20.25),
        ("dated", "file = 'several.xlsx', sheet = 'Apart', time = 'when', column = 'level'", 16.0 + 20.25),
        ("clock", "file = 'several.xlsx', sheet = 'Clock'", 25.0 + 342.25),
        ("clock", "file = 'several.xlsx', sheet = 'Elapsed'", 25.0 + 16.0),
    ];
    let mut study = "simulator.command = 'cp \"$GACTL_STUDY_DIR\"/*.csv .; echo cost = 1'\n\
        parameters.x = { min = 0, max = 1 }\nsearch = { algorithm = 'random', samples = 1 }\n\
        [outputs]\ncost = { goal = 'minimize' }\n"
        .to_owned();
    for (index, (simulated, measured, _)) in fits.iter().enumerate() {
        study += &format!("fit{index} = {{ file = '{simulated}.csv', measured = {{ {measured} }} }}\n");
    }
    let project = with_workbooks(&study);
    project.write("dated.csv", "when,level\n2024-02-28,10\n2024-03-03,50\n");
    project.write("clock.csv", "when,level\n00:00:00,0\n48:00:00,48\n");
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let outputs = &project.tuples()[0]["outputs"];
    for (index, (_, measured, squares)) in fits.iter().enumerate() {
        assert_eq!(outputs[format!("fit{index}")], *squares, "{measured}");
    }

    project.edit_study(", sheet = 'Days'", "");
    let refused = project.gactl(&["check"]).says("sheet").says("Stamps");
    assert_ne!(refused.code, 0);
}

#[test]
fn a_list_of_points_is_read_from_the_visible_sheet_that_has_it() {
    let project = with_workbooks(
        "simulator.command = 'echo cost = {{ load }}'
        parameters = { load = { min = 0, max = 1 }, policy = { choices = ['first fit', 'last'] } }
        outputs.cost = { goal = 'minimize' }
        search = { algorithm = 'list', list = 'points.xlsx' }",
    );
    project.gactl(&["run", "--workers", "1"]).exits(0);
    let points: Vec<_> = project.tuples().iter().map(|result| result["parameters"].clone()).collect();
    let point = |load: f64, policy: &str| serde_json::json!({"load": load, "policy": policy});
    assert_eq!(points, [point(0.1, "first fit"), point(0.25, "last")]);
}
