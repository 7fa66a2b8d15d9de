//! The algorithms, a folder each, and the list through which [`crate::Search`] reaches them. Their keys and defaults
//! are declared in the crate `study`, under `algorithms/`.

mod apps;
pub(crate) mod calibrate;
mod cmaes;
mod discover;
mod external;
mod frontier;
mod ga;
mod pso;
mod surrogate;
mod sweep;

pub(crate) use external::External;

use crate::SearchError;
use crate::algorithm::Algorithm;
use crate::problem::Problem;
use gactl_study::{Algorithm as Settings, Study};
use serde::{Deserialize, Serialize};
use sweep::Sweep;

/// Defines [`AlgorithmState`] with these variants, and lets it be used as a `dyn Algorithm`.
macro_rules! algorithm_states {
    ($($variant:ident($state:ty),)*) => {
        /// The state of whichever algorithm the study chose. Snapshots store the variants' names.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(rename_all = "lowercase")]
        pub(crate) enum AlgorithmState {
            $($variant(Box<$state>),)*
        }

        impl std::ops::Deref for AlgorithmState {
            type Target = dyn Algorithm;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$variant(state) => state.as_ref(),)*
                }
            }
        }

        impl std::ops::DerefMut for AlgorithmState {
            fn deref_mut(&mut self) -> &mut Self::Target {
                match self {
                    $(Self::$variant(state) => state.as_mut(),)*
                }
            }
        }
    };
}

algorithm_states! {
    Ga(ga::Ga),
    Pso(pso::Pso),
    Apps(apps::Apps),
    Cmaes(cmaes::Cmaes),
    Calibrate(calibrate::Calibrate),
    Discover(discover::Discover),
    External(External),
    Frontier(frontier::Frontier),
    Sweep(Sweep),
    Surrogate(surrogate::Surrogate),
}

impl AlgorithmState {
    pub fn new(problem: &Problem) -> Result<Self, SearchError> {
        Ok(match &problem.settings.algorithm {
            Settings::Ga(settings) => Self::Ga(ga::Ga::new(problem, settings).into()),
            Settings::Pso(settings) => Self::Pso(pso::Pso::new(problem, settings)?.into()),
            Settings::Apps(settings) => Self::Apps(apps::Apps::new(problem, settings)?.into()),
            Settings::Cmaes(settings) => Self::Cmaes(cmaes::Cmaes::new(problem, settings)?.into()),
            Settings::Calibrate(settings) => Self::Calibrate(calibrate::Calibrate::new(problem, settings)?.into()),
            Settings::Discover(settings) => Self::Discover(discover::Discover::new(problem, settings)?.into()),
            Settings::External(_) => Self::External(External::new(problem).into()),
            Settings::Frontier(settings) => Self::Frontier(frontier::Frontier::new(problem, settings)?.into()),
            Settings::Grid(settings) => Self::Sweep(Sweep::grid(problem, settings)?.into()),
            Settings::Random => Self::Sweep(Sweep::random().into()),
            Settings::Lhs { samples } => Self::Sweep(Sweep::hypercubes(*samples).into()),
            Settings::List { list } => Self::Sweep(Sweep::list(problem, list)?.into()),
            Settings::Surrogate => Self::Surrogate(surrogate::Surrogate::new(problem)?.into()),
            Settings::Auto(_) => return Err(problem.refusal("has made no choice", "start the run again")),
        })
    }
}

/// The version of the study's algorithm in this build. It rises with any change to the points that the algorithm
/// proposes from the same results, or to the form of its saved state.
pub fn algorithm_version(study: &Study) -> u32 {
    match study.search.algorithm {
        Settings::Ga(_) => ga::VERSION,
        Settings::Pso(_) => pso::VERSION,
        Settings::Apps(_) => apps::VERSION,
        Settings::Cmaes(_) => cmaes::VERSION,
        Settings::Calibrate(_) => calibrate::VERSION,
        Settings::Discover(_) => discover::VERSION,
        Settings::External(_) => external::VERSION,
        Settings::Frontier(_) => frontier::VERSION,
        Settings::Grid(_) => sweep::GRID_VERSION,
        Settings::Random => sweep::RANDOM_VERSION,
        Settings::Lhs { .. } => sweep::LHS_VERSION,
        Settings::List { .. } => sweep::LIST_VERSION,
        Settings::Surrogate => surrogate::VERSION,
        Settings::Auto(_) => {
            let stages = [calibrate::VERSION, sweep::GRID_VERSION, surrogate::VERSION, cmaes::VERSION, ga::VERSION];
            crate::auto::VERSION + stages.iter().sum::<u32>()
        }
    }
}
