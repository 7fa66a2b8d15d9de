//! What the study's parser must know about an algorithm.

use super::{ALGORITHMS, Algorithm};
use crate::parse::{Key, Kind, Result, Table};
use crate::{Mode, Output, SearchSettings, Space};

pub(crate) struct Declaration {
    /// The value of `algorithm` that chooses it.
    pub name: &'static str,
    /// A few words, for the schema.
    pub description: &'static str,
    /// Its own keys under `[search]`. Another algorithm may declare a key of the same name.
    pub keys: &'static [Key],
    /// Reads those keys.
    pub read: fn(&Table, &SharedSettings) -> Result<Algorithm>,
    pub default_mode: Mode,
    /// For a number of searched values.
    pub default_population: fn(usize) -> usize,
    pub starting_points: StartingPoints,
    /// Whether it runs out of points, and so needs no default limit on generations.
    pub has_own_end: bool,
    /// The most individuals that it has under way at once, for a number of searched values.
    pub individuals_at_once: fn(&SearchSettings, usize) -> usize,
}

/// How many earlier results an algorithm can start from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StartingPoints {
    Population,
    /// It descends from a single point.
    One,
    /// It does not learn from results.
    None,
}

/// What an algorithm's own settings may depend on.
pub(crate) struct SharedSettings<'a> {
    pub space: &'a Space,
    pub outputs: &'a [Output],
    pub mode: Mode,
    pub population: usize,
    /// How many individuals the limits allow, besides the starting points.
    pub budget: Option<u64>,
}

impl Declaration {
    /// A generational algorithm with a population of 50, and no keys. A declaration states where it differs.
    pub const fn new(name: &'static str, read: fn(&Table, &SharedSettings) -> Result<Algorithm>) -> Self {
        Self {
            name,
            description: "",
            keys: &[],
            read,
            default_mode: Mode::Generational,
            default_population: |_| 50,
            starting_points: StartingPoints::Population,
            has_own_end: false,
            individuals_at_once: |search, _| search.window.unwrap_or(search.population),
        }
    }

    fn key(&self, name: &str) -> Option<&'static Key> {
        self.keys.iter().find(|key| key.name == name)
    }
}

/// The algorithms that have a key of this name.
pub(crate) fn owners_of(key: &str) -> impl Iterator<Item = &'static Declaration> {
    ALGORITHMS.iter().copied().filter(move |algorithm| algorithm.key(key).is_some())
}

/// Every algorithm's keys, as `[search]` allows them before the algorithm is known. The texts that this makes are
/// never freed, so call it once.
pub(crate) fn merged_keys() -> Vec<Key> {
    let mut merged: Vec<Key> = Vec::new();
    for key in ALGORITHMS.iter().flat_map(|algorithm| algorithm.keys) {
        if merged.iter().all(|earlier| earlier.name != key.name) {
            merged.push(merge(key));
        }
    }
    merged
}

/// One key for all the algorithms that declare a key named as `first`.
fn merge(first: &Key) -> Key {
    let declared: Vec<(&str, &Key)> =
        owners_of(first.name).filter_map(|owner| Some((owner.name, owner.key(first.name)?))).collect();
    let default = first.default.filter(|_| declared.iter().all(|(_, key)| key.default == first.default));
    let kind = declared.iter().fold(first.kind, |kind, (_, key)| widest(kind, key.kind));

    let mut sentences = Vec::new();
    for alike in
        declared.chunk_by(|(_, one), (_, next)| (one.description, one.default) == (next.description, next.default))
    {
        let (owners, key): (Vec<_>, _) = (alike.iter().map(|(owner, _)| *owner).collect(), alike[0].1);
        sentences.push(format!("{}: {}", owners.join(", "), key.description));
        if let (Some(own), None) = (key.default, default) {
            sentences.push(format!("By default {own}."));
        }
    }
    let stored_at = format!("algorithm.{}", first.stored_at).leak();
    Key { description: sentences.join(" ").leak(), default, kind, stored_at, ..*first }
}

fn widest(one: Kind, other: Kind) -> Kind {
    match (one, other) {
        (Kind::Whole { min, max }, Kind::Whole { min: low, max: high }) => {
            Kind::Whole { min: min.min(low), max: max.max(high) }
        }
        (Kind::Between { min, max }, Kind::Between { min: low, max: high }) => {
            Kind::Between { min: min.min(low), max: max.max(high) }
        }
        _ => one,
    }
}
