//! Tests of the search through its public front.

mod every_algorithm;
mod ga;
mod golden;
mod harness;
mod limits;
mod ranking;
