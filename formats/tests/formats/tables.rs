//! Where a table begins and ends, and which of its lines count.

use crate::support::assert_says;
use gactl_formats::expression::Expression;
use gactl_formats::table::{Column, Gaps, RowsUsed, TableError, TableOptions, TableReader, read_table};

fn read_with(text: &str, column: &str, options: TableOptions) -> Result<Vec<f64>, TableError> {
    let column = column.parse().map_or_else(|_| Column::Name(column.into()), Column::Number);
    read_table(text, &[column], options).map(|rows| rows.concat())
}

fn read(text: &str, column: &str) -> Result<Vec<f64>, TableError> {
    read_with(text, column, TableOptions::default())
}

#[track_caller]
fn gives(text: &str, column: &str, values: &[f64]) {
    assert_eq!(read(text, column).as_deref(), Ok(values), "{text}");
}

#[track_caller]
fn refuses(text: &str, column: &str, words: &str) {
    assert_says(&read(text, column).expect_err(text), words);
}

#[test]
fn a_row_without_its_number_fails_wherever_it_stands() {
    for separator in [",", ";", "\t", " "] {
        for missing in ["NA", "N/A", "None", "null", "#DIV/0!", "failed", "NaN", "-", "diverging", ""] {
            for labels in [["north", "south", "east"], ["1", "2", "3"]] {
                for place in 0..3 {
                    let value = |row: usize| if row == place { missing.to_owned() } else { format!("{row}.5") };
                    let rows: String =
                        (0..3).map(|row| format!("{}{separator}{}\n", labels[row], value(row))).collect();
                    let text = format!("site{separator}flow\n{rows}");
                    assert!(read(&text, "flow").is_err(), "{text}");
                    assert!(read(&text, "2").is_err(), "by number: {text}");
                }
            }
        }
    }
    for text in ["t,q\n1,10\nNA,NA\n", "t,q\nNA,NA\n1,10\n", "q\n10\nNA\n", "q\nNone\n10\n", "t q\n1 10\nNA NA\n"] {
        refuses(text, "q", "`skip_missing = true`");
    }
    refuses("q\n10\n\"\"\n20\n", "q", "is empty");
    refuses("t,q\n1,10\n-,-\n", "q", "`-`");
    refuses("t a q\n1 2 10\n2 did not converge\n", "q", "4 cells");
}

#[test]
fn the_study_can_skip_such_rows() {
    let skipping = || TableOptions { gaps: Gaps::SkipAll, missing_marks: vec!["-9999".into()], ..Default::default() };
    let text =
        "when,power,gas,fans\n 01/31  23:00:00,1,,2\n 01/31  24:00:00,3,600,4\nx,1,NA,2\ny,1,-9999.0,2\nz,1,7,2\n";
    for column in ["gas", "3"] {
        let options = TableOptions { footer: Some(false), ..skipping() };
        assert_eq!(read_with(text, column, options).unwrap(), [600.0, 7.0]);
    }
    assert_says(&read_with("t;q\n1;1,234\n", "q", skipping()).unwrap_err(), "ambiguous");
    assert_says(&read_with("t,q\n1,NA\n", "q", skipping()).unwrap_err(), "no row has a value");
}

#[test]
fn a_footer_of_statistics_is_never_data() {
    for separator in [",", " ", "\t"] {
        for label in ["std", "min", "Max:", "median", "SD", "RMS", "count", "variance", "Total"] {
            for footer in [format!("{label} 5\n"), format!("mean 15\n{label} 5\n")] {
                gives(&format!("t q\n1 10\n2 20\n{footer}").replace(' ', separator), "q", &[10.0, 20.0]);
            }
        }
    }
    gives("t,q\n1,10\n2,20\ncount,2\n25%,12.5\n", "q", &[10.0, 20.0]);
    gives("site,q\na,10\nb,20\nGrand total,30\nmean,15\nsd,7.1\n", "q", &[10.0, 20.0]);
    gives("Ort;q\na;10\nb;20\nSumme;30\n", "q", &[10.0, 20.0]);
    gives("site,q\na,10\nb,20\nSubtotal,30\nc,1\nd,3\nSubtotal,4\nTotal,34\n", "q", &[10.0, 20.0, 1.0, 3.0]);
    for text in ["t,q\n1,10\n2,20\nbalance,15\n", "t,q\n1,10\n2,20\n,30\n", "t q\n1 10\n2 20\nfinal 30\n"] {
        refuses(text, "q", "`footer = true`");
        let stated = |footer| read_with(text, "q", TableOptions { footer: Some(footer), ..Default::default() });
        assert_eq!((stated(true).unwrap().len(), stated(false).unwrap().len()), (2, 3));
    }
}

