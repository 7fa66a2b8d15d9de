//! The design's promises 1 to 4, checked against what is on the disk and what truly ran.

mod acknowledgements;
mod announcements;
mod comparison;
mod ending;
mod excuses;
mod history;
mod races;
mod results;
mod steering;
mod violation;

pub use excuses::Excuse;
pub use violation::{Violation, ViolationKind};

pub(crate) use acknowledgements::{Acknowledgements, observe_rename};
pub(crate) use history::History;

use crate::cluster::Cluster;
use crate::operator::Posting;
use crate::reference::Reference;
use crate::scenario::{Dependence, Scenario};
use crate::world::World;
use gactl_controller::Ending;
use gactl_protocol::log::EventKind;
use results::Stage;
use std::time::Duration;

/// Checks the run in one run directory.
pub(crate) struct Checker<'a> {
    scenario: &'a Scenario,
    reference: Option<&'a Reference>,
    history: History,
    /// How many results have been compared with the reference's.
    pub compared: usize,
    /// The checks that only some stories call for, each time that one did.
    pub applied: Vec<&'static str>,
}

impl<'a> Checker<'a> {
    pub fn new(scenario: &'a Scenario, reference: Option<&'a Reference>) -> Self {
        Self { scenario, reference, history: History::default(), compared: 0, applied: Vec::new() }
    }

    pub fn results(&self) -> usize {
        self.history.results.len()
    }

    /// Checks the results of a run that is still going.
    pub fn check_so_far(&mut self, world: &mut World) {
        let checked = self.history.update(&world.server.disk).and_then(|has_changed| match has_changed {
            true => self.check_results(world, Stage::Going),
            false => Ok(()),
        });
        checked.unwrap_or_else(|violation| world.violate(violation.kind, violation.text));
    }

    /// Checks a run that has ended. No fault lasted past `faults_until`.
    pub fn check_the_end(
        &mut self,
        world: &mut World,
        cluster: &Cluster,
        postings: &[Posting],
        faults_until: Duration,
    ) {
        let checked = self.check_ended_run(world, cluster, postings, faults_until);
        checked.unwrap_or_else(|violation| world.violate(violation.kind, violation.text));
    }

    fn check_ended_run(
        &mut self,
        world: &mut World,
        cluster: &Cluster,
        postings: &[Posting],
        faults_until: Duration,
    ) -> Result<(), Violation> {
        let (_, mut ending) = cluster.ending().expect("the run has ended");
        // A controller that starts after the study was found broken begins another branch. The first one is judged.
        if let Some(branched_at) = cluster.notices(EventKind::Branch).first() {
            ending = Ending::Broken;
            world.executions.retain(|run| run.started < *branched_at);
        }
        self.history = History::default();
        self.history.update(&world.server.disk)?;
        self.history.check_against_reader(&world.server.disk, ending)?;
        let is_broken_by_outage =
            ending::check_brokenness(world, self.scenario, self.reference, &self.history, ending)?;
        self.check_results(world, if is_broken_by_outage { Stage::Going } else { Stage::Ended(ending) })?;
        results::check_neighbours_of_reruns(world)?;
        acknowledgements::check_none_is_lost(world, &self.history)?;
        steering::check(world, &self.scenario.study, &self.history, postings, ending)?;
        if ending::check_convergence(&self.history, ending)? {
            self.applied.push("a convergence or a stall");
        }
        if races::check(&self.scenario.study, &self.history, ending)? {
            self.applied.push("a confirmed best");
        }
        if ending == Ending::Broken {
            self.applied.push("a study found broken");
        }
        let announced = announcements::check(world, self.scenario, cluster, faults_until)?;
        self.applied.extend(std::iter::repeat_n("an outage's announcement", announced));
        Ok(())
    }

    fn check_results(&mut self, world: &mut World, stage: Stage) -> Result<(), Violation> {
        let excused = results::check(world, self.scenario, &self.history, stage)?;
        if let Some(reference) = self.reference.filter(|_| self.scenario.search.dependence != Dependence::Timing) {
            self.compared = comparison::check(world, self.scenario, &self.history, reference, &excused, stage)?;
        }
        Ok(())
    }
}
