//! The chromosome map.

use crate::{space::any_domain, support::*};
use gactl_study::{ChromosomeMap, Parameter, Point, Space};
use proptest::prelude::*;

/// What each code of a one-dimensional space decodes to, in the order of the Gray code.
fn decoded(settings: &str) -> Vec<f64> {
    let map = ChromosomeMap::new(&space(&format!("x = {{ {settings} }}")));
    let bits = |gray: usize| (0..map.total_bits()).rev().map(|place| gray >> place & 1 == 1).collect::<Vec<_>>();
    (0..1 << map.total_bits()).map(|code| map.decode(&bits(code ^ code >> 1)).0[0]).collect()
}

#[test]
fn a_study_of_130_parameters_takes_334_bits() {
    let levels = |index| if index < 74 { 8 } else { 4 };
    let lines: Vec<_> =
        (0..130).map(|index| format!("p{index} = {{ type = 'int', min = 1, max = {} }}", levels(index))).collect();
    let map = ChromosomeMap::new(&space(&lines.join("\n")));
    assert_eq!((map.genes().len(), map.total_bits()), (130, 334));
    assert!((map.log10_size() - 334.0 * 2_f64.log10()).abs() < 1e-9);
}

#[test]
fn rows_give_each_parameter_its_bits() {
    let map = ChromosomeMap::new(&full().space);
    let expected = [
        ["servers", "10 to 500, whole", "491", "0", "9"],
        ["loss", "1e-6 to 0.1, log scale", "65536", "9", "16"],
        ["load", "0 to 2.5 in steps of 0.1", "26", "25", "5"],
        ["policy", "one of \"first-fit\", \"random\"", "2", "30", "1"],
        ["cleanup", "false or true", "2", "31", "1"],
        ["hours", "72 (fixed)", "1", "-", "0"],
        ["weights[0..2]", "-1 to 1", "256", "32", "3 x 8"],
    ];
    assert_eq!(map.rows(), expected);
    assert_eq!(serde_json::from_str::<ChromosomeMap>(&serde_json::to_string(&map).unwrap()).unwrap(), map);
}

#[test]
fn neighbouring_values_differ_in_one_bit() {
    assert_eq!(decoded("min = 0, max = 7, bits = 3"), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
}

#[test]
fn spare_codes_are_spread_over_the_whole_range() {
    for levels in 2..70 {
        let values = decoded(&format!("type = 'int', min = 0, max = {}", levels - 1));
        let shares: Vec<_> = values.chunk_by(|one, other| one == other).map(<[f64]>::len).collect();
        assert_eq!(shares.len(), levels);
        assert!(shares.iter().all(|share| *share <= 2));
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        assert!((mean - (levels - 1) as f64 / 2.0).abs() <= 0.5, "{levels} levels: mean {mean}");
    }
}

#[test]
fn a_log_scale_integer_reaches_every_level_and_stays_logarithmic() {
    let mut values = decoded("type = 'int', min = 1, max = 100, scale = 'log'");
    assert!(values[values.len() / 2] < 12.0);
    values.dedup();
    assert_eq!(values, (1..=100).map(f64::from).collect::<Vec<_>>());
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn encoding_keeps_levels_exactly_and_reals_closely(domain in any_domain(), unit in 0.0..1.1) {
        let parameter = Parameter { name: "x".into(), domain: domain.clone(), count: Some(2), bits: None, width: None };
        let map = ChromosomeMap::new(&Space { parameters: vec![parameter] });
        let point = Point(vec![domain.at_unit(unit), domain.bounds().0]);
        let again = map.decode(&map.encode(&point));
        if domain.levels().is_some() {
            prop_assert_eq!(again, point);
        } else {
            prop_assert!((domain.unit(again.0[0]) - domain.unit(point.0[0])).abs() < 1.0 / 65_535.0);
        }
    }
}