#[test]
fn a_row_is_never_dropped_for_its_label() {
    gives("case,q\nlow,1\nmean,7\nhigh,9\n", "q", &[1.0, 7.0, 9.0]);
    gives("statistic,q\nmean,5\nsd,1\ntotal,6\n", "q", &[5.0, 1.0, 6.0]);
    gives("level,q\ninfo,1\nwarning,2\nerror,3\nnote,4\n", "q", &[1.0, 2.0, 3.0, 4.0]);
    gives("t,q\n1,10\nrestart,15\n2,20\n", "q", &[10.0, 15.0, 20.0]);
    gives("user,q\n@home,1\n@work,2\n", "q", &[1.0, 2.0]);
    refuses("case,q\nwet,1\ndry,2\naverage,7\n", "q", "may be a row or a footer");
    refuses("cpu,q\nuser,1\n%idle,2\n", "q", "may be a comment or a row");
    refuses("run,q\n#1,1\nbest,2\n", "q", "may be a row");
    refuses("t q\ninitial 7\n1 3\n", "2", "damaged row");
}

#[test]
fn preambles_comments_and_closing_text_are_passed_over() {
    let lammps = "units lj\nthermo_style custom step temp press\nthermo 100\nNeighbor list info ...\n  binsize = 1.4, bins = 2 2\n\
        run 200\nStep Temp Press\n  0 1.44 1.0\n100 0.89 2.0\nWARNING: Dihedral problem: 0 100 5\n200 1.00 3.0\n\
        Loop time of 0.06 on 1 procs\n\n99.1% CPU use with 1 MPI tasks\nPair | 0.1 | 80\nHistogram: 1 0\ncost = 4\n";
    gives(lammps, "Press", &[1.0, 2.0, 3.0]);
    gives(lammps, "3", &[1.0, 2.0, 3.0]);
    let grace = "# made by gmx 2023\n@    title \"Energies\"\n@ view 0.15, 0.15, 0.75, 0.85\n@TYPE xy\n0 1.5\n1 2.5\n";
    gives(grace, "2", &[1.5, 2.5]);
    for mark in ["#", "%", "!", "//", "*", "$", ";"] {
        gives(&format!("{mark} steps 10 20\nt q\n1 10\n{mark} at step 2 5\n2 20\n"), "q", &[10.0, 20.0]);
    }
    gives("nodes,40\nsolver,cg\n\nt,q\n1,10\n2,20\nFinished in 3 s, 0 errors\n", "q", &[10.0, 20.0]);
    gives("t,q\n# q is in litres\n1,10\n", "q", &[10.0]);
    gives("site q\nnorth 10\nsouth 20\nNormal termination\n", "q", &[10.0, 20.0]);
    gives("0 1\n1 2\nstep size was halved\n1.5 3\n", "2", &[1.0, 2.0, 3.0]);
}

