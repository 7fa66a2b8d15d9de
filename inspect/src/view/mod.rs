//! A run as any host can see it, from its lease, summary and signal files. Needs no live controller.

mod controller;
mod simulator;

pub use controller::ControllerState;
pub use simulator::{SimulatorState, SimulatorView};

use crate::error::{Error, Result};
use crate::format;
use crate::project::Project;
use controller::ControllerView;
use gactl_controller::Summary;
use gactl_jobs::queue::Queue;
use gactl_protocol::host::{Host, Identity, Presence};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::lease::Lease;
use gactl_protocol::manifest::Manifest;
use gactl_protocol::sealed::Sealed;
use gactl_protocol::signals::Activity;
use gactl_protocol::time::Timestamp;
use std::collections::{HashMap, HashSet};
use std::{sync::Arc, thread, time::Duration};

/// A network filesystem answers many reads at once nearly as fast as one.
const READERS: usize = 16;

pub struct RunView {
    pub now: Timestamp,
    pub manifest: Manifest,
    pub lease: Option<Sealed<Lease>>,
    pub controller: ControllerState,
    pub summary: Summary,
    pub simulators: Vec<SimulatorView>,
    /// Indexes of the simulators in use. The one that has had its evaluation longest is first.
    pub stragglers: Vec<usize>,
    /// Whether this host finds the run's filesystem full.
    pub has_no_room: bool,
    /// Empty unless the scheduler has been asked.
    pub queue: Queue,
    counts: [usize; SimulatorState::ALL.len()],
    /// For each host, the latest sign of a process on it, and that process's boot id.
    boots: HashMap<String, (Timestamp, String)>,
    host: Arc<dyn Host>,
}

/// A command looks only once, so it must measure silence by comparing its wall clock with the owner's.
fn seems_dead(host: &dyn Host, owner: &Identity, last_sign: Timestamp, silence: Duration) -> bool {
    matches!(host.probe(owner), Presence::Gone | Presence::Rebooted) || host.timestamp().since(last_sign) > silence
}

impl RunView {
    pub fn read(project: &Project) -> Result<Self> {
        let (host, run, manifest) = (&*project.host, &project.run, project.manifest()?);
        let controller = ControllerView::read(host, run);
        let mut names = project.simulator_names()?;
        names.sort_by_cached_key(|name| format::natural_order(name.as_str()));
        // A live controller knows better which are dead: it times their silence on its own clock.
        let declared_dead: HashSet<&SimulatorName> = controller.summary.dead.iter().collect();
        let read = |name: &SimulatorName| {
            let is_declared_dead = controller.has_live_summary().then(|| declared_dead.contains(name));
            SimulatorView::read(host, run, name, is_declared_dead, manifest.study.coordination.silence())
        };
        let simulators: Vec<SimulatorView> = thread::scope(|scope| {
            let chunks = names.chunks(names.len().div_ceil(READERS).max(READERS));
            let readers: Vec<_> =
                chunks.map(|chunk| scope.spawn(|| chunk.iter().map(read).collect::<Vec<_>>())).collect();
            readers.into_iter().flat_map(|reader| reader.join().unwrap_or_default()).collect()
        });
        let has_no_room = rustix::fs::statvfs(run.path())
            .is_ok_and(|disk| (disk.f_blocks > 0 && disk.f_bavail == 0) || (disk.f_files > 0 && disk.f_favail == 0));
        Ok(Self {
            now: host.timestamp(),
            stragglers: stragglers(&simulators),
            has_no_room,
            queue: Queue::default(),
            counts: SimulatorState::ALL.map(|state| simulators.iter().filter(|each| each.state == state).count()),
            boots: boots(&simulators, controller.lease.as_ref()),
            host: project.host.clone(),
            manifest,
            lease: controller.lease,
            controller: controller.state,
            summary: controller.summary,
            simulators,
        })
    }

    /// For a command that goes on to write in the run directory. It also sets this process's permissions for new
    /// files, so that only the run's owner and group may write to them.
    pub fn read_to_write(project: &Project) -> Result<Self> {
        let view = Self::read(project)?;
        gactl_protocol::host::restrict_writers(view.manifest.study.coordination.group.is_some());
        Ok(view)
    }

