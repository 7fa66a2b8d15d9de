//! The one reader of numbers as simulators and spreadsheets print them. It takes a whole number or none of it.

use serde::{Deserialize, Serialize};

/// The decimal separator of a text, where the study states it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    /// Either, as long as only one reading makes sense.
    #[default]
    Unstated,
    Point,
    Comma,
}

/// Why a text has no value. Each message continues a sentence that begins with the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NumberError {
    #[error("is empty")]
    Empty,
    #[error("is not a finite number")]
    NotFinite,
    #[error("is Fortran's mark for a value too wide for its field")]
    Overflowed,
    #[error("is ambiguous: its comma may mark decimals or thousands; state `decimal = \",\"` or `decimal = \".\"`")]
    Ambiguous,
    #[error("goes on after its first number, so which value is meant is unclear")]
    Several,
    #[error("is not a number")]
    Malformed,
}

/// Reads a finite number, which a unit or closing punctuation may follow: `1.5D+03`, `1.234-105`, `0,75`, `3.2 ms`.
pub fn read_number(text: &str, decimal: Decimal) -> Result<f64, NumberError> {
    let text = text.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    if word.is_empty() {
        return Err(NumberError::Empty);
    }
    let value = read_word(word, decimal)?;
    let goes_on = continues_number(rest.trim_start()) || crate::prose::changes_number(text, word, rest);
    if goes_on { Err(NumberError::Several) } else { Ok(value) }
}

/// Whether a text is meant as a number, even if it has no value.
pub fn is_numeric(text: &str) -> bool {
    let text = text.trim_start();
    match text.trim_start_matches(['+', '-', '−', '–', '.', ',']).chars().next() {
        Some('0'..='9') => true,
        Some('n' | 'N' | 'i' | 'I' | '*') => {
            matches!(read_number(text, Decimal::Unstated), Err(NumberError::NotFinite | NumberError::Overflowed))
        }
        _ => false,
    }
}

/// Whether the text after a blank would change the number before it: `1 234`, `1.5 E+03`, `2 x 10^3`, `3 / 4`.
fn continues_number(rest: &str) -> bool {
    let after_operator = rest.strip_prefix(['e', 'E', 'd', 'D', 'x', '×', '·', '*', '/', '^']).unwrap_or(rest);
    after_operator.trim_start_matches([' ', '+', '-', '−', '.', ',']).starts_with(|next: char| next.is_ascii_digit())
}

fn read_word(word: &str, decimal: Decimal) -> Result<f64, NumberError> {
    let word = word.trim_end_matches([';', ',', '%']).replace(['−', '–'], "-").to_ascii_lowercase();
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(&word);
    if is_not_finite(unsigned) {
        return Err(NumberError::NotFinite);
    }
    if unsigned.len() > 1 && unsigned.bytes().all(|byte| byte == b'*') {
        return Err(NumberError::Overflowed);
    }
    // The full stop of a sentence, where it cannot be the number's own point.
    let unsigned = unsigned.strip_suffix('.').filter(|body| body.contains(['.', 'e', 'd'])).unwrap_or(unsigned);
    let length = unsigned.find(|letter: char| !matches!(letter, '0'..='9' | '.' | ',')).unwrap_or(unsigned.len());
    let (mantissa, tail) = unsigned.split_at(length);
    let exponent = exponent(mantissa, tail).ok_or(NumberError::Malformed)?;
    let sign = if word.starts_with('-') { "-" } else { "" };
    let mantissa = with_point(mantissa, decimal, !tail.is_empty())?;
    match format!("{sign}{mantissa}e{exponent}").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(NumberError::NotFinite),
        Err(_) => Err(NumberError::Malformed),
    }
}

fn is_not_finite(word: &str) -> bool {
    matches!(word, "nan" | "nanq" | "nans" | "qnan" | "snan" | "inf" | "infinity" | "∞")
        || ["nan(", "1.#", "1,#"].iter().any(|start| word.starts_with(start))
}

fn exponent<'a>(mantissa: &str, tail: &'a str) -> Option<&'a str> {
    if tail.is_empty() {
        return Some("0");
    }
    // Fortran drops the letter from a three-digit exponent, and then always prints a decimal separator.
    let letterless = tail.len() == 4 && tail.starts_with(['+', '-']) && mantissa.contains(['.', ',']);
    let exponent = if letterless { tail } else { tail.strip_prefix(['e', 'd', 'q'])? };
    let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(exponent)
}

