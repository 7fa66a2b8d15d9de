//! What a seed decides before its story begins: the study, the cluster, and what will go wrong. Each scenario has
//! some kinds of trouble and not others, so that none is always hidden behind another.

mod jobs;
mod points;
mod search;
mod trouble;

pub(crate) use jobs::NodePlan;
pub(crate) use search::{Dependence, SearchPlan};
#[cfg(test)]
pub(crate) use search::{RACED_SEEDS, first_seed};
pub(crate) use trouble::Storm;

use crate::cluster::parse_study;
use crate::operator::SteeringPlan;
use crate::outages::Outage;
use crate::program::{Model, PointKind, Symptom};
use crate::replacement::Replacement;
use crate::scheduler::{JobPlan, Role};
use gactl_controller::Mode;
use gactl_study::{Algorithm, Point, Study};
use jobs::Size;
use points::{BadPoints, RunTimes};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::{sync::Arc, time::Duration};

/// A kind of trouble that can be left out of a scenario, to find out which one a violation needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trouble {
    Faults,
    Outages,
    BadPoints,
    Steering,
    Replacement,
}

impl Trouble {
    pub const ALL: [Self; 5] = [Self::Faults, Self::Outages, Self::BadPoints, Self::Steering, Self::Replacement];
}

pub(crate) struct Scenario {
    pub study_text: String,
    pub study: Arc<Study>,
    pub search: SearchPlan,
    pub model: Model,
    pub bad_points: Option<BadPoints>,
    /// Multiplies ticks, polls, run times and the lengths of faults. Hours are cheap to simulate where ticks are slow.
    pub time_scale: u32,
    /// No sound run takes longer, on any node.
    pub longest_run: Duration,
    pub proposal_delay: Duration,
    pub nodes: Vec<NodePlan>,
    pub jobs: Vec<JobPlan>,
    pub storm: Option<Storm>,
    pub outages: Vec<Outage>,
    pub steering: Option<SteeringPlan>,
    pub replacement: Option<Replacement>,
}

/// The source of a scenario's choices.
struct Dice(Pcg64Mcg);

impl Dice {
    fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    fn between(&mut self, least: usize, most: usize) -> usize {
        self.0.random_range(least..=most)
    }

    fn real(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least..most)
    }

    fn seconds(&mut self, least: f64, most: f64) -> Duration {
        Duration::from_secs_f64(self.real(least, most))
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn weighted<T: Copy>(&mut self, choices: &[(usize, T)]) -> T {
        let all: Vec<T> = choices.iter().flat_map(|(weight, choice)| std::iter::repeat_n(*choice, *weight)).collect();
        self.one_of(&all)
    }
}

fn coordination(time_scale: u32, reassignments: usize) -> String {
    let [tick, poll, quarantine, wait] = [10, 5, 120, 600].map(|seconds| seconds * time_scale);
    format!(
        "[coordination]\ntick = {tick}\nmissed_ticks = 6\nlazy_poll = {poll}\naggressive_poll = {poll}\n\
         quarantine = {quarantine}\ncontroller_wait = {wait}\nreassignments = {reassignments}"
    )
}

