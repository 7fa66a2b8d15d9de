//! Blame: whether a failure belongs to the point, the host or the whole study. Nothing else decides that.
//!
//! > A point gets the default fitness only on evidence that its host was able to succeed around its last attempt.
//!
//! The symptom makes no difference, nor does the number of evaluations in flight. This file takes in how attempts end
//! and makes [`Ruling`]s; [`placing`] chooses the runs that bring the evidence. `docs/failures.md` has the table.

mod case;
mod deaths;
mod hosts;
mod placing;
mod postponements;
mod probes;
mod rules;
mod scouts;
mod timers;
mod wording;

pub use rules::RetryRules;

pub(crate) use placing::{Placement, Urgency};

use crate::journal::{CutShort, FailedAttempt, Loss, Record, Scouted};
use crate::ledger::{Ledger, Open};
use crate::simulators::{Attempt, Death, JobEnd, Purpose, SimulatorId, Simulators};
use case::{Case, Wait, has_outlasted_jobs};
use deaths::RecentDeaths;
use gactl_protocol::attempt::{AttemptId, Cause, Failure};
use gactl_protocol::lease::Hold;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::signals::Finished;
use gactl_protocol::time::{Moment, Timestamp};
use gactl_study::{EvaluationId, Study, format_duration};
use hosts::{Hosts, Size, Trust};
use postponements::PostponedShare;
use probes::{Probe, Probes, Subject};
use scouts::Scouts;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use timers::PlacingTimers;
use wording::{describe, failure, last_attempt};

/// All that blame may look at.
pub(crate) struct Scene<'a> {
    pub ledger: &'a Ledger,
    pub simulators: &'a Simulators,
    pub now: Moment,
    pub timestamp: Timestamp,
    /// The newest attempt that has been given out.
    pub newest: AttemptId,
    /// How many evaluations the search means to make.
    pub planned: Option<u64>,
}

/// What the dispatcher must do.
#[derive(Debug)]
pub(crate) enum Ruling {
    /// The evaluation gets the default fitness, with this as its last attempt.
    Default {
        attempts: u32,
        last: Box<FailedAttempt>,
    },
    Journal(Record),
    /// The evaluation no longer waits for blame.
    Release(EvaluationId),
    Withdraw(SimulatorId, AttemptId),
    /// No dead simulator may start the evaluation again by itself.
    WithdrawEvaluation(EvaluationId),
    /// Whether the host is to get no ordinary work.
    SetClosed(Arc<str>, bool),
    Log(Event),
}

pub(crate) struct Blame {
    rules: RetryRules,
    hosts: Hosts,
    /// The open evaluations with which something has gone wrong.
    cases: BTreeMap<EvaluationId, Case>,
    probes: Probes,
    recent_deaths: RecentDeaths,
    /// Made when they are first needed.
    scouts: Option<Scouts>,
    /// Hosts that are kept empty for an evaluation that must run alone.
    reserved: BTreeMap<Arc<str>, EvaluationId>,
    /// How many evaluations have failed for good, less those that succeeded after a failure.
    bad_point_lead: i64,
    postponed_share: PostponedShare,
    last_failed_test: String,
    hold: Option<Hold>,
    timers: PlacingTimers,
    rulings: Vec<Ruling>,
}

impl Blame {
    pub fn new(study: &Study) -> Self {
        Self {
            rules: RetryRules::new(study),
            hosts: Hosts::new(study.coordination.quarantine),
            cases: BTreeMap::new(),
            probes: Probes::default(),
            recent_deaths: RecentDeaths::default(),
            scouts: None,
            reserved: BTreeMap::new(),
            bad_point_lead: 0,
            postponed_share: PostponedShare::default(),
            last_failed_test: String::new(),
            hold: None,
            timers: PlacingTimers::default(),
            rulings: Vec::new(),
        }
    }

    pub fn rules(&self) -> RetryRules {
        self.rules
    }

    pub fn take_rulings(&mut self) -> Vec<Ruling> {
        std::mem::take(&mut self.rulings)
    }

