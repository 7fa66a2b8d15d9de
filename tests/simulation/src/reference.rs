//! The run without faults, which a story's results are compared with.

use crate::checker::{History, Violation, ViolationKind};
use crate::cluster::Cluster;
use crate::program::{Model, PointKind, Symptom};
use crate::scenario::Scenario;
use crate::world;
use gactl_controller::{Ending, Mode};
use gactl_study::EvaluationId;
use std::{collections::BTreeMap, time::Duration};

/// Runs take no time here, so this is far more than any search needs.
const LONGEST: Duration = Duration::from_secs(3600);

pub struct Reference {
    pub history: History,
    pub ending: Ending,
    /// Whether any run succeeded, if only a scout.
    pub has_succeeded: bool,
    /// Those that each evaluation last started from.
    pub neighbours: BTreeMap<EvaluationId, Vec<EvaluationId>>,
}

impl Reference {
    /// On a perfect cluster with one simulator, where every point that cannot succeed only crashes.
    pub fn run(scenario: &Scenario) -> Result<Self, Violation> {
        let simplify = |(kind, share): &(PointKind, f64)| match kind {
            PointKind::NeedsWarmStart => (*kind, *share),
            _ => (PointKind::Fails(Symptom::Segfault), *share),
        };
        let bad_points = scenario.model.bad_points.iter().map(simplify).collect();
        let model = Model { bad_points, run_time: |_| Duration::ZERO, ..scenario.model.clone() };
        let outcome = world::simulate(0, || {
            let (cluster, node) = (Cluster::new(scenario.study.clone(), model), world::with(|world| world.add_node()));
            cluster.start_controller(node, Mode::Lead);
            world::run_until(Duration::from_millis(200));
            cluster.start_wrapper(node, "only", 1, None);
            while cluster.ending().is_none() && world::now() < LONGEST * scenario.time_scale {
                world::run_until(world::now() + Duration::from_secs(1));
            }
            world::with(|world| {
                world.violations.first().cloned().map_or(Ok(()), Err)?;
                let (_, ending) = cluster.ending().ok_or(ViolationKind::Unfinished.with("it did not finish"))?;
                let neighbours = world.executions.iter().map(|run| (run.evaluation, run.neighbours.clone())).collect();
                let mut history = History::default();
                history.update(&world.server.disk)?;
                let has_succeeded = world.executions.iter().any(|run| run.has_succeeded);
                Ok(Self { history, ending, has_succeeded, neighbours })
            })
        });
        outcome.map_err(|Violation { kind, text }| kind.with(format!("in the run without faults: {text}")))
    }
}
