//! Looking at simulators, and judging from what is seen whether each is alive, dead or gone.

use super::liveness::StatusAge;
use super::{Attempt, Death, FileTask, JobEnd, Life, Look, News, Purpose, Seen, Simulator, SimulatorId, Simulators};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::pace;
use gactl_protocol::signals::{Activity, Assignment, Command, Departure, Mark, Status};
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::{sync::Arc, time::Duration};

/// A silence is a mass silence from this many simulators, if they are also a quarter of all.
const MASS_SILENCE: usize = 3;
const LIVES_REMEMBERED: usize = 16;
/// An attempt has had a whole job if it ran for this share of the longest life of a wrapper.
const WHOLE_JOB: f64 = 0.8;

impl Simulators {
    /// `is_inherited` says that its directory was there when this controller began.
    pub fn find_or_add(&mut self, name: SimulatorName, is_inherited: bool) -> SimulatorId {
        if let Some(id) = self.by_name.get(&name) {
            return *id;
        }
        // Periods start at scattered moments, so that the looks at thousands of ticks do not come together.
        let tick = self.coordination.tick;
        let first_period = self.now + tick + (tick - self.jitter.shorten(tick)) * 4;
        let id = SimulatorId(self.all.len());
        self.all.push(Simulator { is_inherited, ..Simulator::new(name.clone(), self.epoch, self.now, first_period) });
        self.by_name.insert(name.clone(), id);
        self.unsurveyed += usize::from(is_inherited);
        self.tasks.push(FileTask::Watch(id, name));
        self.deadlines.set(id.0, self.now);
        id
    }

    pub fn has_unsurveyed(&self) -> bool {
        self.unsurveyed > 0
    }

    pub fn set_blind(&mut self, is_blind: bool) {
        self.is_blind = is_blind;
    }

    pub fn look_soon(&mut self, id: SimulatorId) {
        self.all[id.0].liveness.look_by(self.now);
        self.deadlines.set(id.0, self.now);
    }

    /// Its status has probably changed.
    pub fn wake(&mut self, id: SimulatorId) {
        self.all[id.0].liveness.note_waking();
        self.look_soon(id);
    }

    /// Ends its period or its rest and begins a look, as they are due. Returns when something next is.
    pub(super) fn watch(&mut self, id: SimulatorId) -> Moment {
        if self[id].liveness.next_period() <= self.now {
            self.end_period(id);
        }
        if self[id].rests_until.is_some_and(|until| until <= self.now) {
            self.all[id.0].rests_until = None;
            self.reindex(id);
        }
        let simulator = &mut self.all[id.0];
        if let Some(depth) = simulator.liveness.begin_look_if_due(self.now) {
            self.tasks.push(FileTask::Look(id, depth));
        }
        simulator.liveness.deadline().min(simulator.rests_until.unwrap_or(Moment::NEVER))
    }

    fn end_period(&mut self, id: SimulatorId) {
        let simulator = &mut self.all[id.0];
        // A wrapper that returns after a long absence says so in the inbox, or by its next result.
        let keeps_work = simulator.life.keeps_work();
        let absence = if keeps_work { Duration::ZERO } else { self.now.since(simulator.life_changed_at) };
        let next = self.now + self.coordination.tick.max(absence / 10);
        let is_followed = simulator.outbox.is_followed();
        if simulator.liveness.end_period(next, is_followed, self.is_blind, &self.coordination) && keeps_work {
            self.declare_dead(id, "its files cannot be reached, or it does not take in its commands");
        }
    }

    /// Between ticks, the status is read only while an answer or a result is awaited.
    pub(super) fn schedule_look(&mut self, id: SimulatorId) {
        let (simulator, longest) = (&mut self.all[id.0], self.coordination.lazy_poll);
        let quiet = simulator.liveness.quiet_for(self.now);
        let pause = match (simulator.life, self.timings.runs.median()) {
            (Life::Dead | Life::Exited, _) => return,
            (Life::Alive, _) if simulator.work.is_empty() => return,
            _ if simulator.liveness.has_woken() => pace::when_woken(quiet, longest),
            (Life::Unconfirmed, _) => pace::when_joining(quiet, longest),
            // A result is seen after a few percent of the time that it took.
            (Life::Alive, Some(usual)) => pace::lazy((quiet / 4).max(usual / 8), longest),
            (Life::Alive, None) => pace::lazy(quiet, longest),
        };
        // Periods are scattered already, and the look at the tick reads the status too.
        let due = self.now + if pause < longest { self.jitter.shorten(pause) } else { pause };
        if due + pause / 4 < simulator.liveness.next_period() {
            simulator.liveness.look_by(due);
        }
    }

