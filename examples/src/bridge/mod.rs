//! The bridge of the Sim-X paper: an elastic rod, pinned at both banks, that sags under its weight and rests on two
//! elastic columns. Where the columns stand decides both the largest deflection and the cost.

mod banded;
mod newton;
mod rod;
mod solution;

pub use solution::Solution;

use crate::{NamedOutputs, Values, inputs::Inputs};
use anyhow::Result;
use rod::Rod;
use std::f64::consts::PI;

/// The riverbed as a sine series over the span: a channel left of the middle, and a shallow right bank.
const RIVERBED_M: [f64; 3] = [12.0, 3.0, -1.0];

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// The largest displacement of the deck, in metres.
    pub deflection: f64,
    /// The depth of water at the two columns together, in metres.
    pub cost: f64,
    pub newton_iterations: u32,
    pub solution: Solution,
}

impl Outcome {
    pub fn outputs(&self) -> NamedOutputs {
        vec![("deflection", self.deflection), ("cost", self.cost), ("newton_iterations", self.newton_iterations.into())]
    }
}

/// Finds the bridge's equilibrium. `examples/bridge/study.toml` describes the parameters.
///
/// `start`, the solution of a similar bridge, saves iterations and changes the answer only within the tolerance.
pub fn solve(values: &Values, start: Option<&Solution>) -> Result<Outcome> {
    let rod = Rod::read(values)?;
    let tolerance = Inputs(values).real("tolerance", 1e-12..=0.1)?;
    let straight = vec![[0.0; 2]; rod.segments + 1];
    // A start with more energy than the straight deck is no help, and a tangled one could settle in a loop.
    let start = start
        .map(|solution| solution.transfer(rod.columns, rod.segments))
        .filter(|shape| rod.energy(shape) < rod.energy(&straight))
        .unwrap_or(straight);
    let (shape, newton_iterations) = newton::minimize(&rod, start, tolerance)?;
    Ok(Outcome {
        deflection: shape.iter().map(|[along, up]| (along * along + up * up).sqrt()).fold(0.0, f64::max),
        cost: rod.columns.into_iter().map(depth_m).sum(),
        newton_iterations,
        solution: Solution { columns: rod.columns, shape },
    })
}

/// The river's depth at a share of the span.
fn depth_m(place: f64) -> f64 {
    RIVERBED_M.iter().zip(1..).map(|(amplitude, order)| amplitude * libm::sin(f64::from(order) * PI * place)).sum()
}