#[test]
fn rows_under_different_headers_never_mix() {
    for (text, column) in [
        ("t x\n0 1\n1 2\nf g\n5 60\n", "x"),
        ("t x\n0 1\n1 2\n\nEigenvalues\n1 5\n2 6\n", "x"),
        ("t x\n0 1\n1 2\n\nt y x\n2 5 6\n", "x"),
        ("t,x\n0,1\n1,2\n\nx,t\n7,2\n", "x"),
        ("# t x\n0 1\n1 2\n# f g\n2 60\n", "x"),
        ("# t x\n0 1\n1 2\n# f g\n2 60\n", "2"),
        ("displacements\n1 2 3\n2 2 3\nreaction forces\n7 8 9\n", "2"),
        (" stresses for set A\n1 2 3\n2 2 3\n stresses for set B\n3 8 9\n", "2"),
        (" displacements\n21 1 2 3\n stresses\n1 1 5 6 7\n", "3"),
        ("0 1\n1 2\n&\n0 5\n1 6\n", "2"),
        ("3 2\nt x\n0 1\n", "2"),
        ("Case A\nt x\n0 1\n1 2\nCase B\nt x\n0 5\n1 6\n", "x"),
    ] {
        refuses(text, column, "`after`");
    }
    gives("t x\n0 1\n1 2\n\nmode f damping\n1 50 0.1\n2 60 0.2\n\nrank time\n0 12\n", "x", &[1.0, 2.0]);
    gives("t,x\n0,1\n1,2\n\nf,g\n0,60\n", "x", &[1.0, 2.0]);
    gives("t x\n0 1\nResiduals\n1 2 3\nt x\n1 2\n", "x", &[1.0, 2.0]);
    refuses("t,0.5,1.0\n1,2,3\n", "2", "may be a header or a row");
}

#[test]
fn the_last_row_of_two_runs_is_not_in_doubt() {
    let runs = "Step E\n0 1\n10 2\nLoop time of 1 s\nStep E\n10 2\n20 4\n";
    let with = |options| read_with(runs, "E", options);
    assert_eq!(with(TableOptions { rows_used: RowsUsed::Last, ..Default::default() }).unwrap().last(), Some(&4.0));
    assert_eq!(with(TableOptions { joins_tables: true, ..Default::default() }).unwrap().len(), 4);
    refuses(runs, "E", "start again");
}

#[test]
fn brackets_around_vectors_divide_cells() {
    let forces =
        "# Force\n#\n# Time \t(total_x total_y total_z)\n0.1 \t(-2e-03 6.8e-04 0)\n0.2 \t(-1.25e-03 6e-05 0)\n";
    gives(forces, "total_x", &[-0.002, -0.00125]);
    gives(forces, "2", &[-0.002, -0.00125]);
    gives(forces, "Time", &[0.1, 0.2]);
    gives("# t a b c d\n1 ((1 2) (3 4))\n", "c", &[3.0]);
    gives("[[1. 2.]\n [3. 4.]]\n", "2", &[2.0, 4.0]);
    gives("array([[ 1.,  2.],\n       [ 3., -4.]])\n", "1", &[1.0, 3.0]);
    gives("x =\n\n   1.0e+03 *\n\n    1.5000    0.0020\n    2.5000    0.0040\n", "1", &[1500.0, 2500.0]);
    refuses("[[1. 2.]\n [3. 4.]\n ...\n [5. 6.]]\n", "2", "left out");
    for list in ["[[0, 1.5], [1, 2.5]]\n", "[[0,1.5,7],[1,2.5,8]]\n", "[(0, 1.5), (1, 2.5)]\n"] {
        refuses(list, "2", "several rows");
    }
    refuses("t q\n1 (5)\n", "q", "`(5)`");
}

#[test]
fn row_names_and_unnamed_indexes_do_not_shift_a_column() {
    for text in [
        "\"t\" \"y\"\n\"1\" 0 2.5\n\"2\" 5 3.5\n",
        "\"t\",\"y\"\n\"a\",0,2.5\n\"b\",5,3.5\n",
        "t\ty\n1\t0\t2.5\n2\t5\t3.5\n",
        "t y\n1 0 2.5\n2 5 3.5\n",
        "   t    y\n0  0  2.5\n1  5  3.5\n",
        "\"\",\"t\",\"y\"\n\"1\",0,2.5\n\"2\",5,3.5\n",
        ",t,y\n0,0,2.5\n1,5,3.5\n",
        "\"y\"\n\"1\" 2.5\n\"2\" 3.5\n",
    ] {
        gives(text, "y", &[2.5, 3.5]);
    }
    refuses("t y\n0.5 2.5 7\n", "y", "`row_names = true`");
    refuses("t y\n1 2.5 7\n3 3.5 8\n", "y", "`row_names = true`");
    refuses("t,y\n1,2,5\n", "y", "decimal commas");
    gives(",0,1\n0,5,6\n1,7,8\n", "2", &[5.0, 7.0]);
}

