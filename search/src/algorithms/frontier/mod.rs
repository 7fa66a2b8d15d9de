//! The active sampler of Yau, Grinspun, Karamcheti and Zorin's Sim-X. It evaluates a coarse lattice, then the
//! neighbours of every undominated node, which walks along the Pareto frontier; when the walk ends it halves the
//! spacing and walks again. A node that is still running counts as dominated.

use crate::algorithm::{Algorithm, Context, Scored};
use crate::lattice::{Lattice, Node};
use crate::pareto::Archive;
use crate::problem::Problem;
use crate::{SearchError, StopReason};
use gactl_study::{IndividualId, LatticeSettings, Point};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// See [`algorithm_version`](super::algorithm_version).
pub(super) const VERSION: u32 = 1;

/// A larger first level is only sampled.
const LARGEST_FIRST_LEVEL: u64 = 10_000;
/// Up to this many ordered dimensions, diagonal nodes are neighbours too.
const DIAGONAL_DIMENSIONS: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Frontier {
    lattice: Lattice,
    level: u32,
    /// How many points are proposed before the walk begins: the starting points, and nodes of the first level.
    #[serde(rename = "seeds")]
    opening_points: u64,
    /// Whether those include the whole first level.
    #[serde(rename = "is_fully_seeded")]
    has_whole_first_level: bool,
    proposed: u64,
    running: BTreeMap<IndividualId, Node>,
    front: Archive<Node>,
    /// Nodes of the front whose neighbours may not all have been proposed.
    unexplored: VecDeque<Node>,
    /// Those proposed at this level, and earlier ones next to the front.
    visited: BTreeSet<Node>,
}

impl Frontier {
    pub fn new(problem: &Problem, settings: &LatticeSettings) -> Result<Self, SearchError> {
        problem.require_few_dimensions()?;
        let resolution = settings.resolution.unwrap_or(match problem.dimensions.len() {
            ..=2 => 10,
            3..=4 => 5,
            _ => 3,
        });
        let lattice = Lattice::new(problem, settings.levels, |_| resolution);
        let whole = lattice.size(1).filter(|&size| size <= LARGEST_FIRST_LEVEL);
        Ok(Self {
            lattice,
            level: 1,
            opening_points: problem.settings.start.len() as u64 + whole.unwrap_or(problem.settings.population as u64),
            has_whole_first_level: whole.is_some(),
            proposed: 0,
            running: BTreeMap::new(),
            front: Archive::new(usize::MAX),
            unexplored: VecDeque::new(),
            visited: BTreeSet::new(),
        })
    }

    /// A starting point is evaluated as it is, and the walk goes on from the nearest node.
    fn opening_point(&self, context: &mut Context) -> (Node, Point) {
        let start = &context.problem.settings.start;
        let node = match self.proposed.checked_sub(start.len() as u64) {
            None => {
                let point = &start[self.proposed as usize];
                return (self.lattice.nearest(context.problem, point), point.clone());
            }
            Some(number) if self.has_whole_first_level => self.lattice.node(1, number),
            Some(_) => self.lattice.pick(1, |count| context.random.below(count as usize) as u64),
        };
        let point = self.lattice.point(context.problem, &node);
        (node, point)
    }

    /// Any other value of a boolean or a choice is a neighbour.
    fn neighbours(&self, problem: &Problem, node: &Node) -> Vec<Node> {
        let has_diagonals =
            problem.dimensions.iter().filter(|domain| domain.is_ordered()).count() <= DIAGONAL_DIMENSIONS;
        let mut nodes = vec![node.clone()];
        let mut relabelled = Vec::new();
        for (dimension, domain) in problem.dimensions.iter().enumerate() {
            let moved = |from: &Node, index| {
                let mut to = from.clone();
                to[dimension] = index;
                to
            };
            if domain.is_ordered() {
                let sources = &nodes[..if has_diagonals { nodes.len() } else { 1 }];
                let beside = self.lattice.beside(dimension, self.level, node[dimension]);
                let added: Vec<Node> =
                    beside.flat_map(|index| sources.iter().map(move |from| moved(from, index))).collect();
                nodes.extend(added);
            } else {
                relabelled.extend((0..domain.levels().unwrap_or(0)).map(|index| moved(node, index)));
            }
        }
        nodes.into_iter().chain(relabelled).collect()
    }

    fn is_visited(&self, node: &Node) -> bool {
        (self.has_whole_first_level && self.lattice.holds(1, node)) || self.visited.contains(node)
    }

    fn next_node(&self, problem: &Problem) -> Option<Node> {
        self.neighbours(problem, self.unexplored.front()?).into_iter().find(|node| !self.is_visited(node))
    }

    /// Makes the first unexplored node one that has a neighbour to propose, at a finer level if need be.
    fn advance(&mut self, problem: &Problem) {
        while self.next_node(problem).is_none() {
            if self.unexplored.pop_front().is_some() {
                continue;
            }
            if self.proposed < self.opening_points || !self.running.is_empty() || self.level == self.lattice.finest {
                return;
            }
            self.unexplored = self.front.entries().iter().map(|(_, node)| node.clone()).collect();
            let nearby = self.unexplored.iter().flat_map(|node| self.neighbours(problem, node));
            self.visited = nearby.filter(|node| self.visited.contains(node)).collect();
            self.level += 1;
        }
    }
}

impl Algorithm for Frontier {
    fn propose(&mut self, context: &mut Context, individual: IndividualId) -> Option<Point> {
        let (node, point) = if self.proposed < self.opening_points {
            self.opening_point(context)
        } else {
            let node = self.next_node(context.problem)?;
            let point = self.lattice.point(context.problem, &node);
            (node, point)
        };
        if !self.is_visited(&node) {
            self.visited.insert(node.clone());
        }
        self.proposed += 1;
        self.running.insert(individual, node);
        self.advance(context.problem);
        Some(point)
    }

    fn absorb(&mut self, context: &mut Context, scored: Scored) -> Vec<IndividualId> {
        let Scored { individual, score, .. } = scored;
        let before = self.front.entries().len();
        // A node that only equals another is not explored, or the walk would flood a plateau.
        if let Some(node) = self.running.remove(&individual)
            && score.has_fitness()
            && !self.front.has_score(&score)
            && self.front.offer(score, node.clone())
        {
            let has_displaced_others = self.front.entries().len() <= before;
            if has_displaced_others {
                let undominated: BTreeSet<&Node> = self.front.entries().iter().map(|(_, node)| node).collect();
                self.unexplored.retain(|node| undominated.contains(node));
            }
            self.unexplored.push_back(node);
        }
        self.advance(context.problem);
        Vec::new()
    }

    fn ending(&self) -> Option<StopReason> {
        (self.proposed >= self.opening_points && self.unexplored.is_empty()).then_some(StopReason::Converged)
    }

    fn controls(&self) -> Vec<(&'static str, f64)> {
        vec![("level", f64::from(self.level)), ("front", self.front.entries().len() as f64)]
    }
}
