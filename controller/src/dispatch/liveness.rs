//! Looking at simulators, and judging from what is seen whether each is alive, dead or gone.

use super::pool::{Life, Watch};
use super::{Action, Depth, Dispatcher, Look, Seen};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::Event;
use gactl_protocol::pace;
use gactl_protocol::signals::{Activity, Command, Mark, Status};
use gactl_protocol::time::Moment;
use std::time::Duration;

impl Dispatcher {
    pub(super) fn find(&mut self, name: SimulatorName, is_inherited: bool) -> usize {
        if let Some(index) = self.pool.index_of(&name) {
            return index;
        }
        // Periods start at scattered moments, so that the looks at thousands of ticks do not come together.
        let tick = self.coordination.tick;
        let next_period = self.now + tick + (tick - self.jitter.shorten(tick)) * 4;
        let watch = Watch { is_inherited, next_period, active_at: self.now, ..Watch::default() };
        let index = self.pool.add(name.clone(), watch, self.now);
        self.pool[index].is_paused = self.ledger.steering().pauses(&name);
        self.actions.push(Action::Watch(index, name));
        self.deadlines.set(index, self.now);
        index
    }

    pub(super) fn look_soon(&mut self, index: usize) {
        self.pool[index].watch.next_look = self.now;
        self.deadlines.set(index, self.now);
    }

    /// Does whatever is due for one simulator, and notes when it is next due.
    pub(super) fn attend(&mut self, index: usize) {
        let mut due = Moment::NEVER;
        if self.ending.is_none() {
            if self.pool[index].watch.next_period <= self.now {
                self.period_ended(index);
            }
            if self.pool[index].rests_until.take_if(|until| *until <= self.now).is_some() {
                self.review(index);
            }
            let simulator = &mut self.pool[index];
            let watch = &mut simulator.watch;
            if !watch.is_looking && (watch.wants_tick || watch.next_look <= self.now) {
                let depth = match (watch.is_surveyed, std::mem::take(&mut watch.wants_tick)) {
                    (false, _) => Depth::Survey,
                    (true, true) => Depth::Tick,
                    (true, false) => Depth::Status,
                };
                (watch.is_looking, watch.next_look) = (true, Moment::NEVER);
                self.actions.push(Action::Look(index, depth));
            }
            let next_look = if watch.is_looking { Moment::NEVER } else { watch.next_look };
            due = watch.next_period.min(next_look).min(simulator.rests_until.unwrap_or(Moment::NEVER));
        }
        let due = due.min(self.send_if_ready(index));
        self.deadlines.set(index, due);
    }

    /// Between ticks, the status is read only while an answer or a result is awaited.
    pub(super) fn schedule_look(&mut self, index: usize) {
        let (simulator, longest) = (&mut self.pool[index], self.coordination.lazy_poll);
        let quiet = self.now.since(simulator.watch.active_at);
        let pause = match (simulator.life, simulator.work.is_empty(), self.run_times.median()) {
            (Life::Dead | Life::Exited, ..) => return,
            (Life::Alive, true, _) => return,
            _ if simulator.watch.has_woken => pace::when_woken(quiet, longest),
            (Life::Unconfirmed, ..) => pace::when_joining(quiet, longest),
            // A result is seen after a few percent of the time that it took.
            (Life::Alive, false, Some(usual)) => pace::lazy((quiet / 4).max(usual / 8), longest),
            _ => pace::lazy(quiet, longest),
        };
        // Periods are scattered already, and the look at the tick reads the status too.
        let due = self.now + if pause < longest { self.jitter.shorten(pause) } else { pause };
        if due + pause / 4 < simulator.watch.next_period {
            simulator.watch.next_look = simulator.watch.next_look.min(due);
        }
    }

    fn period_ended(&mut self, index: usize) {
        let (coordination, simulator) = (&self.coordination, &mut self.pool[index]);
        // A wrapper that returns after a long absence says so in the inbox, or by its next result.
        let absence = if simulator.life.keeps_work() { Duration::ZERO } else { self.now.since(simulator.since) };
        let watch = &mut simulator.watch;
        watch.next_period = self.now + coordination.tick.max(absence / 10);
        watch.wants_tick = true;
        let answers = std::mem::take(&mut watch.was_seen) && simulator.mail.is_followed(self.term.epoch);
        watch.unanswered = if answers || self.is_blind { 0 } else { watch.unanswered + 1 };
        let round_trip = coordination.lazy_poll.max(coordination.aggressive_poll).saturating_mul(2);
        let is_unreachable =
            coordination.tick.saturating_mul(watch.unanswered) > (coordination.silence() + round_trip) * 2;
        if is_unreachable && simulator.life.keeps_work() {
            self.declare_dead(index, "its files cannot be reached, or it does not take in its commands");
        }
    }

