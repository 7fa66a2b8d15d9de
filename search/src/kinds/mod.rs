//! What a discovery search has found: the kinds of extreme result. The journal stores these types as they are, under
//! its own version, so a new field needs a default.

mod rule;
mod text;

pub use rule::{Condition, Quantity, Rule, Side};

use gactl_study::steering::Range;
use gactl_study::{Domain, EvaluationId, Outputs, Point};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Discoveries {
    /// In the order in which they were found.
    pub kinds: Vec<Kind>,
    /// Finds that belong to no known kind, and whose conditions are being learned.
    pub examining: usize,
    /// Finds that were examined in vain: they did not come again nearby, or no rule held for them.
    pub unexplained: u64,
}

/// One cause of extreme results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Kind {
    /// The evaluation with which its first rule had been measured.
    pub known_since: EvaluationId,
    /// At least one. A cause without sharp edges may take several rules.
    pub variants: Vec<Variant>,
}

/// A rule for a kind, and all that was measured about it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variant {
    pub rule: Rule,
    /// The ranges to which an operator had steered the search, by dimension. The figures hold within them.
    pub within: Vec<(usize, Range)>,
    /// The extreme ones among random points inside the rule, drawn after the rule was fixed.
    pub inside: Tally,
    /// The share of the space in which the rule holds.
    pub volume: f64,
    /// The share of the space that is extreme, and lies just outside the rule. It is 0 where the edges are sharp.
    pub share_outside: f64,
    /// Whether extreme results thin out gradually beyond the rule.
    pub is_gradual: bool,
    /// A find whose [`Rule::gap`] is no more than this counts as of this kind.
    pub reach: f64,
    /// The median of each output among its extreme results.
    pub outputs: Outputs,
    /// The outputs that set it apart from ordinary results, the clearest first.
    pub signs: Vec<Sign>,
    /// The nearest to the baseline that has been simulated.
    pub example: Example,
    /// Absent until they have been tested.
    pub cures: Option<Vec<Cure>>,
}

/// So many of so many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    pub hits: usize,
    pub of: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sign {
    pub output: usize,
    /// Its median among ordinary results.
    pub usual: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Example {
    pub evaluation: EvaluationId,
    pub point: Point,
    pub outputs: Outputs,
}

/// A change of one parameter after which the example is no longer extreme.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cure {
    pub dimension: usize,
    pub coordinate: f64,
    /// How many it cured of the example and a few other results of the kind.
    pub cured: Tally,
}

impl Discoveries {
    pub fn variants(&self) -> impl Iterator<Item = &Variant> {
        self.kinds.iter().flat_map(|kind| &kind.variants)
    }

    /// The index of the kind to which an extreme result at this point belongs: the nearest that reaches it.
    pub fn kind_of(&self, domains: &[Domain], point: &Point) -> Option<usize> {
        let reaching = self.kinds.iter().enumerate().flat_map(|(index, kind)| {
            let gaps = kind.variants.iter().map(|variant| (variant.rule.gap(domains, point), variant.reach));
            gaps.filter(|(gap, reach)| gap <= reach).map(move |(gap, _)| (gap, index))
        });
        reaching.min_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, index)| index)
    }
}

impl Kind {
    /// An estimate of the share of the space that is extreme for this cause. Its rules overlap little, but what lies
    /// just outside one may be inside another.
    pub fn share(&self) -> f64 {
        let widest = self.variants.iter().map(|variant| variant.share_inside() + variant.share_outside);
        widest.fold(self.variants.iter().map(Variant::share_inside).sum(), f64::max).min(1.0)
    }
}

impl Variant {
    pub fn share_inside(&self) -> f64 {
        self.volume * self.inside.rate()
    }
}

impl Tally {
    /// 0 if there is nothing to count.
    pub fn rate(self) -> f64 {
        self.hits as f64 / self.of.max(1) as f64
    }

    pub(crate) fn count(&mut self, is_hit: bool) {
        self.hits += usize::from(is_hit);
        self.of += 1;
    }
}

impl FromIterator<bool> for Tally {
    fn from_iter<Flags: IntoIterator<Item = bool>>(flags: Flags) -> Self {
        let mut tally = Self::default();
        flags.into_iter().for_each(|is_hit| tally.count(is_hit));
        tally
    }
}