    /// Any run has succeeded: work, a control or a scout. Call before a result closes its evaluation.
    pub fn succeeded(&mut self, scene: &Scene, finished: &Finished) {
        let (host, attempt) = (Arc::from(finished.host.as_str()), finished.attempt);
        let probe = self.probes.take(attempt);
        if let Some(Probe { subject: Subject::Scout(number), .. }) = probe {
            self.scouted(number, true, finished.report.wall_s);
            let text = "a point elsewhere in the space succeeds, so the study works, and the search goes on";
            self.log(Event::new(EventKind::Trial, text));
        }
        if matches!(self.hold.take(), Some(Hold::Postponed { .. })) {
            self.cases.values_mut().for_each(|case| case.end_pause(scene.now));
        }
        self.note_postponed_share(finished.evaluation, false);
        if let Some(ended) = self.hosts.note_success(&host, attempt, scene.now) {
            match (ended.trust, ended.failed_control) {
                (Trust::Suspect, Some(control)) => self.probes.note_unreliable(control),
                (Trust::Quarantined, _) => {
                    self.log(Event::new(
                        EventKind::Released,
                        format!("{host} passed its test, and is out of quarantine"),
                    ));
                }
                _ => {}
            }
            self.review_host(&host);
        }
        self.cases.values_mut().for_each(|case| case.note_success(attempt));
        if let Some(open) = scene.ledger.open(finished.evaluation) {
            self.bad_point_lead -= i64::from(open.counted_failures() > 0);
            self.strike_hosts_that_failed(scene, open);
        }
    }

    fn strike_hosts_that_failed(&mut self, scene: &Scene, open: &Open) {
        let mut hosts: Vec<&str> = open.failures.iter().map(|failure| failure.host.as_str()).collect();
        hosts.sort_unstable();
        hosts.dedup();
        for host in hosts.into_iter().map(Arc::from) {
            if self.hosts.strike(&host, open.evaluation.id, scene.now, scene.newest) {
                let term = format_duration(scene.ledger.study().coordination.quarantine);
                self.quarantine(
                    scene,
                    &host,
                    format!("{host} fails what succeeds elsewhere; it is tested again in {term}"),
                );
            }
        }
    }

    /// An attempt at an open evaluation has failed, and the ledger has that.
    pub fn failed(&mut self, scene: &Scene, failed: &FailedAttempt) {
        let (host, evaluation) = (Arc::from(failed.host.as_str()), failed.evaluation);
        self.note_host_failure(scene, &host, evaluation);
        self.note_concurrent_failures(scene, &host, failed.attempt);
        if let Some(probe) = self.probes.take(failed.attempt) {
            self.test_failed(scene, &probe, &failed.failure);
        }
        if self.hosts.is_quarantined(&host) {
            return self.excuse(scene, evaluation, &host);
        }
        let Some(open) = scene.ledger.open(evaluation) else { return };
        let needs_evidence = self.needs_evidence(scene, open);
        let case = self.cases.entry(evaluation).or_default();
        case.inherit(open, scene.newest);
        case.note_refusal(failed.attempt);
        if open.counted_failures() < self.rules.attempts {
            return;
        }
        let hearing = case.hearing_of(failed.attempt).filter(|_| !self.hosts.is_distrusted(&host));
        if !needs_evidence || hearing.is_some_and(|hearing| hearing.has_witness_for(&failed.failure.cause)) {
            self.default_for_failures(open, needs_evidence);
        } else if hearing.is_some_and(|hearing| !hearing.pending_witnesses.is_empty()) {
            case.was_let_down = true;
        } else if open.failures.len() == 1 {
            case.wait = Some(Wait::NextSuccess { host, failed: failed.attempt });
        }
    }

    /// A control or a scout has failed.
    pub fn probe_failed(&mut self, scene: &Scene, attempt: AttemptId, failure: &Failure) {
        let Some(probe) = self.probes.take(attempt) else { return };
        match probe.subject {
            Subject::Scout(number) => {
                self.hosts.note_crowd(scene.newest);
                self.scouted(number, false, 0.0);
            }
            Subject::Control(_) | Subject::Work => self.test_failed(scene, &probe, failure),
        }
    }

