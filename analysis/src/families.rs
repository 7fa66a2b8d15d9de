//! Sets results aside for testing, by whole families.
//!
//! A random split would put a parent on one side and its near copy on the other, and a rule that merely recognises
//! the family would pass the test. A family here is the points nearest to one founder. Founders are drawn as k-means++
//! draws its centres (Arthur and Vassilvitskii), so a lineage gets a second only when the others have their first.

use crate::{Observation, thin};
use gactl_study::{Domain, Scale};
use rand::{SeedableRng, distr::Distribution, distr::weighted::WeightedIndex};
use rand_chacha::ChaCha8Rng;
use std::cmp::Reverse;

const MOST_FAMILIES: usize = 48;
const SMALLEST_MEAN_FAMILY: usize = 4;
/// A family with more than half of the hits is divided into this many, at most this many times.
const DIVISIONS: usize = 8;
/// The range of an ordered gene. Genes that lie half of it apart, and any two labels, are simply unlike.
const GENE_RANGE: f64 = 4096.0;
const UNLIKE: u16 = 2048;
/// Training results times dimensions: what the fitting can go through in a second or two.
const TRAINING_CELLS: usize = 1_500_000;
const FEWEST_TRAINING_ROWS: usize = 400;
const MOST_TRAINING_ROWS: usize = 20_000;

pub(crate) struct Split<'a> {
    pub training: Vec<Observation<'a>>,
    pub held_out: Vec<Observation<'a>>,
    pub is_inbred: bool,
}

pub(crate) fn split<'a>(domains: &[&Domain], observations: &[Observation<'a>]) -> Split<'a> {
    let genes: Vec<_> = domains.iter().map(|domain| gene(domain)).collect();
    let genome = |point: &[f64]| genes.iter().zip(point).map(|(gene, coordinate)| gene(*coordinate)).collect();
    let genomes: Vec<Vec<u16>> = observations.iter().map(|observation| genome(observation.point)).collect();
    let hits = |family: &[usize]| family.iter().filter(|&&member| observations[member].is_hit).count();
    let everyone: Vec<usize> = (0..observations.len()).collect();
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let count = (everyone.len() / SMALLEST_MEAN_FAMILY).min(MOST_FAMILIES);
    let mut families = divide(&genomes, &everyone, count, &mut random);
    let mut is_inbred = false;
    for _ in 0..DIVISIONS {
        let Some(dominant) = families.iter().position(|family| 2 * hits(family) > hits(&everyone)) else { break };
        let family = families.swap_remove(dominant);
        families.extend(divide(&genomes, &family, DIVISIONS, &mut random));
        is_inbred = true;
    }
    // Every third family is held out. They are sorted by their hits first, so that both sides get some of those.
    families.sort_by_cached_key(|family| (Reverse(hits(family)), Reverse(family.len())));
    let mut is_held_out = vec![false; observations.len()];
    families.iter().skip(1).step_by(3).flatten().for_each(|&member| is_held_out[member] = true);
    let side = |wanted: bool| {
        observations.iter().zip(&is_held_out).filter(|(_, flag)| **flag == wanted).map(|pair| *pair.0).collect()
    };
    let most = (TRAINING_CELLS / domains.len().max(1)).clamp(FEWEST_TRAINING_ROWS, MOST_TRAINING_ROWS);
    Split { training: thin_the_commoner(side(false), most), held_out: side(true), is_inbred }
}

/// Turns a coordinate into a small whole number, so that distances between points are quick to compute.
fn gene(domain: &Domain) -> impl Fn(f64) -> u16 {
    let (is_ordered, is_log) = (domain.is_ordered(), domain.scale() == Scale::Log);
    let scaled = move |coordinate: f64| if is_log { coordinate.ln() } else { coordinate };
    let (low, high) = (scaled(domain.bounds().0), scaled(domain.bounds().1));
    move |coordinate| match is_ordered {
        true => ((scaled(coordinate) - low) / (high - low) * GENE_RANGE) as u16,
        // One more than `UNLIKE` is odd, so no two labels wrap around to the same gene.
        false => (coordinate as u16).wrapping_mul(UNLIKE + 1),
    }
}

fn distance(one: &[u16], other: &[u16]) -> u32 {
    one.iter().zip(other).fold(0, |sum, (one, other)| sum.wrapping_add(one.abs_diff(*other).min(UNLIKE).into()))
}

/// At most `count` families, none of them empty.
fn divide(genomes: &[Vec<u16>], members: &[usize], count: usize, random: &mut ChaCha8Rng) -> Vec<Vec<usize>> {
    let mut nearest = vec![(u32::MAX, 0); members.len()];
    let mut families = Vec::new();
    while families.len() < count
        && let Ok(lottery) = WeightedIndex::new(nearest.iter().map(|(gap, _)| f64::from(*gap).powi(2)))
    {
        let founder = &genomes[members[lottery.sample(random)]];
        for (member, nearest) in members.iter().zip(&mut nearest) {
            *nearest = (*nearest).min((distance(&genomes[*member], founder), families.len()));
        }
        families.push(Vec::new());
    }
    members.iter().zip(nearest).for_each(|(member, (_, family))| families[family].push(*member));
    families
}

/// The rarer kind, hits or misses, says most about the boundary, so it gets up to half of the room.
fn thin_the_commoner(observations: Vec<Observation>, most: usize) -> Vec<Observation> {
    let (hits, misses): (Vec<_>, Vec<_>) = observations.into_iter().partition(|observation| observation.is_hit);
    let (hit_room, miss_room) = (most - misses.len().min(most / 2), most - hits.len().min(most / 2));
    [thin(hits, hit_room), thin(misses, miss_room)].concat()
}
