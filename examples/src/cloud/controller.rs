//! What the cloud's controller does: queue and answer requests, notice dead nodes, and sweep up orphaned VMs.

use super::{
    fleet::{Health, NodeId, VmId},
    settings::QueueOrder,
    simulation::{Answer, Event, Message, Request, Simulation},
    users::UserId,
};
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub enum Job {
    Answer(Message),
    Sweep,
}

/// Does one job at a time. A sweep that is due goes before the queue.
#[derive(Default)]
pub struct Controller {
    queue: VecDeque<Message>,
    sweep_due: bool,
    current: Option<Job>,
}

impl Controller {
    pub fn is_busy(&self) -> bool {
        self.current.is_some()
    }
}

impl Simulation {
    /// A full queue drops the message without a word.
    pub fn on_delivery(&mut self, message: Message) {
        if self.controller.queue.len() < self.settings.queue_limit as usize {
            self.controller.queue.push_back(message);
            self.start_next_job();
        }
    }

    pub fn on_sweep_due(&mut self) {
        self.controller.sweep_due = true;
        self.start_next_job();
    }

    pub fn on_job_done(&mut self) {
        match self.controller.current.take() {
            Some(Job::Answer(message)) => self.answer(message),
            Some(Job::Sweep) => self.sweep(),
            None => {}
        }
        self.start_next_job();
    }

    pub fn on_health_check(&mut self) {
        for node in (0..self.settings.nodes).map(NodeId) {
            if self.fleet.node(node).health == Health::Failed {
                self.send_for_repair(node);
            }
        }
        self.events.schedule(self.settings.health_check_s, Event::HealthCheck);
    }

    /// VMs that nobody holds, and whose grant is too old to be still on its way.
    pub fn orphans(&self) -> impl Iterator<Item = VmId> {
        let cutoff_s = self.events.now_s() - self.settings.timeout_s;
        self.fleet.running().filter(move |&vm| self.fleet.vm(vm).started_s < cutoff_s && !self.is_held(vm))
    }

    fn start_next_job(&mut self) {
        if self.controller.is_busy() {
            return;
        }
        let (job, duration_s) = if std::mem::take(&mut self.controller.sweep_due) {
            (Job::Sweep, self.settings.audit_s * self.fleet.running().count() as f64)
        } else if let Some(message) = self.next_message() {
            (Job::Answer(message), self.timing.log_normal(self.settings.service_s, self.settings.service_spread))
        } else {
            return;
        };
        self.controller.current = Some(job);
        self.events.schedule(duration_s, Event::JobDone);
    }

    fn next_message(&mut self) -> Option<Message> {
        loop {
            let message = match self.settings.queue_order {
                QueueOrder::OldestFirst => self.controller.queue.pop_front(),
                QueueOrder::NewestFirst => self.controller.queue.pop_back(),
            }?;
            // A release is worth doing even if its sender has stopped waiting.
            let expired = message.request == Request::Start && message.deadline_s < self.events.now_s();
            if !(expired && self.settings.drop_expired) {
                return Some(message);
            }
        }
    }

    fn answer(&mut self, message: Message) {
        let answer = match message.request {
            Request::Start => self.place(message.exchange.user).map_or(Answer::Refused, Answer::Granted),
            Request::Release(vm) => {
                self.lose(vm);
                Answer::Released
            }
        };
        self.transmit(Event::Answer(message.exchange, answer));
    }

    fn place(&mut self, user: UserId) -> Option<VmId> {
        self.totals.starts += 1;
        if let Some(vm) = self.user(user).placed
            && self.settings.deduplicate
            && self.fleet.is_running(vm)
        {
            return Some(vm);
        }
        let cores = self.user(user).cores;
        let node = self.fleet.choose_node(cores, &mut self.timing)?;
        if self.fleet.node(node).health == Health::Failed {
            self.totals.failed_starts += 1;
            if self.settings.eject_on_error {
                self.send_for_repair(node);
            }
            return None;
        }
        self.user(user).placed = Some(self.fleet.start(node, user, cores, self.events.now_s()));
        self.user(user).placed
    }

    fn sweep(&mut self) {
        for vm in self.orphans().collect::<Vec<_>>() {
            self.fleet.stop(vm);
        }
        self.events.schedule(self.settings.cleanup_interval_s, Event::SweepDue);
    }

    fn send_for_repair(&mut self, node: NodeId) {
        self.fleet.node(node).health = Health::InRepair;
        self.events.schedule(self.faults.exponential(self.settings.repair_s), Event::NodeUp(node));
    }
}
