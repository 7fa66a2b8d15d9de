//! The nodes, the VMs on them, and the policies that place a VM.

use super::{settings::Placement, users::UserId};
use crate::random::Random;
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VmId(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Health {
    Up,
    /// Dead, but the controller does not know: to it the node looks empty.
    Failed,
    InRepair,
}

pub struct Node {
    pub health: Health,
    pub free_cores: u32,
    pub vms: Vec<VmId>,
}

pub struct Vm {
    pub user: UserId,
    pub cores: u32,
    pub started_s: f64,
    /// `None` once it has stopped.
    pub node: Option<NodeId>,
}

pub struct Fleet {
    pub nodes: Vec<Node>,
    /// Every VM that was ever started.
    vms: Vec<Vm>,
    placement: Placement,
    /// Where round-robin placement looks first.
    next_node: usize,
}

impl Fleet {
    pub fn new(nodes: u32, cores_per_node: u32, placement: Placement) -> Self {
        let node = |_| Node { health: Health::Up, free_cores: cores_per_node, vms: Vec::new() };
        Self { nodes: (0..nodes).map(node).collect(), vms: Vec::new(), placement, next_node: 0 }
    }

    pub fn node(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.0 as usize]
    }

    pub fn vm(&self, vm: VmId) -> &Vm {
        &self.vms[vm.0 as usize]
    }

    pub fn is_running(&self, vm: VmId) -> bool {
        self.vm(vm).node.is_some()
    }

    pub fn running(&self) -> impl Iterator<Item = VmId> {
        self.nodes.iter().flat_map(|node| node.vms.iter().copied())
    }

    /// The policy's pick among the nodes that seem to have room.
    pub fn choose_node(&mut self, cores: u32, random: &mut Random) -> Option<NodeId> {
        let nodes = &self.nodes;
        let mut fitting = (0..nodes.len())
            .filter(|&index| nodes[index].health != Health::InRepair && nodes[index].free_cores >= cores);
        let first = fitting.clone().next()?;
        let chosen = match self.placement {
            Placement::FirstFit => first,
            Placement::BestFit => fitting.min_by_key(|&index| nodes[index].free_cores)?,
            Placement::LeastLoaded => fitting.min_by_key(|&index| Reverse(nodes[index].free_cores))?,
            Placement::RoundRobin => fitting.find(|&index| index >= self.next_node).unwrap_or(first),
            Placement::Random => fitting.nth(random.below(fitting.clone().count() as u32) as usize)?,
        };
        self.next_node = chosen + 1;
        Some(NodeId(chosen as u32))
    }

    pub fn start(&mut self, node: NodeId, user: UserId, cores: u32, now_s: f64) -> VmId {
        let vm = VmId(self.vms.len() as u32);
        self.vms.push(Vm { user, cores, started_s: now_s, node: Some(node) });
        let node = self.node(node);
        node.free_cores -= cores;
        node.vms.push(vm);
        vm
    }

    /// Does nothing to a VM that has already stopped.
    pub fn stop(&mut self, vm: VmId) {
        let Vm { node, cores, .. } = &mut self.vms[vm.0 as usize];
        if let Some(node) = node.take() {
            let node = &mut self.nodes[node.0 as usize];
            node.free_cores += *cores;
            node.vms.retain(|&other| other != vm);
        }
    }

    /// Returns the VMs that die with the node.
    pub fn fail(&mut self, node: NodeId) -> Vec<VmId> {
        let node = self.node(node);
        node.health = Health::Failed;
        let lost = std::mem::take(&mut node.vms);
        lost.iter().for_each(|&vm| self.stop(vm));
        lost
    }
}
