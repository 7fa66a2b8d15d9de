//! Tables as people, spreadsheets and simulators write them: any separator, decimal commas, titles and blank rows, any
//! letter case, and columns in any order.
//!
//! There are two readers. [`TableReader`] picks columns of numbers out of whatever a program prints. [`Sheet`] reads a
//! list that a person made, in which every row counts.
//!
//! Neither uses the `csv` crate. That needs one known separator, cannot split at runs of blanks, and accepts a quote
//! that is never closed, which would silently swallow the rows after it.

mod cells;
mod columns;
mod header;
mod layout;
mod sheet;
pub mod typed;

pub use columns::{Column, TableError, TableReader, read_columns};
pub use sheet::{RowError, Sheet, SheetRow};
