//! Outages: spans of time in which every run on some hosts goes wrong, whatever its point.

use crate::program::Symptom;
use crate::world::World;
use std::{ops::Range, time::Duration};

/// When a run needs what is out: a licence at its start, or a disk for its results at its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Start,
    End,
}

#[derive(Clone, Debug)]
pub struct Outage {
    pub symptom: Symptom,
    pub phase: Phase,
    /// Absent for all hosts.
    pub nodes: Option<Vec<usize>>,
    /// It begins `delay` after this many runs have started, so that it meets a search of any speed. With none, it is
    /// there when the first run starts.
    pub after_runs: usize,
    pub delay: Duration,
    pub length: Duration,
    /// Known once those runs have started.
    pub span: Option<Range<Duration>>,
}

impl Outage {
    fn covers(&self, node: usize, moment: Duration) -> bool {
        self.span.as_ref().is_some_and(|span| span.contains(&moment))
            && self.nodes.as_ref().is_none_or(|nodes| nodes.contains(&node))
    }
}

/// Call when a run has started.
pub fn begin_those_due(world: &mut World) {
    let (now, runs) = (world.now(), world.executions.len());
    for index in 0..world.outages.len() {
        let outage = &mut world.outages[index];
        if outage.span.is_none() && outage.after_runs < runs {
            let begins = if outage.after_runs == 0 { now } else { now + outage.delay };
            outage.span = Some(begins..begins + outage.length);
            let outage = outage.clone();
            world.note(|| format!("OUTAGE {index}: {outage:.1?}"));
        }
    }
}

/// The symptom of the outage that strikes an execution now, if one does.
pub fn strike(world: &mut World, execution: usize, phase: Phase) -> Option<Symptom> {
    let (now, node) = (world.now(), world.executions[execution].node);
    let index = world.outages.iter().position(|outage| outage.phase == phase && outage.covers(node, now))?;
    world.executions[execution].outage = Some(index);
    Some(world.outages[index].symptom)
}

/// When the last outage that has begun is over.
pub fn last_end(world: &World) -> Duration {
    world.outages.iter().filter_map(|outage| Some(outage.span.as_ref()?.end)).max().unwrap_or_default()
}