/// The mantissa without thousands separators, and with a decimal point.
fn with_point(mantissa: &str, decimal: Decimal, has_exponent: bool) -> Result<String, NumberError> {
    let commas = mantissa.matches(',').count();
    let comma_is_decimal = match decimal {
        Decimal::Point => false,
        Decimal::Comma => true,
        Decimal::Unstated if commas != 1 => false,
        Decimal::Unstated if mantissa.contains('.') => mantissa.rfind(',') > mantissa.rfind('.'),
        Decimal::Unstated if !has_exponent && is_grouped(mantissa, ',') => return Err(NumberError::Ambiguous),
        Decimal::Unstated => true,
    };
    let (point, thousands) = if comma_is_decimal { (',', '.') } else { ('.', ',') };
    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    if whole.contains(thousands) && (has_exponent || !is_grouped(whole, thousands)) {
        return Err(NumberError::Malformed);
    }
    Ok(format!("{}.{fraction}", whole.replace(thousands, "")))
}

/// Whether `thousands` divides the digits into threes.
pub(crate) fn is_grouped(whole: &str, thousands: char) -> bool {
    let mut groups = whole.split(thousands);
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3)
}

#[cfg(test)]
mod tests {
    use super::{Decimal::*, NumberError::*, *};
    use proptest::{prelude::*, test_runner::RngSeed};

    #[test]
    fn every_printed_form_is_read() {
        let cases: [(&[&str], f64); 10] = [
            (&["1.5D+03", "1.5d3", "+1.5E+003", "1500.", "1.5Q3", "1,500.0", "1.500,0", "1,500E3", "1.5e3."], 1500.0),
            (&[".5", "\u{feff} 0.5\r"], 0.5),
            (&["-.5E-01"], -0.05),
            (&["−0.5", "-5e−1"], -0.5),
            (&["1.234-105"], 1.234e-105),
            (&["1.234+105"], 1.234e105),
            (&["3.2 ms", "3.2;", "3.2,", "3.2.", "3.2 +/- 0.1", "3.2%", "3.2 dB", "3.2 targ= 4"], 3.2),
            (&["0,75", "0,750", "0,75;"], 0.75),
            (&["1,234,567"], 1_234_567.0),
            (&["1234,567"], 1234.567),
        ];
        for (texts, value) in cases {
            for text in texts {
                assert_eq!(read_number(text, Unstated), Ok(value), "{text}");
            }
        }
    }

    #[test]
    fn a_text_without_one_clear_value_is_refused() {
        let cases: [(&[&str], NumberError); 6] = [
            (&["", "  "], Empty),
            (&["NaN", "-nan(ind)", "1.#QNAN", "-1.#IND00", "Inf", "+Infinity", "1e999"], NotFinite),
            (&["*****"], Overflowed),
            (&["1,234", "-12,345"], Ambiguous),
            (&["1 234", "1.5 E+03", "2 x 10^3", "3 / 4", "3.2, 4.5", "1.0 -2.0"], Several),
            (&["1.5k", "1.5E", "1.2.3", "2024-105", "1.5-3", "0x1F", "12:30", ".", "--1", "1,2,3", "info"], Malformed),
        ];
        for (texts, error) in cases {
            for text in texts {
                assert_eq!(read_number(text, Unstated), Err(error), "{text}");
            }
        }
    }

    #[test]
    fn a_stated_separator_settles_the_comma() {
        assert_eq!(read_number("1,234", Comma), Ok(1.234));
        assert_eq!(read_number("1,234", Point), Ok(1234.0));
        assert_eq!(read_number("1.234", Comma), Ok(1234.0));
        assert_eq!(read_number("0,75", Point), Err(Malformed));
        assert_eq!(read_number("1.234E+00", Comma), Err(Malformed));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_notation_returns_the_exact_value(value in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
            let scientific = format!("{value:.16e}");
            for text in [value.to_string(), scientific.replace('e', "D"), scientific.replace('.', ","), scientific] {
                prop_assert_eq!(read_number(&text, Unstated), Ok(value), "{}", text);
            }
        }

        #[test]
        fn a_number_with_letters_attached_is_never_read_as_its_prefix(value in -1e6..1e6, tail in "[a-zA-Z_#/:]{1,4}") {
            let text = format!("{value:.3}{tail}");
            prop_assert!(read_number(&text, Unstated).is_err());
        }
    }
}
