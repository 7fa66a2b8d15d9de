//! One seed's story: a search under faults, then a healed cluster on which it must finish.

use crate::checker::{Acknowledgements, Checker, Excuse, Violation, ViolationKind};
use crate::cluster::{self, Cluster};
use crate::files::{FileFaults, Sabotage};
use crate::operator::Operator;
use crate::reference::Reference;
use crate::scenario::{Dependence, Scenario, Storm, Trouble};
use crate::scheduler::Scheduler;
use crate::world::{self, random_duration, random_index};
use crate::{faults, outages, replacement};
use gactl_controller::journal;
use std::{collections::BTreeSet, time::Duration};

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a> {
    pub without: &'a [Trouble],
    pub sabotage: Option<Sabotage>,
    pub traces: bool,
    /// In place of the seed's scenario: the first process of this job dies at this step of its file operations.
    pub crash: Option<(usize, u64)>,
}

/// How a story went.
#[derive(Debug, Default, PartialEq)]
pub struct Report {
    /// A story stops at its first, but one moment may have several.
    pub violations: Vec<Violation>,
    pub excuses: BTreeSet<Excuse>,
    pub trace: Vec<String>,
    /// The kind of each fault, outage and command that took effect.
    pub faults: Vec<String>,
    /// What the scenario had, and which checks applied.
    pub features: Vec<String>,
    pub epochs: u32,
    pub results: usize,
    /// The results that were compared with the run without faults.
    pub compared: usize,
    pub executions: usize,
    pub file_operations: u64,
    /// Whether the crash that the settings ask for came before the process's end.
    pub has_crashed: bool,
}

pub fn run_seed(seed: u64, settings: Settings) -> Report {
    let scenario = if settings.crash.is_some() { Scenario::smallest() } else { Scenario::draw(seed, settings.without) };
    let is_repeatable = scenario.search.dependence != Dependence::Timing;
    let reference = match (is_repeatable || scenario.may_be_broken()).then(|| Reference::run(&scenario)).transpose() {
        Ok(reference) => reference,
        Err(violation) => {
            let trace = settings.traces.then(|| describe(&scenario)).into_iter().collect();
            return Report { violations: vec![violation], trace, ..Report::default() };
        }
    };
    world::simulate(seed, || {
        world::with(|world| {
            world.server.sabotage = settings.sabotage;
            world.trace = settings.traces.then(|| vec![describe(&scenario)]);
        });
        let mut story = Story::new(&scenario, reference.as_ref());
        if let Some((job, step)) = settings.crash {
            story.crash_at_step(job, step);
        }
        if let Some(storm) = &scenario.storm {
            story.inflict_faults(storm);
        }
        story.run_to_the_end();
        story.report()
    })
}

fn describe(Scenario { study_text, model, nodes, jobs, storm, steering, replacement, .. }: &Scenario) -> String {
    format!("{study_text}\n{model:?}\n{nodes:.2?}\n{jobs:.0?}\n{storm:.3?}\n{steering:.0?}\n{replacement:.0?}")
}

struct Story<'a> {
    scenario: &'a Scenario,
    reference: Option<&'a Reference>,
    cluster: Cluster,
    scheduler: Scheduler,
    operator: Option<Operator>,
    checker: Checker<'a>,
    /// The run directory was removed, and no other run follows.
    is_abandoned: bool,
    /// When the last fault had passed.
    faults_until: Duration,
    report: Report,
}

impl<'a> Story<'a> {
    fn new(scenario: &'a Scenario, reference: Option<&'a Reference>) -> Self {
        world::with(|world| {
            for plan in &scenario.nodes {
                let index = world.add_node();
                let node = &mut world.nodes[index];
                (node.slowness, node.clock_rate) = (plan.slowness, plan.clock_rate);
                node.clock_offset_us = plan.clock_offset_us;
            }
            world.outages = scenario.outages.clone();
            world.acknowledgements = Some(Acknowledgements::new(scenario, reference));
        });
        let cluster = Cluster::new(scenario.study.clone(), scenario.model.clone());
        Self {
            scenario,
            reference,
            cluster: Cluster {
                proposal_delay: scenario.proposal_delay,
                has_generator_faults: scenario.storm.is_some(),
                ..cluster
            },
            scheduler: Scheduler::new(&scenario.jobs, scenario.nodes.len(), scenario.longest_queue_wait()),
            operator: scenario.steering.as_ref().map(Operator::new),
            checker: Checker::new(scenario, reference),
            is_abandoned: false,
            faults_until: Duration::ZERO,
            report: Report { features: scenario.features(), ..Report::default() },
        }
    }

