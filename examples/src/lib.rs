//! Studies to run and copy, and the built-in demonstration models.
//!
//! The models take their transcendental functions from `libm`, so that all hosts agree bit for bit.

pub mod bridge;
mod catalog;
pub mod cloud;
mod inputs;
pub mod planted;
mod program;
mod random;

pub use catalog::{EXAMPLES, Example, ExampleFile, model_study};
pub use gactl_study::Values;
pub use program::{MODELS, run_model};

/// A model's outputs by name, in the order in which its program prints them.
pub type NamedOutputs = Vec<(&'static str, f64)>;
