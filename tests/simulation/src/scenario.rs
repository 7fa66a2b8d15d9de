//! One seed's story: a search under faults, then a healed cluster on which it must finish.

use crate::checker::audit;
use crate::cluster::{self, Cluster};
use crate::faults::{self, FAULTS, Job, Role, pick, seconds};
use crate::files::{Sabotage, Weather};
use crate::program::Model;
use crate::world;
use gactl_controller::journal::Tuple;
use gactl_controller::{Ending, Mode};
use rand::{Rng, SeedableRng};
use std::time::Duration;

const COORDINATION: &str = "[coordination]\nmissed_ticks = 6\nquarantine = \"2m\"\ncontroller_wait = \"10m\"";
/// Far longer than any story needs once its faults have stopped.
const HEALED_TIME: Duration = Duration::from_secs(6 * 3600);
const STEP: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub sabotage: Option<Sabotage>,
    pub traces: bool,
    /// In place of all other faults: the first process of this job dies at this step of its file operations.
    pub crash: Option<(usize, u64)>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Story {
    pub violations: Vec<String>,
    pub trace: Vec<String>,
    pub faults: u32,
    pub epochs: u32,
    pub tuples: usize,
    pub executions: usize,
    pub file_operations: u64,
    /// Whether the crash that the settings ask for came before the process's end.
    pub has_crashed: bool,
}

struct Plot {
    study: String,
    model: Model,
    /// Whether timing cannot change the search.
    is_repeatable: bool,
}

fn plot(seed: u64, settings: &Settings) -> Plot {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let parameters = match random.random_range(0..3) {
        0 => "x = { min = 1, max = 14, type = \"int\" }",
        _ => "x = { min = -1, max = 1 }\nn = { min = 0, max = 9, type = \"int\" }",
    };
    let (mode, is_repeatable) = match random.random_range(0..5) {
        0 => ("mode = \"steady\"", false),
        1 => ("mode = \"steady\"\nwindow = 4", true),
        _ => ("", true),
    };
    let is_short = settings.crash.is_none() && random.random_bool(0.25);
    let population = if is_short { 24 } else { random.random_range(4..8) };
    let (population, generations) = if settings.crash.is_some() { (2, 2) } else { (population, 3) };
    let search = format!("population = {population}\ngenerations = {generations}\nseed = {seed}\n{mode}");
    let has_bad_points = settings.crash.is_none();
    // No run may outlast the shortest job, even on a slow node.
    let is_predictable = is_short && seed.is_multiple_of(4) && parameters.contains("min = -1");
    let model = Model {
        crashing: if has_bad_points && random.random_bool(0.4) { 0.15 } else { 0.0 },
        killing: if has_bad_points && random.random_bool(0.15) { 0.06 } else { 0.0 },
        growth: if is_predictable { 1.5 } else { 0.0 },
        run_time: match is_short {
            // Short enough to go in batches, with a few that hold up what waits behind them.
            true if is_predictable => |unit| Duration::from_secs_f64(if unit < 0.98 { 0.2 + 0.1 * unit } else { 20.0 }),
            true if seed.is_multiple_of(2) => {
                |unit| Duration::from_secs_f64(if unit < 0.97 { 0.6 * unit } else { 100.0 })
            }
            true => |unit| Duration::from_secs_f64(if unit < 0.93 { 0.02 * unit } else { 100.0 }),
            false => |unit| Duration::from_secs_f64(2.0 + 90.0 * unit * unit),
        },
    };
    Plot { study: format!("[parameters]\n{parameters}\n[search]\n{search}\n{COORDINATION}"), model, is_repeatable }
}

/// The tuples of the plot on a perfect cluster with one simulator, where a point that would kill it only crashes.
fn reference(plot: &Plot) -> Vec<Tuple> {
    world::inhabit(0, || {
        let model = Model {
            crashing: plot.model.crashing + plot.model.killing,
            killing: 0.0,
            run_time: |_| Duration::ZERO,
            ..plot.model
        };
        let (cluster, node) = (Cluster::new(&plot.study, model), world::with(|world| world.add_node()));
        cluster.start_controller(node, Mode::Lead);
        cluster.start_wrapper(node, "only", 1, None);
        while cluster.ending().is_none() && world::now() < HEALED_TIME {
            world::run_until(world::now() + STEP);
        }
        world::with(|world| cluster::tuples(&world.server.disk).unwrap_or_default())
    })
}

pub fn tell(seed: u64, settings: Settings) -> Story {
    let plot = plot(seed, &settings);
    let reference = plot.is_repeatable.then(|| reference(&plot));
    world::inhabit(seed, || {
        world::with(|world| {
            (world.server.sabotage, world.executions.is_checked) = (settings.sabotage, true);
            world.executions.is_repeatable = plot.is_repeatable;
            world.trace = settings.traces.then(|| vec![plot.study.clone()]);
        });
        let cluster = Cluster::new(&plot.study, plot.model);
        let mut teller =
            Teller { jobs: cast(&settings), cluster, reference, may_seem_broken: false, story: Story::default() };
        match settings.crash {
            Some((job, step)) => teller.crash(job, step),
            None => teller.storm(),
        }
        teller.heal();
        teller.finish()
    })
}