    fn scouted(&mut self, number: usize, has_succeeded: bool, wall_s: f64) {
        let Some(scouts) = &self.scouts else { return };
        let scouted = Scouted { number, proposal: scouts.get(number).clone().into(), has_succeeded, wall_s };
        self.rulings.push(Ruling::Journal(Record::Scouted(Box::new(scouted))));
    }

    fn test_failed(&mut self, scene: &Scene, Probe { host, subject, .. }: &Probe, failure: &Failure) {
        let control = if let Subject::Control(control) = subject { Some(*control) } else { None };
        if let Some(control) = control {
            self.last_failed_test = describe(failure);
            let text =
                format!("{host} did not pass its test, an evaluation that has succeeded: {}", self.last_failed_test);
            self.log(Event::new(EventKind::Control, text).of(control));
        }
        if self.hosts.note_failed_test(host, control, scene.now, scene.newest) {
            let text = format!("{host} fails evaluations that have succeeded before: {}", self.last_failed_test);
            self.quarantine(scene, host, text);
        }
        self.review_host(host);
    }

    fn quarantine(&mut self, scene: &Scene, host: &Arc<str>, why: String) {
        self.log(Event::new(EventKind::Quarantined, why));
        self.review_host(host);
        let has_tried = |id: &EvaluationId| {
            scene.ledger.open(*id).is_some_and(|open| open.tried_hosts().any(|tried| *tried == **host))
        };
        for evaluation in self.cases.keys().copied().filter(has_tried).collect::<Vec<_>>() {
            self.excuse(scene, evaluation, host);
        }
    }

    /// What went wrong with the evaluation on this host is struck off, and its case is heard afresh.
    fn excuse(&mut self, scene: &Scene, evaluation: EvaluationId, host: &str) {
        let case = self.cases.entry(evaluation).or_default();
        *case = Case { postponements: std::mem::take(&mut case.postponements), ..Case::default() };
        if scene.ledger.open(evaluation).is_some() {
            self.log(Event::new(EventKind::Excused, format!("its failures on {host} do not count")).of(evaluation));
            self.rulings.push(Ruling::Journal(Record::Excused { evaluation, host: host.to_owned() }));
            self.rulings.push(Ruling::Release(evaluation));
        }
    }

    /// A run has asked to be tried later.
    pub fn postponed(&mut self, scene: &Scene, simulator: SimulatorId, finished: &Finished, failure: &Failure) {
        let evaluation = finished.evaluation;
        self.note_postponed_share(evaluation, true);
        if self.probes.take(finished.attempt).is_some_and(|probe| probe.subject != Subject::Work) {
            self.hold.get_or_insert_with(|| Hold::Postponed { message: describe(failure) });
            return;
        }
        if scene.ledger.open(evaluation).is_none() {
            return;
        }
        let others_paused = self.waiting().filter(|(_, wait)| matches!(wait, Wait::Pause { .. })).count();
        let case = self.cases.entry(evaluation).or_default();
        let is_proven = case.hearing_of(finished.attempt).is_some_and(|hearing| hearing.follows_success);
        case.note_refusal(finished.attempt);
        let postponements = &mut case.postponements;
        postponements.add(&finished.host, &failure.message, is_proven, scene.newest);
        let (count, proven) = (postponements.count, postponements.proven);
        if proven >= self.rules.postponements_allowed(self.postponed_share.get()) {
            let message =
                format!("it asked {count} times to be tried later, while others succeeded: {}", failure.message);
            let last =
                last_attempt(scene, simulator, finished.attempt, evaluation, Failure { message, ..failure.clone() });
            return self.default(proven, last);
        }
        let others_succeed = proven > 0 || self.hosts.has_any_worked_since(postponements.since);
        let is_suspect = others_succeed && postponements.are_many();
        let (wait, pause) = postponements.next_wait(scene, &self.rules, is_suspect, others_paused);
        let is_worth_a_warning = postponements.is_worth_a_warning(is_suspect, is_proven);
        if postponements.are_many() && !scene.ledger.has_controls() {
            self.hold.get_or_insert_with(|| Hold::Postponed { message: describe(failure) });
        }
        case.wait = Some(wait);
        let event = Event::new(EventKind::Postponed, format!("for {}: {}", format_duration(pause), failure.message));
        self.log(event.on(&scene.simulators[simulator].name).of(evaluation));
        if is_worth_a_warning {
            let text = format!(
                "it asks again and again to be tried later, while others succeed: {}. It fails if that goes on; \
                 `gactl skip {evaluation}` gives it up now",
                describe(failure)
            );
            self.log(Event::new(EventKind::Overdue, text).of(evaluation));
        }
    }

