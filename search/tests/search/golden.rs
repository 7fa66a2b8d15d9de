//! Pins every search's stream. A change here makes existing runs resume differently, so it needs a new state format.

use crate::every_algorithm::CASES;
use crate::harness::*;

/// FNV-1a over the points and seeds of each case in turn.
const FINGERPRINTS: &[u32] = &[
    1138984741, 335793961, 997057214, 2233856315, 2355637616, 327834699, 250274052, 2604736363, 1553540418, 1604574857,
    2906960454, 199671351, 1965015322, 448449202, 958347858, 2518341020, 1684497183, 2773564052, 34117258, 2346013596,
    1422694274, 1369115822, 4032537184, 2595565765, 1694453061, 4289903863, 4289540899, 130499260, 652111062,
    3193472895, 3193472895, 637860636, 2948962069, 1203889794, 1338835042, 1476164240, 116074191, 4223170883,
    2690041604, 1840434547,
];

#[test]
fn a_seed_gives_the_same_search_on_every_host() {
    let fingerprint = |(parameters, outputs, search): &(&str, &str, &str)| {
        let study = study(parameters, outputs, &format!("{search}; population = 12; generations = 15; seed = 42"));
        let evaluations = Run::finished(&study, 1, flaky_bowls).record.evaluations;
        let words = evaluations.iter().flat_map(|evaluation| {
            evaluation.point.0.iter().map(|coordinate| coordinate.to_bits()).chain([evaluation.seed.into()])
        });
        words
            .flat_map(u64::to_le_bytes)
            .fold(0x811c_9dc5, |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
    };
    assert_eq!(CASES.iter().map(fingerprint).collect::<Vec<_>>(), FINGERPRINTS);
}