    pub(super) fn looked(&mut self, index: usize, Look { status, tick, command, owner_ended }: Look) {
        let watch = &mut self.pool[index].watch;
        watch.is_looking = false;
        self.deadlines.set(index, self.now);
        let status = match (status, &command) {
            (Seen::Unreadable, _) | (_, Some(Seen::Unreadable)) => return self.schedule_look(index),
            (Seen::Whole(status), _) => Some(status),
            (Seen::Nothing, _) => None,
        };
        watch.was_seen = true;
        match command {
            Some(command) => {
                watch.tick = if let Some(Seen::Whole(mark)) = tick { mark } else { Mark::default() };
                self.survey(
                    index,
                    status,
                    if let Seen::Whole(command) = command { Some(command) } else { None },
                    owner_ended,
                );
            }
            None => {
                status.into_iter().for_each(|status| self.take_status(index, status));
                tick.into_iter().for_each(|tick| self.take_tick(index, tick, owner_ended));
            }
        }
        self.schedule_look(index);
    }

    /// The first look: adopts what an earlier controller gave out.
    fn survey(&mut self, index: usize, status: Option<Status>, command: Option<Command>, owner_ended: bool) {
        let simulator = &mut self.pool[index];
        simulator.watch.is_surveyed = true;
        self.pool.unsurveyed -= usize::from(self.pool[index].watch.is_inherited);
        self.may_assign = true;
        let (command, status) = (command.unwrap_or_default(), status.unwrap_or_default());
        let simulator = &mut self.pool[index];
        simulator.mail.acknowledged = command.acknowledged;
        simulator.watch.status.incarnation = status.mark.incarnation;
        simulator.host = status.owner.host.as_str().into();
        let running = status.activity.assignment().copied();
        let has_exited = matches!(status.activity, Activity::Exited(_));
        // The command may be older than the status.
        let unlisted = running.filter(|running| command.work.iter().all(|given| given.attempt != running.attempt));
        let has_unwanted_work =
            unlisted.into_iter().chain(command.work).filter(|given| !self.adopt(index, *given)).count() > 0;
        // Deaths that this controller did not see may have been its predecessor's too, so they are not blamed.
        for held in &mut self.pool[index].work {
            let attempt = held.assignment.attempt;
            held.interruptions = status.interrupted.filter(|seen| seen.attempt == attempt).map_or(0, |seen| seen.times);
            held.interruptions += u32::from(owner_ended && running.is_some_and(|running| running.attempt == attempt));
        }
        if !has_exited && !owner_ended {
            self.greet(index);
        } else if has_unwanted_work {
            self.revise(index);
        }
        if has_exited {
            self.set_life(index, Life::Exited);
        }
        self.take_status(index, status);
        if has_exited {
            self.release_all(index);
        } else if owner_ended {
            self.set_life(index, Life::Dead);
        }
        self.pool[index].watch.has_stirred = false;
    }

    fn take_status(&mut self, index: usize, status: Status) {
        // A result counts whoever reports it, even a superseded wrapper.
        status.results.iter().for_each(|finished| self.take_result(index, finished));
        let simulator = &mut self.pool[index];
        if status.mark <= simulator.watch.status {
            return;
        }
        let is_new_wrapper =
            status.mark.incarnation > std::mem::replace(&mut simulator.watch.status, status.mark).incarnation;
        simulator.watch.has_stirred = true;
        if status.follows > simulator.mail.follows {
            simulator.watch.unanswered = 0;
        }
        simulator.mail.follows = status.follows;
        let is_followed = simulator.mail.is_followed(self.term.epoch);
        if let Some(sent_at) = simulator.mail.timed_from.take_if(|_| is_followed) {
            self.round_trips.add(self.now.since(sent_at).as_secs_f64());
        }
        simulator
            .mail
            .acknowledged
            .retain(|receipt| status.results.iter().any(|finished| finished.receipt() == *receipt));
        if is_new_wrapper {
            self.welcome(index, &status);
        }
        self.pool[index].running = status.activity.assignment().map(|assignment| assignment.attempt);
        let simulator = &self.pool[index];
        match (&status.activity, simulator.life) {
            (Activity::Exited(_), Life::Exited) => {}
            (Activity::Exited(departure), _) => {
                self.log(Event::new("exited", departure.to_string()).on(&simulator.name));
                self.set_life(index, Life::Exited);
                self.release_all(index);
            }
            (_, life @ (Life::Unconfirmed | Life::Dead)) if simulator.mail.is_greeting_answered(self.term.epoch) => {
                let kind = if life == Life::Dead { "resurrected" } else { "joined" };
                self.log(Event::new(kind, status.owner.to_string()).on(&simulator.name));
                self.set_life(index, Life::Alive);
            }
            _ => {}
        }
    }