    /// Retries are left out: a point that is always postponed would make that seem usual.
    fn note_postponed_share(&mut self, evaluation: EvaluationId, was_postponed: bool) {
        if !self.cases.contains_key(&evaluation) {
            self.postponed_share.note_run(was_postponed);
        }
    }

    /// A wrapper has died under an attempt.
    pub fn died(&mut self, scene: &Scene, death: &Death) {
        let (attempt, evaluation, host) = (death.assignment.attempt, death.assignment.evaluation, &death.host);
        if !death.purpose.is_work() {
            self.rulings.push(Ruling::Withdraw(death.simulator, attempt));
            return self.probe_failed(scene, attempt, &failure(Cause::Lost, "its simulator died".to_owned()));
        }
        let Some(open) = scene.ledger.open(evaluation) else { return };
        let allowed = self.rules.reassignments;
        // Where one host is the whole cluster, a point that kills it causes a mass silence each time.
        let mass_silences = open.losses.iter().filter(|loss| !loss.counts && !loss.is_excused).count() as u32;
        let counted = !death.is_mass_silence || mass_silences >= allowed.saturating_mul(2).max(2);
        let name = &scene.simulators[death.simulator].name;
        let text = if counted { "its simulator died" } else { "many simulators died together; not counted" };
        self.log(Event::new(EventKind::Lost, format!("attempt {attempt}: {text}")).on(name).of(evaluation));
        let loss =
            Loss { evaluation, attempt, simulator: name.clone(), host: host.to_string(), counted, at: scene.timestamp };
        self.rulings.push(Ruling::Journal(Record::Loss(loss)));
        if self.hosts.is_quarantined(host) {
            return self.excuse(scene, evaluation, host);
        }

        let losses = open.counted_losses() + u32::from(counted);
        let needs_evidence = self.needs_evidence(scene, open);
        // With no reassignment there is no second attempt to arrange, so a host that was fine and held nothing else must do.
        let was_alone_anyway = allowed == 0
            && scene.simulators.on_host(host).all(|other| other == death.simulator)
            && self.hosts.proof(host).is_some()
            && self.hosts.is_sound(host);
        let company = self.recent_deaths.add(host, evaluation, scene.now, scene.ledger.study().coordination.silence());
        for other in &company {
            self.cases.entry(*other).and_modify(|case| case.own_deaths.note_company());
        }
        let case = self.cases.entry(evaluation).or_default();
        let ran_alone =
            case.hearing.take_if(|hearing| hearing.attempt == attempt).is_some_and(|hearing| hearing.runs_alone);
        case.lost_since = Some(scene.newest);
        case.own_deaths.add(attempt, ran_alone, !company.is_empty());
        let is_proven = ran_alone && case.own_deaths.are_enough();
        if counted && losses > allowed && (is_proven || was_alone_anyway || !needs_evidence) {
            let message = format!(
                "{losses} simulators died while they ran it, the last on {host}; the point may be what kills them \
                 (raise `reassignments` if it is not)"
            );
            let mut last = last_attempt(scene, death.simulator, attempt, evaluation, failure(Cause::Lost, message));
            last.host = host.to_string();
            self.default(losses + open.counted_failures(), last);
        }
    }

