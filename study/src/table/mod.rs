//! Tables as people, spreadsheets and simulators write them: any separator, decimal commas, titles and blank rows, any
//! letter case, and columns in any order.
//!
//! `cells` and `header` know that syntax. Over them, `columns` picks numbers out of whatever else a program prints, and
//! `points` takes every row of a user's list as a point.

mod cells;
mod columns;
mod header;
mod layout;
mod points;
mod values;

pub use columns::{Column, TableError, TableReader, read_columns};
pub use points::read_points;
