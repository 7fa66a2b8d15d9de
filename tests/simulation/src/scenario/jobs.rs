//! Drawing a scenario's nodes, and the controllers and wrappers that run on them.

use super::Dice;
use crate::scheduler::{JobPlan, Role};
use gactl_controller::Mode;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    OneSimulator,
    Small,
    Medium,
    /// Two to four dozen simulators.
    Large,
}

impl Size {
    pub(super) fn draw(dice: &mut Dice) -> Self {
        dice.weighted(&[(15, Self::OneSimulator), (70, Self::Small), (12, Self::Medium), (3, Self::Large)])
    }
}

#[derive(Clone, Debug)]
pub struct NodePlan {
    pub slowness: u32,
    pub clock_rate: f64,
    pub clock_offset_us: i64,
}

pub(super) fn draw_nodes(dice: &mut Dice, size: Size, has_hung_node: bool) -> Vec<NodePlan> {
    let count = if size != Size::Large && !has_hung_node && dice.chance(0.15) { 1 } else { dice.between(2, 4) };
    let node = |_| NodePlan {
        slowness: if dice.chance(0.06) { 4 } else { 1 },
        clock_rate: dice.real(0.95, 1.05),
        clock_offset_us: dice.real(-6e8, 6e8) as i64,
    };
    (0..count).map(node).collect()
}

fn draw_controllers(dice: &mut Dice) -> Vec<Role> {
    let count = dice.weighted(&[(3, 1), (2, 2), (1, 3)]);
    (0..count).map(|_| Role::Controller(if dice.chance(0.25) { Mode::Lead } else { Mode::Standby })).collect()
}

/// No job's time limit is under `shortest_job`, so that every sound run fits in one.
pub(super) fn draw(dice: &mut Dice, size: Size, nodes: usize, shortest_job: Duration, all_end: bool) -> Vec<JobPlan> {
    let (wrappers, least_slots, most_slots) = match size {
        Size::OneSimulator => (1, 1, 1),
        Size::Small => (dice.between(1, 3), 1, 2),
        Size::Medium => (dice.between(2, 3), 3, 5),
        Size::Large => (dice.between(3, 4), 8, 12),
    };
    let mut roles = draw_controllers(dice);
    roles.extend((0..wrappers).map(|_| Role::Wrapper {
        slots: dice.between(least_slots, most_slots),
        time_limit: (all_end || dice.chance(0.25)).then(|| shortest_job.mul_f64(dice.real(1.0, 1.6))),
    }));
    let job = |role| JobPlan {
        role,
        node: dice.between(0, nodes - 1),
        start_at: if dice.chance(0.5) { dice.seconds(0.0, 20.0) } else { Duration::ZERO },
        moves: true,
    };
    roles.into_iter().map(job).collect()
}

/// One simulator on node 0, which hangs, and one or two that stay on a healthy node.
pub(super) fn draw_beside_hung_node(dice: &mut Dice, nodes: usize) -> Vec<JobPlan> {
    let wrapper = |slots| Role::Wrapper { slots, time_limit: None };
    let mut placed: Vec<_> =
        draw_controllers(dice).into_iter().map(|role| (role, dice.between(0, nodes - 1))).collect();
    placed.extend([(wrapper(1), 0), (wrapper(dice.between(1, 2)), 1)]);
    placed.into_iter().map(|(role, node)| JobPlan { role, node, start_at: Duration::ZERO, moves: false }).collect()
}