    /// A new wrapper serves the simulator, and takes up whatever its command lists.
    fn welcome(&mut self, index: usize, status: &Status) {
        self.set_life(index, Life::Dead);
        self.break_up_batches(index);
        if let Some(interruption) = status.interrupted {
            self.interrupted(index, interruption.attempt, interruption.times);
        }
        for assignment in self.pool[index].attempts() {
            // A second death in one place may be the node's doing, so the evaluation moves on.
            let has_died_here_before = self
                .ledger
                .open(assignment.evaluation)
                .is_some_and(|open| open.lost_on.iter().filter(|host| **host == status.owner.host).count() > 1);
            let is_last_chance = self.queue.last_chance.contains(&assignment.evaluation);
            let must_move = has_died_here_before || is_last_chance || assignment.batch.is_some();
            if must_move || self.pool.workers_on(assignment.evaluation).next().is_some() {
                self.release(index, assignment.attempt);
            }
        }
        let simulator = &mut self.pool[index];
        simulator.host = status.owner.host.as_str().into();
        (simulator.setbacks, simulator.rests_until, simulator.watch.has_woken) = (0, None, false);
        (simulator.watch.missed, simulator.watch.unanswered) = (0, 0);
        simulator.watch.next_period = self.now + self.coordination.tick;
        self.set_life(index, Life::Unconfirmed);
        self.greet(index);
    }

    fn take_tick(&mut self, index: usize, tick: Seen<Mark>, owner_ended: bool) {
        let simulator = &mut self.pool[index];
        let watch = &mut simulator.watch;
        match tick {
            Seen::Whole(mark) if mark > watch.tick => (watch.tick, watch.has_stirred) = (mark, true),
            Seen::Unreadable => return,
            _ => {}
        }
        let limit = self.coordination.missed_ticks;
        if std::mem::take(&mut watch.has_stirred) && !owner_ended {
            watch.missed = 0;
            match simulator.life {
                Life::Exited => {}
                Life::Dead => {
                    simulator.since = self.now;
                    self.restate_if_unheard(index);
                }
                Life::Unconfirmed | Life::Alive => self.restate_if_unheard(index),
            }
        } else if !self.is_blind && simulator.life.keeps_work() {
            // Two looks, not one, where the process is known to have ended: by then its neighbours have been looked
            // at too, and a mass silence shows as one.
            watch.missed += if owner_ended { limit.div_ceil(2) } else { 1 };
            if watch.missed >= limit {
                if let Some(attempt) = simulator.running {
                    let times = simulator.held_mut(attempt).map_or(0, |held| held.interruptions);
                    self.set_life(index, Life::Dead);
                    self.interrupted(index, attempt, times + 1);
                }
                self.pool[index].lost.get_or_insert((self.now, None)).0 = self.now;
                let reason =
                    if owner_ended { "its process has ended".to_owned() } else { format!("it missed {limit} ticks") };
                self.declare_dead(index, &reason);
            }
        }
    }

    fn declare_dead(&mut self, index: usize, reason: &str) {
        self.log(Event::new("dead", reason).on(&self.pool[index].name));
        self.break_up_batches(index);
        self.set_life(index, Life::Dead);
        self.greet(index);
    }

    pub(super) fn set_life(&mut self, index: usize, life: Life) {
        let simulator = &mut self.pool[index];
        let change = isize::from(life == Life::Alive) - isize::from(simulator.life == Life::Alive);
        (simulator.life, simulator.since) = (life, self.now);
        if change > 0 {
            simulator.watch.missed = 0;
        }
        if change != 0 {
            self.hosts.count_alive(&simulator.host, if simulator.is_paused { 0 } else { change });
            self.pool.alive = self.pool.alive.saturating_add_signed(change);
        }
        self.pool[index].attempts().iter().for_each(|assignment| self.requeue(assignment.evaluation));
        self.review(index);
        self.may_assign = true;
    }
}
