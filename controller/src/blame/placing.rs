//! Choosing the runs that bring blame its evidence: last attempts, controls and scouts.
//!
//! Other work is the cheapest witness, so a control runs only to test a host in doubt, or on a simulator that would
//! otherwise be idle.

use super::case::{Case, Hearing, Wait, is_a_hang};
use super::hosts::Trust;
use super::probes::{Probe, Subject};
use super::scouts::Scouts;
use super::{Blame, Scene};
use crate::ledger::{Control, Open};
use crate::simulators::{Purpose, SimulatorId};
use gactl_protocol::attempt::AttemptId;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::time::Moment;
use gactl_search::Evaluation;
use gactl_study::EvaluationId;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

/// A simulator has just succeeded if that was seen within this time.
const JUST_NOW: Duration = Duration::from_secs(1);
/// Every so many tests of a host in quarantine, one is a waiting evaluation.
const TESTS_PER_TEST_BY_WORK: u32 = 4;
/// A control has failed once it has run this many times as long as it first did.
const CONTROL_PATIENCE: u32 = 10;
/// Last attempts may queue behind one witness for this share of a control's time.
const TOLERABLE_DELAY: f64 = 0.05;
/// A last attempt that fails sooner than this is not worth the risk of starting it too early.
const SHORTEST_OVERLAP_S: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Urgency {
    /// It goes before the queue.
    First,
    /// It takes a simulator that the queue and the search have left idle. The number is that of the first evaluation
    /// in the queue.
    Spare { first_queued: Option<EvaluationId> },
}

#[derive(Debug)]
pub enum Placement {
    Work(SimulatorId, EvaluationId),
    Control(SimulatorId, Control),
    Scout(SimulatorId, usize, Evaluation),
}

/// What a host has to offer to evaluations that need a witness.
struct Offer<'a> {
    host: &'a Arc<str>,
    /// The latest to begin of its runs that have succeeded, or may.
    newest: Option<AttemptId>,
    idle: Option<SimulatorId>,
}

impl Blame {
    /// Call until there is none, and tell of each with [`Blame::assigned`].
    pub fn next_placement(&mut self, scene: &Scene, urgency: Urgency) -> Option<Placement> {
        match urgency {
            Urgency::First if scene.ledger.has_controls() => self
                .test_of_a_host(scene)
                .or_else(|| self.lone_attempt(scene))
                .or_else(|| self.control_between_postponements(scene))
                .or_else(|| self.witnessed_attempt(scene))
                .or_else(|| self.scout_if_first_evaluations_failed(scene)),
            Urgency::First => {
                self.attempt_on_hopeful_host(scene).or_else(|| self.scout_if_first_evaluations_failed(scene))
            }
            Urgency::Spare { .. } if scene.simulators.idle().is_empty() || self.cases.is_empty() => None,
            Urgency::Spare { first_queued } => {
                if !self.timers.ask_to_look(scene.now) {
                    return None;
                }
                let placement = match scene.ledger.has_controls() {
                    true => self.attempt_beside_witness(scene).or_else(|| self.control_as_witness(scene)),
                    false => self.scout_if_stuck(scene, first_queued),
                };
                if placement.is_none() {
                    self.timers.note_fruitless_look(scene.now, scene.simulators.ids().len());
                }
                placement
            }
        }
    }

    /// Whether something waits for an idle simulator, so that batches must be left to run out.
    pub fn wants_idle_simulator(&self) -> bool {
        self.waiting().any(|(_, wait)| matches!(wait, Wait::Witness | Wait::FreshSimulator { .. }))
            || self.hosts.doubts().any(|(_, doubt)| doubt.trust == Trust::Questioned && doubt.tests == 0)
    }

