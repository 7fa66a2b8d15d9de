//! The cases in which no rule could do better, judged from what truly happened. Every seed that uses one is counted.

use super::History;
use crate::program::Execution;
use crate::world::{Casualty, Harm, World};
use gactl_controller::journal::EvaluationResult;
use gactl_protocol::attempt::Cause;
use gactl_study::Study;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Excuse {
    TwoOutages,
    BriefOutageWithOneAttempt,
    DeathsFromFaults,
    DeathsFromOutages,
    OutageThroughTheTrial,
    OutageOnEverySoundRun,
    ReopenedAndSucceeded,
    TrialDependsOnTiming,
    StaleHandle,
}

impl Excuse {
    pub const ALL: [Self; 9] = [
        Self::TwoOutages,
        Self::BriefOutageWithOneAttempt,
        Self::DeathsFromFaults,
        Self::DeathsFromOutages,
        Self::OutageThroughTheTrial,
        Self::OutageOnEverySoundRun,
        Self::ReopenedAndSucceeded,
        Self::TrialDependsOnTiming,
        Self::StaleHandle,
    ];
}

impl fmt::Display for Excuse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::TwoOutages => "a sound point failed: two outages struck it, and its host succeeded between them",
            Self::BriefOutageWithOneAttempt => "a sound point failed: `attempts = 1`, and an outage struck few runs",
            Self::DeathsFromFaults => "a sound point failed: faults took more than `reassignments` of its wrappers",
            Self::DeathsFromOutages => "a sound point failed: the same, counting outages that kill wrappers",
            Self::OutageThroughTheTrial => "a sound study was found broken: outages struck every run",
            Self::OutageOnEverySoundRun => {
                "a sound study was found broken: they struck every run but those of bad points"
            }
            Self::ReopenedAndSucceeded => "the search took another way: a reopened evaluation succeeded",
            Self::TrialDependsOnTiming => "a steady search's first points differed, and so did whether it was broken",
            Self::StaleHandle => "a write into a new run was refused as stale: its process could not yet know",
        })
    }
}

/// Why a sound point may have got the default fitness. `runs` are its executions.
pub fn for_failure(world: &World, study: &Study, result: &EvaluationResult, runs: &[&Execution]) -> Option<Excuse> {
    let was_lost = result.failure.as_ref().is_some_and(|failure| failure.cause == Cause::Lost);
    if was_lost {
        // The controller's word only chooses which excuse is examined.
        if let Some(excuse) = for_deaths(world, study, result) {
            return Some(excuse);
        }
    }
    if runs.iter().any(|last| runs.iter().any(|first| are_two_outages(world, first, last))) {
        return Some(Excuse::TwoOutages);
    }
    let is_brief = study.simulator.attempts == 1 && !was_lost && runs.iter().any(|run| is_brief_outage(world, run));
    is_brief.then_some(Excuse::BriefOutageWithOneAttempt)
}

fn are_two_outages(world: &World, first: &Execution, last: &Execution) -> bool {
    let is_between = |other: &Execution| {
        other.has_succeeded && other.node == last.node && (first.started..=last.started).contains(&other.started)
    };
    first.outage.zip(last.outage).is_some_and(|(one, other)| one != other) && world.executions.iter().any(is_between)
}

/// Whether the outage that failed this run failed so few that they look like bad points.
fn is_brief_outage(world: &World, run: &Execution) -> bool {
    let many = |slots: usize| slots.div_ceil(4).max(2);
    let failed = || world.executions.iter().filter(|other| other.has_failed && other.outage == run.outage);
    run.has_failed
        && run.outage.is_some()
        && failed().filter(|other| other.node == run.node).count() < many(run.host_slots)
        && failed().count() < many(run.all_slots)
}

/// A wrapper that another point killed is no excuse.
fn for_deaths(world: &World, study: &Study, result: &EvaluationResult) -> Option<Excuse> {
    let are_enough = |harms: &[Harm]| {
        let is_counted = |casualty: &&Casualty| {
            casualty.evaluation == result.evaluation
                && harms.contains(&casualty.harm)
                && world.processes[casualty.process].directory == Some(world.server.directory)
        };
        let mut deaths = world.casualties.iter().filter(is_counted).skip(study.coordination.reassignments as usize);
        deaths.any(|casualty| casualty.was_alone)
    };
    if are_enough(&[Harm::Fault]) {
        Some(Excuse::DeathsFromFaults)
    } else {
        are_enough(&[Harm::Fault, Harm::Outage]).then_some(Excuse::DeathsFromOutages)
    }
}

/// Why a study may have been found broken although the run without faults is not.
pub fn for_brokenness(world: &World, study: &Study, history: &History) -> Option<Excuse> {
    let runs = || super::results::executions(world).filter(|run| run.has_failed || run.has_succeeded);
    // A success can be lost with its wrapper, or to a power cut, before any controller has seen it, and an
    // operator may have skipped its evaluation.
    let was_lost = |run: &Execution| {
        let is_own = |casualty: &Casualty| casualty.process == run.process && casualty.evaluation == run.evaluation;
        let is_skipped = history.results.get(&run.evaluation).is_some_and(|(result, _)| result.is_skipped());
        // A status that has not yet been synced is lost to a power cut, although the run had ended.
        let is_unseen = world.acknowledgements.as_ref().is_some_and(|seen| !seen.first.contains_key(&run.evaluation));
        let lived_on =
            world.processes[run.process].ended_at.zip(run.ended).map(|(died, ended)| died.saturating_sub(ended));
        let died_with_it = is_unseen && lived_on.is_some_and(|lived_on| lived_on < study.coordination.tick * 3);
        run.has_succeeded && (is_skipped || died_with_it || world.casualties.iter().any(is_own))
    };
    if !super::results::executions(world).any(|run| run.outage.is_some()) {
        None
    } else if runs().all(|run| run.outage.is_some() || was_lost(run)) {
        Some(Excuse::OutageThroughTheTrial)
    } else {
        let sound = || runs().filter(|run| run.is_sound);
        let are_all_struck = sound().next().is_some() && sound().all(|run| run.outage.is_some() || was_lost(run));
        are_all_struck.then_some(Excuse::OutageOnEverySoundRun)
    }
}
