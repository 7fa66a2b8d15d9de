//! Pins every search's stream. A change here makes existing runs resume differently, so it needs a new state format.

use crate::every_algorithm::CASES;
use crate::harness::*;

/// FNV-1a over the points and seeds of each case in turn.
const FINGERPRINTS: &[u32] = &[
    2047745000, 747875744, 997057214, 2233856315, 2491397524, 3211936831, 3268621872, 1931839438, 1761475304,
    403184205, 2547686248,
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
