//! Durations and sizes.

use crate::support::*;
use gactl_formats::units::{format_duration, format_size, parse_duration, parse_size};
use proptest::prelude::*;
use std::time::Duration;

#[test]
fn durations_are_read_in_every_form() {
    for (millis, forms) in [
        (200, &["200ms", "0.2", ".2s", "00:00:00.2"][..]),
        (5_400_000, &["90m", "1h30m", "1.5h", "1 hour 30 min", "1H30m", "01:30:00", "5400", "0-1:30"]),
        (172_800_000, &["2-00:00:00", "2-0", "2d", "48:00:00", " 2 Days "]),
    ] {
        for form in forms {
            assert_eq!(parse_duration(form), Ok(Duration::from_millis(millis)), "{form}");
        }
    }
}

#[test]
fn doubtful_durations_are_refused() {
    for (text, wanted) in [
        ("1M", "minutes or months"),
        ("10:30", "hours and minutes, or minutes and seconds"),
        ("1h30", "has no unit"),
        ("1m1h", "long units to short"),
        ("-5s", "negative"),
        ("1y", "not a unit of time"),
        ("00:90:00", "not a duration"),
        ("", "not a duration"),
        ("NaN", "not a duration"),
        ("1e300", "limit"),
    ] {
        assert_says(&parse_duration(text).unwrap_err(), wanted);
    }
}

#[test]
fn sizes_are_read_with_decimal_and_binary_units() {
    for (text, bytes) in [("4GB", 4_000_000_000), ("512MiB", 512 << 20), ("4G", 4 << 30), ("1.5 kb", 1_500), ("7B", 7)]
    {
        assert_eq!(parse_size(text), Ok(bytes), "{text}");
    }
    for text in ["4096", "4 GX", "-1GB", "1,5GB", "99999PB", "GB"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}

#[test]
fn durations_and_sizes_are_written_briefly() {
    let durations =
        [0, 200, 1_500, 5_400_000, 216_000_000].map(|millis| format_duration(Duration::from_millis(millis)));
    assert_eq!(durations, ["0s", "200ms", "1.5s", "1h30m", "2d12h"]);
    assert_eq!([12, 512 << 20, 4_000_000_000, 1_234_567].map(format_size), ["12B", "512MiB", "4GB", "1.2MiB"]);
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn a_written_duration_reads_back(millis in 0..300_000_000_000_u64, shift in 0..38) {
        let duration = Duration::from_millis(millis >> shift);
        prop_assert_eq!(parse_duration(&format_duration(duration)), Ok(duration));
    }

    #[test]
    fn any_text_gives_a_value_or_a_next_step(text in "[0-9:.,dhmsMGiBµe -]{0,10}") {
        for error in [parse_duration(&text).err(), parse_size(&text).err()].into_iter().flatten() {
            prop_assert!(!error.help.is_empty());
        }
    }
}