    fn has_failed(&self) -> bool {
        world::with(|world| !world.violations.is_empty())
    }

    fn is_over(&self) -> bool {
        self.cluster.ending().is_some() || self.is_abandoned || self.has_failed()
    }

    /// Lets the scheduler and the operator act, and then time pass, up to `until` at most.
    fn step(&mut self, until: Duration) {
        self.scheduler.start_what_is_due(&self.cluster);
        if let Some(operator) = &mut self.operator {
            operator.act(&self.scenario.study);
        }
        world::run_until(until.min(world::now() + self.scenario.seconds(2)));
        self.replace_directory_if_due();
    }

    fn advance(&mut self, duration: Duration) {
        let until = world::now() + duration;
        while world::now() < until && !self.is_over() {
            self.step(until);
        }
    }

    fn crash_at_step(&mut self, job: usize, step: u64) {
        self.scheduler.start_what_is_due(&self.cluster);
        let process = self.scheduler.jobs[job].started.as_ref().map_or(0, |started| started.process);
        world::with(|world| world.processes[process].steps_left = Some(step));
        self.advance(self.time_to_finish());
        self.report.has_crashed = world::with(|world| world.processes[process].steps_left.take() == Some(0));
    }

    fn inflict_faults(&mut self, storm: &Storm) {
        world::with(|world| world.server.faults = storm.files);
        while world::now() < storm.until && !self.is_over() {
            self.advance(random_duration(Duration::ZERO..storm.longest_gap));
            if !storm.kinds.is_empty() && !self.is_over() {
                let fault = storm.kinds[random_index(storm.kinds.len())];
                let length = random_duration(self.scenario.seconds(1)..self.scenario.seconds(240));
                if faults::inflict(fault, length, &mut self.scheduler) {
                    self.report.faults.push(format!("fault {fault:?}"));
                }
            }
            world::with(|world| self.checker.check_so_far(world));
        }
        world::with(|world| {
            world.note(|| "the faults stop".to_owned());
            // Caches stay, as they do on a healthy cluster.
            let FileFaults { latency, stale, .. } = storm.files;
            let last_cached = if world.server.directory == 0 { world.now() } else { world.server.removed_at };
            world.server.long_caches_end = last_cached + stale;
            world.server.faults =
                FileFaults { latency, stale: stale.min(Duration::from_secs(20)), ..Default::default() };
            world.processes.iter_mut().for_each(|process| process.steps_left = None);
        });
        self.faults_until = world::now() + self.scenario.seconds(240);
    }

    fn replace_directory_if_due(&mut self) {
        let Some(plan) = self.scenario.replacement else { return };
        let is_due = world::with(|world| world.server.directory == 0 && world.executions.len() >= plan.after_runs);
        if !is_due || self.is_over() {
            return;
        }
        world::with(|world| {
            self.checker.check_so_far(world);
            replacement::remove_run_directory(world);
            world.acknowledgements = Some(Acknowledgements::new(self.scenario, self.reference));
        });
        *self.cluster.announcements.lock().unwrap() = Default::default();
        self.checker = Checker::new(self.scenario, self.reference);
        // The old jobs' processes go on, and nobody starts them again.
        let mut jobs = self.scenario.jobs.clone();
        jobs.iter_mut().for_each(|job| job.start_at += plan.new_run_after.unwrap_or_default());
        self.scheduler = Scheduler::new(&jobs, self.scenario.nodes.len(), self.scenario.longest_queue_wait());
        self.is_abandoned = plan.new_run_after.is_none();
        self.report.faults.push(format!("run directory {}", if self.is_abandoned { "removed" } else { "replaced" }));
    }