    /// A run is overdue, and its copies have ended. If those went wrong, the point is probably bad and the run hung, so
    /// it is ended as a failure, and the evaluation is heard as any other.
    pub fn failure_of_hung_run(&self, open: &Open, attempt: AttemptId) -> Option<Failure> {
        // Copies of a point that fails slowly overlap, and none would ever outlive two that began after it.
        let has_failed_enough = open.counted_failures() >= self.rules.attempts.max(2);
        let message = "it ran far longer than any other, while copies of it failed elsewhere";
        let have_copies_failed = self.cases.get(&open.evaluation.id)?.have_copies_failed(attempt);
        (have_copies_failed || has_failed_enough).then(|| failure(Cause::Stall, message.to_owned()))
    }

    /// Whether an evaluation that a new wrapper has taken up must go elsewhere.
    pub fn must_move(&self, open: &Open, host: &str) -> bool {
        // A second death in one place may be the node's doing.
        let has_died_here_before = open.losses.iter().filter(|loss| loss.host == host).count() > 1;
        has_died_here_before || open.counted_losses() >= self.rules.reassignments.max(1) || self.is_closed(host)
    }

    /// A job has ended under an attempt. That counts only if the attempt had outrun every success.
    pub fn job_ended(&mut self, scene: &Scene, end: JobEnd) {
        let (attempt, evaluation) = (end.assignment.attempt, end.assignment.evaluation);
        let wall_s = end.ran_for.as_secs_f64();
        if let (Purpose::Scout(number), true) = (end.purpose, end.had_whole_job) {
            return self.scouted(number, false, wall_s);
        }
        let Some(open) = scene.ledger.open(evaluation).filter(|_| wall_s > scene.ledger.longest_success_s()) else {
            return;
        };
        let cut = CutShort { evaluation, wall_s, had_whole_job: end.had_whole_job };
        let cuts = [&open.cuts[..], std::slice::from_ref(&cut)].concat();
        self.rulings.push(Ruling::Journal(Record::CutShort(cut)));
        let needs_evidence = self.needs_evidence(scene, open);
        let case = self.cases.entry(evaluation).or_default();
        case.inherit(open, scene.newest);
        case.cut_since.get_or_insert(scene.newest);
        let longest = cuts.iter().map(|cut| cut.wall_s).fold(0.0, f64::max);
        let longest = format_duration(Duration::from_secs(longest.ceil() as u64));
        let is_witnessed = case.success_after_cut.is_some_and(|witness| witness < attempt);
        if has_outlasted_jobs(&cuts) && (is_witnessed || !needs_evidence) {
            let message = format!(
                "it outlasted {} jobs, and ran for up to {longest} in one; give the jobs more time, then `gactl retry`",
                cuts.len()
            );
            let mut last = last_attempt(scene, end.simulator, attempt, evaluation, failure(Cause::Timeout, message));
            last.wall_s = wall_s;
            self.default(cuts.len() as u32, last);
        } else if end.had_whole_job {
            let text = format!("a whole job ended under it after {longest}; it fails if it outlasts more");
            self.log(Event::new(EventKind::Overdue, text).of(evaluation));
        }
    }

    /// The simulator's status shows a new attempt, so nothing else on its host has run alone.
    pub fn began(&mut self, scene: &Scene, id: SimulatorId) {
        let simulator = &scene.simulators[id];
        let hearing = self.reserved.get(&simulator.host).and_then(|owner| self.cases.get_mut(owner)?.hearing.as_mut());
        if let Some(hearing) = hearing.filter(|hearing| !simulator.is_running(hearing.attempt)) {
            hearing.runs_alone = false;
        }
    }

