//! Other people's files: encodings, numbers, dates, units, tables, workbooks, templates, expressions, PEST and Dakota.
//!
//! Nothing here knows what a study is. Callers pass in names and values, and get back text, numbers or an error.

pub mod dakota;
mod error;
pub mod expression;
pub mod fit;
pub mod limits;
pub mod measured;
pub mod number;
pub mod observations;
pub mod parameter_file;
pub mod pest;
pub mod prose;
pub mod section;
pub mod shell_line;
pub mod suggest;
pub mod table;
pub mod template;
pub mod text;
pub mod time;
pub mod units;
pub mod variables;
pub mod workbook;

pub use error::FileError;

/// Values by name, in the order in which they were declared. An array parameter is a JSON array.
pub type Values = serde_json::Map<String, serde_json::Value>;
