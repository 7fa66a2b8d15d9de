//! An operator who steers the search through the inbox, one command after another.

use crate::cluster::{self, run_dir};
use crate::host::SimulatedHost;
use crate::world::{self, random_duration, random_index};
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::host::{Clock, Processes};
use gactl_protocol::inbox::{self, Request};
use gactl_protocol::{sealed::Stamp, signals::Digest};
use gactl_study::steering::{Adjustment, Limit, Range};
use gactl_study::{Point, Study};
use rand::Rng;
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::{path::PathBuf, time::Duration};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Steer {
    Pause,
    PauseSimulator,
    Resume,
    Add,
    Skip,
    Replicate,
    Retry,
    NarrowRange,
    ChangeLimit,
}

#[derive(Clone, Debug)]
pub struct SteeringPlan {
    /// The first command comes once this many runs of the program have started.
    pub after_runs: usize,
    pub commands: Vec<Steer>,
    pub longest_gap: Duration,
}

/// A directive that the operator has tried to post.
pub struct Posting {
    pub steer: Steer,
    pub directive: Directive,
    /// Its file, once a command has said that it is queued.
    pub file: Arc<OnceLock<PathBuf>>,
}

pub struct Operator {
    node: usize,
    after_runs: usize,
    longest_gap: Duration,
    to_come: VecDeque<Steer>,
    next_at: Duration,
    /// The process of the latest command.
    command: Option<usize>,
    pub postings: Vec<Posting>,
}

impl Operator {
    /// The operator has a node apart from the jobs, whose clock does not step.
    pub fn new(plan: &SteeringPlan) -> Self {
        Self {
            node: world::with(|world| world.add_node()),
            after_runs: plan.after_runs,
            longest_gap: plan.longest_gap,
            to_come: plan.commands.iter().copied().collect(),
            next_at: Duration::ZERO,
            command: None,
            postings: Vec::new(),
        }
    }

    /// Gives the next command if it is due. One that failed or was killed is given again first.
    pub fn act(&mut self, study: &Study) {
        let must_wait = world::with(|world| {
            world.executions.len() < self.after_runs.max(1)
                || self.command.is_some_and(|process| world.processes[process].is_alive)
        });
        if must_wait {
            return;
        }
        if self.postings.last().is_none_or(|last| last.file.get().is_some()) {
            let Some(steer) = self.to_come.pop_front_if(|_| self.next_at <= world::now()) else { return };
            let Some(wish) = wish(steer, study) else { return };
            let id = Digest(world::with(|world| world.random.random()));
            let directive = Directive { id, branch: 1, by: "the operator".to_owned(), wish };
            world::with(|world| world.note(|| format!("STEERING {directive:?}")));
            self.postings.push(Posting { steer, directive, file: Arc::default() });
            let gap = random_duration(Duration::ZERO..self.longest_gap) * random_index(2) as u32;
            self.next_at = world::now() + gap;
        }
        self.command = self.postings.last().map(|posting| post(self.node, posting));
    }
}

/// Returns the command's process.
fn post(node: usize, posting: &Posting) -> usize {
    let (host, file) = (SimulatedHost::start(node), posting.file.clone());
    let (process, request) = (host.process, Request::Steer(Box::new(posting.directive.clone())));
    world::spawn(process, move || {
        let stamp = Stamp { by: host.identity().to_string(), at: host.timestamp(), clock: 0 };
        if let Ok(path) = inbox::post(&*host, run_dir(), &stamp, &request) {
            file.get_or_init(|| path);
        }
        world::with(|world| world.kill(process));
    });
    process
}

/// Absent if the run has nothing yet that the command could name.
fn wish(steer: Steer, study: &Study) -> Option<Wish> {
    let mut results = world::with(|world| cluster::results(&world.server.disk)).unwrap_or_default();
    let mut turn = Adjustment::default();
    Some(match steer {
        Steer::Pause => Wish::Pause(Vec::new()),
        Steer::Resume => Wish::Resume(Vec::new()),
        Steer::PauseSimulator => {
            let name =
                world::with(|world| world.processes[world.executions.last()?.process].simulators.first().cloned());
            Wish::Pause(vec![name?])
        }
        Steer::Add => {
            let new = study.space.dimensions().map(|domain| domain.snap(random_index(200) as f64 / 50.0 - 1.0));
            let failed = results.iter().find(|result| result.is_failed()).map(|result| result.point.clone());
            Wish::Add([Point(new.collect())].into_iter().chain(failed).collect())
        }
        Steer::Skip => {
            // As `gactl skip` is used: for one that is taking its time.
            let latest =
                world::with(|world| world.executions.iter().rev().map(|run| run.evaluation).find(|id| id.0 > 0));
            Wish::Skip(vec![latest?])
        }
        Steer::Replicate => {
            results.retain(|result| !result.is_failed() && !result.is_repeat());
            let result = results.pop()?;
            let count = 1 + random_index(3) as u32;
            Wish::Replicate { evaluation: result.evaluation, individual: result.individual, point: result.point, count }
        }
        Steer::Retry => {
            results.retain(|result| result.is_failed() && !result.is_skipped());
            let failed: Vec<_> = results.iter().map(|result| result.to_failed_evaluation()).collect();
            Wish::Retry(Some(failed).filter(|failed| !failed.is_empty())?)
        }
        Steer::NarrowRange => {
            let (name, domain) = (study.space.dimension_names().into_iter().next()?, study.space.dimensions().next()?);
            turn.set.focus.ranges.insert(name, Range::Between(domain.snap(0.0), domain.snap(8.0)));
            Wish::Steer { turn, start: Vec::new() }
        }
        Steer::ChangeLimit => {
            turn.set.limits.push(Limit::Generations(Some(2 + random_index(3) as u32)));
            Wish::Steer { turn, start: Vec::new() }
        }
    })
}