    /// The first half of taking in a look; the results in its status come between the halves. Returns whether the
    /// files could be read. On the first look, what an earlier controller gave out is adopted if `params_if_wanted`
    /// has its parameters.
    pub fn begin_taking_look(
        &mut self,
        id: SimulatorId,
        look: &Look,
        params_if_wanted: impl Fn(&Assignment) -> Option<Arc<[u8]>>,
    ) -> bool {
        let could_read = !matches!(look.status, Seen::Unreadable) && !matches!(look.command, Some(Seen::Unreadable));
        self.all[id.0].liveness.end_look(could_read);
        self.deadlines.set(id.0, self.now);
        if !could_read {
            self.schedule_look(id);
        } else if let Some(command) = &look.command {
            let (no_command, no_status) = Default::default();
            let command = if let Seen::Whole(command) = command { command } else { &no_command };
            let status = if let Seen::Whole(status) = &look.status { status } else { &no_status };
            let tick = if let Some(Seen::Whole(mark)) = look.tick { mark } else { Mark::default() };
            self.all[id.0].liveness.begin_survey(tick, status.mark.incarnation);
            self.survey(id, command, status, look.owner_ended, params_if_wanted);
        }
        could_read
    }

    pub fn finish_taking_look(&mut self, id: SimulatorId, look: Look) {
        if let Some(status) = look.status.whole() {
            self.take_status(id, status);
        }
        if look.command.is_some() {
            if self[id].life == Life::Exited {
                self.withdraw_all(id);
            } else if look.owner_ended {
                self.set_life(id, Life::Dead);
            }
            self.all[id.0].liveness.end_survey();
        } else if let Some(tick) = look.tick {
            self.take_tick(id, tick, look.owner_ended);
        }
        self.schedule_look(id);
    }

    fn survey(
        &mut self,
        id: SimulatorId,
        command: &Command,
        status: &Status,
        owner_ended: bool,
        params_if_wanted: impl Fn(&Assignment) -> Option<Arc<[u8]>>,
    ) {
        self.unsurveyed -= usize::from(self[id].is_inherited);
        self.has_room = true;
        self.all[id.0].outbox.acknowledged = command.acknowledged.clone();
        self.move_to_host(id, &status.owner.host);
        let running = status.activity.assignment();
        // The command may be older than the status.
        let unlisted = running.filter(|running| command.work.iter().all(|given| given.attempt != running.attempt));
        let mut has_unwanted_work = false;
        for &assignment in unlisted.into_iter().chain(&command.work) {
            let Some(params) = params_if_wanted(&assignment) else {
                self.all[id.0].outbox.discard_file(assignment.file());
                has_unwanted_work = true;
                continue;
            };
            // Deaths that this controller did not see may have been its predecessor's too, so they are not blamed.
            let stated = status.interrupted.filter(|interruption| interruption.attempt == assignment.attempt);
            let has_just_died = owner_ended && running.is_some_and(|running| running.attempt == assignment.attempt);
            let deaths = stated.map_or(0, |interruption| interruption.times) + u32::from(has_just_died);
            let purpose = assignment.batch.map_or(Purpose::Single, Purpose::Batch);
            let event = Event::new(EventKind::Adopted, format!("attempt {}", assignment.attempt));
            self.log(id, event.of(assignment.evaluation));
            self.add_attempt(id, Attempt { assignment, params, purpose, deaths });
        }
        let has_exited = matches!(status.activity, Activity::Exited(_));
        if !has_exited && !owner_ended {
            self.greet(id);
        } else if has_unwanted_work {
            self.revise(id);
        }
        if has_exited {
            self.set_life(id, Life::Exited);
        }
    }

