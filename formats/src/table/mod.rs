//! Tables as people, spreadsheets and simulators write them: any separator, decimal commas, titles and blank rows, any
//! letter case, and columns in any order.
//!
//! There are two readers. [`TableReader`] picks columns of numbers out of whatever a program prints. [`Sheet`] reads a
//! list that a person made, in which every row counts.
//!
//! Neither uses the `csv` crate. That needs one known separator, cannot split at runs of blanks, and accepts a quote
//! that is never closed, which would silently swallow the rows after it.

mod account;
mod body;
mod cells;
mod columns;
mod first_column;
mod footer;
mod header;
mod options;
mod shape;
mod sheet;
mod start;
pub mod typed;
mod values;
mod words;

pub use account::Account;
pub use columns::{Column, TableError, TableReader, read_columns, read_table};
pub use options::{Gaps, RowsUsed, TableOptions};
pub use sheet::{RowError, Sheet, SheetRow};