    /// The evaluation is open, and no living simulator has it. Returns whether it must wait, and not be queued.
    pub fn claims(&mut self, scene: &Scene, open: &Open) -> bool {
        let evaluation = open.evaluation.id;
        if !open.has_history() && !self.cases.contains_key(&evaluation) {
            return false;
        }
        let needs_evidence = self.needs_evidence(scene, open);
        let case = self.cases.entry(evaluation).or_default();
        case.inherit(open, scene.newest);
        if case.wait.is_none() && needs_evidence {
            case.wait = case.need(open, &self.rules);
            if case.wait == Some(Wait::EmptyHost) {
                self.rulings.push(Ruling::WithdrawEvaluation(evaluation));
            }
        }
        case.wait.is_some()
    }

    /// A living simulator has the evaluation, so it waits for nothing.
    pub fn note_worker(&mut self, evaluation: EvaluationId) {
        if let Some(case) = self.cases.get_mut(&evaluation) {
            case.wait = None;
        }
    }

    /// The evaluation has its result, or is cancelled.
    pub fn closed(&mut self, evaluation: EvaluationId) {
        self.cases.remove(&evaluation);
    }

    /// Rules on whatever has come to pass. Call before work is placed.
    pub fn advance(&mut self, scene: &Scene) {
        self.review_probes(scene);
        let waiting: Vec<EvaluationId> = self.waiting().map(|(evaluation, _)| evaluation).collect();
        for open in waiting.into_iter().filter_map(|evaluation| scene.ledger.open(evaluation)) {
            self.review_wait(scene, open);
        }
        self.review_reservations(scene);
        self.review_hold(scene);
    }

    fn review_probes(&mut self, scene: &Scene) {
        let is_trial_over = scene.ledger.trial().has_passed();
        let is_needless = |probe: &Probe| match probe.subject {
            Subject::Scout(_) => is_trial_over,
            Subject::Control(_) => self.cases.is_empty() && self.hosts.doubt(&probe.host).is_none(),
            Subject::Work => false,
        };
        for (attempt, probe) in self.probes.take_void(scene.simulators, is_needless) {
            if probe.subject != Subject::Work {
                self.rulings.push(Ruling::Withdraw(probe.simulator, attempt));
            }
        }
        for (attempt, probe) in self.probes.take_overdue(scene.now) {
            self.rulings.push(Ruling::Withdraw(probe.simulator, attempt));
            self.hosts.note_overrun(&probe.host);
            self.test_failed(scene, &probe, &failure(Cause::Timeout, "it ran far longer than it first did".to_owned()));
        }
    }

    fn review_wait(&mut self, scene: &Scene, open: &Open) {
        let evaluation = open.evaluation.id;
        let needs_evidence = self.needs_evidence(scene, open);
        let Some(case) = self.cases.get_mut(&evaluation) else { return };
        let is_over = match case.wait.clone() {
            Some(Wait::Pause { until }) => until <= scene.now,
            // A control that is running may bring the success that it waits for, and one that has just ended has.
            Some(Wait::FreshSimulator { until, .. }) => {
                let is_quiet = scene.simulators.busy().is_empty();
                let is_owed_a_control = is_quiet && scene.ledger.has_controls() && !case.postponements.has_had_control;
                until <= scene.now
                    && !is_owed_a_control
                    && !self.probes.has_control()
                    && placing::fresh_simulator(scene, case).is_none()
            }
            Some(_) if !needs_evidence && open.counted_failures() >= self.rules.attempts => {
                return self.default_for_failures(open, needs_evidence);
            }
            Some(_) if !needs_evidence => true,
            Some(Wait::NextSuccess { host, failed }) => {
                let is_in_doubt = self.hosts.failed_in_a_crowd(&host, failed) || self.hosts.is_distrusted(&host);
                let success = self.hosts.proof(&host).filter(|success| *success > case.since());
                case.next_success = case.next_success.or(success);
                // Runs that began before that success may yet fail too, and show that it was an outage.
                let mut under_way = scene.simulators.busy().iter().flat_map(|id| &scene.simulators[*id].work);
                let is_early = |attempt: &Attempt| Some(attempt.assignment.attempt) < case.next_success;
                if !is_in_doubt && success.is_some() && !under_way.any(is_early) {
                    return self.default_for_failures(open, needs_evidence);
                }
                is_in_doubt || scene.simulators.serving_on(&host) == 0
            }
            Some(Wait::AnySuccess) => case.success_after_cut.is_some(),
            Some(Wait::Witness | Wait::EmptyHost) | None => false,
        };
        if is_over {
            self.release(evaluation);
        }
    }