    /// Asks the schedulers, if the run has jobs.
    pub fn with_queue(self, project: &Project) -> Self {
        let present = self.simulators.iter().filter(|simulator| simulator.state != SimulatorState::Exited);
        let live: Vec<_> = present.filter_map(|simulator| Some((simulator.name.as_str(), simulator.job()?))).collect();
        let queue = Queue::read(project.jobs(), &live);
        Self { queue, ..self }
    }

    /// As [`Self::has_controller`], without reading any simulator.
    pub fn read_has_controller(project: &Project) -> bool {
        ControllerView::read(&*project.host, &project.run).state == ControllerState::Running
    }

    /// Whether a controller is running.
    pub fn has_controller(&self) -> bool {
        self.controller == ControllerState::Running
    }

    /// Absent unless the algorithm is `discover`.
    pub fn kinds(&self) -> Option<crate::kinds::Kinds> {
        let Summary { discoveries, evaluations, .. } = &self.summary;
        crate::kinds::Kinds::new(&self.manifest.study, discoveries.clone(), evaluations.total())
    }

    pub fn is_finished(&self) -> bool {
        self.controller == ControllerState::Finished
    }

    /// Whether a process still exists. Of another host, only a reboot can be told: a process that wrote from there
    /// after `last_sign` has another boot id.
    pub fn presence(&self, owner: &Identity, last_sign: Option<Timestamp>) -> Presence {
        let latest = self.boots.get(&owner.host).zip(last_sign);
        match self.host.probe(owner) {
            Presence::Unknown if latest.is_some_and(|((at, boot), sign)| *at > sign && *boot != owner.boot) => {
                Presence::Rebooted
            }
            known => known,
        }
    }

    pub fn ago(&self, then: Option<Timestamp>) -> String {
        then.map_or("never".to_owned(), |then| format!("{} ago", format::seconds(self.now.since(then))))
    }

    pub fn count(&self, state: SimulatorState) -> usize {
        self.counts[state as usize]
    }

    /// The simulators named, or all that are alive.
    pub fn select(&self, names: &[SimulatorName]) -> Result<Vec<&SimulatorView>> {
        if names.is_empty() {
            return Ok(self.simulators.iter().filter(|simulator| simulator.state.is_alive()).collect());
        }
        let find = |name: &SimulatorName| {
            self.simulators.iter().find(|simulator| simulator.name == *name).ok_or_else(|| {
                let known: Vec<&str> = self.simulators.iter().map(|simulator| simulator.name.as_str()).collect();
                let guess =
                    gactl_study::suggest::nearest(name.as_str(), &known).map(|near| format!("Did you mean `{near}`? "));
                Error::input(format!("the run has no simulator named `{name}`")).hint(format!(
                    "{}`{}` lists them",
                    guess.unwrap_or_default(),
                    crate::project::gactl("status --all")
                ))
            })
        };
        names.iter().map(find).collect()
    }

    /// How long a wrapper may take to read a signal and to be seen answering.
    pub fn answer_time(&self) -> Duration {
        gactl_protocol::operator::answer_time(&self.manifest.study.coordination)
    }
}

fn stragglers(simulators: &[SimulatorView]) -> Vec<usize> {
    let mut in_use: Vec<usize> =
        (0..simulators.len()).filter(|index| simulators[*index].state == SimulatorState::InUse).collect();
    in_use.sort_by_key(|index| match simulators[*index].activity() {
        Some(Activity::Simulating { since, .. }) => Some(*since),
        _ => simulators[*index].command.as_ref().map(|command| command.written.at),
    });
    in_use
}

fn boots(simulators: &[SimulatorView], lease: Option<&Sealed<Lease>>) -> HashMap<String, (Timestamp, String)> {
    let wrappers = simulators
        .iter()
        .filter_map(|simulator| Some((simulator.last_sign()?, &simulator.status.as_ref()?.state.owner)));
    let mut signs: Vec<_> = wrappers.chain(lease.map(|lease| (lease.written.at, &lease.state.owner))).collect();
    signs.sort_by_key(|(at, _)| *at);
    signs.into_iter().map(|(at, owner)| (owner.host.clone(), (at, owner.boot.clone()))).collect()
}
