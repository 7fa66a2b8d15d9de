//! A batch scheduler that starts each job again whenever it has ended.

use crate::cluster::{Cluster, Started};
use crate::world::{self, random_duration, random_index};
use gactl_controller::Mode;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub enum Role {
    Controller(Mode),
    Wrapper { slots: usize, time_limit: Option<Duration> },
}

#[derive(Clone, Debug)]
pub struct JobPlan {
    pub role: Role,
    pub node: usize,
    pub start_at: Duration,
    /// Whether it may start again on another node.
    pub moves: bool,
}

pub struct Job {
    pub plan: JobPlan,
    pub started: Option<Started>,
}

pub struct Scheduler {
    pub jobs: Vec<Job>,
    /// Jobs run on the first so many nodes.
    pub nodes: usize,
    longest_wait: Duration,
}

impl Scheduler {
    /// The plans' times count from now.
    pub fn new(plans: &[JobPlan], nodes: usize, longest_wait: Duration) -> Self {
        let job = |plan: &JobPlan| Job {
            plan: JobPlan { start_at: world::now() + plan.start_at, ..plan.clone() },
            started: None,
        };
        Self { jobs: plans.iter().map(job).collect(), nodes, longest_wait }
    }

    pub fn start_what_is_due(&mut self, cluster: &Cluster) {
        let now = world::now();
        let is_alive = |started: &Started| world::with(|world| world.processes[started.process].is_alive);
        let has_controller = self
            .jobs
            .iter()
            .any(|job| matches!(job.plan.role, Role::Controller(_)) && job.started.as_ref().is_some_and(is_alive));
        for (index, Job { plan, started }) in self.jobs.iter_mut().enumerate() {
            if started.take_if(|started| !is_alive(started)).is_some() {
                // One that would only be refused again is not hurried.
                let is_spare = has_controller && matches!(plan.role, Role::Controller(Mode::Lead));
                let must_wait = is_spare || random_index(3) == 0;
                plan.start_at = if must_wait { now + random_duration(Duration::ZERO..self.longest_wait) } else { now };
                if plan.moves && random_index(2) == 0 {
                    plan.node = random_index(self.nodes);
                }
            }
            if started.is_none() && plan.start_at.max(world::with(|world| world.nodes[plan.node].down_until)) <= now {
                *started = Some(match plan.role {
                    Role::Controller(mode) => cluster.start_controller(plan.node, mode),
                    Role::Wrapper { slots, time_limit } => {
                        cluster.start_wrapper(plan.node, &format!("job{index}"), slots, time_limit)
                    }
                });
            }
        }
    }
}
