//! What stays the same through a search, and so is taken from the study instead of being saved.

use crate::random::Random;
use gactl_study::{ChromosomeMap, Domain, Goal, Output, Point, SearchSettings, Study};

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub dimensions: Vec<Domain>,
    pub map: ChromosomeMap,
    pub outputs: Vec<Output>,
    pub goals: Vec<Goal>,
    pub settings: SearchSettings,
}

impl Problem {
    pub fn new(study: &Study) -> Self {
        Self {
            dimensions: study.space.dimensions().cloned().collect(),
            map: ChromosomeMap::new(&study.space),
            outputs: study.outputs.clone(),
            goals: study.outputs.iter().filter_map(|output| output.goal).collect(),
            settings: study.search.clone(),
        }
    }

    pub fn has_several_goals(&self) -> bool {
        self.goals.len() > 1
    }

    /// The valid point nearest to a place in the unit cube.
    pub fn point(&self, units: &[f64]) -> Point {
        Point(self.dimensions.iter().zip(units).map(|(domain, unit)| domain.at_unit(*unit)).collect())
    }

    pub fn random_units(&self, random: &mut Random) -> Vec<f64> {
        self.dimensions.iter().map(|_| random.unit()).collect()
    }
}