impl Scenario {
    /// All is drawn whatever is left out, so that the rest stays the same.
    pub fn draw(seed: u64, without: &[Trouble]) -> Self {
        let dice = &mut Dice(Pcg64Mcg::seed_from_u64(seed));
        let has = |trouble| !without.contains(&trouble);
        // A node on which runs hang with no timeout to end them. Only a second copy elsewhere frees the search.
        let has_hung_node = dice.chance(0.03);
        let size = if has_hung_node { Size::Small } else { Size::draw(dice) };
        let bad_points = (!has_hung_node && dice.chance(0.5)).then(|| BadPoints::draw(dice));
        let run_times = RunTimes::draw(dice);
        // Slowed down, short runs would no longer go in batches.
        let time_scale = if run_times.are_batched() { 1 } else { dice.one_of(&[1, 12]) };
        let search = SearchPlan::draw(dice, seed, size, run_times, has_hung_node);
        let mut model = Model { salt: seed, time_scale, ..run_times.model(dice, &search) };
        points::spoil(dice, &mut model, bad_points, &search);

        let nodes = jobs::draw_nodes(dice, size, has_hung_node);
        let longest_run = run_times.longest() * time_scale * nodes.iter().map(|node| node.slowness).max().unwrap_or(1);
        let outages = if has_hung_node {
            vec![trouble::draw_hung_node(dice, time_scale)]
        } else {
            trouble::draw_outages(dice, &search, nodes.len(), run_times.usual() * time_scale, time_scale)
        };
        let has_kind = |kind| model.bad_points.iter().any(|(bad, _)| *bad == kind);
        let can_hang =
            has_kind(PointKind::Fails(Symptom::Hang)) || outages.iter().any(|out| out.symptom == Symptom::Hang);
        let all_jobs_end = has_kind(PointKind::OutlastsJobs);
        let has_timeout = !has_hung_node && (can_hang || (!all_jobs_end && dice.chance(0.2)));
        // Clocks may be 5% fast, and a wrapper needs some ticks to join.
        let timeout = longest_run.mul_f64(1.2);
        let shortest_job = timeout + Duration::from_secs(120) * time_scale;
        let jobs = match has_hung_node {
            true => jobs::draw_beside_hung_node(dice, nodes.len()),
            false => jobs::draw(dice, size, nodes.len(), shortest_job, all_jobs_end),
        };

        let study_text = [
            format!("attempts = {}", dice.weighted(&[(1, 1), (1, 2), (2, 3)])),
            if has_timeout { format!("timeout = {}", timeout.as_secs() + 1) } else { String::new() },
            search.text.clone(),
            coordination(time_scale, dice.weighted(&[(1, 2), (2, 5)])),
        ]
        .join("\n");
        let storm = dice.chance(0.5).then(|| Storm::draw(dice, time_scale));
        let replacement = dice.chance(0.05).then(|| trouble::draw_replacement(dice, &search, time_scale));
        // An added point could mend a broken study, which would leave nothing to compare its ending with.
        let is_steered = dice.chance(0.2) && replacement.is_none() && !bad_points.is_some_and(BadPoints::may_break);
        let steering = is_steered.then(|| trouble::draw_steering(dice, &search, time_scale));
        let proposal_delay =
            dice.weighted(&[(6, Duration::ZERO), (2, Duration::from_millis(50)), (1, Duration::from_secs(5))]);
        if !has(Trouble::BadPoints) {
            (model.bad_points, model.bad_edge) = (Vec::new(), None);
        }
        Self {
            study: parse_study(&study_text),
            study_text,
            search,
            model,
            bad_points: bad_points.filter(|_| has(Trouble::BadPoints)),
            time_scale,
            longest_run,
            proposal_delay,
            nodes,
            jobs,
            storm: storm.filter(|_| has(Trouble::Faults)),
            outages: if has(Trouble::Outages) { outages } else { Vec::new() },
            steering: steering.filter(|_| has(Trouble::Steering)),
            replacement: replacement.filter(|_| has(Trouble::Replacement)),
        }
    }

    /// One controller, one simulator, four evaluations and no trouble: small enough to crash at every step.
    pub fn smallest() -> Self {
        let search = SearchPlan::smallest();
        let study_text = format!("{}\n{}", search.text, coordination(1, 5));
        let job = |role, node| JobPlan { role, node, start_at: Duration::ZERO, moves: true };
        Self {
            study: parse_study(&study_text),
            study_text,
            search,
            model: Model::sound(RunTimes::Long.distribution()),
            bad_points: None,
            time_scale: 1,
            longest_run: RunTimes::Long.longest(),
            proposal_delay: Duration::ZERO,
            nodes: vec![NodePlan { slowness: 1, clock_rate: 1.0, clock_offset_us: 0 }; 2],
            jobs: vec![job(Role::Controller(Mode::Lead), 0), job(Role::Wrapper { slots: 1, time_limit: None }, 1)],
            storm: None,
            outages: Vec::new(),
            steering: None,
            replacement: None,
        }
    }

    /// So many seconds, on the scenario's scale of time.
    pub fn seconds(&self, seconds: u64) -> Duration {
        Duration::from_secs(seconds) * self.time_scale
    }

    /// The longest that the scheduler leaves a job waiting.
    pub fn longest_queue_wait(&self) -> Duration {
        self.seconds(200)
    }

    /// Whether so much of the space fails that the study may rightly be found broken.
    pub fn may_be_broken(&self) -> bool {
        let is_bad = |point: &Point| self.model.kind(&self.study.space.values(point)) != PointKind::Sound;
        let lists_only_bad_points =
            matches!(&self.study.search.algorithm, Algorithm::List { list } if list.iter().all(is_bad));
        self.bad_points.is_some_and(BadPoints::may_break) || lists_only_bad_points
    }

    pub fn is_truly_broken(&self) -> bool {
        self.bad_points == Some(BadPoints::All)
    }

    /// What it has, for the counts of what was covered.
    pub fn features(&self) -> Vec<String> {
        let slots = |job: &JobPlan| if let Role::Wrapper { slots, .. } = job.role { slots } else { 0 };
        let simulators = match self.jobs.iter().map(slots).sum() {
            1 => "1",
            2..=6 => "2 to 6",
            7..=23 => "7 to 23",
            _ => "24 or more",
        };
        let flags = [
            (self.study.search.replicates > 1, "replicates"),
            (self.study.search.max_replicates.is_some(), "a range of replicates"),
            (self.study.outputs.len() > 1, "several goals"),
            (self.study.simulator.warm_start.is_some(), "warm starts"),
        ];
        let mut features = vec![
            format!("search {}", self.search.name),
            format!("attempts {}", self.study.simulator.attempts),
            format!("simulators {simulators}"),
        ];
        features.extend(self.bad_points.map(|kind| format!("bad points {kind:?}")));
        features.extend(flags.into_iter().filter(|(has, _)| *has).map(|(_, name)| name.to_owned()));
        features
    }
}
