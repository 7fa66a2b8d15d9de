//! The distance between a simulated and a measured series.

use crate::support::{assert_says, seeded};
use gactl_formats::fit::{Fit, Measurement};
use proptest::prelude::*;

fn distance(measured: &[[f64; 3]], simulated: &[[f64; 2]]) -> Result<f64, String> {
    let measured: Vec<Measurement> = measured.iter().map(|&row| row.into()).collect();
    let mut fit = Fit::new(&measured);
    simulated.iter().try_for_each(|&[time, value]| fit.point(time, value))?;
    fit.sum_of_squares()
}

#[test]
fn differences_are_interpolated_weighted_and_squared() {
    let measured = [[0.0, 1.0, 1.0], [1.0, 0.0, 1.0], [1.0, 2.0, 1.0], [3.0, 0.0, 3.0]];
    assert_eq!(distance(&measured, &[[0.0, 0.0], [2.0, 4.0], [2.0, 2.0], [4.0, 0.0]]), Ok(1.0 + 4.0 + 0.0 + 9.0));
}

#[test]
fn a_series_that_does_not_cover_the_measurements_is_no_fit() {
    let measured = [[0.0, 0.0, 1.0], [1.0, 0.0, 1.0]];
    assert_says(
        &distance(&measured, &[[0.0, 0.0], [0.9, 0.0]]).unwrap_err(),
        "ends at 0.9, before the measurement at 1",
    );
    assert_says(&distance(&measured, &[[0.1, 0.0], [1.0, 0.0]]).unwrap_err(), "starts at 0.1");
    assert_says(&distance(&measured, &[[0.0, 0.0], [1.0, 0.0], [0.5, 0.0]]).unwrap_err(), "goes back");
    assert_eq!(distance(&measured, &[[1e-9, 1.0], [0.999_999_9, 2.0]]), Ok(5.0));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_straight_line_fits_itself_on_any_grid(mut times in prop::collection::vec(0.0..1.0_f64, 0..20), slope in -9.0..9.0_f64) {
        times.extend([0.0, 1.0]);
        times.sort_by(f64::total_cmp);
        let measured = [0.0, 0.3, 0.31, 0.9, 1.0].map(|time| [time, slope * time + 1.0, 1.0]);
        let simulated: Vec<_> = times.iter().map(|&time| [time, slope * time + 3.0]).collect();
        prop_assert!((distance(&measured, &simulated).unwrap() - 5.0 * 4.0).abs() < 1e-9);
    }
}
