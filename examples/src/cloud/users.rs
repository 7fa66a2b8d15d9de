//! What users do: arrive, ask, retry, run their session, release their VM, and leave.

use super::{
    fleet::VmId,
    settings::Backoff,
    simulation::{Answer, Event, Exchange, Message, Request, Simulation},
};

/// Exponential back-off stops growing after this many doublings.
const MAX_DOUBLINGS: u32 = 5;

/// Users are numbered in order of arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UserId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    Asking(Request),
    Running { vm: VmId, until_s: f64 },
    Gone,
}

pub struct User {
    pub cores: u32,
    pub activity: Activity,
    pub served: bool,
    /// The VM that the controller last started for this user.
    pub placed: Option<VmId>,
    session_left_s: f64,
    /// The number of the exchange that is open. Answers and time-outs of earlier ones are late.
    exchange: u32,
    retries_used: u32,
}

impl Simulation {
    pub fn user(&mut self, user: UserId) -> &mut User {
        &mut self.users[user.0 as usize]
    }

    /// Whether the VM's user is running on it or still releasing it.
    pub fn is_held(&self, vm: VmId) -> bool {
        match self.users[self.fleet.vm(vm).user.0 as usize].activity {
            Activity::Running { vm: held, .. } | Activity::Asking(Request::Release(held)) => held == vm,
            Activity::Asking(Request::Start) | Activity::Gone => false,
        }
    }

    pub fn on_arrival(&mut self) {
        let settings = &self.settings;
        let user = UserId(self.users.len() as u32);
        self.users.push(User {
            cores: 1 + self.demand.below(settings.largest_vm),
            activity: Activity::Gone,
            served: false,
            placed: None,
            session_left_s: self.demand.exponential(settings.session_s()),
            exchange: 0,
            retries_used: 0,
        });
        if user.0 + 1 < settings.users {
            // The burst comes early in the warm-up, so that only its lasting effects are counted.
            let burst_start = settings.warm_up_users() / 4;
            let in_burst = (burst_start..burst_start + settings.burst_users).contains(&user.0);
            let gap_s = settings.arrival_gap_s / if in_burst { settings.burst_factor } else { 1.0 };
            self.events.schedule(self.demand.exponential(gap_s), Event::Arrival);
        }
        self.ask(user, Request::Start);
    }

    pub fn on_retry(&mut self, user: UserId) {
        if let Activity::Asking(request) = self.user(user).activity {
            let exchange = Exchange { user, number: self.user(user).exchange };
            self.send(exchange, request);
            self.events.schedule(self.settings.timeout_s, Event::TimeOut(exchange));
        }
    }

    pub fn on_time_out(&mut self, exchange: Exchange) {
        if self.close(exchange) {
            self.retry_or_leave(exchange.user);
        }
    }

    pub fn on_answer(&mut self, exchange: Exchange, answer: Answer) {
        let (user, in_time) = (exchange.user, self.close(exchange));
        match answer {
            Answer::Granted(vm) if !in_time => {
                if self.settings.return_late_grants && !self.is_held(vm) {
                    self.send(exchange, Request::Release(vm));
                }
            }
            _ if !in_time => {}
            Answer::Granted(vm) if self.fleet.is_running(vm) => {
                let session_s = self.user(user).session_left_s;
                self.user(user).activity = Activity::Running { vm, until_s: self.events.now_s() + session_s };
                self.events.schedule(session_s, Event::SessionEnd(vm));
            }
            Answer::Granted(_) | Answer::Refused => self.retry_or_leave(user),
            Answer::Released => self.leave(user),
        }
    }

    pub fn on_session_end(&mut self, vm: VmId) {
        if self.fleet.is_running(vm) {
            let user = self.fleet.vm(vm).user;
            self.user(user).served = true;
            self.ask(user, Request::Release(vm));
        }
    }

    /// Stops a VM from the cloud's side. A user who was running on it asks for another, to finish the session.
    pub fn lose(&mut self, lost: VmId) {
        self.fleet.stop(lost);
        let user = self.fleet.vm(lost).user;
        if let Activity::Running { vm, until_s } = self.user(user).activity
            && vm == lost
        {
            self.user(user).session_left_s = until_s - self.events.now_s();
            self.ask(user, Request::Start);
        }
    }

    fn ask(&mut self, user: UserId, request: Request) {
        self.user(user).activity = Activity::Asking(request);
        self.user(user).retries_used = 0;
        self.on_retry(user);
    }

    fn send(&mut self, exchange: Exchange, request: Request) {
        let deadline_s = self.events.now_s() + self.settings.timeout_s;
        self.totals.messages += 1;
        self.transmit(Event::Delivery(Message { exchange, request, deadline_s }));
    }

    /// Closes an exchange, and says whether it was still open.
    fn close(&mut self, exchange: Exchange) -> bool {
        let user = self.user(exchange.user);
        let open = user.exchange == exchange.number;
        user.exchange += u32::from(open);
        open
    }

    fn retry_or_leave(&mut self, user: UserId) {
        let allowed = match self.user(user).activity {
            Activity::Asking(Request::Start) => self.settings.retries,
            _ => self.settings.release_retries,
        };
        let used = self.user(user).retries_used;
        if used == allowed {
            return self.leave(user);
        }
        self.user(user).retries_used += 1;
        let pause_s = match self.settings.backoff {
            Backoff::None => 0.0,
            Backoff::Constant => self.settings.backoff_s,
            Backoff::Exponential => self.settings.backoff_s * f64::from(1 << used.min(MAX_DOUBLINGS)),
        };
        let scale = if self.settings.jitter { 2.0 * self.timing.uniform() } else { 1.0 };
        self.events.schedule(pause_s * scale, Event::Retry(user));
    }

    fn leave(&mut self, user: UserId) {
        self.user(user).activity = Activity::Gone;
        self.departures += 1;
    }
}
