//! What stays the same through a search, and so is taken from the study instead of being saved.

use crate::SearchError;
use crate::random::Random;
use crate::score::sign;
use gactl_study::steering::Range;
use gactl_study::{
    ChromosomeMap, Domain, Goal, NotLeastSquares, Output, Point, ReplicateBudget, Rounding, SearchSettings, Study,
};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub dimensions: Vec<Domain>,
    pub map: ChromosomeMap,
    pub outputs: Vec<Output>,
    pub goals: Vec<Goal>,
    pub settings: SearchSettings,
    pub rounding: Rounding,
    /// Why `calibrate` cannot search it.
    pub not_least_squares: Option<NotLeastSquares>,
    /// As the user wrote it, whatever an operator's focus.
    pub study: Arc<Study>,
    /// An operator's ranges by dimension, for an algorithm that keeps to them itself. Otherwise empty.
    pub ranges: Vec<Option<Range>>,
}

impl Problem {
    pub fn new(study: &Study) -> Self {
        Self {
            dimensions: study.space.dimensions().cloned().collect(),
            map: ChromosomeMap::new(&study.space),
            outputs: study.outputs.clone(),
            goals: study.outputs.iter().filter_map(|output| output.goal).collect(),
            settings: study.search.clone(),
            rounding: study.rounding(),
            not_least_squares: study.least_squares().err(),
            study: Arc::new(study.clone()),
            ranges: Vec::new(),
        }
    }

    pub fn has_several_goals(&self) -> bool {
        self.goals.len() > 1
    }

    /// The value of the first goal that has this cost.
    pub fn fitness(&self, cost: f64) -> f64 {
        sign(self.goals[0]) * cost + 0.0
    }

    /// Only with `replicates = { min, max }`.
    pub fn replicate_budget(&self) -> Option<ReplicateBudget> {
        let SearchSettings { replicates, max_replicates, ref algorithm, .. } = self.settings;
        Some(ReplicateBudget::new(replicates, max_replicates?, self.goals.len(), algorithm.name()))
    }

    pub fn require_one_goal(&self) -> Result<(), SearchError> {
        if !self.has_several_goals() {
            return Ok(());
        }
        Err(self.refusal(
            "takes one goal, and the study has several",
            "use \"ga\" or \"frontier\" for a Pareto front, or turn the other goals into constraints with `min` or `max`",
        ))
    }

    /// For an algorithm that steps in directions, which booleans and choices do not have.
    pub fn require_numbers(&self) -> Result<(), SearchError> {
        let Some(place) = self.dimensions.iter().position(|domain| !domain.is_ordered()) else { return Ok(()) };
        let kind = if self.dimensions[place] == Domain::Bool { "boolean" } else { "choice" };
        Err(self.refusal(
            &format!("searches only numbers, and `{}` is a {kind}", self.map.genes()[place].name),
            "fix that parameter with `value = …`, or use \"ga\" or \"pso\"",
        ))
    }

    /// For an algorithm whose memory grows with the square of the dimensions.
    pub fn require_few_dimensions(&self) -> Result<(), SearchError> {
        const MOST: usize = 1000;
        match self.dimensions.len() {
            ..=MOST => Ok(()),
            count => Err(self.refusal(
                &format!("searches up to {MOST} values, and the study has {count}"),
                "fix some of them, or use \"ga\" or \"pso\"",
            )),
        }
    }

    pub fn refusal(&self, cause: &str, next_step: &str) -> SearchError {
        SearchError::Unsuited(format!("`algorithm = \"{}\"` {cause}; {next_step}", self.settings.algorithm.name()))
    }

    pub fn units(&self, point: &Point) -> Vec<f64> {
        self.dimensions.iter().zip(&point.0).map(|(domain, coordinate)| domain.unit(*coordinate)).collect()
    }

    /// The valid point nearest to a place in the unit cube.
    pub fn point(&self, units: &[f64]) -> Point {
        Point(self.dimensions.iter().zip(units).map(|(domain, unit)| domain.at_unit(*unit)).collect())
    }

    pub fn random_units(&self, random: &mut Random) -> Vec<f64> {
        self.dimensions.iter().map(|_| random.unit()).collect()
    }
}
