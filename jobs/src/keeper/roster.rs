//! Keeping one array full, as a state machine. It does no I/O and reads no clock, and it remembers nothing that a
//! takeover would miss: which seats are empty follows from the scheduler's answer alone.

use crate::array::{Array, CONTROLLER_SEATS, Role};
use crate::scheduler::{After, Kind, Listed, Phase};
use gactl_protocol::pace;
use gactl_protocol::time::Moment;
use std::collections::BTreeMap;
use std::time::Duration;

/// A post is left empty after this many of its jobs in a row have died at their start.
pub const STRIKES: u32 = 5;
/// A job that ran this long, or a quarter of its time limit, did not die of its start.
const SETTLING: Duration = Duration::from_secs(5 * 60);
/// A controller's successor is due this long before the time limit, or a quarter of the limit.
const OVERLAP: Duration = Duration::from_secs(60 * 60);
const LONGEST_PAUSE: Duration = Duration::from_secs(45 * 60);

/// What the simulators of an empty seat last said.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub job: Option<String>,
    pub has_worked: bool,
    pub was_stopped: bool,
}

#[derive(Debug, PartialEq)]
pub enum Action {
    /// To be answered with [`Roster::accepted`] or [`Roster::refused`].
    Submit(Vec<u32>, Option<After>),
    Remove(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trouble {
    Refused(String),
    /// Some posts are left empty. The last of their jobs had this seat, and perhaps a reason from the scheduler.
    Dying {
        posts: usize,
        seat: u32,
        reason: Option<String>,
    },
}

/// A job that is wanted: a seat of simulators, or a controller and its successors.
#[derive(Clone, Default)]
struct Post {
    strikes: u32,
    due: Moment,
    is_dismissed: bool,
}

struct Tracked {
    id: String,
    has_settled: bool,
    stuck_for: Option<String>,
}

pub struct Roster {
    role: Role,
    time: Option<Duration>,
    needs_successor: bool,
    first_pause: Duration,
    posts: Vec<Post>,
    jobs: BTreeMap<u32, Tracked>,
    last_death: (u32, Option<String>),
    refusal: Option<String>,
    refusals: u32,
    refused_until: Moment,
    /// A limit on queued jobs may leave room for some, so each refusal halves the next submission.
    most_at_once: usize,
}

impl Roster {
    pub fn new(array: &Array, first_pause: Duration) -> Self {
        Self {
            role: array.role,
            time: array.time,
            // HTCondor runs the same job again after any mishap, so only a time limit ends it.
            needs_successor: array.role == Role::Controller && (array.scheduler == Kind::Slurm || array.time.is_some()),
            first_pause,
            posts: vec![Post::default(); array.jobs as usize],
            jobs: BTreeMap::new(),
            last_death: (0, None),
            refusal: None,
            refusals: 0,
            refused_until: Moment::default(),
            most_at_once: usize::MAX,
        }
    }

    /// `listed` is all of the array that the scheduler has; `traces` is for seats that it does not list.
    pub fn look(&mut self, now: Moment, listed: &[Listed], traces: &BTreeMap<u32, Trace>) -> Vec<Action> {
        let seated: BTreeMap<u32, &Listed> = listed.iter().filter_map(|job| Some((job.seat?, job))).collect();
        let ended: Vec<_> = self.jobs.extract_if(.., |seat, _| !seated.contains_key(seat)).collect();
        for (seat, job) in ended {
            self.job_ended(now, seat, job, traces.get(&seat));
        }
        seated.iter().for_each(|(seat, job)| self.follow(*seat, job));
        for (post, seat) in self.posts.iter_mut().zip(0..) {
            post.is_dismissed = traces.get(&seat).is_some_and(|trace| trace.was_stopped);
        }
        let stuck: Vec<_> = listed.iter().filter(|job| job.phase == Phase::Stuck).map(|job| job.id.clone()).collect();
        let removal = (!stuck.is_empty()).then_some(Action::Remove(stuck));
        let is_due = |post: &Post| !post.is_dismissed && post.strikes < STRIKES && post.due <= now;
        let submission = match self.role {
            _ if now < self.refused_until => None,
            Role::Controller => self.posts.iter().all(is_due).then(|| self.successor(&seated)).flatten(),
            Role::Simulators => {
                let empty = (0..).zip(&self.posts).filter(|(seat, post)| is_due(post) && !seated.contains_key(seat));
                let seats: Vec<u32> = empty.map(|(seat, _)| seat).take(self.most_at_once).collect();
                (!seats.is_empty()).then_some(Action::Submit(seats, None))
            }
        };
        removal.into_iter().chain(submission).collect()
    }

    pub fn accepted(&mut self, seats: &[u32], ids: Vec<String>) {
        let tracked = ids.into_iter().map(|id| Tracked { id, has_settled: false, stuck_for: None });
        self.jobs.extend(seats.iter().copied().zip(tracked));
        (self.refusal, self.refusals, self.most_at_once) = (None, 0, self.most_at_once.saturating_mul(2));
    }

    /// A refusal is never final: limits and outages pass.
    pub fn refused(&mut self, now: Moment, seats: &[u32], message: String) {
        self.refusals += 1;
        self.refused_until = now + pace::backoff(self.refusals, self.first_pause, LONGEST_PAUSE);
        (self.refusal, self.most_at_once) = (Some(message), seats.len().div_ceil(2));
    }

    pub fn trouble(&self) -> Option<Trouble> {
        let posts = self.posts.iter().filter(|post| post.strikes >= STRIKES).count();
        let dying = || Trouble::Dying { posts, seat: self.last_death.0, reason: self.last_death.1.clone() };
        (posts > 0).then(dying).or_else(|| self.refusal.clone().map(Trouble::Refused))
    }

    /// No post is left whose job could show that jobs start again.
    pub fn has_given_up(&self) -> bool {
        let is_struck_out = |post: &Post| post.strikes >= STRIKES;
        self.posts.iter().any(is_struck_out) && self.posts.iter().all(|post| is_struck_out(post) || post.is_dismissed)
    }

    fn post(&mut self, seat: u32) -> Option<&mut Post> {
        self.posts.get_mut(if self.role == Role::Controller { 0 } else { seat as usize })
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
            self.served(seat);
        }
    }

    fn job_ended(&mut self, now: Moment, seat: u32, job: Tracked, trace: Option<&Trace>) {
        let own_trace = trace.filter(|trace| trace.job.as_ref() == Some(&job.id));
        match self.role {
            Role::Controller if job.has_settled => return,
            Role::Simulators if own_trace.is_some_and(|trace| trace.has_worked || job.has_settled) => {
                return self.served(seat);
            }
            _ => {}
        }
        let first_pause = self.first_pause;
        if let Some(post) = self.post(seat) {
            post.strikes += 1;
            // Each pause is four times the last, so that the tries outlast a short outage.
            post.due = now + pace::backoff(post.strikes * 2 - 1, first_pause, LONGEST_PAUSE);
            self.last_death = (seat, job.stuck_for);
        }
    }

    /// The script works, so posts that were left empty get one more try: a bad node may have taken all their jobs.
    fn served(&mut self, seat: u32) {
        for post in self.posts.iter_mut().filter(|post| post.strikes >= STRIKES) {
            (post.strikes, post.due) = (STRIKES - 1, Moment::default());
        }
        self.post(seat).into_iter().for_each(|post| *post = Post::default());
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
