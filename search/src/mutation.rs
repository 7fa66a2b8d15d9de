//! Polynomial mutation (Deb and Goyal) of a number on its own scale, and redrawing of a boolean or a choice.

use crate::algorithm::Context;
use crate::random::Random;
use gactl_study::{Domain, Point};

/// Mutates one coordinate, chosen at random.
pub(crate) fn mutate_one(context: &mut Context, index: f64, mut point: Point) -> Point {
    let place = context.random.below(point.0.len());
    point.0[place] = mutate(&context.problem.dimensions[place], point.0[place], index, context.random);
    point
}

/// The larger the distribution `index`, the smaller the step. A discrete gene always changes, by one level at least.
pub(crate) fn mutate(domain: &Domain, gene: f64, index: f64, random: &mut Random) -> f64 {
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
}
