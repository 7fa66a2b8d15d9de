//! Runs the planted example's search in this process, and compares rules with what was planted.

use gactl_analysis::{Analysis, Confirmation, Observation, Probe, Rule, analyze, confirm, threshold};
use gactl_examples::planted;
use gactl_search::Search;
use gactl_study::{Goal, Point, Study};
use std::collections::BTreeSet;
use std::convert::Infallible;

/// The planted example, searched by the genetic algorithm.
pub fn genetic_study() -> Study {
    let example = include_str!("../../../examples/planted/study.toml");
    let (before, rest) = example.split_once("[search]").unwrap();
    let (_, parameters) = rest.split_once("[parameters]").unwrap();
    let search = "[search]\nalgorithm = 'ga'\npopulation = 200\ngenerations = 15";
    Study::parse(&format!("{before}{search}\n[parameters]{parameters}"), ".".as_ref()).unwrap()
}

pub struct Run {
    pub study: Study,
    /// Without a damage where the model crashed.
    pub results: Vec<(Point, Option<f64>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    /// It names the parameters of one planted cause, and no other.
    Exact,
    /// It names only some of them.
    Incomplete,
    /// It names a parameter that is not of that cause.
    Wrong,
}

impl Run {
    pub fn new(study: &Study, seed: u64) -> Self {
        let mut study = study.clone();
        study.search.seed = seed;
        let mut search = Search::new(&study).unwrap();
        let mut results = Vec::new();
        while let Some(evaluation) = search.ask() {
            let damage = planted::simulate(&study.space.values(&evaluation.point), evaluation.seed.into()).ok();
            search.tell(evaluation.id, &vec![damage.or(Some(0.0))], damage.is_none());
            results.push((evaluation.point, damage));
        }
        Self { study, results }
    }

    /// With the threshold that `gactl analyze` would choose.
    pub fn collapses(&self) -> Analysis {
        let damages = |count: usize| self.results[..count].iter().filter_map(|result| result.1).collect::<Vec<_>>();
        let early = damages(self.study.search.population);
        let limit = threshold(Goal::Maximize, &damages(self.results.len()), &early).unwrap().value;
        let observations = self.results.iter().filter_map(|(point, damage)| {
            damage.map(|response| Observation { point: &point.0, response, is_hit: response >= limit })
        });
        analyze(&self.study.space, &observations.collect::<Vec<_>>())
    }

    pub fn crashes(&self) -> Analysis {
        let observations = self.results.iter().map(|(point, damage)| Observation {
            point: &point.0,
            response: damage.is_none().into(),
            is_hit: damage.is_none(),
        });
        analyze(&self.study.space, &observations.collect::<Vec<_>>())
    }

    pub fn confirm(&self, rule: &Rule, is_for_crashes: bool) -> Confirmation {
        let answer = |probe: &Probe| {
            let damage = planted::simulate(&self.study.space.values(&probe.point), probe.seed.into()).ok();
            if is_for_crashes { Some(damage.is_none()) } else { damage.map(|damage| damage >= planted::COLLAPSE) }
        };
        let simulate = |probes: &[Probe]| Ok::<_, Infallible>(probes.iter().map(answer).collect());
        confirm(&self.study.space, rule, 40, self.study.search.seed, simulate).unwrap()
    }

    /// How many evaluations that did not crash lie inside a cause of collapse.
    pub fn visits(&self, cause: &planted::Cause) -> usize {
        let survivors = self.results.iter().filter(|result| result.1.is_some());
        survivors.filter(|result| cause.holds(&self.study.space.values(&result.0))).count()
    }

    pub fn compare(&self, rule: &Rule, causes: &[planted::Cause]) -> Match {
        let names = self.study.space.dimension_names();
        let named: BTreeSet<&str> = rule.0.iter().map(|condition| names[condition.dimension].as_str()).collect();
        let against = |cause: &planted::Cause| match cause.0.iter().map(|condition| condition.parameter).collect() {
            planted if named == planted => Match::Exact,
            planted if named.is_subset(&planted) => Match::Incomplete,
            _ => Match::Wrong,
        };
        causes.iter().map(against).min().unwrap()
    }
}
