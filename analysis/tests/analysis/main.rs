//! The analysis on samples whose answers are known.

mod confirming;
mod planted;
mod searching;
mod shapes;
mod synthetic;
mod thresholds;

use gactl_study::{Space, Study};

fn space(parameters: &str) -> Space {
    let text =
        format!("[simulator]\ncommand = 'true'\n[outputs]\ny = {{ goal = 'maximize' }}\n[parameters]\n{parameters}");
    Study::parse(&text, ".".as_ref()).unwrap().space
}
