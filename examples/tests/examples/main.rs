//! The example studies and the built-in models, through the crate's public interface.

mod bridge;
mod catalog;
mod cloud;
mod planted;
mod support;
