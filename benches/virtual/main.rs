//! Benchmarks that would take a month or a supercomputer, on the fault simulation's virtual cluster.

mod campaign;
mod controls;
mod operations;
mod order;
mod scale;

use gactl_simulation::cluster::{self, Cluster};
use gactl_simulation::program::Model;
use std::{env, process::ExitCode};

const PARAMETERS: &str = "[parameters]\nx = { min = -5, max = 5, count = 4 }";

/// `study` is a study file without its `[simulator]` and `[outputs]`.
fn new_cluster(study: &str, model: Model) -> Cluster {
    Cluster::new(cluster::parse_study(&format!("[outputs]\ny = {{ goal = \"minimize\" }}\n{study}")), model)
}

fn main() -> ExitCode {
    for name in env::args().skip(1) {
        match name.as_str() {
            "campaign" => campaign::run(),
            "controls" => controls::run(),
            "scale" => scale::run(),
            "operations" => operations::run(),
            "order" => order::run(),
            _ => {
                eprintln!("unknown benchmark `{name}`: choose from campaign, controls, scale, operations and order");
                return ExitCode::from(2);
            }
        }
    }
    ExitCode::SUCCESS
}