#[test]
fn a_filter_drops_a_warm_up() {
    let text = "Step Phase E\n0 heat NaN\n100 heat 9\n200 run 1\n300 run 2\n";
    for filter in ["step >= 200", "Phase == 'run'", "column_1 > 100 and E < 5"] {
        let options = TableOptions { filter: Some(Expression::parse(filter).unwrap()), ..Default::default() };
        assert_eq!(read_with(text, "E", options).unwrap(), [1.0, 2.0], "{filter}");
    }
    assert_eq!(read_with(text, "E", TableOptions { skip: 2, ..Default::default() }).unwrap(), [1.0, 2.0]);
    assert_says(&read_with(text, "E", TableOptions { skip: 4, ..Default::default() }).unwrap_err(), "leave no row");
}

#[test]
fn a_row_number_is_not_joined_to_a_value_of_three_digits() {
    let printed_by_r = "    y\n1 100\n2 725\n3 200\n";
    refuses(printed_by_r, "y", "`row_names = true`");
    for (row_names, values) in [(true, [100.0, 725.0, 200.0]), (false, [1100.0, 2725.0, 3200.0])] {
        let options = TableOptions { row_names: Some(row_names), ..Default::default() };
        assert_eq!(read_with(printed_by_r, "y", options).unwrap(), values);
    }
    gives("    y\n1 100\n7 725\n", "y", &[1100.0, 7725.0]);
    gives("y\n1 100\n2 725\n", "y", &[1100.0, 2725.0]);
}

#[test]
fn a_first_row_with_a_remark_is_not_taken_for_a_preamble() {
    for start in ["t y\n0 1 # initial", "0 1 ! initial", "t y\n0 1 (guess)", "t y\n0 did not converge"] {
        refuses(&format!("{start}\n1 2\n2 3\n"), "2", "damaged row");
    }
    gives("2 rows follow\n1 2\n2 3\n", "2", &[2.0, 3.0]);
}

#[test]
fn a_last_row_that_sums_up_under_another_label_needs_a_decision() {
    for last in ["Total flow,6", "TOTAL (kg),6", "All,6", "Overall,3", "Annual mean,3", "-----\nBilanz,6", ",6"] {
        let text = format!("site,y\na,1\nb,5\n{last}\n");
        refuses(&text, "y", "`footer = true`");
        let options = TableOptions { footer: Some(true), ..Default::default() };
        assert_eq!(read_with(&text, "y", options).unwrap(), [1.0, 5.0], "{text}");
    }
    gives("site,y\na,1\nb,5\nc,6\n", "y", &[1.0, 5.0, 6.0]);
    gives("site,y\na,1\nb,5\nTotal flow,9\n", "y", &[1.0, 5.0, 9.0]);
}

#[test]
fn points_of_the_compass_are_no_statistics() {
    gives("wind,y\nNW,1\nSW,2\nSE,4\n", "y", &[1.0, 2.0, 4.0]);
    gives("wind,y\nS,1\nE,2\nN,4\n", "y", &[1.0, 2.0, 4.0]);
    refuses("site,y\nA,1\nB,2\nSE,0.5\n", "y", "`footer = true`");
}

#[test]
fn only_the_ends_of_a_shortened_table_are_read() {
    let printed_by_pandas =
        "     t    y\n0    0  0.0\n1    1  1.5\n..  ..  ...\n99  99  7.5\n\n[100 rows x 2 columns]\n";
    let last = || TableOptions { rows_used: RowsUsed::Last, ..Default::default() };
    for column in ["y", "3"] {
        refuses(printed_by_pandas, column, "left out");
        assert_eq!(read_with(printed_by_pandas, column, last()).unwrap().last(), Some(&7.5));
    }
    assert_says(&read_with("t y\n0 1\n1 2\n...\n", "y", last()).unwrap_err(), "left out");
}

