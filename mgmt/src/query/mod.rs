//! Questions to the result tuples: which columns, which rows, and in what order.

mod columns;
mod filter;
mod near;
mod selection;
mod shorthand;

pub use columns::{Cell, Column, Field, Row, columns, pick};
pub use filter::Filter;
pub use near::Target;
pub use selection::{Front, Least, score};
