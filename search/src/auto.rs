//! `algorithm = "auto"`: which algorithm a study gets, why, and when that one hands over to another.

use crate::problem::Problem;
use crate::seen;
use gactl_study::{Algorithm, AutoSettings, Domain, LatticeSettings, Mode, SearchSettings, Study};
use serde::{Deserialize, Serialize};

/// It rises with any change to these rules.
pub(crate) const VERSION: u32 = 1;

/// Models of more values than this learn little from the results that they can hold.
const MOST_MODELLED: usize = 200;
const MOST_FOR_CMAES: usize = 1000;
/// Below this many individuals for each value, even a poor model beats a population.
const FEW_FOR_EACH_VALUE: u64 = 20;
/// A surrogate search hands over once it has had this many individuals for each value, and this many in all, and has
/// then found nothing better for some generations.
const HANDOVER_FOR_EACH_VALUE: u64 = 300;
const EARLIEST_HANDOVER: u64 = 2000;
const HANDOVER_STALL: u32 = 10;

/// The algorithm that `auto` is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Stage {
    Calibrate,
    Grid,
    Surrogate,
    Cmaes,
    Ga,
}

impl Stage {
    /// With the reason. `None` unless the study's algorithm is `auto`.
    pub fn first(study: &Study) -> Option<(Self, String)> {
        let Algorithm::Auto(_) = study.search.algorithm else { return None };
        let problem = Problem::new(study);
        let (values, budget) = (problem.dimensions.len(), budget(&study.search));
        let size =
            problem.dimensions.iter().map(Domain::levels).collect::<Option<Vec<_>>>().and_then(|all| seen::size(&all));
        let is_scarce = budget.is_some_and(|budget| budget < FEW_FOR_EACH_VALUE * values as u64);
        Some(
            if let Some(size) =
                size.filter(|size| *size <= 1_000_000 && Some(*size + study.search.start.len() as u64) <= budget)
            {
                (Self::Grid, format!("the limits allow all {size} points of the space"))
            } else if study.suits_calibrate() {
                (Self::Calibrate, "the goal is a sum of squares, and its residuals say more than the sum".to_owned())
            } else if values <= MOST_MODELLED {
                (Self::Surrogate, format!("models save the most evaluations with up to {MOST_MODELLED} values"))
            } else if is_scarce && values <= MOST_FOR_CMAES {
                (
                    Self::Surrogate,
                    format!("the limits allow fewer than {FEW_FOR_EACH_VALUE} individuals for each value"),
                )
            } else {
                (Self::for_many_results(&problem), format!("{values} values are too many for a model"))
            },
        )
    }

    fn for_many_results(problem: &Problem) -> Self {
        let is_fine = |domain: &Domain| domain.is_ordered() && domain.levels().is_none_or(|levels| levels > 100);
        let suits_cmaes = problem.dimensions.iter().all(is_fine)
            && problem.dimensions.len() <= MOST_FOR_CMAES
            && !problem.has_several_goals()
            && problem.settings.mode == Mode::Generational;
        if suits_cmaes { Self::Cmaes } else { Self::Ga }
    }

    /// The stage that takes over now, after so many `individuals`, and generations that have `stalled`.
    pub fn next(self, problem: &Problem, individuals: u64, stalled: u32) -> Option<Self> {
        let is_due = self == Self::Surrogate && individuals >= handover(problem) && stalled >= HANDOVER_STALL;
        is_due.then(|| Self::for_many_results(problem))
    }

    /// Puts its algorithm in the place of `auto`.
    pub fn apply(self, settings: &mut SearchSettings) {
        let Algorithm::Auto(auto) = &settings.algorithm else { return };
        let AutoSettings { calibrate, cmaes, ga } = *auto.clone();
        let (algorithm, least_population) = match self {
            Self::Calibrate => (Algorithm::Calibrate(calibrate), 1),
            Self::Grid => (Algorithm::Grid(LatticeSettings { resolution: None, levels: 1 }), 1),
            Self::Surrogate => (Algorithm::Surrogate, 1),
            Self::Cmaes => (Algorithm::Cmaes(cmaes), 40),
            Self::Ga => (Algorithm::Ga(ga), 50),
        };
        (settings.algorithm, settings.population) = (algorithm, settings.population.max(least_population));
    }

    fn name(self, study: &Study) -> &'static str {
        let mut settings = study.search.clone();
        self.apply(&mut settings);
        settings.algorithm.name()
    }
}

/// How many individuals the limits allow.
fn budget(settings: &SearchSettings) -> Option<u64> {
    let by_generations = settings.limits.generations.map(|limit| u64::from(limit) * settings.population as u64);
    let by_evaluations = settings.limits.max_evaluations.map(|limit| limit / u64::from(settings.replicates));
    by_generations.into_iter().chain(by_evaluations).min()
}

fn handover(problem: &Problem) -> u64 {
    EARLIEST_HANDOVER.max(HANDOVER_FOR_EACH_VALUE * problem.dimensions.len() as u64)
}

/// What `algorithm = "auto"` chooses for a study.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct AutoChoice {
    pub algorithm: &'static str,
    /// The end of a sentence that begins with "because".
    pub reason: String,
    /// The algorithm that takes over if the search stalls after so many individuals, where the limits allow that many.
    pub successor: Option<(&'static str, u64)>,
}

impl AutoChoice {
    /// `None` for a study that names its algorithm.
    pub fn of(study: &Study) -> Option<Self> {
        let ((stage, reason), problem) = (Stage::first(study)?, Problem::new(study));
        let next =
            stage.next(&problem, budget(&study.search).map_or(u64::MAX, |budget| budget.saturating_sub(1)), u32::MAX);
        Some(Self {
            algorithm: stage.name(study),
            reason,
            successor: next.map(|next| (next.name(study), handover(&problem))),
        })
    }
}
