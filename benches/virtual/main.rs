//! Benchmarks that would take a month or a supercomputer, on the fault simulation's virtual cluster.

mod campaign;
mod operations;
mod order;
mod scale;

use gactl_simulation::program::Model;
use std::{env, process::ExitCode, time::Duration};

const PARAMETERS: &str = "[parameters]\nx = { min = -5, max = 5, count = 4 }";

fn sound(run_time: fn(f64) -> Duration) -> Model {
    Model { crashing: 0.0, killing: 0.0, growth: 0.0, run_time }
}

fn main() -> ExitCode {
    for name in env::args().skip(1) {
        match name.as_str() {
            "campaign" => campaign::run(),
            "scale" => scale::run(),
            "operations" => operations::run(),
            "order" => order::run(),
            _ => {
                eprintln!("unknown benchmark `{name}`: choose from campaign, scale, operations and order");
                return ExitCode::from(2);
            }
        }
    }
    ExitCode::SUCCESS
}
