//! [`Replacements`] on virtual time, against a queue in memory.

use super::replacements::{Action, LastStatus, MOST_EARLY_DEATHS, Replacements, Trouble};
use crate::array::{Array, Role};
use crate::scheduler::{After, Kind, Listed, Phase};
use gactl_protocol::time::Moment;
use std::collections::BTreeMap;
use std::time::Duration;

const ROUND: Duration = Duration::from_secs(30);
const HOUR: Duration = Duration::from_secs(3600);

struct Rig {
    array: Array,
    replacements: Replacements,
    now: Duration,
    queue: Vec<Listed>,
    last_statuses: BTreeMap<u32, LastStatus>,
    /// A submission that would make the queue longer is refused.
    room: usize,
    /// The minute and seats of each try.
    tries: Vec<(u64, Vec<u32>)>,
    after: Option<After>,
}

impl Rig {
    fn new(scheduler: Kind, role: Role, jobs: u32, time: Option<Duration>) -> Self {
        let (name, dir, site) = Default::default();
        let array = Array { number: 1, scheduler, role, name, jobs, slots: 1, keep: true, time, dir, user: 0, site };
        let (now, queue, last_statuses, tries, after) = Default::default();
        Self {
            replacements: Replacements::new(&array, ROUND),
            array,
            now,
            queue,
            last_statuses,
            room: usize::MAX,
            tries,
            after,
        }
    }

    /// Full, with every job running.
    fn simulators(jobs: u32) -> Self {
        let mut rig = Self::new(Kind::Slurm, Role::Simulators, jobs, Some(4 * HOUR));
        rig.round();
        rig.start_all();
        rig.tries.clear();
        rig
    }

    fn round(&mut self) {
        for action in self.replacements.look(Moment(self.now), &self.queue, &self.last_statuses) {
            match action {
                Action::Remove(ids) => self.queue.retain(|job| !ids.contains(&job.id)),
                Action::Submit(seats, after) => self.submit(seats, after),
            }
        }
        self.now += ROUND;
        self.queue.iter_mut().filter(|job| job.phase == Phase::Running).for_each(|job| job.elapsed += ROUND);
    }

    fn submit(&mut self, seats: Vec<u32>, after: Option<After>) {
        self.tries.push((self.now.as_secs() / 60, seats.clone()));
        if self.queue.len() + seats.len() > self.room {
            return self.replacements.refused(Moment(self.now), &seats, "over the limit".into());
        }
        let ids: Vec<_> = seats.iter().map(|seat| format!("{}_{seat}", self.now.as_secs())).collect();
        for (seat, id) in seats.iter().zip(&ids) {
            assert!(self.queue.iter().all(|job| job.seat != Some(*seat)), "seat {seat} is taken");
            let (name, state, reason, elapsed, limit) = Default::default();
            let (id, seat, phase) = (id.clone(), Some(*seat), Phase::Waiting);
            self.queue.push(Listed { id, name, seat, phase, state, reason, elapsed, limit });
        }
        self.replacements.accepted(&seats, ids);
        self.after = after;
    }

    fn start_all(&mut self) {
        self.queue.iter_mut().for_each(|job| job.phase = Phase::Running);
    }

    fn job(&mut self, seat: u32) -> &mut Listed {
        self.queue.iter_mut().find(|job| job.seat == Some(seat)).unwrap()
    }

    /// The seat's job ends after its wrapper joined.
    fn end(&mut self, seat: u32, last_status: LastStatus) {
        let job = Some(self.job(seat).id.clone());
        self.last_statuses.insert(seat, LastStatus { job, ..last_status });
        self.kill(seat);
    }

    fn expire(&mut self, seat: u32) {
        self.end(seat, LastStatus { has_worked: true, ..LastStatus::default() });
    }

    fn kill(&mut self, seat: u32) {
        self.queue.retain(|job| job.seat != Some(seat));
    }

    fn pass(&mut self, time: Duration, mut before_each_round: impl FnMut(&mut Self)) {
        for _ in 0..time.as_secs() / ROUND.as_secs() {
            before_each_round(self);
            self.round();
        }
    }
}

#[test]
fn jobs_that_expire_are_replaced_in_their_own_seats_by_one_submission() {
    let mut rig = Rig::simulators(5);
    rig.job(0).phase = Phase::Leaving;
    rig.job(2).phase = Phase::Held;
    rig.expire(1);
    rig.expire(4);
    rig.pass(HOUR, |_| {});
    assert_eq!(rig.tries, [(0, vec![1, 4])]);
}

#[test]
fn a_month_of_expiries_and_takeovers_keeps_the_pool_full() {
    let mut rig = Rig::simulators(6);
    rig.pass(30 * 24 * HOUR, |rig| {
        assert_eq!(rig.queue.len(), 6);
        rig.start_all();
        if rig.now.as_secs().is_multiple_of(7 * 3600) {
            rig.replacements = Replacements::new(&rig.array, ROUND);
        }
        for seat in 0..6 {
            if rig.job(seat).elapsed >= 4 * HOUR - ROUND * seat {
                rig.expire(seat);
            }
        }
    });
    assert_eq!(rig.replacements.trouble(), None);
}

