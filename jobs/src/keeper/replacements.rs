//! Keeping one array full, as a state machine. It does no I/O and reads no clock, and it remembers nothing that a
//! takeover would miss: which seats are empty follows from the scheduler's answer alone.

use crate::array::{Array, CONTROLLER_SEATS, Role};
use crate::scheduler::{After, Kind, Listed, Phase};
use gactl_protocol::pace;
use gactl_protocol::time::Moment;
use std::collections::BTreeMap;
use std::time::Duration;

/// A seat is left empty after this many of its jobs in a row have died at their start.
pub const MOST_EARLY_DEATHS: u32 = 5;
/// A job that ran this long, or a quarter of its time limit, did not die of its start.
const SETTLING: Duration = Duration::from_secs(5 * 60);
/// A controller's successor is due this long before the time limit, or a quarter of the limit.
const OVERLAP: Duration = Duration::from_secs(60 * 60);
const LONGEST_PAUSE: Duration = Duration::from_secs(45 * 60);

/// What the simulators of an empty seat last said.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LastStatus {
    pub job: Option<String>,
    pub has_worked: bool,
    pub was_stopped: bool,
}

#[derive(Debug, PartialEq)]
pub enum Action {
    /// To be answered with [`Replacements::accepted`] or [`Replacements::refused`].
    Submit(Vec<u32>, Option<After>),
    Remove(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trouble {
    Refused(String),
    /// Some seats are left empty. The last of their jobs had this seat, and perhaps a reason from the scheduler.
    Dying {
        wanted_jobs: usize,
        seat: u32,
        reason: Option<String>,
    },
}

/// A job that is wanted: a seat of simulators, or a controller and its successors.
#[derive(Clone, Default)]
struct WantedJob {
    early_deaths: u32,
    due: Moment,
    is_dismissed: bool,
}

struct Tracked {
    id: String,
    has_settled: bool,
    stuck_for: Option<String>,
}

pub struct Replacements {
    role: Role,
    time: Option<Duration>,
    needs_successor: bool,
    first_pause: Duration,
    wanted_jobs: Vec<WantedJob>,
    jobs: BTreeMap<u32, Tracked>,
    /// The seat of the last job that died at its start, and the scheduler's reason if it gave one.
    last_death: (u32, Option<String>),
    refusal: Option<String>,
    refusals: u32,
    refused_until: Moment,
    /// A limit on queued jobs may leave room for some, so each refusal halves the next submission.
    most_at_once: usize,
}

impl Replacements {
    pub fn new(array: &Array, first_pause: Duration) -> Self {
        Self {
            role: array.role,
            time: array.time,
            // HTCondor runs the same job again after any mishap, so only a time limit ends it.
            needs_successor: array.role == Role::Controller && (array.scheduler == Kind::Slurm || array.time.is_some()),
            first_pause,
            wanted_jobs: vec![WantedJob::default(); array.jobs as usize],
            jobs: BTreeMap::new(),
            last_death: (0, None),
            refusal: None,
            refusals: 0,
            refused_until: Moment::default(),
            most_at_once: usize::MAX,
        }
    }

    /// `listed` is all of the array that the scheduler has; `last_statuses` is for seats that it does not list.
    pub fn look(&mut self, now: Moment, listed: &[Listed], last_statuses: &BTreeMap<u32, LastStatus>) -> Vec<Action> {
        let seated: BTreeMap<u32, &Listed> = listed.iter().filter_map(|job| Some((job.seat?, job))).collect();
        let ended: Vec<_> = self.jobs.extract_if(.., |seat, _| !seated.contains_key(seat)).collect();
        for (seat, job) in ended {
            self.job_ended(now, seat, job, last_statuses.get(&seat));
        }
        for (seat, job) in &seated {
            self.follow(*seat, job);
        }
        for (wanted, seat) in self.wanted_jobs.iter_mut().zip(0..) {
            wanted.is_dismissed = last_statuses.get(&seat).is_some_and(|last_status| last_status.was_stopped);
        }
        let stuck: Vec<_> = listed.iter().filter(|job| job.phase == Phase::Stuck).map(|job| job.id.clone()).collect();
        let removal = (!stuck.is_empty()).then_some(Action::Remove(stuck));
        let is_due =
            |wanted: &WantedJob| !wanted.is_dismissed && wanted.early_deaths < MOST_EARLY_DEATHS && wanted.due <= now;
        let submission = match self.role {
            _ if now < self.refused_until => None,
            Role::Controller if self.wanted_jobs.iter().all(is_due) => self.successor(&seated),
            Role::Controller => None,
            Role::Simulators => {
                let empty =
                    (0..).zip(&self.wanted_jobs).filter(|(seat, wanted)| is_due(wanted) && !seated.contains_key(seat));
                let seats: Vec<u32> = empty.map(|(seat, _)| seat).take(self.most_at_once).collect();
                (!seats.is_empty()).then_some(Action::Submit(seats, None))
            }
        };
        removal.into_iter().chain(submission).collect()
    }

    pub fn accepted(&mut self, seats: &[u32], ids: Vec<String>) {
        let tracked = ids.into_iter().map(|id| Tracked { id, has_settled: false, stuck_for: None });
        self.jobs.extend(seats.iter().copied().zip(tracked));
        self.refusal = None;
        self.refusals = 0;
        self.most_at_once = self.most_at_once.saturating_mul(2);
    }

    /// A refusal is never final: limits and outages pass.
    pub fn refused(&mut self, now: Moment, seats: &[u32], message: String) {
        self.refusals += 1;
        self.refused_until = now + pace::backoff(self.refusals, self.first_pause, LONGEST_PAUSE);
        self.refusal = Some(message);
        self.most_at_once = seats.len().div_ceil(2);
    }

    pub fn trouble(&self) -> Option<Trouble> {
        let wanted_jobs = self.wanted_jobs.iter().filter(|wanted| wanted.early_deaths >= MOST_EARLY_DEATHS).count();
        if wanted_jobs == 0 {
            return self.refusal.clone().map(Trouble::Refused);
        }
        let (seat, reason) = self.last_death.clone();
        Some(Trouble::Dying { wanted_jobs, seat, reason })
    }

    /// No job is left that could show that jobs start again.
    pub fn has_given_up(&self) -> bool {
        let is_given_up = |wanted: &WantedJob| wanted.early_deaths >= MOST_EARLY_DEATHS;
        self.wanted_jobs.iter().any(is_given_up)
            && self.wanted_jobs.iter().all(|wanted| is_given_up(wanted) || wanted.is_dismissed)
    }

    fn wanted(&mut self, seat: u32) -> Option<&mut WantedJob> {
        self.wanted_jobs.get_mut(if self.role == Role::Controller { 0 } else { seat as usize })
    }

    fn limit(&self, job: &Listed) -> Option<Duration> {
        self.time.into_iter().chain(job.limit).min()
    }

    fn follow(&mut self, seat: u32, job: &Listed) {
        let settling = self.limit(job).map_or(SETTLING, |limit| SETTLING.min(limit / 4));
        let had_settled = self.jobs.get(&seat).is_some_and(|known| known.id == job.id && known.has_settled);
        let has_settled = had_settled || job.phase == Phase::Running && job.elapsed >= settling;
        let stuck_for = job.reason.clone().filter(|_| job.phase == Phase::Stuck);
        self.jobs.insert(seat, Tracked { id: job.id.clone(), has_settled, stuck_for });
        if has_settled && !had_settled && self.role == Role::Controller {
            self.on_job_worked(seat);
        }
    }

    fn job_ended(&mut self, now: Moment, seat: u32, job: Tracked, last_status: Option<&LastStatus>) {
        let own_status = last_status.filter(|last_status| last_status.job.as_ref() == Some(&job.id));
        match self.role {
            Role::Controller if job.has_settled => return,
            Role::Simulators if own_status.is_some_and(|last_status| last_status.has_worked || job.has_settled) => {
                return self.on_job_worked(seat);
            }
            _ => {}
        }
        let first_pause = self.first_pause;
        if let Some(wanted) = self.wanted(seat) {
            wanted.early_deaths += 1;
            // Each pause is four times the last, so that the tries outlast a short outage.
            wanted.due = now + pace::backoff(wanted.early_deaths * 2 - 1, first_pause, LONGEST_PAUSE);
            self.last_death = (seat, job.stuck_for);
        }
    }

    /// The script works, so seats that were left empty get one more try: a bad node may have taken all their jobs.
    fn on_job_worked(&mut self, seat: u32) {
        for wanted in self.wanted_jobs.iter_mut().filter(|wanted| wanted.early_deaths >= MOST_EARLY_DEATHS) {
            wanted.early_deaths = MOST_EARLY_DEATHS - 1;
            wanted.due = Moment::default();
        }
        if let Some(wanted) = self.wanted(seat) {
            *wanted = WantedJob::default();
        }
    }

    /// One job always waits behind the running ones, so that a controller need not be alive to be replaced.
    fn successor(&self, seated: &BTreeMap<u32, &Listed>) -> Option<Action> {
        let seat = (0..CONTROLLER_SEATS).find(|seat| !seated.contains_key(seat))?;
        if seated.values().any(|job| matches!(job.phase, Phase::Waiting | Phase::Held)) {
            return None;
        }
        let newest = seated.values().filter(|job| job.phase == Phase::Running).min_by_key(|job| job.elapsed);
        let after = newest.map(|job| After {
            job: job.id.clone(),
            elapsed: job.elapsed,
            due: self.limit(job).map(|limit| limit - OVERLAP.min(limit / 4)),
        });
        (after.is_none() || self.needs_successor).then(|| Action::Submit(vec![seat], after))
    }
}
