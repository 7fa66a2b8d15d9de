//! Drawing what happens to a scenario from outside: faults, outages, steering, and the removal of its directory.

use super::{Dice, SearchPlan};
use crate::faults::{FAULTS, Fault};
use crate::files::FileFaults;
use crate::operator::{Steer, SteeringPlan};
use crate::outages::{Outage, Phase};
use crate::program::Symptom;
use crate::replacement::Replacement;
use std::time::Duration;

/// A time of faults, from the start.
#[derive(Clone, Debug)]
pub struct Storm {
    pub kinds: Vec<Fault>,
    pub files: FileFaults,
    pub until: Duration,
    pub longest_gap: Duration,
}

impl Storm {
    pub(super) fn draw(dice: &mut Dice, time_scale: u32) -> Self {
        let files = FileFaults {
            latency: dice.seconds(0.0005, 0.02),
            stale: Duration::from_secs(dice.one_of(&[0, 5, 30, 60])),
            error: dice.one_of(&[0.0, 0.02]),
            false_error: dice.one_of(&[0.0, 0.02]),
            stall: dice.one_of(&[0.0, 0.001]),
            longest_stall: Duration::from_secs(200) * time_scale,
        };
        Self {
            kinds: FAULTS.into_iter().filter(|_| dice.chance(0.5)).collect(),
            files,
            until: dice.seconds(200.0, 900.0) * time_scale,
            longest_gap: dice.seconds(10.0, 120.0) * time_scale,
        }
    }
}

pub(super) fn draw_outages(
    dice: &mut Dice,
    search: &SearchPlan,
    nodes: usize,
    usual_run: Duration,
    time_scale: u32,
) -> Vec<Outage> {
    let count = dice.weighted(&[(9, 0), (7, 1), (2, 2), (2, 4)]);
    let outage = |_| {
        let symptom = dice.weighted(&[
            (2, Symptom::ExitStatus),
            (1, Symptom::Segfault),
            (1, Symptom::Killed),
            (1, Symptom::NotANumber),
            (1, Symptom::MissingOutput),
            (2, Symptom::Hang),
            (2, Symptom::Exit75),
            (1, Symptom::KillsWrapper),
        ]);
        let nodes = match dice.between(0, 3) {
            0 => Some(vec![dice.between(0, nodes - 1)]),
            1 => Some((0..nodes).filter(|_| dice.chance(0.6)).collect()),
            _ => None,
        };
        let length = match dice.between(0, 9) {
            0..=1 => usual_run.mul_f64(dice.real(0.05, 1.0)),
            2..=4 => usual_run.mul_f64(dice.real(1.0, 8.0)),
            5..=7 => dice.seconds(30.0, 300.0) * time_scale,
            // Up to five hours.
            _ => dice.seconds(300.0, 1500.0) * time_scale,
        };
        Outage {
            symptom,
            phase: dice.one_of(&[Phase::Start, Phase::End]),
            nodes,
            after_runs: if dice.chance(0.2) { 0 } else { dice.between(1, search.evaluations) },
            delay: usual_run.mul_f64(dice.real(0.0, 1.0)),
            length,
            span: None,
        }
    };
    (0..count).map(outage).collect()
}

/// Runs that begin on node 0 meanwhile hang until they are cancelled.
pub(super) fn draw_hung_node(dice: &mut Dice, time_scale: u32) -> Outage {
    let (length, delay) = (dice.seconds(30.0, 900.0) * time_scale, Duration::ZERO);
    Outage {
        symptom: Symptom::Hang,
        phase: Phase::Start,
        nodes: Some(vec![0]),
        after_runs: 0,
        delay,
        length,
        span: None,
    }
}

pub(super) fn draw_steering(dice: &mut Dice, search: &SearchPlan, time_scale: u32) -> SteeringPlan {
    use Steer::*;
    let choices = [Pause, PauseSimulator, Resume, Add, Add, Skip, Replicate, Retry, Retry, NarrowRange, ChangeLimit];
    let mut commands: Vec<Steer> = (0..dice.between(1, 5)).map(|_| dice.one_of(&choices)).collect();
    if commands.iter().any(|steer| matches!(steer, Pause | PauseSimulator)) {
        commands.push(Resume);
    }
    let longest_gap = dice.seconds(5.0, 60.0) * time_scale;
    SteeringPlan { after_runs: dice.between(1, search.evaluations / 2), commands, longest_gap }
}

pub(super) fn draw_replacement(dice: &mut Dice, search: &SearchPlan, time_scale: u32) -> Replacement {
    Replacement {
        after_runs: dice.between(1, search.evaluations / 2),
        new_run_after: dice.chance(0.75).then(|| dice.seconds(1.0, 30.0) * time_scale),
    }
}