    /// Any attempt is about to be given to the simulator, whoever chose it.
    pub fn assigned(
        &mut self,
        scene: &Scene,
        id: SimulatorId,
        attempt: AttemptId,
        evaluation: EvaluationId,
        purpose: Purpose,
    ) {
        let host = &scene.simulators[id].host;
        let probe = |subject, overdue_at| Probe { simulator: id, host: host.clone(), subject, overdue_at };
        match purpose {
            Purpose::Batch(_) | Purpose::Backup => {}
            Purpose::Scout(number) => self.probes.add(attempt, probe(Subject::Scout(number), Moment::NEVER)),
            Purpose::Control => {
                let overdue_at = scene.now + self.control_patience(scene, host, evaluation);
                self.probes.add(attempt, probe(Subject::Control(evaluation), overdue_at));
            }
            Purpose::Single => {
                if self.hosts.is_quarantined(host) {
                    self.probes.add(attempt, probe(Subject::Work, Moment::NEVER));
                }
                if let Some(case) = self.cases.get(&evaluation) {
                    let hearing = self.hearing(scene, case, id, attempt, evaluation);
                    self.cases.entry(evaluation).and_modify(|case| {
                        case.hearing = Some(hearing);
                        case.wait = None;
                    });
                }
            }
        }
    }

    fn control_patience(&self, scene: &Scene, host: &str, control: EvaluationId) -> Duration {
        let controls = scene.ledger.controls();
        let first_s = controls.iter().find(|kept| kept.evaluation.id == control).map_or(0.0, |kept| kept.wall_s);
        let first = Duration::try_from_secs_f64(first_s).unwrap_or(Duration::MAX);
        let patience =
            first.saturating_mul(CONTROL_PATIENCE).saturating_add(scene.ledger.study().coordination.silence());
        patience.saturating_mul(1 << self.hosts.overruns(host).min(4))
    }

    /// The evidence for an attempt that begins now.
    fn hearing(
        &self,
        scene: &Scene,
        case: &Case,
        id: SimulatorId,
        attempt: AttemptId,
        evaluation: EvaluationId,
    ) -> Hearing {
        let host = &scene.simulators[id].host;
        let failed_since = case.failed_since;
        let is_witnessed = failed_since.is_some_and(|since| self.hosts.has_worked_since(host, since));
        Hearing {
            attempt,
            is_witnessed,
            was_witnessed_before: is_witnessed,
            pending_witnesses: failed_since.map_or(Vec::new(), |since| self.running_witnesses(scene, host, since)),
            runs_alone: self.reserved.get(host) == Some(&evaluation) && self.hosts.has_worked_since(host, case.since()),
            follows_success: matches!(case.wait, Some(Wait::FreshSimulator { .. }))
                && has_just_succeeded(scene, id, case),
        }
    }

