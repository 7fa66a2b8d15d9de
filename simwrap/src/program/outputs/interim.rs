//! What a running program has said about how far it is: `time_left = 90` or `progress = 0.25`.

use super::{By, Hit, Wanted};
use gactl_study::{number::Decimal, parse_duration};

pub fn wanted() -> [Wanted; 2] {
    ["time_left", "progress"].map(|name| Wanted { by: By::Name(name.to_owned()), first: false })
}

/// Seconds until the end. `hits` answer [`wanted`].
pub fn time_left_s(hits: &[Option<Hit>], wall_s: f64) -> Option<f64> {
    let [stated, progress] = hits else { return None };
    let stated = stated.as_ref().and_then(|hit| parse_duration(hit.text.trim()).ok()).map(|left| left.as_secs_f64());
    let share = progress.as_ref().and_then(|hit| {
        let whole = if hit.text.contains('%') { 100.0 } else { 1.0 };
        Some(hit.number(Decimal::Unstated).ok()? / whole).filter(|share| (1e-9..=1.0).contains(share))
    });
    stated.or(share.map(|share| wall_s * (1.0 - share) / share))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stated_time_wins_over_a_share() {
        let left = |texts: [&str; 2]| time_left_s(&texts.map(|text| Some(Hit::new(text, ""))), 10.0);
        assert_eq!(
            [["90", "0.5"], ["1.5 m", ""], ["00:01:30", ""], ["", "0.1"], ["soon", "10%"]].map(left),
            [Some(90.0); 5]
        );
        assert_eq!([["", "0"], ["", "17"]].map(left), [None; 2]);
    }
}
