//! printf, Fortran and fixed-width formats.

use crate::support::*;
use gactl_study::template::fit_width;
use proptest::prelude::*;
use std::process::Command;

fn formatted(value: &str, pattern: &str) -> String {
    fill(&format!("{{{{ x | format('{pattern}') }}}}"), value).unwrap()
}

#[test]
fn printf_formats_agree_with_the_printf_program() {
    // Exact in binary, since the program computes in a wider type.
    let reals = ["0.0", "0.5", "-2.5", "1234.5625", "0.0000152587890625", "999999.75", "-17179869184.0"];
    let real_patterns = ["%f", "%.0f", "%+18.2f", "%-18.3e|", "%018.1E", "% .0e", "%g", "%.3G", "%.12g", "%.1f%%"];
    let cases =
        [(&reals[..], &real_patterns[..]), (&["0", "-42", "12345"], &["%d", "%7i", "%-7d|", "%07d", "%+.6d", "n=%s"])];
    for (values, patterns) in cases {
        for pattern in patterns {
            let printed = Command::new("printf").env("LC_ALL", "C").arg(format!("{pattern} ")).args(values).output();
            let expected = String::from_utf8(printed.unwrap().stdout).unwrap();
            assert_eq!(formatted(&format!("[{}]", values.join(", ")), pattern) + " ", expected, "{pattern}");
        }
    }
}

#[test]
fn the_pattern_may_come_first_as_in_jinja() {
    assert_eq!(fill("{{ '%.2f' | format(x) }} {{ '%s=%d' | format('n', x) }}", "3.0").unwrap(), "3.00 n=3");
    assert_eq!(fill("{{ '%-4s|' | format(x) }}{{ x | format('%4s') }}", "'ab'").unwrap(), "ab  |  ab");
}

#[test]
fn formatted_text_can_be_worked_on() {
    assert_eq!(fill("{{ x | format('%.1e') | replace('e', 'D') }}", "1500").unwrap(), "1.5D+03");
    assert_eq!(fill("{{ x | format('I3') | join }} {{ x[0] | format('%d') ~ 'k' }}", "[1, 20]").unwrap(), "  1 20 1k");
}

#[test]
fn fortran_formats_fill_their_fields() {
    for (value, pattern, text) in [
        ("3.14159", "F10.3", "     3.142"),
        ("-0.5", "f5.3", "-.500"),
        ("12", "F5.0", "  12."),
        ("1500.0", "E12.4", "  0.1500E+04"),
        ("-0.099999", "D10.3", "-0.100D+00"),
        ("0.0", "E10.3", " 0.000E+00"),
        ("1.234e-105", "ES12.3", "   1.234-105"),
        ("42.0", "I5", "   42"),
        ("true", "L2", " T"),
        ("'ab'", "A4", "ab  "),
    ] {
        assert_eq!(formatted(value, pattern), text);
    }
}

#[test]
fn a_width_is_filled_with_as_many_digits_as_fit() {
    for (value, text) in [
        ("3.14159265358979", "3.141593"),
        ("0.123456789", ".1234568"),
        ("-1.23456789e-12", "-1.2e-12"),
        ("123456789.0", "1.2346e8"),
        ("2.5", "     2.5"),
        ("7", "       7"),
        ("'ab'", "ab      "),
    ] {
        assert_eq!(fill("{{ x | width(8) }}", value).unwrap(), text);
    }
}

#[test]
fn a_value_that_its_format_cannot_hold_is_an_error() {
    for (value, filter, wanted) in [
        ("12345.678", "format('%6.2f')", "does not fit in 6"),
        ("12345.678", "format('F6.2')", "does not fit in 6"),
        ("1e-100", "width(4)", "does not fit in 4"),
        ("12345", "width(4)", "does not fit in 4"),
        ("'first-fit'", "format('A4')", "does not fit in 4"),
        ("2.5", "format('%d')", "not a whole number"),
        ("'ab'", "format('%f')", "not a number"),
        ("1", "format('.3f')", "is not a format"),
        ("1", "format('%d %d')", "is not a format"),
        ("1", "format('F10')", "not a Fortran format"),
        ("1", "format('%99999999999999999999d')", "past the limit"),
    ] {
        assert_says(&fill(&format!("{{{{ x | {filter} }}}}"), value).unwrap_err(), wanted);
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_fitted_number_fits_and_keeps_the_digits_it_has_room_for(
        digits in -10.0..10.0_f64, power in -200..200, columns in 8..26_usize,
    ) {
        let value = digits * 10_f64.powi(power);
        let text = fit_width(value, columns).unwrap();
        prop_assert!(text.len() <= columns && text.contains('.'));
        let error = (text.parse::<f64>().unwrap() / value - 1.0).abs();
        prop_assert!(error <= 10_f64.powi(8 - columns as i32), "{} for {}", text, value);
    }
}
