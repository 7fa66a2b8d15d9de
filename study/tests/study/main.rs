//! The study crate through its public interface.

mod changes;
mod chromosome;
mod cluster;
mod columns;
mod connecting;
mod encodings;
mod errors;
mod expressions;
mod fit;
mod formats;
mod mangled;
mod pest;
mod points;
mod reading;
mod shell;
mod space;
mod support;
mod templates;
mod units;
