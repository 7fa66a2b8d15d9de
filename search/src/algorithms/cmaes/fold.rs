//! Folds the real line onto the unit interval, so that CMA-ES needs no notion of bounds. The map is the identity in
//! the middle and turns round in a parabola at each end, which makes an optimum on a bound a smooth minimum.

const MARGIN: f64 = 0.05;

pub(super) fn fold(position: f64) -> f64 {
    let width = 1.0 + 2.0 * MARGIN;
    let phase = (position + MARGIN).rem_euclid(2.0 * width);
    let from_low = phase.min(2.0 * width - phase);
    let from_high = width - from_low;
    if from_low < 2.0 * MARGIN {
        from_low * from_low / (4.0 * MARGIN)
    } else if from_high < 2.0 * MARGIN {
        1.0 - from_high * from_high / (4.0 * MARGIN)
    } else {
        from_low - MARGIN
    }
}

pub(super) fn unfold(unit: f64) -> f64 {
    if unit < MARGIN {
        (4.0 * MARGIN * unit).sqrt() - MARGIN
    } else if unit > 1.0 - MARGIN {
        1.0 + MARGIN - (4.0 * MARGIN * (1.0 - unit)).sqrt()
    } else {
        unit
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_undoes_unfolding_and_never_leaves_the_interval() {
        for step in 0..=200 {
            let unit = f64::from(step) / 200.0;
            assert!((fold(unfold(unit)) - unit).abs() < 1e-14);
            assert!((0.0..=1.0).contains(&fold(unit * 37.0 - 20.0)));
        }
    }
}
