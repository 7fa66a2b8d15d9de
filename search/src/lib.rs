//! Ask/tell search algorithms, with no I/O and no clock.
//!
//! [`Search`] is the one interface: it numbers evaluations, runs replicates, keeps the limits and decides when an
//! algorithm sees a result. An algorithm only proposes points and absorbs their scores.

mod algorithm;
mod algorithms;
mod ask_tell;
mod auto;
pub mod kinds;
mod lattice;
mod leaders;
mod linear;
mod mutation;
mod pareto;
mod past;
mod placing;
mod problem;
mod race;
mod random;
mod replicates;
mod report;
mod score;
mod seen;
mod spread;

pub use algorithms::algorithm_version;
pub use algorithms::calibrate::{
    MOST_PARAMETERS, NoUncertainty, ParameterUncertainty, Surroundings, Uncertainty, Undetermined,
};
pub use ask_tell::Search;
pub use ask_tell::external::{GeneratorStep, Listener, Reading};
pub use auto::AutoChoice;
pub use leaders::{Leader, Leaders};
pub use pareto::ParetoFront;
pub use past::{Findings, Handover, PastResults};
pub use race::Contender;
pub use replicates::aggregate;
pub use report::{Best, Evaluation, GenerationSummary, Origin, SearchError, Standing, StopReason, Told};
pub use score::Score;
pub use spread::spread_points;
