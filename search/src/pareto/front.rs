//! The undominated items of a stream. A k-d tree with a box around each node (as in Jaszkiewicz and Lust's ND-tree)
//! spares comparing an item with those that lie beside it on the front, or that equal it.

use super::crowding;
use crate::score::{Score, costs_dominate};

const LEAF: usize = 16;

/// The items that no other dominates.
pub struct ParetoFront<Item> {
    root: Node<Item>,
    /// The score of one that is or was on the front. All that are miss the constraints by as much as it does.
    sample: Option<Score>,
    offered: u64,
}

struct Entry<Item> {
    number: u64,
    score: Score,
    item: Item,
}

struct Node<Item> {
    /// No cost below this node is outside these.
    lowest: Vec<f64>,
    highest: Vec<f64>,
    len: usize,
    /// It is built again, in balance, after so many more insertions.
    insertions_left: usize,
    content: Content<Item>,
}

enum Content<Item> {
    Leaf(Vec<Entry<Item>>),
    Halves { goal: usize, cost: f64, halves: Box<[Node<Item>; 2]> },
}

impl<Item> Default for ParetoFront<Item> {
    fn default() -> Self {
        Self { root: Node::new(Vec::new()), sample: None, offered: 0 }
    }
}

impl<Item> ParetoFront<Item> {
    pub fn offer(&mut self, score: Score, item: Item) {
        self.admit(score, item);
    }

    /// In order of the first goal, and then of offering.
    pub fn finish(self) -> Vec<Item> {
        let mut entries = self.root.into_entries();
        entries.sort_by(|left, right| left.score.compare(&right.score).then(left.number.cmp(&right.number)));
        entries.into_iter().map(|entry| entry.item).collect()
    }

    /// Says whether the item has joined the front.
    pub(crate) fn admit(&mut self, score: Score, item: Item) -> bool {
        match &self.sample {
            Some(sample) if sample.violation == score.violation && sample.costs.len() == score.costs.len() => {}
            Some(sample) if sample.beats(&score) => return false,
            _ => (self.root, self.sample) = (Node::new(Vec::new()), Some(score.clone())),
        }
        if self.root.dominates(&score.costs) {
            return false;
        }
        self.root.remove_dominated_by(&score.costs);
        self.offered += 1;
        self.root.insert(Entry { number: self.offered, score, item });
        true
    }

    pub(crate) fn len(&self) -> usize {
        self.root.len
    }

    /// Keeps the latest item, and the `keep` least crowded of the others. `kept` sees each that stays.
    pub(crate) fn thin(&mut self, keep: usize, kept: impl FnMut(&Item)) {
        let mut entries = std::mem::replace(&mut self.root, Node::new(Vec::new())).into_entries();
        entries.sort_by_key(|entry| entry.number);
        let latest = entries.pop();
        crowding::thin(&mut entries, keep, |entry| &entry.score.costs);
        entries.extend(latest);
        entries.iter().map(|entry| &entry.item).for_each(kept);
        self.root = Node::new(entries);
    }
}

impl<Item> Node<Item> {
    fn new(mut entries: Vec<Entry<Item>>) -> Self {
        let (len, content) = (entries.len(), Content::Leaf(Vec::new()));
        let mut node = Self { lowest: Vec::new(), highest: Vec::new(), len, insertions_left: len.max(LEAF), content };
        entries.iter().for_each(|entry| node.enclose(&entry.score.costs));
        node.content = match node.goal_to_split(&entries).filter(|_| len > LEAF) {
            None => Content::Leaf(entries),
            Some(goal) => {
                let by_cost = |left: &Entry<Item>, right: &Entry<Item>| {
                    left.score.costs[goal].total_cmp(&right.score.costs[goal])
                };
                let cost = entries.select_nth_unstable_by(len / 2, by_cost).1.score.costs[goal];
                let upper = entries.split_off(len / 2);
                Content::Halves { goal, cost, halves: Box::new([Self::new(entries), Self::new(upper)]) }
            }
        };
        node
    }

    /// The goals in which the entries differ take turns from level to level, since their scales cannot be compared.
    fn goal_to_split(&self, entries: &[Entry<Item>]) -> Option<usize> {
        let goals: Vec<usize> = (0..self.lowest.len()).filter(|&goal| self.lowest[goal] < self.highest[goal]).collect();
        goals.get((entries.len().checked_ilog2()? as usize).checked_rem(goals.len())?).copied()
    }