    fn release(&mut self, evaluation: EvaluationId) {
        if let Some(case) = self.cases.get_mut(&evaluation) {
            case.wait = None;
        }
        self.rulings.push(Ruling::Release(evaluation));
    }

    fn review_reservations(&mut self, scene: &Scene) {
        let is_needed = |host: &Arc<str>, evaluation: EvaluationId| {
            let Some(case) = self.cases.get(&evaluation) else { return false };
            let is_running = scene.simulators.workers_on(evaluation).any(|id| scene.simulators[id].host == *host);
            let is_usable = scene.simulators.serving_on(host) > 0 && !self.hosts.is_distrusted(host);
            is_running || (case.wait == Some(Wait::EmptyHost) && is_usable)
        };
        let freed: Vec<_> = self.reserved.extract_if(.., |host, evaluation| !is_needed(host, *evaluation)).collect();
        freed.iter().for_each(|(host, _)| self.review_host(host));
    }

    /// The hold lasts while the hosts come and go, as they do if the outage kills their wrappers.
    fn review_hold(&mut self, scene: &Scene) {
        let is_holding = matches!(self.hold, Some(Hold::Outage { .. }));
        if self.quarantined().next().is_none() {
            return;
        }
        let mut serving = scene.simulators.serving_hosts().peekable();
        if serving.peek().is_none() {
            return;
        }
        if serving.all(|host| self.hosts.is_quarantined(host)) && !self.last_failed_test.is_empty() {
            if !is_holding {
                self.hold = Some(Hold::Outage { message: self.last_failed_test.clone() });
            }
            self.hosts.hurry_tests(scene.now);
        }
    }

    /// True as long as evidence can be had. If nothing has succeeded, not even a scout, points must fail on their own
    /// word for the search to go on; they are run again if anything ever succeeds.
    fn needs_evidence(&self, scene: &Scene, open: &Open) -> bool {
        scene.ledger.has_controls() || !self.have_scouts_failed(scene.ledger) || self.has_hopeful_host(scene, open)
    }

    /// Before the first success: whether a host is left that has failed nothing, and is worth trying.
    fn has_hopeful_host(&self, scene: &Scene, open: &Open) -> bool {
        const EXTRA_HOSTS: u32 = 2;
        let is_hopeful =
            |host: &Arc<str>| self.hosts.is_sound(host) && open.tried_hosts().all(|tried| *tried != **host);
        let tries = open.counted_failures() + open.counted_losses();
        tries < self.rules.attempts.max(self.rules.reassignments) + EXTRA_HOSTS
            && !has_outlasted_jobs(&open.cuts)
            && scene.simulators.open_hosts().any(is_hopeful)
    }

    fn have_scouts_failed(&self, ledger: &Ledger) -> bool {
        self.scouts.as_ref().is_some_and(|scouts| scouts.have_all_failed(ledger))
    }

    /// Whether the first evaluations and the scouts have all failed. Absent while the scouts have yet to tell.
    pub fn is_study_broken(&self, ledger: &Ledger) -> Option<bool> {
        match ledger.trial().have_first_evaluations_failed(ledger.study()) {
            true => self.have_scouts_failed(ledger).then_some(true),
            false => Some(false),
        }
    }

    fn default_for_failures(&mut self, open: &Open, needs_evidence: bool) {
        if let Some(last) = open.last_failure.clone() {
            if needs_evidence {
                self.hosts.note_bad_point(last.evaluation);
            }
            self.default(self.rules.attempts, *last);
        }
    }

