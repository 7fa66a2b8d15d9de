//! Breeding on the parameters themselves. Numbers get simulated binary crossover (Deb and Agrawal) and mutation, or a
//! differential step, on their own scale; booleans and choices are exchanged, never blended.

use crate::algorithm::Context;
use crate::mutation::mutate;
use crate::random::Random;
use gactl_study::{Domain, GaSettings, Point};

pub(super) fn breed(context: &mut Context, settings: &GaSettings, mutation_rate: f64, parents: [&Point; 2]) -> Point {
    let random = &mut *context.random;
    let is_crossed = random.chance(settings.crossover_rate);
    let genes = context.problem.dimensions.iter().zip(&parents[0].0).zip(&parents[1].0);
    let child = genes.map(|((domain, &own), &mate)| {
        let gene = if is_crossed { cross(domain, own, mate, settings.crossover_index, random) } else { own };
        if random.chance(mutation_rate) { mutate(domain, gene, settings.mutation_index, random) } else { gene }
    });
    Point(child.collect())
}

/// Moves a parent towards a leading individual, and along the difference of two others (Zhang and Sanderson's
/// current-to-pbest step). The pool's own shape thus sets direction and length, which follows a slanted valley where
/// gene-by-gene operators crawl.
pub(super) fn differential_step(
    context: &mut Context,
    settings: &GaSettings,
    mutation_rate: f64,
    parent: &Point,
    [leader, head, tail]: [&Point; 3],
) -> Point {
    let random = &mut *context.random;
    let weight = random.between(0.5, 1.0);
    let child = context.problem.dimensions.iter().enumerate().map(|(place, domain)| {
        let genes = [parent, leader, head, tail].map(|point| point.0[place]);
        let gene = if !domain.is_ordered() {
            genes[usize::from(random.chance(0.5))]
        } else if genes[0] == genes[1] && genes[2] == genes[3] {
            genes[0]
        } else {
            let [own, leader, head, tail] = genes.map(|gene| domain.unit(gene));
            let moved = own + weight * (leader - own + head - tail);
            // Past a bound, half land on it, where optima often lie, and half stop midway, which keeps the pool varied.
            domain.at_unit(if (0.0..=1.0).contains(&moved) || random.chance(0.5) {
                moved
            } else {
                (own + moved.clamp(0.0, 1.0)) / 2.0
            })
        };
        // A mutation would drown a fine step in a real; a discrete gene that all share has no other way to change.
        if domain.levels().is_some() && random.chance(mutation_rate) {
            return mutate(domain, gene, settings.mutation_index, random);
        }
        gene
    });
    Point(child.collect())
}

fn cross(domain: &Domain, own: f64, mate: f64, index: f64, random: &mut Random) -> f64 {
    if own == mate {
        return own;
    }
    let (near, far) = if random.chance(0.5) { (own, mate) } else { (mate, own) };
    if !domain.is_ordered() || random.chance(0.5) {
        return near;
    }
    let draw = random.unit();
    let spread = libm::pow(if draw <= 0.5 { 2.0 * draw } else { 0.5 / (1.0 - draw) }, 1.0 / (index + 1.0));
    let (near, far) = (domain.unit(near), domain.unit(far));
    domain.at_unit((near + far) / 2.0 + spread * (near - far) / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossed_choices_are_never_blended() {
        let (domain, mut random) = (Domain::Choice { choices: (0..9).map(Into::into).collect() }, Random::new(4));
        let children: Vec<f64> = (0..200).map(|_| cross(&domain, 1.0, 7.0, 2.0, &mut random)).collect();
        assert!(children.contains(&1.0) && children.contains(&7.0));
        assert!(children.iter().all(|child| [1.0, 7.0].contains(child)));
    }
}
