//! What a search's results say: which parameters matter, and which conditions lead to a class of results, such as the
//! failures. Pure statistics, with no I/O; the same results always give the same answer.
//!
//! A search's results are no random sample. They crowd where fitness is good, and relatives share genes that do
//! nothing. So a parameter gets credit only for what the others leave unexplained, and every figure comes from whole
//! families of results that took no part in the fitting.
//!
//! | Word | Meaning |
//! |---|---|
//! | hit, miss | a result that is in the class, and one that is not |
//! | family | results whose points are near one another, as a parent's and its children's are |
//! | held out | set aside to test what was learnt from the rest, the training results |
//! | hitch-hiker | a value that does nothing, but is common among the hits because they descend from one another |

mod confirm;
mod families;
mod influence;
mod interval;
mod ranks;
mod rule;
mod rules;
mod share;
mod spread;
mod threshold;

/// The earlier name of [`Relevance`].
pub use confirm::Relevance as Verdict;
pub use confirm::{Check, Confirmation, Probe, Relevance, confirm};
pub use influence::{Curve, Effect, Influence, Ranking, Shape};
pub use interval::{aggregate_interval, share_beyond_the_worst};
pub use rule::{Condition, Rule, Test};
pub use rules::Finding;
pub use share::Share;
pub use spread::Spread;
pub use threshold::{Basis, Threshold, threshold};

use families::Split;
use gactl_study::{Domain, Space};

/// With fewer results than this in the class, or outside it, there is nothing to learn from and to test on.
pub const FEWEST_OF_A_KIND: usize = 8;

/// One simulated point.
#[derive(Clone, Copy, Debug)]
pub struct Observation<'a> {
    pub point: &'a [f64],
    /// What influence is measured on.
    pub response: f64,
    /// Whether it is in the class that the rules are to describe.
    pub is_hit: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Analysis {
    /// The hits among all observations.
    pub class: Share,
    pub held_out: usize,
    /// The hits are so alike that one family had to be divided, which flatters the held-out figures.
    pub is_inbred: bool,
    pub ranking: Ranking,
    /// The rule that explains most comes first.
    pub findings: Vec<Finding>,
    /// The hits among the observations that no rule covers.
    pub unexplained: Share,
}

pub fn analyze(space: &Space, observations: &[Observation]) -> Analysis {
    let class: Share = observations.iter().map(|observation| observation.is_hit).collect();
    if observations.len() < 2 * FEWEST_OF_A_KIND {
        return Analysis { class, unexplained: class, ..Analysis::default() };
    }
    let domains: Vec<&Domain> = space.dimensions().collect();
    let Split { training, held_out, is_inbred } = families::split(&domains, observations);
    let columns = ranks::columns(&domains, &training);
    let findings = match class.hits.min(class.misses()) >= FEWEST_OF_A_KIND {
        true => rules::find(&columns, &training, &held_out, observations),
        false => Vec::new(),
    };
    let is_covered = |point: &[f64]| findings.iter().any(|finding| finding.rule.covers(point));
    let uncovered = observations.iter().filter(|observation| !is_covered(observation.point));
    Analysis {
        class,
        held_out: held_out.len(),
        is_inbred,
        ranking: influence::rank(&columns, &training, &held_out),
        unexplained: uncovered.map(|observation| observation.is_hit).collect(),
        findings,
    }
}

/// At most `most` of the items, evenly spaced, with the first and the last among them.
pub fn thin<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let count = items.len();
    if count <= most {
        return items;
    }
    let mut wanted = (0..most).map(|step| step * (count - 1) / (most - 1).max(1)).peekable();
    items.into_iter().enumerate().filter(|(index, _)| wanted.next_if_eq(index).is_some()).map(|pair| pair.1).collect()
}