    fn default(&mut self, attempts: u32, last: FailedAttempt) {
        self.bad_point_lead += 1;
        self.cases.remove(&last.evaluation);
        self.rulings.push(Ruling::Default { attempts, last: Box::new(last) });
    }

    fn note_host_failure(&mut self, scene: &Scene, host: &Arc<str>, evaluation: EvaluationId) {
        self.hosts.note_failure(host, evaluation, size(scene, host), scene.now, scene.newest);
    }

    /// With `attempts = 1`: failures that overlap in time are a crowd, even if a success was seen between them.
    fn note_concurrent_failures(&mut self, scene: &Scene, host: &Arc<str>, attempt: AttemptId) {
        let mut failures = Size { on_host: 1, in_all: 1 };
        for case in self.cases.values().filter(|case| attempt <= case.since()) {
            if let Some(Wait::NextSuccess { host: theirs, .. }) = &case.wait {
                failures.on_host += usize::from(theirs == host);
                failures.in_all += 1;
            }
        }
        self.hosts.note_failures_together(host, failures, size(scene, host), scene.newest);
    }

    fn is_closed(&self, host: &str) -> bool {
        self.hosts.is_distrusted(host) || self.reserved.contains_key(host)
    }

    fn review_host(&mut self, host: &Arc<str>) {
        self.rulings.push(Ruling::SetClosed(host.clone(), self.is_closed(host)));
    }

    fn log(&mut self, event: Event) {
        self.rulings.push(Ruling::Log(event));
    }

    fn waiting(&self) -> impl Iterator<Item = (EvaluationId, &Wait)> {
        self.cases.iter().filter_map(|(evaluation, case)| Some((*evaluation, case.wait.as_ref()?)))
    }

    /// How many open evaluations wait here, and not in the queue.
    pub fn waiting_count(&self) -> usize {
        self.waiting().count()
    }

    /// Whether it waits for a host to fall quiet, which only a look shows.
    pub fn is_emptying_a_host(&self) -> bool {
        !self.reserved.is_empty()
    }

    pub fn has_case(&self, evaluation: EvaluationId) -> bool {
        self.cases.contains_key(&evaluation)
    }

    /// Where the evaluation has failed, died or been postponed, once for each time.
    pub fn tried_hosts<'a>(&'a self, open: &'a Open) -> Vec<&'a str> {
        let postponed_on = self.cases.get(&open.evaluation.id).into_iter().flat_map(|case| &case.postponements.hosts);
        open.tried_hosts().chain(postponed_on.map(|host| &**host)).collect()
    }

    pub fn is_sound(&self, host: &str) -> bool {
        self.hosts.is_sound(host)
    }

    pub fn quarantined(&self) -> impl Iterator<Item = &str> {
        self.hosts.doubts().filter(|(_, doubt)| doubt.trust == Trust::Quarantined).map(|(host, _)| &**host)
    }

    /// Why the search cannot go on for now.
    pub fn hold(&self) -> Option<&Hold> {
        self.hold.as_ref()
    }

    /// The message of the open evaluation that has been postponed most often.
    pub fn postponement(&self) -> Option<&str> {
        let postponed = self.cases.values().map(|case| &case.postponements).filter(|all| all.count > 0);
        postponed.max_by_key(|all| all.count).map(|all| all.message.as_str())
    }

    /// The next moment after `now` at which something is due.
    pub fn deadline(&self, now: Moment) -> Moment {
        let waits = self.waiting().flat_map(|(_, wait)| match *wait {
            Wait::Pause { until } => [until, until],
            Wait::FreshSimulator { from, until } => [from, until],
            _ => [Moment::NEVER; 2],
        });
        let tests = self.hosts.doubts().map(|(_, doubt)| doubt.next_test);
        let moments = waits.chain(tests).chain([self.probes.deadline()]).chain(self.timers.deadlines());
        moments.filter(|moment| *moment > now).min().unwrap_or(Moment::NEVER)
    }
}

fn size(scene: &Scene, host: &str) -> Size {
    Size { on_host: scene.simulators.serving_on(host), in_all: scene.simulators.alive() }
}