    /// Runs on the host that are likely to succeed, and have not been given up.
    fn candidates<'a>(
        &'a self,
        scene: &'a Scene,
        host: &'a str,
    ) -> impl Iterator<Item = (SimulatorId, AttemptId)> + 'a {
        scene.simulators.busy_on(host).flat_map(move |id| {
            let work = scene.simulators[id].work.iter().map(|attempt| attempt.assignment);
            work.filter(|given| !self.has_case(given.evaluation)).map(move |given| (id, given.attempt))
        })
    }

    /// Those that are seen to have begun, so that they certainly did before an attempt that is given out now.
    fn running_witnesses(&self, scene: &Scene, host: &str, since: AttemptId) -> Vec<(SimulatorId, AttemptId)> {
        let has_begun =
            |(id, attempt): &(SimulatorId, AttemptId)| *attempt > since && scene.simulators[*id].is_running(*attempt);
        self.candidates(scene, host).filter(has_begun).collect()
    }

    fn waiting_for<'a>(&'a self, scene: &'a Scene, wait: Wait) -> impl Iterator<Item = (&'a Open, &'a Case)> + 'a {
        let cases = self.cases.iter().filter(move |(_, case)| case.wait.as_ref() == Some(&wait));
        cases.filter_map(|(evaluation, case)| Some((scene.ledger.open(*evaluation)?, case)))
    }

    /// One idle simulator on each host that has any.
    fn idle_by_host<'a>(scene: &'a Scene) -> BTreeMap<&'a Arc<str>, SimulatorId> {
        scene.simulators.idle().iter().rev().map(|id| (&scene.simulators[*id].host, *id)).collect()
    }

    fn test_of_a_host(&mut self, scene: &Scene) -> Option<Placement> {
        let (host, id, tests, failed) = self.hosts.doubts().find_map(|(host, doubt)| {
            if doubt.next_test > scene.now {
                return None;
            }
            let id = scene.simulators.free_on(host).filter(|_| !self.probes.is_running_on(host))?;
            Some((host.clone(), id, doubt.tests + 1, doubt.failed_control))
        })?;
        self.hosts.note_test(&host, scene.now + scene.ledger.study().coordination.lazy_poll);
        if self.hosts.is_quarantined(&host) && tests.is_multiple_of(TESTS_PER_TEST_BY_WORK) {
            let is_free = |evaluation: &EvaluationId| scene.simulators.workers_on(*evaluation).next().is_none();
            let free: Vec<EvaluationId> = self.cases.keys().copied().filter(is_free).collect();
            // Only while the search holds: otherwise the evaluation is better off on a host that works.
            if let Some(place) = ((tests / TESTS_PER_TEST_BY_WORK) as usize).checked_rem(free.len())
                && self.hold.is_some()
            {
                return Some(Placement::Work(id, free[place]));
            }
        }
        Some(Placement::Control(id, self.probes.choose_control(scene.ledger, failed)?))
    }

    /// Empties a host for each evaluation that must run alone, sees that the host works, and then runs it there.
    fn lone_attempt(&mut self, scene: &Scene) -> Option<Placement> {
        let waiting: Vec<_> =
            self.waiting_for(scene, Wait::EmptyHost).map(|(open, case)| (open.evaluation.id, case.since())).collect();
        for (evaluation, since) in waiting {
            let Some(host) = self.reserve_host(scene, evaluation, since) else { continue };
            let Some(id) = scene.simulators.free_on(&host) else { continue };
            if scene.simulators.on_host(&host).any(|other| scene.simulators[other].may_be_running()) {
                continue;
            }
            return match self.hosts.has_worked_since(&host, since) {
                true => Some(Placement::Work(id, evaluation)),
                false => Some(Placement::Control(id, self.probes.choose_control(scene.ledger, None)?)),
            };
        }
        None
    }

    fn reserve_host(&mut self, scene: &Scene, evaluation: EvaluationId, since: AttemptId) -> Option<Arc<str>> {
        if let Some((host, _)) = self.reserved.iter().find(|(_, owner)| **owner == evaluation) {
            return Some(host.clone());
        }
        let open = scene.ledger.open(evaluation)?;
        let cost = |host: &&Arc<str>| {
            let tries = open.tried_hosts().filter(|tried| **tried == ***host).count();
            (tries, scene.simulators.busy_on(host).count(), !self.hosts.has_worked_since(host, since))
        };
        let host = scene.simulators.open_hosts().filter(|host| !self.is_closed(host)).min_by_key(cost)?.clone();
        self.reserved.insert(host.clone(), evaluation);
        self.review_host(&host);
        Some(host)
    }

    /// A last attempt on a host whose witness has succeeded.
    fn witnessed_attempt(&self, scene: &Scene) -> Option<Placement> {
        if scene.simulators.idle().is_empty() || self.waiting().next().is_none() {
            return None;
        }
        let mut idle: Vec<_> =
            Self::idle_by_host(scene).into_iter().filter(|(host, _)| !self.is_closed(host)).collect();
        idle.sort_by_key(|(host, _)| std::cmp::Reverse(self.hosts.proof(host)));
        for (open, case) in self.waiting_for(scene, Wait::Witness) {
            let mut proven = idle.iter().take_while(|(host, _)| self.hosts.has_worked_since(host, case.since()));
            if let Some((_, id)) = proven.find(|(host, _)| fits(scene, open, host)) {
                return Some(Placement::Work(*id, open.evaluation.id));
            }
        }
        let is_due = |case: &Case| matches!(case.wait, Some(Wait::FreshSimulator { from, .. }) if from <= scene.now);
        let mut due = self.cases.iter().filter(|(_, case)| is_due(case));
        due.find_map(|(evaluation, case)| Some(Placement::Work(fresh_simulator(scene, case)?, *evaluation)))
    }

    /// A last attempt that fails slowly need not wait for its witness to succeed, as long as that happens first.
    fn attempt_beside_witness(&mut self, scene: &Scene) -> Option<Placement> {
        let (idle, worth_s) = (Self::idle_by_host(scene), SHORTEST_OVERLAP_S.max(TOLERABLE_DELAY * control_s(scene)));
        let mut earliest: Option<(Moment, SimulatorId, EvaluationId)> = None;
        for (open, case) in self.waiting_for(scene, Wait::Witness).filter(|(_, case)| !case.was_let_down) {
            let last = open.last_failure.as_ref();
            let Some(last) = last.filter(|last| last.wall_s > worth_s && !is_a_hang(&last.failure.cause)) else {
                continue;
            };
            for (host, id) in idle.iter().filter(|(host, _)| fits(scene, open, host)) {
                for (witness, _) in self.running_witnesses(scene, host, case.since()) {
                    let Some(start) = start_beside(scene, witness, last.wall_s) else { continue };
                    if earliest.is_none_or(|(other, ..)| start < other) {
                        earliest = Some((start, *id, open.evaluation.id));
                    }
                }
            }
        }
        self.timers.set_next_overlap(earliest.map_or(Moment::NEVER, |(start, ..)| start));
        earliest.filter(|(start, ..)| *start <= scene.now).map(|(_, id, evaluation)| Placement::Work(id, evaluation))
    }

    fn control_as_witness(&mut self, scene: &Scene) -> Option<Placement> {
        let id = self.simulator_for_witness(scene).or_else(|| self.simulator_for_any_success(scene))?;
        self.control_on(scene, id)
    }

    /// Postponed evaluations can keep a simulator from ever being spare.
    fn control_between_postponements(&mut self, scene: &Scene) -> Option<Placement> {
        let first_idle = scene.simulators.idle().first().filter(|id| scene.simulators[**id].postponements >= 2);
        let id = first_idle.and_then(|_| self.simulator_for_any_success(scene))?;
        self.control_on(scene, id)
    }

    fn control_on(&mut self, scene: &Scene, id: SimulatorId) -> Option<Placement> {
        self.cases.values_mut().for_each(|case| case.postponements.has_had_control = true);
        Some(Placement::Control(id, self.probes.choose_control(scene.ledger, None)?))
    }

    /// An idle simulator on a host that some evaluation needs a witness on, and that has none under way.
    fn simulator_for_witness<'a>(&self, scene: &Scene<'a>) -> Option<SimulatorId> {
        // Where a first failure is usually a bad point, its witness starts beside its second attempt.
        let wants_witness = |case: &Case| match case.wait {
            Some(Wait::Witness | Wait::NextSuccess { .. }) => true,
            None => self.bad_point_lead > 0 && case.failed_since.is_some() && !has_witness(case),
            Some(_) => false,
        };
        let wanting = self.cases.iter().filter(|(_, case)| wants_witness(case));
        let wanting: Vec<_> = wanting.filter_map(|(id, case)| Some((scene.ledger.open(*id)?, case))).collect();
        if wanting.is_empty() {
            return None;
        }
        let idle = Self::idle_by_host(scene);
        let offer = |host: &'a Arc<str>| {
            let newest = self.candidates(scene, host).map(|(_, attempt)| attempt).max().max(self.hosts.proof(host));
            Offer { host, newest, idle: idle.get(host).copied() }
        };
        let mut offers: Vec<Offer> = scene.simulators.open_hosts().map(offer).collect();
        offers.sort_by_key(|offer| std::cmp::Reverse(offer.newest));

        // Last attempts that fail slowly need a simulator each, and quick ones can share.
        let round_trip_s = scene.simulators.timings().round_trip().as_secs_f64();
        let last_s = |open: &Open| open.last_failure.as_ref().map_or(0.0, |last| last.wall_s) + round_trip_s;
        let total_s: f64 = wanting.iter().map(|(open, _)| last_s(open)).sum();
        let needed = ((total_s / (TOLERABLE_DELAY * control_s(scene))).ceil() as usize).clamp(1, wanting.len());

        wanting.iter().find_map(|(open, case)| {
            let own_host = if let Some(Wait::NextSuccess { host, .. }) = &case.wait { Some(host) } else { None };
            let suits =
                |offer: &&Offer| own_host.map_or_else(|| fits(scene, open, offer.host), |own| own == offer.host);
            let (served, unserved) = offers.split_at(offers.partition_point(|offer| offer.newest > Some(case.since())));
            let room: usize = served.iter().filter(suits).map(|offer| scene.simulators.serving_on(offer.host)).sum();
            // The largest host serves most with one control.
            let free = unserved.iter().filter(|offer| room < needed && offer.idle.is_some()).filter(suits);
            free.max_by_key(|offer| scene.simulators.serving_on(offer.host))?.idle
        })
    }

    /// For evaluations that are postponed, or outlast jobs, while nothing else runs that could show a host to work.
    fn simulator_for_any_success(&self, scene: &Scene) -> Option<SimulatorId> {
        // Points that take long to ask to be tried later can keep some simulator busy for ever.
        let is_stuck = |evaluation| self.cases.get(&evaluation).is_some_and(|case| case.postponements.seem_endless());
        let mut under_way = scene.simulators.busy().iter().flat_map(|id| &scene.simulators[*id].work);
        let is_quiet = under_way.all(|attempt| is_stuck(attempt.assignment.evaluation));
        let wants_success = |case: &Case| {
            let postponed = &case.postponements;
            match case.wait {
                Some(Wait::FreshSimulator { from, .. }) => is_quiet && from <= scene.now && !postponed.has_had_control,
                Some(Wait::Pause { .. }) => {
                    let is_unanswered = !self.hosts.has_any_worked_since(postponed.since);
                    is_quiet && is_unanswered && postponed.would_one_more_be_many() && !postponed.has_had_control
                }
                _ => case.cut_since.is_some() && case.success_after_cut.is_none(),
            }
        };
        let is_wanted = !self.probes.has_control() && self.cases.values().any(wants_success);
        scene.simulators.idle().first().copied().filter(|_| is_wanted)
    }

    /// Before the first success, the host may be the only bad one.
    fn attempt_on_hopeful_host(&self, scene: &Scene) -> Option<Placement> {
        let mut idle = Self::idle_by_host(scene);
        idle.retain(|host, _| self.hosts.is_sound(host));
        let is_for_evidence = |wait: &Wait| matches!(wait, Wait::Witness | Wait::EmptyHost | Wait::NextSuccess { .. });
        self.waiting().filter(|(_, wait)| !idle.is_empty() && is_for_evidence(wait)).find_map(|(evaluation, _)| {
            let open = scene.ledger.open(evaluation).filter(|open| self.has_hopeful_host(scene, open))?;
            let (_, id) = idle.iter().find(|(host, _)| open.tried_hosts().all(|tried| *tried != ****host))?;
            Some(Placement::Work(*id, evaluation))
        })
    }

    fn scout_if_first_evaluations_failed(&mut self, scene: &Scene) -> Option<Placement> {
        if scene.ledger.trial().have_first_evaluations_failed(scene.ledger.study()) { self.scout(scene) } else { None }
    }

    /// Nothing has succeeded, and every evaluation of the trial that the search has given has come to a stop. If most
    /// have, the rest are waited for no longer than a silence: they may hang, and only a success can tell that.
    fn scout_if_stuck(&mut self, scene: &Scene, first_queued: Option<EvaluationId>) -> Option<Placement> {
        let (study, trial) = (scene.ledger.study(), scene.ledger.trial());
        if first_queued.is_some_and(|evaluation| trial.includes(study, evaluation)) {
            return None;
        }
        let given_out = scene.simulators.given_out().take_while(|evaluation| trial.includes(study, *evaluation));
        let running: Vec<SimulatorId> =
            given_out.flat_map(|evaluation| scene.simulators.workers_on(evaluation)).collect();
        if let Some(latest) = running.iter().map(|id| scene.simulators[*id].progressed_at).max() {
            let have_most_stopped = self.waiting_count() >= running.len();
            let start = if have_most_stopped { latest + study.coordination.silence() } else { Moment::NEVER };
            self.timers.set_next_scouting(start);
            return if start <= scene.now { self.scout(scene) } else { None };
        }
        let has_stopped = |(evaluation, case): (&EvaluationId, &Case)| match case.wait {
            Some(Wait::Pause { .. }) => case.postponements.are_many(),
            _ => scene.ledger.open(*evaluation).is_none_or(|open| !self.has_hopeful_host(scene, open)),
        };
        let mut in_trial = self.cases.iter().take_while(|(evaluation, _)| trial.includes(study, **evaluation));
        if in_trial.all(has_stopped) { self.scout(scene) } else { None }
    }

    fn scout(&mut self, scene: &Scene) -> Option<Placement> {
        if self.scouts.is_none() {
            let text = "the first evaluations have all failed; trying points spread over the space";
            self.log(Event::new(EventKind::Trial, text));
        }
        let scouts = self.scouts.get_or_insert_with(|| Scouts::new(scene.ledger.study(), scene.planned));
        let number = scouts.next(scene.ledger, &self.probes.scouts())?;
        let works = |host: &Arc<str>| self.hosts.proof(host).is_some();
        let does_any_work = scene.simulators.open_hosts().any(works);
        let idle = Self::idle_by_host(scene).into_iter().filter(|(host, _)| works(host) || !does_any_work);
        let (host, id) = idle.min_by_key(|(host, _)| scouts.given_to(host))?;
        scouts.note_given(number, host);
        Some(Placement::Scout(id, number, scouts.get(number).clone()))
    }
}

