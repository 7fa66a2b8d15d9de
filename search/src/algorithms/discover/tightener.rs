//! Draws in a rule that holds too seldom. Each round tries random points inside it, and then cuts it where the results
//! are least extreme.

use super::axes::Axes;
use super::fit::{Trial, greatest, is_same_test};
use super::inquiry::{Observed, Planning};
use super::region::{Region, roundest};
use super::trends::{Trend, trends};
use crate::kinds::{Condition, Quantity, Rule, Side, Tally};
use serde::{Deserialize, Serialize};

const MOST_ROUNDS: u32 = 5;
const GOOD_PRECISION: f64 = 0.85;
/// What one cut takes off what is left of a range.
const CUT: f64 = 0.25;
/// A cut must gain this much, where from ordinary to extreme is 1.
const LEAST_GAIN: f64 = 0.005;
const SIGNIFICANT: f64 = 2.8;
/// A condition that leaves more of a range than this is slight.
const SLIGHT: f64 = 0.75;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tightener {
    pub rule: Rule,
    /// Inside the rule as it first was.
    trials: Vec<Trial>,
    rounds: u32,
    pub has_cut: bool,
}

impl Tightener {
    /// A bound that leaves out little and follows no trend is dropped: chance may have suggested it, and the cuts will
    /// bring it back if it matters.
    pub fn new(planning: &Planning, mut rule: Rule, trials: &[Trial]) -> Self {
        let trends = trends(planning.axes, &Vec::from_iter(trials), planning.ordinary.usual_margin(), SIGNIFICANT);
        let region = Region::new(planning.axes, &rule);
        rule.0.retain(|condition| {
            let is_slight = condition.dimensions().all(|dimension| region.width(dimension) > SLIGHT);
            !is_slight || condition.dimensions().all(|at| trends.iter().any(|trend| trend.dimension == at))
        });
        let trials = trials.iter().filter(|trial| rule.holds(&trial.point)).cloned().collect();
        Self { rule, trials, rounds: 0, has_cut: false }
    }

    /// Takes random points inside the rule, and says whether it wants more.
    pub fn advance(&mut self, planning: &Planning, observed: &Observed) -> bool {
        self.trials.extend(observed.iter().map(|(_, seen)| Trial::of(seen)));
        self.rounds += 1;
        let precision = observed.iter().map(|(_, seen)| seen.is_hit).collect::<Tally>().rate();
        if precision >= GOOD_PRECISION {
            return false;
        }
        let trials: Vec<&Trial> = self.trials.iter().collect();
        let trends = trends(planning.axes, &trials, planning.ordinary.usual_margin(), SIGNIFICANT);
        // The worse the rule, the more of it goes.
        let (mut left, aim) = (1.0, 0.2 + 0.5 * precision);
        while left > aim
            && let Some((_, (condition, kept))) =
                greatest(trends.iter().filter_map(|trend| self.cut(planning.axes, trend)))
        {
            self.rule.0.retain(|old| !is_same_test(old, &condition));
            self.rule.0.push(condition);
            (left, self.has_cut) = (left * kept, true);
        }
        self.rule.0.sort_by_key(Condition::order);
        self.rounds < MOST_ROUNDS && (left < 1.0 || self.rounds < 3)
    }

    /// What a cut against this trend gains for the volume that it costs, the new condition, and the share that it keeps.
    fn cut(&self, axes: Axes, &Trend { dimension, label, slope }: &Trend) -> Option<(f64, (Condition, f64))> {
        let region = Region::new(axes, &self.rule);
        let (condition, gain) = match label {
            Some(label) => {
                let mut coordinates = region.labels(dimension);
                let share = 1.0 / coordinates.len() as f64;
                coordinates.retain(|other| (*other == label) == (slope > 0.0));
                (
                    Condition::Among { dimension, coordinates },
                    if slope > 0.0 { slope * (1.0 - share) } else { -slope * share },
                )
            }
            None => {
                let (low, high) = region.places(dimension);
                let (side, from, to) = if slope > 0.0 { (Side::AtLeast, low, high) } else { (Side::AtMost, high, low) };
                let at = |part: f64| axes.at(dimension, from + part * (to - from));
                // The first part that leaves out a whole level.
                let part = [CUT, 0.4, 0.6, 0.9].into_iter().find(|part| at(*part) != at(0.001))?;
                let is_real = axes.domains()[dimension].levels().is_none();
                let limit = if is_real { roundest(at(part + 0.06), at(part - 0.06)) } else { at(part) };
                (
                    Condition::Bound { quantity: Quantity::Value(dimension), side, limit },
                    slope.abs() * (high - low) * part / 2.0,
                )
            }
        };
        let mut tighter = self.rule.clone();
        tighter.0.push(condition.clone());
        let kept = Region::new(axes, &tighter).width(dimension) / region.width(dimension);
        // A new condition makes the rule longer, and must gain more.
        let is_new = !self.rule.0.iter().any(|old| is_same_test(old, &condition));
        let gain = if is_new { gain / 3.0 } else { gain };
        (kept > 0.0 && kept < 0.99 && gain >= LEAST_GAIN).then(|| (gain / -libm::log(kept), (condition, kept)))
    }
}