#[test]
fn a_quoted_note_may_have_several_lines() {
    for column in ["y", "2"] {
        gives("t,y,note\n0,1,\"ice\nnot read\"\n1,2,fine\n", column, &[1.0, 2.0]);
        gives("t,y,note\n0,1,\"never closed\n1,2,fine\n", column, &[1.0, 2.0]);
        gives("t,y,note\n0,1,dry\n1,2,\"\n2,3,\"\n", column, &[1.0, 2.0, 3.0]);
        refuses("t,y,note\n0,1,\"see gauges\n3,4,5\"\n", column, "quoted cell");
    }
    refuses("t,note,y\n0,a,1\n1,\"ice\nnot read\",2\n", "y", "not closed");
}

#[test]
fn a_progress_line_as_wide_as_the_table_is_no_header() {
    for column in ["y", "2"] {
        for remark in ["writing checkpoint", "mesh refined"] {
            gives(&format!("t y\n0 1\n1 2\n{remark}\n2 4\n"), column, &[1.0, 2.0, 4.0]);
            refuses(&format!("t y\n0 1\n1 2\n{remark}\n0 4\n"), column, "another table");
        }
        for header in ["time speed", "t predicted"] {
            refuses(&format!("t y\n0 1\n1 2\n{header}\n2 4\n"), column, "another table");
        }
    }
}

#[test]
fn a_series_is_not_timed_by_row_names_beside_its_times() {
    let series = |text: &str, row_names: Option<bool>| {
        let options = TableOptions { times: Some(Default::default()), row_names, ..Default::default() };
        read_table(text, &[Column::Number(1), Column::Number(2)], options).map(|rows| rows.concat())
    };
    for text in [",t,y\n3,5,1\n7,6,2\n", "t y\n1 5 1\n2 6 2\n", "   day  y\n3    5  1\n7    6  2\n"] {
        assert_says(&series(text, None).expect_err(text), "`row_names = true`");
        assert_eq!(series(text, Some(true)).unwrap(), [5.0, 1.0, 6.0, 2.0]);
    }
    assert_eq!(series(",flow,level\n3,5,1\n7,6,2\n", None).unwrap(), [3.0, 5.0, 7.0, 6.0]);
}

#[test]
fn rows_that_start_again_below_the_same_header_are_noted() {
    let restart = |text: &str| {
        let mut reader = TableReader::with_options(vec![Column::Number(2)], TableOptions::default());
        text.lines().for_each(|line| drop(reader.line(line).unwrap()));
        reader.account().restart
    };
    assert_eq!(restart("t y\n0 1\n1 2\nt y\n0 5\n"), Some(5));
    assert_eq!(restart("t y\n0 1\n1 2\nt y\n2 5\n"), None);
}

#[test]
fn a_labelled_row_without_its_number_is_not_lost_below_a_remark() {
    refuses("site,flow\nnorth,1\nsouth,2\nLoop time of 0.06\neast,unstable\n", "flow", "`east,unstable`");
}

#[test]
fn a_date_at_midnight_takes_the_time_of_day_beside_it() {
    let hours = |rows: &str| {
        let options = TableOptions { times: Some(Default::default()), ..Default::default() };
        let read = read_table(&format!("day,at,y\n{rows}"), &[Column::Number(1), Column::Number(3)], options);
        read.map(|rows| rows.iter().map(|row| row[0] / 3600.0).collect::<Vec<_>>())
    };
    assert_eq!(hours("1970-01-01 00:00:00,12:00:00,1\n1970-01-02 00:00:00,06:00:00,2\n").unwrap(), [12.0, 30.0]);
    assert_eq!(hours("1970-01-01 23:00:00,00:30,1\n1970-01-02 00:00:00,00:30,2\n").unwrap(), [23.0, 24.0]);
    assert_eq!(hours("1970-01-01 00:00:00,00:00,1\n1970-01-01 01:00:00,01:00,2\n").unwrap(), [0.0, 1.0]);
    assert_says(&hours("1970-01-01 00:00:00,00:30,1\n1970-01-01 01:00:00,00:30,2\n").unwrap_err(), "next column");
}
