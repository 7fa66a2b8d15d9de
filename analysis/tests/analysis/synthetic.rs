//! Rules and influence on made-up samples, each with one difficulty.

use crate::space;
use gactl_analysis::{Analysis, Effect, Observation, Share, analyze, thin};
use gactl_study::{Point, Space};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn random_points(space: &Space, count: usize, random: &mut ChaCha8Rng) -> Vec<Point> {
    (0..count).map(|_| space.at_units(&space.dimensions().map(|_| random.random()).collect::<Vec<_>>())).collect()
}

/// A response of 1 or more is a hit.
fn analyzed(space: &Space, points: &[Point], mut respond: impl FnMut(usize, &[f64]) -> f64) -> Analysis {
    let observations = points.iter().enumerate().map(|(index, point)| {
        let response = respond(index, &point.0);
        Observation { point: &point.0, response, is_hit: response >= 1.0 }
    });
    analyze(space, &observations.collect::<Vec<_>>())
}

fn texts(space: &Space, analysis: &Analysis) -> Vec<String> {
    analysis.findings.iter().map(|finding| finding.rule.describe(space)).collect()
}

#[test]
fn a_band_and_an_excluded_choice_get_round_limits() {
    let space = space(
        "x = { min = 0, max = 10 }\nkind = { choices = ['a', 'b', 'c', 'd'] }\nidle = { min = 0, max = 1, count = 5 }",
    );
    let points = random_points(&space, 2000, &mut ChaCha8Rng::seed_from_u64(1));
    let analysis = analyzed(&space, &points, |_, point| ((3.0..=4.5).contains(&point[0]) && point[1] != 2.0).into());
    assert_eq!(texts(&space, &analysis), [r#"x >= 3 and x <= 4.5 and kind != "c""#]);
    assert_eq!(analysis.unexplained.hits, 0);
    assert!(analysis.findings[0].near_misses.iter().all(|share| share.hits == 0 && share.of > 0));
}

#[test]
fn a_crash_that_happens_only_sometimes_gets_its_true_rate() {
    let space = space("x = { min = 0, max = 9, type = 'int' }\nidle = { min = 0, max = 1, count = 20 }");
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let points = random_points(&space, 3000, &mut random);
    let analysis =
        analyzed(&space, &points, |_, point| random.random_bool(if point[0] >= 8.0 { 0.4 } else { 0.01 }).into());
    assert_eq!(texts(&space, &analysis), ["x >= 8"]);
    assert!((analysis.findings[0].held_out.rate() - 0.4).abs() < 0.1);
}

#[test]
fn noise_gives_no_rule_and_no_influence() {
    let space = space("x = { min = 0, max = 1, count = 60 }");
    for seed in 0..5 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let points = random_points(&space, 600, &mut random);
        let analysis = analyzed(&space, &points, |_, _| random.random_range(0.0..1.25));
        assert_eq!((analysis.findings, analysis.ranking.influences), (vec![], vec![]));
    }
}

/// A split that ignored kinship would pass any rule that recognises the lucky families, with a precision of 100%.
#[test]
fn families_that_are_extreme_by_luck_give_no_rule() {
    const FAMILY: usize = 15;
    let space = space("x = { min = 0, max = 1, count = 80 }");
    let is_fooled = |seed: &u64| {
        let mut random = ChaCha8Rng::seed_from_u64(*seed);
        let founders = random_points(&space, 60, &mut random);
        let mut points: Vec<Point> = founders.iter().flat_map(|founder| vec![founder.clone(); FAMILY]).collect();
        points.iter_mut().for_each(|point| point.0[random.random_range(0..80)] = random.random());
        let analysis = analyzed(&space, &points, |index, _| (index / FAMILY).is_multiple_of(6).into());
        !analysis.findings.is_empty()
    };
    let fooled = (0..20).filter(is_fooled).count();
    assert!(fooled <= 4, "{fooled} of 20 samples gave a rule");
}

#[test]
fn influence_has_the_right_order_and_direction_and_passes_over_a_follower() {
    let space = space("x = { min = 0, max = 1, count = 5 }\nkind = { choices = ['a', 'b', 'c'] }");
    let mut points = random_points(&space, 2000, &mut ChaCha8Rng::seed_from_u64(3));
    points.iter_mut().for_each(|point| point.0[3] = 0.8 * point.0[0] + 0.2 * point.0[3]);
    let respond = |_, point: &[f64]| {
        8.0 * point[0] - 5.0 * point[1] + 6.0 * (point[2] - 0.5).abs() + 1.2 * f64::from(point[5] == 1.0)
    };
    let ranking = analyzed(&space, &points, respond).ranking;
    let found: Vec<_> = ranking.influences.iter().map(|influence| (influence.dimension, influence.effect)).collect();
    assert_eq!(found, [(0, Effect::Rises), (1, Effect::Falls), (2, Effect::Mixed), (5, Effect::HighestAt(1.0))]);
    assert!(ranking.explained > 0.95);
}

#[test]
fn a_search_that_closed_in_on_one_point_gets_a_rule_and_a_warning() {
    let space = space("x = { min = 0, max = 1, count = 2 }");
    let mut points = random_points(&space, 1000, &mut ChaCha8Rng::seed_from_u64(4));
    points[500..].iter_mut().flat_map(|point| &mut point.0).for_each(|own| *own = 0.3 + *own * 1e-3);
    let analysis = analyzed(&space, &points, |index, _| (index >= 500).into());
    assert!(analysis.is_inbred && analysis.findings[0].rule.covers(&[0.3005, 0.3005]));
}

#[test]
fn tiny_identical_and_wild_samples_are_analyzed_without_a_panic() {
    let space = space("x = { min = -1e300, max = 1e300 }\nflag = { type = 'bool' }");
    for count in [0, 1, 15, 16, 17, 40, 200] {
        let varied = random_points(&space, count, &mut ChaCha8Rng::seed_from_u64(5));
        for points in [varied, vec![space.middle(); count]] {
            for responses in [[0.0, 0.0], [1.0, 1.0], [f64::MIN, f64::MAX], [0.0, 5e-324]] {
                let analysis = analyzed(&space, &points, |_, point| responses[usize::from(point[0] > 0.0)]);
                assert!(analysis.class.of == count && (0.0..=1.0).contains(&analysis.ranking.explained));
                analyzed(&space, &points, |index, _| responses[index % 2]);
            }
        }
    }
}

#[test]
fn intervals_match_wilsons() {
    let rounded = |hits, of| <[f64; 2]>::from(Share { hits, of }.interval()).map(|end| (end * 1e4).round() / 1e4);
    assert_eq!([rounded(81, 263), rounded(0, 20), rounded(0, 0)], [[0.2553, 0.3662], [0.0, 0.1611], [0.0, 1.0]]);
}

#[test]
fn thinning_keeps_both_ends() {
    assert_eq!(
        [0, 1, 3, 9].map(|most| thin(vec![1, 2, 3, 4, 5], most)),
        [vec![], vec![1], vec![1, 3, 5], vec![1, 2, 3, 4, 5]]
    );
}
