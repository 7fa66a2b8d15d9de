//! The two files through which Dakota's fork interface talks to an analysis driver.

mod parameters;
mod results;

pub use parameters::{Style, parameters_file};
pub use results::{FunctionValue, read_results};
