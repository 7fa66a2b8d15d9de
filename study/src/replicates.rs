//! `replicates = { min, max }`: how a budget is shared between the search, the closing race and the confirming runs.

/// The shares, for one study.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplicateBudget {
    min: u64,
    max: u64,
    has_several_goals: bool,
    is_sweep: bool,
}

impl ReplicateBudget {
    /// The search has this many first runs for each one that it spends on taking a leader to `max`.
    pub const FIRST_RUNS_PER_LEADER_RUN: u64 = 10;
    /// An interval from fewer runs is too wide to be of use.
    pub const FEWEST_CONFIRMING: u64 = 4;

    pub fn new(min: u32, max: u32, goals: usize, algorithm: &str) -> Self {
        let is_sweep = matches!(algorithm, "grid" | "random" | "lhs" | "list");
        Self { min: min.into(), max: max.into(), has_several_goals: goals > 1, is_sweep }
    }

    pub fn is_sweep(self) -> bool {
        self.is_sweep
    }

    /// The most confirming runs that one individual gets.
    pub fn most_confirming(self) -> u64 {
        most_confirming(self.max as u32).into()
    }

    /// The runs that confirm the best of a search of `total` evaluations.
    pub fn confirming(self, total: u64) -> u64 {
        let (part, individuals) = if self.has_several_goals { (12, 16) } else { (20, 1) };
        (total / part).clamp(Self::FEWEST_CONFIRMING, individuals * self.most_confirming())
    }

    /// The runs of the closing race. A sweep has no other race, and a front has several winners.
    pub fn deciding(self, total: u64) -> u64 {
        let part = if self.is_sweep || self.has_several_goals { 4 } else { 10 };
        (total / part).clamp(2 * self.max, self.most_deciding())
    }

    pub fn most_deciding(self) -> u64 {
        self.max * if self.is_sweep || self.has_several_goals { 48 } else { 12 }
    }

    /// What is left of `total` for the search itself. It always pays for one individual.
    pub fn searching(self, total: u64) -> u64 {
        let least = if self.is_sweep { total / 4 } else { total / 2 };
        total.saturating_sub(self.deciding(total) + self.confirming(total)).max(least).max(self.min.min(total))
    }

    /// How many individuals `total` pays for, if only the leaders get more than `min` runs.
    pub fn individuals(self, total: u64) -> u64 {
        let searching = self.searching(total);
        ((searching - searching / (Self::FIRST_RUNS_PER_LEADER_RUN + 1)) / self.min).max(1)
    }

    /// A budget that pays for so many individuals, and no more.
    pub(crate) fn total_for(self, individuals: u64) -> u64 {
        let mut total = individuals.saturating_mul(self.min);
        while self.individuals(total) < individuals && total < u64::MAX {
            total = total.saturating_add((individuals - self.individuals(total)).saturating_mul(self.min));
        }
        total
    }
}

/// Even under a small `max`, an interval is worth ten runs.
pub(crate) fn most_confirming(max: u32) -> u32 {
    max.max(10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_budget_for_a_number_of_samples_pays_for_exactly_those() {
        for (min, max, goals) in [(1, 2, 1), (1, 30, 1), (2, 30, 2), (7, 1000, 1)] {
            let budget = ReplicateBudget::new(min, max, goals, "lhs");
            for samples in (1..400).chain([1_000_000]) {
                assert_eq!(budget.individuals(budget.total_for(samples)), samples, "{budget:?}");
            }
        }
    }
}
