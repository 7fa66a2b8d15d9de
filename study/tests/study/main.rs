//! The study crate through its public interface.

mod changes;
mod chromosome;
mod cluster;
mod connecting;
mod encodings;
mod errors;
mod formats;
mod least_squares;
mod mangled;
mod pest;
mod points;
mod reading;
mod shell;
mod size;
mod space;
mod stored;
mod support;
mod templates;
