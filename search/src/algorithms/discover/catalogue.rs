//! The kinds that are known, and the finds that none of them explains.

use super::axes::Axes;
use super::fit::greatest;
use super::inquiry::Observation;
use super::signs::{Ordinary, are_of_one_kind, shows_signs_of};
use super::territory::{Territory, clearance, is_covered};
use crate::kinds::{Kind, Variant};
use crate::random::Random;
use gactl_study::{EvaluationId, Outputs};
use serde::{Deserialize, Serialize};

const MOST_FINDS: usize = 40;
/// With this many rules it examines no more finds.
const MOST_RULES: usize = 200;
/// A find with less clearance from a gradual kind is probably of that kind.
const NEAR: f64 = 0.35;
/// Finds whose outputs are less unlike than this probably have one cause.
const ALIKE: f64 = 0.7;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Catalogue {
    pub kinds: Vec<Kind>,
    /// One for each variant, in the order of `kinds`.
    pub territories: Vec<Territory>,
    finds: Vec<Observation>,
}

/// What is known of the finds that are being examined.
pub(super) struct UnderExamination<'a> {
    pub drafts: Vec<Territory>,
    /// The outputs of those finds that have no sharp rule yet.
    pub vague: Vec<&'a Outputs>,
    pub ordinary: &'a Ordinary,
}

impl UnderExamination<'_> {
    fn may_explain(&self, axes: Axes, find: &Observation) -> bool {
        let is_alike =
            |outputs: &&Outputs| self.ordinary.unlikeness(outputs, &find.outputs).is_some_and(|unlike| unlike < ALIKE);
        is_covered(&self.drafts, axes, &find.point) || self.vague.iter().any(is_alike)
    }
}

impl Catalogue {
    pub fn of(axes: Axes, kinds: Vec<Kind>, random: &mut Random) -> Self {
        let territory = |variant: &Variant| Territory::new(axes, variant.rule.clone(), variant.reach, random);
        let territories = kinds.iter().flat_map(|kind| &kind.variants).map(territory).collect();
        Self { kinds, territories, finds: Vec::new() }
    }

    /// Returns the indexes of its kind, and of it among the kind's variants.
    pub fn add(&mut self, axes: Axes, mut variant: Variant, now: EvaluationId, random: &mut Random) -> (usize, usize) {
        let territory = Territory::new(axes, variant.rule.clone(), variant.reach, random);
        variant.reach = territory.reach;
        let is_its_kind = |kind: &Kind| kind.variants.iter().any(|known| are_of_one_kind(known, &variant));
        let index = self.kinds.iter().position(is_its_kind).unwrap_or_else(|| {
            self.kinds.push(Kind { known_since: now, variants: Vec::new() });
            self.kinds.len() - 1
        });
        let first: usize = self.kinds[..index].iter().map(|kind| kind.variants.len()).sum();
        let variants = &mut self.kinds[index].variants;
        self.territories.insert(first + variants.len(), territory);
        variants.push(variant);
        if variants.len() > 1 {
            // The kind has proved wider than it was taken for.
            for (variant, territory) in variants.iter_mut().zip(&mut self.territories[first..]) {
                (variant.reach, territory.reach) = (territory.longest_reach, territory.longest_reach);
            }
        }
        let added = (index, variants.len() - 1);
        self.finds.retain(|find| !is_covered(&self.territories, axes, &find.point));
        added
    }

    /// Keeps a find that no kind covers. When there are too many, the least promising goes.
    pub fn offer(&mut self, axes: Axes, find: Observation, under_way: &UnderExamination) {
        if is_covered(&self.territories, axes, &find.point) || self.finds.iter().any(|kept| kept.point == find.point) {
            return;
        }
        self.finds.push(find);
        if self.finds.len() > MOST_FINDS {
            let dullness = |find: &Observation| -self.promise(axes, find, under_way);
            let dullest = greatest(self.finds.iter().map(dullness).zip(0..)).map_or(0, |(_, index)| index);
            self.finds.remove(dullest);
        }
    }

    /// The most promising find that no examination under way may explain.
    pub fn take_find(&mut self, axes: Axes, under_way: &UnderExamination, takes_familiar: bool) -> Option<Observation> {
        let is_wanted = |(_, find): &(usize, &Observation)| {
            !under_way.may_explain(axes, find) && (takes_familiar || !self.is_familiar(axes, find))
        };
        let wanted = self.finds.iter().enumerate().filter(is_wanted).filter(|_| self.territories.len() < MOST_RULES);
        let (_, index) = greatest(wanted.map(|(index, find)| (self.promise(axes, find, under_way), index)))?;
        Some(self.finds.remove(index))
    }

    pub fn drop_finds_outside(&mut self, axes: Axes) {
        self.finds.retain(|find| axes.nearest_point(&find.point) == find.point);
    }

    /// The further from all that is known or being examined, in its parameters and in its outputs, the more.
    fn promise(&self, axes: Axes, find: &Observation, under_way: &UnderExamination) -> f64 {
        let clearance =
            clearance(&self.territories, axes, &find.point).min(clearance(&under_way.drafts, axes, &find.point));
        let known = self.kinds.iter().flat_map(|kind| &kind.variants).map(|variant| &variant.outputs);
        let unlikeness = |outputs| under_way.ordinary.unlikeness(outputs, &find.outputs);
        let unlikeness = known.chain(under_way.vague.iter().copied()).filter_map(unlikeness).reduce(f64::min);
        clearance + unlikeness.unwrap_or(0.0) - if self.is_familiar(axes, find) { 2.0 } else { 0.0 }
    }

    /// Whether it shows the sign of a gradual kind or, for a kind without signs, lies near it.
    fn is_familiar(&self, axes: Axes, find: &Observation) -> bool {
        let known = self.kinds.iter().flat_map(|kind| &kind.variants).zip(&self.territories);
        known.filter(|(variant, _)| variant.is_gradual).any(|(variant, territory)| {
            shows_signs_of(variant, &find.outputs).unwrap_or_else(|| territory.clearance(axes, &find.point) < NEAR)
        })
    }
}