/// A last attempt goes to a host where the evaluation has not failed, as long as there is one.
fn fits(scene: &Scene, open: &Open, host: &str) -> bool {
    let has_tried = |host: &str| open.tried_hosts().any(|tried| tried == host);
    !has_tried(host) || scene.simulators.open_hosts().all(|other| has_tried(other))
}

fn has_witness(case: &Case) -> bool {
    case.hearing.as_ref().is_some_and(|hearing| hearing.is_witnessed || !hearing.pending_witnesses.is_empty())
}

pub fn fresh_simulator(scene: &Scene, case: &Case) -> Option<SimulatorId> {
    scene.simulators.idle().iter().copied().find(|id| has_just_succeeded(scene, *id, case))
}

/// Whether the simulator has this moment finished a run that began after the case's postponement.
fn has_just_succeeded(scene: &Scene, id: SimulatorId, case: &Case) -> bool {
    let success = scene.simulators[id].last_success;
    success.is_some_and(|(attempt, at)| attempt > case.postponements.since && scene.now.since(at) <= JUST_NOW)
}

/// How long the cheapest control takes.
fn control_s(scene: &Scene) -> f64 {
    scene.ledger.controls().first().map_or(0.0, |control| control.wall_s)
}

/// When a run that fails after `fails_after_s` may start, if it is to end after what the simulator is running. Absent
/// if nothing tells when that will end.
fn start_beside(scene: &Scene, witness: SimulatorId, fails_after_s: f64) -> Option<Moment> {
    const MARGIN: f64 = 1.02;
    let simulator = &scene.simulators[witness];
    let (attempt, began) = simulator.running?;
    let given = simulator.attempt(attempt)?;
    let controls = scene.ledger.controls();
    let expected_s = match controls.iter().find(|control| control.evaluation.id == given.assignment.evaluation) {
        Some(control) => control.wall_s,
        None => scene.simulators.timings().runs.spread()?.long_s,
    };
    Some(began + Duration::try_from_secs_f64((expected_s * MARGIN - fails_after_s).max(0.0)).ok()?)
}