    /// Far longer than any search needs once nothing more befalls it. A quarantine may have doubled for as long as
    /// the outages lasted, and each bad point may use up several timeouts or jobs.
    fn time_to_finish(&self) -> Duration {
        let outages: Duration = self.scenario.outages.iter().map(|outage| outage.length).sum();
        self.scenario.seconds(2 * 3600) + outages * 2 + self.scenario.longest_run * 400
    }

    fn run_to_the_end(&mut self) {
        let (mut progressed_at, mut results) = (Duration::ZERO, 0);
        loop {
            let time_to_finish = self.time_to_finish();
            let healed_at =
                |story: &Self| story.faults_until.max(world::with(|world| outages::last_end(world))).max(progressed_at);
            while !self.is_over() && world::now() < healed_at(self) + time_to_finish {
                self.step(Duration::MAX);
            }
            if !self.is_over() {
                // On one simulator, many points that outlast several jobs each take longer than any fixed time.
                world::with(|world| self.checker.check_so_far(world));
                if self.checker.results() > results {
                    (progressed_at, results) = (world::now(), self.checker.results());
                    continue;
                }
                let text = "the search came to a stop once the faults had passed".to_owned();
                return world::with(|world| world.violate(ViolationKind::Unfinished, text));
            }
            self.await_exits();
            // A controller that woke late may have taken the run up again.
            if self.is_over() {
                break;
            }
        }
        if !self.has_failed() && !self.is_abandoned {
            let postings = self.operator.as_ref().map_or(&[][..], |operator| &operator.postings);
            world::with(|world| self.checker.check_the_end(world, &self.cluster, postings, self.faults_until));
        }
    }

    /// No allocation may idle once the search has ended, or its directory has gone.
    fn await_exits(&mut self) {
        let patience = self.scenario.study.coordination.silence() * 5;
        let until = world::now() + self.scenario.seconds(3600);
        while self.is_over() && !self.has_failed() {
            let have_old_ones_exited = world::with(|world| replacement::check_old_processes(world, patience));
            let living = world::with(|world| world.processes.iter().position(|process| process.is_alive));
            // A process that had yet to find the removed run may wait for another.
            let Some(living) = living.filter(|_| !(self.is_abandoned && have_old_ones_exited)) else { return };
            if world::now() >= until {
                let text = format!("process {living} outlived the search by 360 ticks");
                return world::with(|world| world.violate(ViolationKind::OutlivedItsRun, text));
            }
            world::run_until(world::now() + self.scenario.seconds(5));
        }
    }

    fn report(mut self) -> Report {
        let postings = self.operator.iter().flat_map(|operator| &operator.postings);
        self.report.faults.extend(postings.map(|posting| format!("steering {:?}", posting.steer)));
        self.report.features.extend(self.checker.applied.iter().map(|check| format!("checked {check}")));
        world::with(|world| {
            let struck: BTreeSet<usize> = world.executions.iter().filter_map(|run| run.outage).collect();
            for outage in struck.into_iter().map(|index| &world.outages[index]) {
                self.report.faults.push(format!("outage {:?}", outage.symptom));
                let traits = [
                    (outage.nodes.is_none(), "on all hosts"),
                    (outage.after_runs == 0, "from the start"),
                    (outage.phase == outages::Phase::End, "at a run's end"),
                    (outage.length > Duration::from_secs(3600), "of over an hour"),
                ];
                self.report
                    .features
                    .extend(traits.iter().filter(|(has, _)| *has).map(|(_, name)| format!("outage {name}")));
            }
            Report {
                violations: world.violations.clone(),
                excuses: world.excuses.clone(),
                trace: world.trace.take().unwrap_or_default(),
                epochs: journal::epochs(&world.server.disk, cluster::run_dir()).map_or(0, |epochs| epochs.len() as u32),
                results: self.checker.results(),
                compared: self.checker.compared,
                executions: world.executions.len(),
                file_operations: world.server.reads + world.server.writes,
                ..self.report
            }
        })
    }
}
