//! The formats that can be tested without a study. Templates and lists of points are tested through one, in `study`.

mod columns;
mod expressions;
mod fit;
mod measured;
mod reports;
mod support;
mod tables;
mod units;
