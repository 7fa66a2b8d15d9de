//! The cloud's state, its events, and the loop that plays them and takes the measurements.

use super::{
    Outcome,
    controller::Controller,
    events::EventQueue,
    fleet::{Fleet, Health, NodeId, VmId},
    settings::Settings,
    users::{User, UserId},
};
use crate::random::Random;
use anyhow::{Result, bail};

/// Ends runs whose settings let nobody finish. A retry storm in the example study needs under a hundredth of this.
const MAX_EVENTS: u32 = 50_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Start,
    Release(VmId),
}

#[derive(Clone, Copy)]
pub enum Answer {
    Granted(VmId),
    Refused,
    Released,
}

/// One try by a user to get an answer.
#[derive(Clone, Copy)]
pub struct Exchange {
    pub user: UserId,
    pub number: u32,
}

#[derive(Clone, Copy)]
pub struct Message {
    pub exchange: Exchange,
    pub request: Request,
    /// When the sender stops waiting.
    pub deadline_s: f64,
}

pub enum Event {
    Arrival,
    Retry(UserId),
    TimeOut(Exchange),
    Answer(Exchange, Answer),
    SessionEnd(VmId),
    Delivery(Message),
    JobDone,
    SweepDue,
    HealthCheck,
    NodeFailure(NodeId),
    NodeUp(NodeId),
}

/// Running totals, which start again when the warm-up ends.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub messages: u32,
    pub starts: u32,
    pub failed_starts: u32,
    elapsed_s: f64,
    busy_s: f64,
}

pub struct Simulation {
    pub settings: Settings,
    pub events: EventQueue<Event>,
    pub users: Vec<User>,
    pub departures: u32,
    pub fleet: Fleet,
    pub controller: Controller,
    pub totals: Totals,
    /// Arrivals and what they want: the same for a seed, whatever the cloud does with them.
    pub demand: Random,
    pub faults: Random,
    pub timing: Random,
}

impl Simulation {
    pub fn new(settings: Settings, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let mut events = EventQueue::new();
        (0..settings.nodes).for_each(|node| events.schedule(0.0, Event::NodeUp(NodeId(node))));
        events.schedule(0.0, Event::Arrival);
        events.schedule(settings.health_check_s, Event::HealthCheck);
        if settings.cleanup {
            events.schedule(settings.cleanup_interval_s, Event::SweepDue);
        }
        Self {
            events,
            users: Vec::with_capacity(settings.users as usize),
            departures: 0,
            fleet: Fleet::new(settings.nodes, settings.cores_per_node, settings.placement),
            controller: Controller::default(),
            totals: Totals::default(),
            demand: random.split(),
            faults: random.split(),
            timing: random.split(),
            settings,
        }
    }

    pub fn run(mut self) -> Result<Outcome> {
        let (users, warm_up_users) = (self.settings.users as usize, self.settings.warm_up_users() as usize);
        let mut budget = 0..MAX_EVENTS;
        let mut run_until = |cloud: &mut Self, done: &dyn Fn(&Self) -> bool| {
            while !done(cloud) {
                if budget.next().is_none() {
                    bail!("users were still present after {MAX_EVENTS} events; simulate fewer users or retries");
                }
                cloud.step();
            }
            Ok(())
        };

        run_until(&mut self, &|cloud| cloud.users.len() == warm_up_users)?;
        self.totals = Totals::default();
        run_until(&mut self, &|cloud| cloud.users.len() == users)?;
        let totals = self.totals;
        let leaked_cores: u32 = self.orphans().map(|vm| self.fleet.vm(vm).cores).sum();
        run_until(&mut self, &|cloud| cloud.departures as usize == users)?;

        let watched = &self.users[warm_up_users..];
        Ok(Outcome {
            unserved: watched.iter().filter(|user| !user.served).count() as f64 / watched.len() as f64,
            leaked: f64::from(leaked_cores) / f64::from(self.settings.cores()),
            controller_busy: totals.busy_s / totals.elapsed_s,
            failed_starts: f64::from(totals.failed_starts) / f64::from(totals.starts.max(1)),
            messages: f64::from(totals.messages) / watched.len() as f64,
        })
    }

    /// Sends an event over the network, which delays it or loses it.
    pub fn transmit(&mut self, event: Event) {
        if !self.timing.chance(self.settings.loss) {
            self.events.schedule(self.settings.latency_s * (0.5 + self.timing.uniform()), event);
        }
    }

    pub fn step(&mut self) {
        let before_s = self.events.now_s();
        let Some(event) = self.events.advance() else { return };
        let elapsed_s = self.events.now_s() - before_s;
        self.totals.elapsed_s += elapsed_s;
        if self.controller.is_busy() {
            self.totals.busy_s += elapsed_s;
        }
        match event {
            Event::Arrival => self.on_arrival(),
            Event::Retry(user) => self.on_retry(user),
            Event::TimeOut(exchange) => self.on_time_out(exchange),
            Event::Answer(exchange, answer) => self.on_answer(exchange, answer),
            Event::SessionEnd(vm) => self.on_session_end(vm),
            Event::Delivery(message) => self.on_delivery(message),
            Event::JobDone => self.on_job_done(),
            Event::SweepDue => self.on_sweep_due(),
            Event::HealthCheck => self.on_health_check(),
            Event::NodeFailure(node) => self.fleet.fail(node).into_iter().for_each(|vm| self.lose(vm)),
            Event::NodeUp(node) => {
                self.fleet.node(node).health = Health::Up;
                self.events.schedule(self.faults.exponential(self.settings.node_lifetime_s), Event::NodeFailure(node));
            }
        }
    }
}
