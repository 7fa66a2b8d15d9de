//! Whether an effect is said to turn, on functions whose shapes are known, as real searches sample them.

use gactl_analysis::{Effect, Observation, Ranking, Shape, analyze};
use gactl_search::Search;
use gactl_study::Study;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Function = fn(&[f64]) -> f64;

/// With a letter for each parameter: `v` if its effect turns, and `-` if not.
const FUNCTIONS: [(&str, Function); 9] = [
    ("v--", |x| (x[0] - 0.3).abs() + 0.2 * x[1] - 0.1 * x[2]),
    ("v--", |x| (x[0] - 0.12).abs() + 0.3 * x[1] - 0.1 * x[2]),
    ("vvv", |x| (x[0] - 0.3).powi(2) + (x[1] - 0.8).powi(2) + (x[2] - 0.5).powi(2)),
    ("v-v--", |x| 4.0 * (x[0] - 0.25).powi(2) + x[1] + (x[2] - 0.7).abs() - 0.6 * x[3] + 0.3 * x[4]),
    ("v-", |x| 0.05 / (x[0] + 0.05) + x[0] + 0.3 * x[1]),
    ("-----", |x| 3.0 * x[0] + 2.0 * x[1] - x[2] + 0.7 * x[3] - 0.5 * x[4]),
    ("---", |x| (0.1 + x[0]) * (0.2 + x[1]).powi(2) / (0.3 + x[2])),
    ("---", |x| 0.2 * (x[1] - x[0]) + 0.1 * x[2] - f64::from(x[0] > 0.7 && x[1] < 0.4)),
    ("------------", |x| x.iter().zip(0..).map(|(own, index)| own / (1.0 + 0.3 * f64::from(index))).sum()),
];

/// Of a search that minimizes the function, with one idle parameter more. No seed above 100 served in development.
fn ranking(function: Function, count: usize, algorithm: &str, evaluations: usize, noise: f64) -> Ranking {
    let text = format!(
        "simulator.command = 'true'\nparameters.x = {{ min = 0, max = 1, count = {} }}\noutputs.y.goal = 'minimize'\n\
         search = {{ algorithm = '{algorithm}', population = 20, max_evaluations = {evaluations}, seed = 101 }}",
        count + 1
    );
    let study = Study::parse(&text, ".".as_ref()).unwrap();
    let (mut search, mut random) = (Search::new(&study).unwrap(), ChaCha8Rng::seed_from_u64(101));
    let mut results = Vec::new();
    while let Some(evaluation) = search.ask() {
        let response = function(&evaluation.point.0[..count]) + noise * random.random_range(-0.5..0.5);
        search.tell(evaluation.id, &vec![Some(response)], false);
        results.push((evaluation.point, response));
    }
    let mut sorted: Vec<f64> = results.iter().map(|result| result.1).collect();
    sorted.sort_by(f64::total_cmp);
    let best_tenth = sorted[sorted.len() / 10];
    let observations = results.iter().map(|(point, response)| Observation {
        point: &point.0,
        response: *response,
        is_hit: *response <= best_tenth,
    });
    analyze(&study.space, &observations.collect::<Vec<_>>()).ranking
}

#[test]
fn most_turns_are_found_and_few_are_made_up() {
    for (evaluations, least_found) in [(60, 0.6), (200, 0.85), (1000, 0.9)] {
        let (mut turning, mut straight) = (Vec::new(), Vec::new());
        for (shapes, function) in FUNCTIONS {
            for (algorithm, noise) in ["random", "ga", "cmaes", "pso"].iter().flat_map(|own| [(own, 0.0), (own, 0.1)]) {
                for influence in ranking(function, shapes.len(), algorithm, evaluations, noise).influences {
                    match shapes.as_bytes().get(influence.dimension) {
                        Some(b'v') => turning.push(influence.effect == Effect::Mixed),
                        Some(_) => straight.push(influence.effect == Effect::Mixed),
                        None => {}
                    }
                }
            }
        }
        let [found, made_up] = [&turning, &straight].map(|all| all.iter().filter(|turns| **turns).count());
        println!("{evaluations}: found {found} of {}, made up {made_up} in {}", turning.len(), straight.len());
        assert!(found as f64 >= least_found * turning.len() as f64 && 50 * made_up <= straight.len());
    }
}

#[test]
fn a_turn_is_placed_and_its_curve_is_in_the_units_of_the_response() {
    let shape = |function| ranking(function, 1, "random", 300, 0.0).curves.swap_remove(0);
    let valley = shape(|x| 50.0 + 100.0 * (x[0] - 0.2).abs());
    assert_eq!(valley.shape, Shape::Valley(0.2));
    assert!(valley.points.iter().all(|(x, y)| (y - 50.0 - 100.0 * (x - 0.2).abs()).abs() < 3.0), "{valley:?}");
    assert_eq!(shape(|x| -(x[0] - 0.8).powi(2)).shape, Shape::Peak(0.8));
    assert_eq!(shape(|x| (14.0 * x[0]).sin() + 2.0 * x[0]).shape, Shape::SeveralTurns);
    assert_eq!(shape(|x| (8.0 * x[0]).exp()).shape, Shape::NoTurn);
    assert_eq!(shape(|x| (x[0] - 0.5).max(0.0)).shape, Shape::NoTurn);
}
