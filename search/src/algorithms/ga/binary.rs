//! Crossover and mutation on the Gray-coded chromosome.

use crate::algorithm::Context;
use crate::random::Random;
use gactl_study::{Crossover, GaSettings, Point};

pub(super) fn random_point(context: &mut Context) -> Point {
    let map = &context.problem.map;
    map.decode(&(0..map.total_bits()).map(|_| context.random.chance(0.5)).collect::<Vec<_>>())
}

pub(super) fn breed(context: &mut Context, settings: &GaSettings, mutation_rate: f64, parents: [&Point; 2]) -> Point {
    let (map, random) = (&context.problem.map, &mut *context.random);
    let mut child = map.encode(parents[0]);
    if random.chance(settings.crossover_rate) {
        cross(&mut child, &map.encode(parents[1]), settings.crossover, random);
    }
    for bit in &mut child {
        *bit ^= random.chance(mutation_rate);
    }
    map.decode(&child)
}

pub(super) fn flip_one_bit(context: &mut Context, point: &Point) -> Point {
    let mut bits = context.problem.map.encode(point);
    let place = context.random.below(bits.len());
    if let Some(bit) = bits.get_mut(place) {
        *bit = !*bit;
    }
    context.problem.map.decode(&bits)
}

fn cross(child: &mut [bool], mate: &[bool], crossover: Crossover, random: &mut Random) {
    let mut cuts_left = match crossover {
        Crossover::Uniform => 0,
        Crossover::Points(points) => points,
    };
    let mut from_mate = false;
    for (place, bit) in child.iter_mut().enumerate() {
        if crossover == Crossover::Uniform {
            from_mate = random.chance(0.5);
        } else if place > 0 && cuts_left > 0 && random.below(mate.len() - place) < cuts_left {
            // Selection sampling: every set of cuts is equally likely.
            cuts_left -= 1;
            from_mate = !from_mate;
        }
        if from_mate {
            *bit = mate[place];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn switches(crossover: Crossover, bits: usize, random: &mut Random) -> usize {
        let mut child = vec![false; bits];
        cross(&mut child, &vec![true; bits], crossover, random);
        child.windows(2).filter(|pair| pair[0] != pair[1]).count()
    }

    #[test]
    fn n_point_crossover_cuts_exactly_n_times_where_there_is_room() {
        let mut random = Random::new(2);
        for points in (1..8).cycle().take(70) {
            assert_eq!(switches(Crossover::Points(points), 40, &mut random), points);
        }
        assert_eq!(switches(Crossover::Points(9), 4, &mut random), 3);
    }

    #[test]
    fn uniform_crossover_switches_at_half_of_the_bits() {
        assert!((450..550).contains(&switches(Crossover::Uniform, 1000, &mut Random::new(2))));
    }
}
