//! Crossover and mutation on the parameters themselves: simulated binary crossover (Deb and Agrawal) and polynomial
//! mutation (Deb and Goyal) for numbers, on their own scale; exchange and redrawing for booleans and choices.

use crate::algorithm::Context;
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

/// Mutates one gene.
pub(super) fn jolt(context: &mut Context, settings: &GaSettings, mut point: Point) -> Point {
    let place = context.random.below(point.0.len());
    point.0[place] =
        mutate(&context.problem.dimensions[place], point.0[place], settings.mutation_index, context.random);
    point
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

/// A discrete gene always changes, by one level at least.
fn mutate(domain: &Domain, gene: f64, index: f64, random: &mut Random) -> f64 {
    let levels = domain.levels();
    match levels {
        Some(1) => return gene,
        Some(count) if !domain.is_ordered() => {
            return domain.at_level(random.other(count as usize, domain.level(gene) as usize) as u64);
        }
        _ => {}
    }
    let (lowest, highest) = domain.bounds();
    let is_upward = gene <= lowest || (gene < highest && random.chance(0.5));
    let size = 1.0 - libm::pow(random.unit(), 1.0 / (index + 1.0));
    let mutant = domain.at_unit(domain.unit(gene) + if is_upward { size } else { -size });
    match levels {
        Some(_) if mutant == gene && is_upward => domain.at_level(domain.level(gene) + 1),
        Some(_) if mutant == gene => domain.at_level(domain.level(gene).saturating_sub(1)),
        _ => mutant,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gactl_study::Scale;

    #[test]
    fn a_mutated_discrete_gene_always_changes() {
        let mut random = Random::new(4);
        let choices = Domain::Choice { choices: vec!["a".into(), "b".into(), "c".into()] };
        for domain in [Domain::Bool, choices, Domain::Int { min: 0, max: 3, scale: Scale::Linear, step: 1 }] {
            for level in (0..4).cycle().take(200) {
                let gene = domain.at_level(level);
                let mutant = mutate(&domain, gene, 20.0, &mut random);
                assert!(mutant != gene && domain.snap(mutant) == mutant, "{domain}: {gene} became {mutant}");
            }
        }
    }

    #[test]
    fn crossed_choices_are_never_blended() {
        let (domain, mut random) = (Domain::Choice { choices: (0..9).map(Into::into).collect() }, Random::new(4));
        let children: Vec<f64> = (0..200).map(|_| cross(&domain, 1.0, 7.0, 2.0, &mut random)).collect();
        assert!(children.contains(&1.0) && children.contains(&7.0));
        assert!(children.iter().all(|child| [1.0, 7.0].contains(child)));
    }
}