    fn take_status(&mut self, id: SimulatorId, status: Status) {
        let simulator = &mut self.all[id.0];
        let age = simulator.liveness.note_status(status.mark);
        if matches!(age, StatusAge::Old) {
            return;
        }
        if simulator.outbox.note_echo(status.follows, &status.results) {
            simulator.liveness.note_answer();
        }
        if let Some(round_trip) = simulator.outbox.take_round_trip(self.now) {
            self.timings.round_trips.add(round_trip.as_secs_f64());
        }
        if matches!(age, StatusAge::OfNewWrapper) {
            self.on_new_wrapper(id, &status);
        }
        self.note_running(id, status.activity.assignment().map(|assignment| assignment.attempt));
        match (&status.activity, self[id].life) {
            (Activity::Exited(_), Life::Exited) => {}
            (Activity::Exited(departure), _) => self.on_exit(id, *departure),
            (_, life @ (Life::Unconfirmed | Life::Dead)) if self[id].outbox.is_greeting_answered() => {
                let kind = if life == Life::Dead { EventKind::Resurrected } else { EventKind::Joined };
                self.log(id, Event::new(kind, status.owner.to_string()));
                self.set_life(id, Life::Alive);
            }
            _ => {}
        }
    }

    fn note_running(&mut self, id: SimulatorId, attempt: Option<AttemptId>) {
        let simulator = &mut self.all[id.0];
        match attempt {
            Some(attempt) if simulator.is_running(attempt) => {}
            Some(attempt) => {
                simulator.running = Some((attempt, self.now));
                simulator.handed_back = None;
                self.news.push(News::Began(id));
            }
            None => simulator.running = None,
        }
    }

    fn on_new_wrapper(&mut self, id: SimulatorId, status: &Status) {
        self.set_life(id, Life::Dead);
        self.break_up_batches(id);
        if let Some(interruption) = status.interrupted {
            self.note_death(id, interruption.attempt, interruption.times);
        }
        self.move_to_host(id, &status.owner.host);
        let simulator = &mut self.all[id.0];
        simulator.joined_at = self.now;
        simulator.running = None;
        simulator.handed_back = None;
        simulator.postponements = 0;
        simulator.rests_until = None;
        simulator.liveness.start_afresh(self.now + self.coordination.tick);
        self.set_life(id, Life::Unconfirmed);
        self.greet(id);
        self.news.push(News::Restarted(id));
    }

    fn on_exit(&mut self, id: SimulatorId, departure: Departure) {
        self.log(id, Event::new(EventKind::Exited, departure.to_string()));
        self.ended_lives.push_front(self.now.since(self[id].joined_at));
        self.ended_lives.truncate(LIVES_REMEMBERED);
        if let Some((assignment, purpose, ran_for)) = self.all[id.0].handed_back.take()
            && matches!(departure, Departure::JobTimeLimit | Departure::Signalled(_))
        {
            let ages = self.index.alive.iter().map(|other| self.now.since(self[*other].joined_at));
            let longest_life = ages.fold(self.longest_ended_life(), Duration::max);
            let had_whole_job = departure == Departure::JobTimeLimit && ran_for >= longest_life.mul_f64(WHOLE_JOB);
            self.news.push(News::JobEnded(JobEnd { simulator: id, assignment, purpose, ran_for, had_whole_job }));
        }
        self.set_life(id, Life::Exited);
        self.withdraw_all(id);
    }

    fn take_tick(&mut self, id: SimulatorId, tick: Seen<Mark>, owner_ended: bool) {
        let (simulator, settings) = (&mut self.all[id.0], &self.coordination);
        let Some(has_stirred) = simulator.liveness.note_tick(tick) else { return };
        if has_stirred && !owner_ended {
            simulator.liveness.forgive_missed_ticks();
            simulator.stirred_at = self.now;
            if simulator.life == Life::Dead {
                simulator.life_changed_at = self.now;
            }
            if simulator.life != Life::Exited {
                simulator.outbox.restate_if_unheard(self.now, settings.lazy_poll.max(settings.aggressive_poll));
            }
            return;
        }
        if self.is_blind || !simulator.life.keeps_work() {
            return;
        }
        // Two looks, not one, where the process is known to have ended: by then its neighbours have been looked at
        // too, and a mass silence shows as one.
        let limit = settings.missed_ticks;
        if simulator.liveness.miss_ticks(if owner_ended { limit.div_ceil(2) } else { 1 }) < limit {
            return;
        }
        if let Some((attempt, _)) = simulator.running {
            let times = simulator.attempt(attempt).map_or(0, |attempt| attempt.deaths);
            self.note_death(id, attempt, times + 1);
        }
        let during = self[id].last_death.and_then(|(_, during)| during);
        self.all[id.0].last_death = Some((self.now, during));
        let reason = if owner_ended { "its process has ended".to_owned() } else { format!("it missed {limit} ticks") };
        self.declare_dead(id, &reason);
    }