    fn enclose(&mut self, costs: &[f64]) {
        self.lowest.resize(costs.len(), f64::INFINITY);
        self.highest.resize(costs.len(), f64::NEG_INFINITY);
        for ((lowest, highest), &cost) in self.lowest.iter_mut().zip(&mut self.highest).zip(costs) {
            (*lowest, *highest) = (lowest.min(cost), highest.max(cost));
        }
    }

    fn dominates(&self, costs: &[f64]) -> bool {
        self.len > 0
            && costs_dominate(&self.lowest, costs)
            && match &self.content {
                Content::Leaf(entries) => entries.iter().any(|entry| costs_dominate(&entry.score.costs, costs)),
                Content::Halves { halves, .. } => halves.iter().any(|half| half.dominates(costs)),
            }
    }

    fn remove_dominated_by(&mut self, costs: &[f64]) {
        if self.len == 0 || !costs_dominate(costs, &self.highest) {
            return;
        }
        self.len = match &mut self.content {
            Content::Leaf(entries) => {
                entries.retain(|entry| !costs_dominate(costs, &entry.score.costs));
                entries.len()
            }
            Content::Halves { halves, .. } => {
                halves.iter_mut().for_each(|half| half.remove_dominated_by(costs));
                halves[0].len + halves[1].len
            }
        };
        if self.len == 0 {
            *self = Self::new(Vec::new());
        }
    }

    fn insert(&mut self, entry: Entry<Item>) {
        // A large leaf holds equal entries, which no box could tell apart. One that differs must not join them.
        let spoils_equals = self.len > 2 * LEAF && self.lowest == self.highest && self.lowest != entry.score.costs;
        if self.insertions_left == 0 || spoils_equals {
            let mut entries = std::mem::replace(self, Self::new(Vec::new())).into_entries();
            entries.push(entry);
            *self = Self::new(entries);
            return;
        }
        self.enclose(&entry.score.costs);
        (self.len, self.insertions_left) = (self.len + 1, self.insertions_left - 1);
        match &mut self.content {
            Content::Leaf(entries) => entries.push(entry),
            Content::Halves { goal, cost, halves } => {
                halves[usize::from(entry.score.costs[*goal] >= *cost)].insert(entry)
            }
        }
    }

    fn into_entries(self) -> Vec<Entry<Item>> {
        match self.content {
            Content::Leaf(entries) => entries,
            Content::Halves { halves, .. } => halves.into_iter().flat_map(Self::into_entries).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pareto::tests::{feasible, tied_score};
    use crate::random::Random;
    use crate::score::count_comparisons;

    fn front_of(scores: &[Score]) -> Vec<usize> {
        let mut front = ParetoFront::default();
        scores.iter().enumerate().for_each(|(index, score)| front.offer(score.clone(), index));
        front.finish()
    }

    #[test]
    fn the_front_is_that_of_the_definition() {
        let mut random = Random::new(1);
        for (goals, levels) in [(1, 3), (2, 2), (2, 40), (3, 6), (4, 1000)].repeat(6) {
            let mut scores: Vec<Score> = (0..400).map(|_| tied_score(&mut random, goals, levels)).collect();
            // Near a plane, so that the front is long.
            for score in scores.iter_mut().filter(|score| score.costs.len() > 1) {
                score.costs[0] = random.below(2) as f64 - score.costs[1..].iter().sum::<f64>();
            }
            let is_undominated = |&index: &usize| !scores.iter().any(|other| other.dominates(&scores[index]));
            let mut expected: Vec<usize> = (0..scores.len()).filter(is_undominated).collect();
            expected.sort_by(|&left, &right| scores[left].compare(&scores[right]));
            assert_eq!(front_of(&scores), expected);
        }
    }

    #[test]
    fn ties_and_long_fronts_cost_few_comparisons_each() {
        const COUNT: usize = 20_000;
        let shapes: [fn(f64, &mut Random) -> Vec<f64>; 6] = [
            |_, _| vec![0.0],
            |_, random| vec![f64::from(random.chance(0.1)), f64::from(random.chance(0.1))],
            |_, random| [random.below(5) as f64].map(|first| [first, -first]).concat(),
            |index, _| vec![index, -index],
            |_, random| [random.unit()].map(|first| [first, -1e9 * first]).concat(),
            |_, random| {
                [[random.unit(), random.unit()]].map(|[first, second]| [first, second, -first - second]).concat()
            },
        ];
        for shape in shapes {
            let mut random = Random::new(2);
            let scores: Vec<Score> = (0..COUNT).map(|index| feasible(shape(index as f64, &mut random))).collect();
            let comparisons = count_comparisons(|| assert!(front_of(&scores).len() > COUNT * 3 / 4));
            assert!(comparisons < 300 * COUNT, "{comparisons} for scores like {:?}", scores[1]);
        }
    }
}
