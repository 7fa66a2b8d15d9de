//! Drawing a scenario's program: how long its runs take, and which points are bad.

use super::{Dice, SearchPlan};
use crate::program::{Model, PointKind, Symptom};
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunTimes {
    /// Up to nine ticks.
    Long,
    /// Up to two ticks.
    Medium,
    /// Short enough to go in batches, with a few that hold up what waits behind them.
    Short,
    Instant,
    /// Short, and growing with the first parameter, so that the longest are started first.
    Predictable,
}

impl RunTimes {
    pub(super) fn draw(dice: &mut Dice) -> Self {
        dice.weighted(&[
            (5, Self::Long),
            (10, Self::Medium),
            (2, Self::Short),
            (2, Self::Instant),
            (1, Self::Predictable),
        ])
    }

    pub fn are_batched(self) -> bool {
        !matches!(self, Self::Long | Self::Medium)
    }

    pub fn distribution(self) -> fn(f64) -> Duration {
        match self {
            Self::Long => |unit| Duration::from_secs_f64(2.0 + 90.0 * unit * unit),
            Self::Medium => |unit| Duration::from_secs_f64(1.0 + 19.0 * unit * unit),
            Self::Short => |unit| Duration::from_secs_f64(if unit < 0.97 { 0.6 * unit } else { 100.0 }),
            Self::Instant => |unit| Duration::from_secs_f64(if unit < 0.93 { 0.02 * unit } else { 100.0 }),
            Self::Predictable => |unit| Duration::from_secs_f64(if unit < 0.98 { 0.2 + 0.1 * unit } else { 20.0 }),
        }
    }

    pub fn usual(self) -> Duration {
        self.distribution()(0.5)
    }

    pub fn longest(self) -> Duration {
        Duration::from_secs(if self == Self::Medium { 20 } else { 100 })
    }

    pub(super) fn model(self, dice: &mut Dice, search: &SearchPlan) -> Model {
        let growth = if self == Self::Predictable && search.is_continuous { 1.5 } else { 0.0 };
        Model { growth, fails_after: dice.one_of(&[0.0, 0.1, 0.5, 1.0]), ..Model::sound(self.distribution()) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BadPoints {
    Crash,
    Hang,
    Exit75,
    KillWrappers,
    OutlastJobs,
    /// A few of each symptom.
    Mixed,
    /// The low end of the first parameter, where a grid begins.
    Edge,
    Most,
    All,
}

const CRASHES: [Symptom; 5] =
    [Symptom::ExitStatus, Symptom::Segfault, Symptom::Killed, Symptom::NotANumber, Symptom::MissingOutput];

impl BadPoints {
    pub(super) fn draw(dice: &mut Dice) -> Self {
        dice.weighted(&[
            (10, Self::Crash),
            (4, Self::Hang),
            (4, Self::Exit75),
            (5, Self::KillWrappers),
            (2, Self::OutlastJobs),
            (2, Self::Mixed),
            (4, Self::Edge),
            (4, Self::Most),
            (2, Self::All),
        ])
    }

    pub fn may_break(self) -> bool {
        matches!(self, Self::Most | Self::All)
    }
}

/// Gives the model its bad points.
pub(super) fn spoil(dice: &mut Dice, model: &mut Model, bad_points: Option<BadPoints>, search: &SearchPlan) {
    let crash = PointKind::Fails(dice.one_of(&CRASHES));
    let [hang, exit_75, kill] = [Symptom::Hang, Symptom::Exit75, Symptom::KillsWrapper].map(PointKind::Fails);
    model.bad_points = match bad_points {
        None | Some(BadPoints::Edge) => Vec::new(),
        Some(BadPoints::Crash) => vec![(crash, dice.one_of(&[0.05, 0.15, 0.3]))],
        Some(BadPoints::Hang) => vec![(hang, 0.1)],
        Some(BadPoints::Exit75) => vec![(exit_75, 0.08)],
        Some(BadPoints::KillWrappers) => vec![(kill, dice.one_of(&[0.06, 0.15]))],
        Some(BadPoints::OutlastJobs) => vec![(PointKind::OutlastsJobs, 0.06)],
        Some(BadPoints::Mixed) => vec![(crash, 0.1), (hang, 0.04), (exit_75, 0.04), (kill, 0.04)],
        Some(BadPoints::Most) => vec![(crash, dice.one_of(&[0.7, 0.9, 0.97]))],
        Some(BadPoints::All) => vec![(if dice.chance(0.15) { hang } else { crash }, 1.0)],
    };
    if bad_points == Some(BadPoints::Edge) {
        model.bad_edge = Some(if search.is_continuous { dice.one_of(&[-0.9, -0.4, 0.01]) } else { 6.0 });
    }
    if search.has_warm_starts && search.is_continuous && dice.chance(0.6) {
        model.bad_points.push((PointKind::NeedsWarmStart, 0.35));
    }
}