    /// The simulator's wrapper has now died `times` times during the attempt.
    fn note_death(&mut self, id: SimulatorId, attempt: AttemptId, times: u32) {
        let simulator = &mut self.all[id.0];
        let Some(given) = simulator.work.iter_mut().find(|given| given.assignment.attempt == attempt) else { return };
        if given.deaths >= times || given.assignment.batch.is_some() {
            return;
        }
        given.deaths = times;
        let (assignment, purpose, host) = (given.assignment, given.purpose, simulator.host.clone());
        simulator.last_death = Some((self.now, Some(assignment.evaluation)));
        let is_mass_silence = self.is_mass_silence(id, assignment.evaluation);
        self.news.push(News::Death(Death { simulator: id, host, assignment, purpose, is_mass_silence }));
    }

    /// Deaths during `evaluation` itself are no evidence: it may have caused them one after another.
    fn is_mass_silence(&mut self, id: SimulatorId, evaluation: EvaluationId) -> bool {
        if self.now < self.mass_silence_until {
            return true;
        }
        let (mut silent, mut all) = (1, 1);
        for other in self.ids().filter(|other| *other != id).map(|other| &self[other]) {
            let has_just_died = other.last_death.is_some_and(|(when, during)| {
                self.now.since(when) <= self.coordination.silence() && during != Some(evaluation)
            });
            let is_alive = other.life == Life::Alive;
            silent += usize::from(has_just_died || (is_alive && !other.is_heard()));
            all += usize::from(has_just_died || is_alive);
        }
        let is_mass = silent >= MASS_SILENCE.max(all.div_ceil(4));
        if is_mass {
            self.mass_silence_until = self.now + self.coordination.tick;
            let text = format!("{silent} of {all} simulators are silent or have just died");
            self.news.push(News::Log(Event::new(EventKind::MassSilence, text)));
        }
        is_mass
    }

    fn declare_dead(&mut self, id: SimulatorId, reason: &str) {
        self.log(id, Event::new(EventKind::Dead, reason));
        self.break_up_batches(id);
        self.set_life(id, Life::Dead);
        self.greet(id);
    }

    fn break_up_batches(&mut self, id: SimulatorId) {
        let batched = self[id].assignments().into_iter().filter(|assignment| assignment.batch.is_some());
        self.news.push(News::BatchBroken(batched.map(|assignment| assignment.evaluation).collect()));
    }

    /// Asks the simulator to show that it reads its commands.
    fn greet(&mut self, id: SimulatorId) {
        self.revise(id);
        self.all[id.0].outbox.mark_as_greeting();
    }

    fn move_to_host(&mut self, id: SimulatorId, host: &str) {
        let old = std::mem::replace(&mut self.all[id.0].host, host.into());
        self.index.leave_host(id, &old);
        self.reindex(id);
    }

    fn set_life(&mut self, id: SimulatorId, life: Life) {
        let simulator = &mut self.all[id.0];
        if life == Life::Alive {
            simulator.liveness.forgive_missed_ticks();
        }
        simulator.life = life;
        simulator.life_changed_at = self.now;
        let work = simulator.work.iter().filter(|attempt| attempt.purpose.is_work());
        self.affected.extend(work.map(|attempt| attempt.assignment.evaluation));
        self.reindex(id);
        self.has_room = true;
    }

    fn log(&mut self, id: SimulatorId, event: Event) {
        self.news.push(News::Log(event.on(&self[id].name)));
    }
}
