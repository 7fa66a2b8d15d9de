//! The cloud example as it is shipped. Its outputs tell which route a collapse took.

use super::{judging::points_inside, search};
use crate::{outputs, with_search};
use anyhow::Result;
use gactl_examples::cloud::{Outcome, simulate};
use gactl_search::kinds::{Tally, Variant};
use gactl_study::Study;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

const EXAMPLE: &str = include_str!("../../../../examples/cloud/study.toml");
const FRESH_POINTS: usize = 40;

/// Leak, retry storm or black hole. A storm leaks too, so it is asked for first.
fn route(outcome: &Outcome) -> Option<usize> {
    let signs = [(2, outcome.failed_starts > 0.5), (1, outcome.controller_busy > 0.95), (0, outcome.leaked > 0.7)];
    signs.into_iter().find(|(_, shows)| *shows && outcome.collapsed()).map(|(route, _)| route)
}

pub fn run(seeds: RangeInclusive<u64>, algorithms: &[&str]) -> Result<()> {
    let shipped = crate::parse(EXAMPLE)?;
    let budget = gactl_search::Search::new(&shipped)?.standing().planned.unwrap_or_default();
    let title = format!("Cloud, {} seeds of {budget} evaluations", seeds.clone().count());
    println!(
        "| {title} | Leaks | Storms | Black holes | Seeds with ten of each | And each a kind | Kinds that are no cause |"
    );
    println!("|---|---|---|---|---|---|---|");
    let (mut claimed, mut fresh) = (Vec::new(), Vec::new());
    for algorithm in algorithms {
        let mut study = match *algorithm {
            "discover" => shipped.clone(),
            _ => with_search(
                EXAMPLE,
                &format!("algorithm = '{algorithm}'\npopulation = 100\nmax_evaluations = {budget}"),
            )?,
        };
        let (mut totals, mut with_all, mut with_kinds, mut kinds, mut false_kinds) = ([0; 3], 0, 0, 0, 0);
        for seed in seeds.clone() {
            study.search.seed = seed;
            let mut points: [BTreeSet<String>; 3] = Default::default();
            let found = search(&study, |evaluation| {
                let outcome = simulate(&study.space.values(&evaluation.point), evaluation.seed.into()).ok()?;
                route(&outcome).map(|route| points[route].insert(format!("{:?}", evaluation.point)));
                Some(outputs(&study, &outcome.outputs()))
            })?;
            let mut routes = Vec::new();
            for first in found.kinds.iter().map(|kind| &kind.variants[0]) {
                let (collapses, route) = try_out(&study, first)?;
                claimed.push(first.inside.rate());
                fresh.push(collapses.rate());
                routes.push(route);
            }
            let hits = points.map(|points| points.len());
            eprintln!("{seed}: {algorithm} hit {hits:?}; its kinds are of the routes {routes:?}");
            let has_all = hits.iter().all(|hits| *hits >= 10);
            (0..3).for_each(|route| totals[route] += hits[route]);
            with_all += usize::from(has_all);
            with_kinds += usize::from(has_all && (0..3).all(|route| routes.contains(&Some(route))));
            kinds += routes.len();
            false_kinds += routes.iter().filter(|route| route.is_none()).count();
        }
        let named = if kinds == 0 { " |".to_owned() } else { format!("{with_kinds} | {false_kinds} of {kinds}") };
        println!("| {algorithm} | {} | {} | {} | {with_all} | {named} |", totals[0], totals[1], totals[2]);
    }
    if !claimed.is_empty() {
        let [claimed, fresh] = [claimed, fresh].map(|rates| 100.0 * rates.iter().sum::<f64>() / rates.len() as f64);
        println!(
            "\nThe kinds' first rules claim a mean precision of {claimed:.0}%, and hold at {fresh:.0}% of other random points."
        );
    }
    Ok(())
}

/// The collapses at random points inside the rule, and the route of four in five of them.
fn try_out(study: &Study, variant: &Variant) -> Result<(Tally, Option<usize>)> {
    let domains: Vec<_> = study.space.dimensions().cloned().collect();
    let points = points_inside(&domains, &variant.rule, FRESH_POINTS).into_iter().zip(1..);
    let outcomes: Vec<Outcome> =
        points.map(|(point, seed)| simulate(&study.space.values(&point), seed)).collect::<Result<_>>()?;
    let collapses: Tally = outcomes.iter().map(Outcome::collapsed).collect();
    let count = |wanted: usize| outcomes.iter().filter(|outcome| route(outcome) == Some(wanted)).count();
    Ok((collapses, (0..3).find(|route| collapses.hits > 0 && 5 * count(*route) >= 4 * collapses.hits)))
}