#[test]
fn refusals_are_waited_out_with_ever_longer_pauses_and_smaller_requests() {
    let mut rig = Rig::simulators(8);
    (0..8).for_each(|seat| rig.expire(seat));
    rig.room = 0;
    rig.pass(3 * HOUR, |_| {});
    let tries: Vec<_> = rig.tries.iter().map(|(minute, seats)| (*minute, seats.len())).collect();
    assert_eq!(tries, [(0, 8), (1, 4), (2, 2), (4, 1), (8, 1), (16, 1), (32, 1), (64, 1), (109, 1), (154, 1)]);
    assert_eq!(rig.replacements.trouble(), Some(Trouble::Refused("over the limit".into())));
    rig.room = 8;
    rig.pass(HOUR, |_| {});
    assert_eq!((rig.queue.len(), rig.replacements.trouble(), rig.replacements.has_given_up()), (8, None, false));
}

#[test]
fn jobs_that_keep_dying_at_their_start_are_given_up_after_outlasting_a_short_outage() {
    let mut rig = Rig::simulators(2);
    (0..2).for_each(|seat| rig.expire(seat));
    rig.pass(24 * HOUR, |rig| rig.queue.clear());
    let minutes: Vec<_> = rig.tries.iter().map(|(minute, _)| *minute).collect();
    assert_eq!(minutes, [0, 1, 4, 12, 45]);
    assert_eq!(rig.replacements.trouble(), Some(Trouble::Dying { wanted_jobs: 2, seat: 1, reason: None }));
    assert!(rig.replacements.has_given_up());
}

#[test]
fn a_wrapper_that_joins_and_leaves_at_once_without_working_died_at_its_start() {
    let mut rig = Rig::simulators(1);
    rig.pass(24 * HOUR, |rig| {
        if !rig.queue.is_empty() {
            rig.end(0, LastStatus::default());
        }
    });
    assert!(rig.replacements.has_given_up());
}

#[test]
fn a_wrapper_that_had_nothing_to_do_for_hours_did_not_die_at_its_start() {
    let mut rig = Rig::simulators(1);
    rig.pass(47 * HOUR, |rig| {
        rig.start_all();
        if rig.job(0).elapsed >= 4 * HOUR {
            rig.end(0, LastStatus::default());
        }
    });
    assert_eq!((rig.tries.len(), rig.replacements.trouble()), (11, None));
}

#[test]
fn one_bad_node_empties_a_post_only_until_another_job_has_served() {
    let mut rig = Rig::simulators(3);
    rig.pass(2 * HOUR, |rig| rig.kill(2));
    assert_eq!(rig.tries.len(), MOST_EARLY_DEATHS as usize - 1);
    assert!(
        matches!(rig.replacements.trouble(), Some(Trouble::Dying { wanted_jobs: 1, .. }))
            && !rig.replacements.has_given_up()
    );
    rig.expire(0);
    rig.round();
    assert_eq!((&rig.tries.last().unwrap().1, rig.replacements.trouble()), (&vec![0, 2], None));
}

#[test]
fn a_job_that_the_scheduler_holds_after_a_fault_is_replaced_and_its_reason_told() {
    let mut rig = Rig::simulators(1);
    rig.pass(2 * HOUR, |rig| {
        rig.queue.iter_mut().for_each(|job| (job.phase, job.reason) = (Phase::Stuck, Some("over memory".into())));
    });
    assert_eq!(
        rig.replacements.trouble(),
        Some(Trouble::Dying { wanted_jobs: 1, seat: 0, reason: Some("over memory".into()) })
    );
    assert!(rig.queue.is_empty());
}

#[test]
fn a_simulator_that_an_operator_stopped_stays_stopped_after_a_takeover() {
    let mut rig = Rig::simulators(2);
    rig.end(1, LastStatus { was_stopped: true, ..LastStatus::default() });
    rig.pass(HOUR, |_| {});
    rig.replacements = Replacements::new(&rig.array, ROUND);
    rig.pass(HOUR, |_| {});
    assert_eq!((rig.tries, rig.replacements.trouble()), (vec![], None));
}

#[test]
fn a_running_controller_always_has_a_successor_waiting() {
    let mut rig = Rig::new(Kind::Slurm, Role::Controller, 1, Some(8 * HOUR));
    rig.round();
    rig.start_all();
    rig.round();
    let first = rig.job(0).id.clone();
    assert_eq!(rig.after, Some(After { job: first, elapsed: Duration::ZERO, due: Some(7 * HOUR) }));
    rig.pass(10 * 24 * HOUR, |rig| {
        let waiting = rig.queue.iter().filter(|job| job.phase == Phase::Waiting).count();
        assert!(waiting == 1 && rig.queue.len() > 1, "{:?}", rig.queue);
        let After { job: before, due, .. } = rig.after.clone().unwrap();
        if rig.queue.iter().any(|job| job.id == before && Some(job.elapsed) >= due) {
            rig.start_all();
        }
        rig.queue.retain(|job| job.elapsed < 8 * HOUR);
    });
    assert_eq!((rig.tries.len(), rig.replacements.trouble()), (2 + 10 * 24 / 7, None));
}

#[test]
fn without_a_time_limit_only_slurm_needs_a_successor() {
    for (scheduler, jobs) in [(Kind::Slurm, 2), (Kind::Condor, 1)] {
        let mut rig = Rig::new(scheduler, Role::Controller, 1, None);
        rig.round();
        rig.start_all();
        rig.pass(HOUR, |_| {});
        assert_eq!((rig.queue.len(), rig.after.and_then(|after| after.due)), (jobs, None));
    }
}