fn cast(settings: &Settings) -> Vec<Job> {
    let nodes = 2 + pick(3);
    world::with(|world| {
        for _ in 0..nodes {
            let node = world.add_node();
            world.nodes[node].slowness = if world.random.random_bool(0.1) { 4 } else { 1 };
            world.nodes[node].clock_rate = world.random.random_range(0.95..1.05);
            world.nodes[node].clock_offset_us = world.random.random_range(-600_000_000..600_000_000);
        }
    });
    let job = |role| Job { role, node: pick(nodes), started: None, start_at: Duration::ZERO };
    if settings.crash.is_some() {
        return [Role::Controller(Mode::Lead), Role::Wrapper { slots: 1, time_limit: None }].map(job).into();
    }
    let controller = |_| Role::Controller(if pick(4) == 0 { Mode::Lead } else { Mode::Standby });
    let wrapper = |_| Role::Wrapper { slots: 1 + pick(2), time_limit: (pick(4) == 0).then(|| seconds(450.0..700.0)) };
    let roles: Vec<Role> = (0..1 + pick(3)).map(controller).chain((0..1 + pick(3)).map(wrapper)).collect();
    roles.into_iter().map(|role| Job { start_at: seconds(0.0..20.0) * pick(2) as u32, ..job(role) }).collect()
}

struct Teller {
    cluster: Cluster,
    jobs: Vec<Job>,
    reference: Option<Vec<Tuple>>,
    /// Whether the first evaluations may all fail.
    may_seem_broken: bool,
    story: Story,
}

impl Teller {
    fn is_over(&self) -> bool {
        self.cluster.ending().is_some() || world::with(|world| !world.violations.is_empty())
    }

    fn advance(&mut self, duration: Duration) {
        let until = world::now() + duration;
        while world::now() < until && !self.is_over() {
            faults::schedule(&self.cluster, &mut self.jobs);
            world::run_until(until.min(world::now() + STEP));
        }
    }

    fn check(&mut self) -> (Vec<Tuple>, bool) {
        world::with(|world| {
            audit(world, &self.cluster, self.reference.as_deref())
                .map_err(|violation| world.violate(violation))
                .unwrap_or_default()
        })
    }

    fn crash(&mut self, job: usize, step: u64) {
        faults::schedule(&self.cluster, &mut self.jobs);
        let process = self.jobs[job].started.as_ref().map_or(0, |started| started.process);
        world::with(|world| world.processes[process].steps_left = Some(step));
        self.advance(HEALED_TIME);
        self.story.has_crashed = world::with(|world| world.processes[process].steps_left == Some(0));
    }

    /// Each story has some kinds of fault and not others, so that none is always hidden behind another.
    fn storm(&mut self) {
        let kinds: Vec<_> = FAULTS.into_iter().filter(|_| pick(2) == 0).collect();
        let sometimes = |rate: f64| if pick(2) == 0 { rate } else { 0.0 };
        let weather = Weather {
            latency: seconds(0.0005..0.02),
            stale: Duration::from_secs([0, 5, 30, 60][pick(4)]),
            error: sometimes(0.02),
            false_error: sometimes(0.02),
            stall: sometimes(0.001),
            longest_stall: Duration::from_secs(200),
        };
        let bad_node = (pick(4) == 0).then(|| pick(world::with(|world| world.nodes.len())));
        self.may_seem_broken = bad_node.is_some();
        world::with(|world| {
            world.note(|| format!("{weather:?}, bad node {bad_node:?}"));
            world.server.weather = weather;
            bad_node.into_iter().for_each(|node| world.nodes[node].is_bad = true);
        });
        let (until, calm) = (seconds(200.0..900.0), seconds(10.0..120.0).as_secs_f64());
        while world::now() < until && !self.is_over() {
            self.advance(seconds(0.0..calm));
            if !kinds.is_empty() && !self.is_over() {
                faults::inflict(kinds[pick(kinds.len())], &mut self.jobs);
                self.story.faults += 1;
            }
            self.check();
        }
    }

    /// Caches stay, as they do on a healthy cluster.
    fn heal(&mut self) {
        world::with(|world| {
            world.note(|| "the faults stop".to_owned());
            let Weather { latency, stale, .. } = world.server.weather;
            world.server.weather = Weather { latency, stale: stale.min(Duration::from_secs(20)), ..Weather::default() };
            world.nodes.iter_mut().for_each(|node| node.is_bad = false);
            world.processes.iter_mut().for_each(|process| process.steps_left = None);
        });
        self.advance(HEALED_TIME);
    }

    fn finish(mut self) -> Story {
        let ending = self.cluster.ending().map(|(_, ending)| ending);
        // No allocation may idle, and no controller that wakes late may undo the ending.
        let is_anyone_alive = || world::with(|world| world.processes.iter().any(|process| process.is_alive));
        let until = world::now() + Duration::from_secs(3600);
        while ending.is_some() && is_anyone_alive() && world::now() < until {
            world::run_until(world::now() + STEP);
        }
        let (tuples, lacks_some) = self.check();
        let is_alive = is_anyone_alive();
        world::with(|world| {
            let lost = world
                .executions
                .acknowledged
                .iter()
                .find(|safe| tuples.iter().all(|tuple| tuple.evaluation != **safe))
                .copied();
            match (ending, lost) {
                _ if !world.violations.is_empty() => {}
                (None, _) => world.violate("the search did not finish once the faults had stopped".to_owned()),
                (Some(Ending::Broken), _) if self.may_seem_broken => {}
                (Some(Ending::Broken), _) => world.violate("a sound study was found broken".to_owned()),
                (_, Some(lost)) => world.violate(format!("evaluation {lost} was acknowledged, and is not in the run")),
                _ if lacks_some => world.violate("the search finished with tuples missing".to_owned()),
                _ if is_alive => world.violate("a process outlived the search by an hour".to_owned()),
                _ => {}
            }
            Story {
                violations: world.violations.clone(),
                trace: world.trace.take().unwrap_or_default(),
                epochs: gactl_controller::journal::epochs(&world.server.disk, &cluster::run_dir())
                    .map_or(0, |epochs| epochs.len() as u32),
                tuples: tuples.len(),
                executions: world.executions.all.len(),
                file_operations: world.server.reads + world.server.writes,
                ..self.story
            }
        })
    }
}
