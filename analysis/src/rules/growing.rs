//! The search for one rule: a beam search, then exchanges of single conditions until none helps.
//!
//! The exchanges are what sheds hitch-hikers. One may well be the best first condition, since it stands in for several
//! causes at once; but when those have joined it, it explains nothing more and no longer pays its price.

use super::likelihood::Likelihood;
use crate::ranks::Column;
use crate::{Share, Test};

const MOST_CONDITIONS: usize = 6;
const BEAM_WIDTH: usize = 4;
/// For readability, a condition must add this share to what the rule explains, however many results there are.
const LEAST_IMPROVEMENT: f64 = 0.01;

/// A condition on ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cut {
    pub dimension: usize,
    pub test: Test,
    pub rank: u16,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Draft {
    pub cuts: Vec<Cut>,
    pub score: f64,
}

pub(super) struct Training<'a> {
    pub columns: &'a [Column<'a>],
    pub hits: Vec<bool>,
}

impl Training<'_> {
    pub fn covers(&self, cuts: &[Cut], row: usize) -> bool {
        cuts.iter().all(|cut| cut.test.passes(self.columns[cut.dimension].ranks[row], cut.rank))
    }

    pub fn share(&self, rows: &[usize]) -> Share {
        rows.iter().map(|&row| self.hits[row]).collect()
    }

    /// What it takes to state the conditions, in nats. The best of many useless ones explains about that much.
    pub fn price(&self, cuts: &[Cut]) -> f64 {
        cuts.iter().map(|cut| self.price_on(cut.dimension)).sum()
    }

    fn price_on(&self, dimension: usize) -> f64 {
        // Neighbouring cuts of a continuous parameter are nearly the same condition.
        let alternatives = self.columns[dimension].coordinates.len().min(32);
        1.0 + ((self.columns.len() * alternatives) as f64).ln()
    }
}

/// Seeks a rule among some of the training results.
pub(super) struct Grower<'a> {
    training: &'a Training<'a>,
    likelihood: &'a Likelihood,
    rows: Vec<usize>,
    whole: Share,
}

impl<'a> Grower<'a> {
    pub fn new(training: &'a Training, likelihood: &'a Likelihood, rows: Vec<usize>) -> Self {
        Self { training, likelihood, whole: training.share(&rows), rows }
    }

    /// Without conditions if no rule pays its price.
    pub fn grow(&self) -> Draft {
        let mut beam = vec![Draft::default()];
        let mut best = Draft::default();
        for _ in 0..MOST_CONDITIONS {
            let mut longer: Vec<Draft> = beam.iter().flat_map(|draft| self.extensions(&draft.cuts)).collect();
            longer.sort_by(|left, right| right.score.total_cmp(&left.score).then(left.cuts.cmp(&right.cuts)));
            longer.dedup_by(|left, right| left.cuts == right.cuts);
            longer.truncate(BEAM_WIDTH);
            let Some(leader) = longer.first() else { break };
            if leader.score > best.score {
                best = leader.clone();
            } else if !best.cuts.is_empty() {
                break;
            }
            beam = longer;
        }
        self.polish(best.cuts)
    }

    /// Drops, exchanges or adds one condition at a time, for as long as that helps.
    pub fn polish(&self, cuts: Vec<Cut>) -> Draft {
        let mut best = self.draft(cuts);
        loop {
            let mut neighbours = vec![Draft::default()];
            for index in 0..best.cuts.len() {
                let rest = [&best.cuts[..index], &best.cuts[index + 1..]].concat();
                neighbours.extend(self.extensions(&rest));
                neighbours.push(self.draft(rest));
            }
            if (1..MOST_CONDITIONS).contains(&best.cuts.len()) {
                neighbours.extend(self.extensions(&best.cuts));
            }
            match neighbours.into_iter().max_by(|left, right| left.score.total_cmp(&right.score)) {
                Some(better) if better.score > best.score + 1e-6 => best = better,
                _ => return best,
            }
        }
    }

    fn covered(&self, cuts: &[Cut]) -> Vec<usize> {
        self.rows.iter().copied().filter(|&row| self.training.covers(cuts, row)).collect()
    }

    fn draft(&self, cuts: Vec<Cut>) -> Draft {
        let gain = self.likelihood.gain(self.training.share(&self.covered(&cuts)), self.whole);
        self.priced(cuts, gain)
    }

    fn priced(&self, mut cuts: Vec<Cut>, gain: f64) -> Draft {
        cuts.sort_unstable();
        let score = gain * (1.0 - LEAST_IMPROVEMENT).powi(cuts.len() as i32) - self.training.price(&cuts);
        Draft { cuts, score }
    }

    /// For each dimension, `cuts` with the best condition on it.
    fn extensions(&self, cuts: &[Cut]) -> Vec<Draft> {
        let rows = self.covered(cuts);
        let covered = self.training.share(&rows);
        let mut counts = Vec::new();
        let extend = |(dimension, column): (usize, &Column)| {
            counts.clear();
            counts.resize(column.coordinates.len(), Share::default());
            rows.iter().for_each(|&row| counts[usize::from(column.ranks[row])].add(self.training.hits[row].into()));
            let (gain, test, rank) = self.best_test(column, &counts, covered)?;
            Some(self.priced([cuts, &[Cut { dimension, test, rank: rank as u16 }]].concat(), gain))
        };
        self.training.columns.iter().enumerate().filter_map(extend).collect()
    }

    fn best_test(&self, column: &Column, counts: &[Share], covered: Share) -> Option<(f64, Test, usize)> {
        let mut best = None;
        let mut offer = |part: Share, test: Test, rank: usize| {
            let gain = if part.of < covered.of { self.likelihood.gain(part, self.whole) } else { 0.0 };
            if gain > best.map_or(0.0, |(most, _, _)| most) {
                best = Some((gain, test, rank));
            }
        };
        let is_ordered = column.domain.is_ordered();
        let mut below = Share::default();
        // A condition that ends on a value without hits would be better off without that value.
        for (rank, count) in counts.iter().enumerate().filter(|(_, count)| count.of > 0) {
            let from_here = covered.without(below);
            below.add(*count);
            if !is_ordered {
                offer(*count, Test::Is, rank);
                if counts.len() > 2 {
                    offer(covered.without(*count), Test::IsNot, rank);
                }
            } else if count.hits > 0 {
                offer(from_here, Test::AtLeast, rank);
                offer(below, Test::AtMost, rank);
            }
        }
        best
    }
}
