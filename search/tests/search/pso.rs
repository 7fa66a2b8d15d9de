//! The particle swarm's own behaviour.

use crate::harness::*;
use gactl_search::Evaluation;

#[test]
fn every_variant_finds_the_optimum_of_a_mixed_space() {
    for search in [
        "topology = 'global'",
        "topology = 'ring'; inertia = 0.5",
        "topology = 'small-world'; neighbours = 4; constriction = true",
        "mode = 'generational'; mutation_rate = 0",
        "window = 10",
    ] {
        let study = study(MIXED, ONE_GOAL, &format!("algorithm = 'pso'; {search}; population = 20; generations = 100"));
        let best = Run::finished(&study, 8, bowls).best();
        assert!(best < 1e-3, "{search}: {best}");
    }
}

#[test]
fn no_particle_waits_for_another_unless_the_swarm_is_generational() {
    for (mode, evaluations) in [("", 200), ("mode = 'generational'", 10)] {
        let mut run = Run::new(
            &study(REALS, ONE_GOAL, &format!("algorithm = 'pso'; population = 10; generations = 20; {mode}")),
            10,
        );
        run.fill();
        run.running.truncate(1);
        while run.step(bowls) {}
        assert_eq!(run.record.evaluations.len(), evaluations);
    }
}

#[test]
fn the_swarm_grows_to_fill_the_simulators() {
    let mut run = Run::new(&study(REALS, ONE_GOAL, "algorithm = 'pso'; population = 10"), 25);
    assert!(run.search.uses_workers());
    for _ in 0..200 {
        run.step(bowls);
        assert_eq!(run.running.len(), 24);
    }
    assert_eq!(run.record.summaries[0].controls["particles"], 25.0);
}

/// The particles of a generational swarm of 30, with its settings, generation by generation.
fn flights(search: &str, model: impl Fn(&Evaluation) -> Reply) -> Vec<Vec<Evaluation>> {
    let search = format!("algorithm = 'pso'; mode = 'generational'; population = 30; generations = 4; {search}");
    Run::finished(&study(REALS, ONE_GOAL, &search), 30, model).record.evaluations.chunks(30).map(Vec::from).collect()
}

#[test]
fn no_move_exceeds_the_velocity_limit() {
    let flights = flights("max_velocity = 0.03; mutation_rate = 0", bowls);
    let coordinates = |generation: &Vec<Evaluation>| {
        generation.iter().flat_map(|particle| particle.point.0.clone()).collect::<Vec<_>>()
    };
    let moves = flights.windows(2).flat_map(|pair| coordinates(&pair[0]).into_iter().zip(coordinates(&pair[1])));
    let longest = moves.map(|(from, to)| (to - from).abs()).fold(0.0, f64::max);
    assert!((longest - 0.3).abs() < 1e-9, "{longest}");
}

#[test]
fn a_discovery_reaches_only_neighbours_and_reaches_them_both_ways() {
    let reached = |search: &str, finder: usize| -> Vec<usize> {
        let with_cost = |cost: f64| {
            let model = |evaluation: &Evaluation| {
                if evaluation.id.0 == finder as u64 + 1 { Some(vec![cost]) } else { bowls(evaluation) }
            };
            flights(&format!("{search}; max_velocity = 1"), model).swap_remove(1)
        };
        let (found, missed) = (with_cost(-1.0), with_cost(1e9));
        (0..30).filter(|&particle| found[particle] != missed[particle]).collect()
    };
    assert_eq!(reached("topology = 'global'", 0).len(), 30);
    assert_eq!(reached("topology = 'ring'; neighbours = 4", 0), [0, 1, 2, 28, 29]);
    let links: Vec<Vec<usize>> = (0..30).map(|finder| reached("topology = 'small-world'", finder)).collect();
    assert!(links.iter().any(|reached| reached.len() > 3));
    assert!((0..30).all(|finder| links[finder].iter().all(|&other| links[other].contains(&finder))));
}
