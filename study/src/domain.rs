//! The values that one dimension can take: its levels, and its image on the unit interval.
//!
//! Logarithms come from `libm`, not from the host's C library, so that all hosts agree bit for bit.

use crate::{Domain, Scale, text::number};
use serde_json::Value;
use std::fmt;

/// The part of a step within which a number counts as on the grid.
const STEP_TOLERANCE: f64 = 1e-9;

impl Domain {
    /// How many values there are; `None` for a continuous real.
    pub fn levels(&self) -> Option<u64> {
        match self {
            Self::Real { step: None, .. } => None,
            &Self::Real { min, max, step: Some(step), .. } => {
                let nearest = ((max - min) / step).round() as u64;
                let is_inside = grid_value(min, step, nearest) <= max + step * STEP_TOLERANCE;
                Some(if is_inside { nearest.saturating_add(1) } else { nearest.max(1) })
            }
            &Self::Int { min, max, step, .. } => Some(max.abs_diff(min) / step.unsigned_abs().max(1) + 1),
            Self::Bool => Some(2),
            Self::Choice { choices } => Some(choices.len().max(1) as u64),
            Self::Fixed { .. } => Some(1),
        }
    }

    /// Whether neighbouring levels are alike. Those of a boolean or a choice are mere labels.
    pub fn is_ordered(&self) -> bool {
        matches!(self, Self::Real { .. } | Self::Int { .. })
    }

    pub fn scale(&self) -> Scale {
        match self {
            Self::Real { scale, .. } | Self::Int { scale, .. } => *scale,
            _ => Scale::Linear,
        }
    }

    /// The coordinate of a level, counted from 0. Levels past the last give the last; a continuous real gives `min`.
    pub fn at_level(&self, level: u64) -> f64 {
        let level = level.min(self.levels().unwrap_or(1) - 1);
        match *self {
            Self::Real { min, step: None, .. } => min,
            Self::Real { min, max, step: Some(step), .. } => grid_value(min, step, level).min(max),
            Self::Int { min, step, .. } => (i128::from(min) + i128::from(level) * i128::from(step)) as f64,
            _ => level as f64,
        }
    }

    /// The level nearest to a coordinate; 0 for a continuous real.
    pub fn level(&self, coordinate: f64) -> u64 {
        let (first, step) = self.first_and_step();
        (((coordinate - first) / step).round() as u64).min(self.levels().unwrap_or(1) - 1)
    }

    /// The lowest and the highest coordinate. A grid ends at its last step, which may lie below `max`.
    pub fn bounds(&self) -> (f64, f64) {
        match *self {
            Self::Real { min, max, step: None, .. } => (min, max),
            _ => (self.at_level(0), self.at_level(u64::MAX)),
        }
    }

    /// The valid coordinate nearest to any number. NaN gives the lowest.
    pub fn snap(&self, coordinate: f64) -> f64 {
        match *self {
            // Adding zero turns -0 into 0, so that equal points have equal bits.
            Self::Real { min, max, step: None, .. } => coordinate.max(min).min(max) + 0.0,
            _ => self.at_level(self.level(coordinate)),
        }
    }

    /// The valid coordinate at a place in `0..=1`; 0 and 1 give the bounds exactly. Uniform places give uniform
    /// coordinates on the domain's scale: on a linear scale every level has an equal share, the end ones included.
    pub fn at_unit(&self, unit: f64) -> f64 {
        if unit.is_nan() || unit <= 0.0 {
            return self.bounds().0;
        }
        if unit >= 1.0 {
            return self.bounds().1;
        }
        match (self.scale(), self.levels()) {
            (Scale::Linear, Some(levels)) => self.at_level((unit * levels as f64) as u64),
            (Scale::Linear, None) => {
                let (low, high) = self.bounds();
                self.snap(low + unit * (high - low))
            }
            (Scale::Log, _) => {
                let (low, high) = self.log_edges();
                self.snap(libm::exp(low + unit * (high - low)))
            }
        }
    }

    /// The inverse of [`Self::at_unit`]. The bounds of a continuous real give exactly 0 and 1; a level gives a place
    /// well inside its share, so that a small move does not change it.
    pub fn unit(&self, coordinate: f64) -> f64 {
        let (place, low, high) = match (self.scale(), self.levels()) {
            (Scale::Linear, Some(levels)) => (self.level(coordinate) as f64 + 0.5, 0.0, levels as f64),
            (Scale::Linear, None) => (self.snap(coordinate), self.bounds().0, self.bounds().1),
            (Scale::Log, _) => {
                let (low, high) = self.log_edges();
                (libm::log(self.snap(coordinate)), low, high)
            }
        };
        if high > low { ((place - low) / (high - low)).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// The coordinate halfway between the bounds on the domain's scale; the first of a boolean's or a choice's.
    pub fn middle(&self) -> f64 {
        let (low, high) = self.bounds();
        match self.scale() {
            _ if !self.is_ordered() => low,
            Scale::Linear => self.snap(low / 2.0 + high / 2.0),
            Scale::Log => self.snap(to_15_digits(libm::sqrt(low) * libm::sqrt(high))),
        }
    }

    /// The coordinate of a value, or why it is not in the domain. Numbers and booleans may be text, as in a CSV cell.
    pub fn coordinate(&self, value: &Value) -> Result<f64, String> {
        let found = match self {
            Self::Real { .. } | Self::Int { .. } => return self.numeric_coordinate(value),
            Self::Bool => as_bool(value).map(usize::from),
            Self::Choice { choices } => (choices.iter().position(|choice| choice == value))
                .or_else(|| choices.iter().position(|choice| stands_for(value, choice))),
            Self::Fixed { value: fixed } => (value == fixed || stands_for(value, fixed)).then_some(0),
        };
        found.map(|index| index as f64).ok_or_else(|| format!("{value} is not allowed; it must be {self}"))
    }

    fn numeric_coordinate(&self, value: &Value) -> Result<f64, String> {
        let given = as_number(value).ok_or_else(|| format!("{value} is not a number; it must be {self}"))?;
        let nearest = self.snap(given);
        let tolerance = if self.levels().is_some() { self.first_and_step().1 * STEP_TOLERANCE } else { 0.0 };
        if (given - nearest).abs() <= tolerance {
            return Ok(nearest);
        }
        Err(format!("{} is not allowed; it must be {self} (the nearest is {})", number(given), number(nearest)))
    }

    fn first_and_step(&self) -> (f64, f64) {
        match *self {
            Self::Real { min, step, .. } => (min, step.unwrap_or(1.0)),
            Self::Int { min, step, .. } => (min as f64, step as f64),
            _ => (0.0, 1.0),
        }
    }

    /// The logarithms of the ends. A grid reaches half a step further, which gives its end levels their full share.
    fn log_edges(&self) -> (f64, f64) {
        let (low, high) = self.bounds();
        let margin = if self.levels().is_some() { self.first_and_step().1 / 2.0 } else { 0.0 };
        (libm::log((low - margin).max(low / 2.0)), libm::log(high + margin))
    }
}

/// Reads as the end of "it must be …".
impl fmt::Display for Domain {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CHOICES_SHOWN: usize = 8;
        match self {
            Self::Real { min, max, step, .. } => {
                write!(formatter, "{} to {}", number(*min), number(*max))?;
                if let Some(step) = step {
                    write!(formatter, " in steps of {}", number(*step))?;
                }
            }
            Self::Int { min, max, step: 1, .. } => write!(formatter, "{min} to {max}, whole")?,
            Self::Int { min, max, step, .. } => write!(formatter, "{min} to {max} in steps of {step}")?,
            Self::Bool => formatter.write_str("false or true")?,
            Self::Choice { choices } => {
                let shown: Vec<_> = choices.iter().take(CHOICES_SHOWN).map(Value::to_string).collect();
                write!(formatter, "one of {}", shown.join(", "))?;
                if choices.len() > CHOICES_SHOWN {
                    write!(formatter, " and {} more", choices.len() - CHOICES_SHOWN)?;
                }
            }
            Self::Fixed { value } => write!(formatter, "{value} (fixed)")?,
        }
        if self.scale() == Scale::Log { formatter.write_str(", log scale") } else { Ok(()) }
    }
}

/// `min + level × step` as decimal arithmetic gives it: 0.3, not 0.30000000000000004.
fn grid_value(min: f64, step: f64, level: u64) -> f64 {
    const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;
    let mut power = 1.0;
    // 1e22 is the last power of ten that an f64 holds exactly.
    while power <= 1e22 {
        let (whole_min, whole_step) = ((min * power).round(), (step * power).round());
        let distance = level as f64 * whole_step;
        if whole_min.abs() + distance >= EXACT_INTEGERS || whole_step >= 1e15 {
            break;
        }
        if whole_min / power == min && whole_step / power == step {
            return (whole_min + distance) / power + 0.0;
        }
        power *= 10.0;
    }
    let value = decimal_sum(min, step, level).unwrap_or(min + level as f64 * step);
    // A step such as a third is itself rounded; its last digits would only show that.
    match level {
        0 => min,
        _ if value.abs() < step * STEP_TOLERANCE => 0.0,
        _ => to_15_digits(value),
    }
}

/// The slow way, for numbers of any magnitude. `None` if `min` and `step` lie too many digits apart.
fn decimal_sum(min: f64, step: f64, level: u64) -> Option<f64> {
    let digits_and_power = |number: f64| -> Option<(i128, i32)> {
        let text = format!("{number:e}");
        let (digits, power) = text.split_once('e')?;
        let places = digits.split_once('.').map_or(0, |parts| parts.1.len());
        Some((digits.replace('.', "").parse().ok()?, power.parse::<i32>().ok()? - places as i32))
    };
    let (min, step) = (digits_and_power(min)?, digits_and_power(step)?);
    let power = min.1.min(step.1);
    let aligned =
        |(digits, own_power): (i128, i32)| digits.checked_mul(10_i128.checked_pow(own_power.abs_diff(power))?);
    let sum = aligned(step)?.checked_mul(level.into())?.checked_add(aligned(min)?)?;
    format!("{sum}e{power}").parse().ok()
}

fn to_15_digits(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

fn as_number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number: &f64| number.is_finite())
}

fn as_bool(value: &Value) -> Option<bool> {
    match as_number(value) {
        Some(0.0) => Some(false),
        Some(1.0) => Some(true),
        _ => value.as_bool().or_else(|| value.as_str()?.trim().to_lowercase().parse().ok()),
    }
}

/// Whether `given` is another spelling of `wanted`, such as `2.0` or `"2"` for `2`.
fn stands_for(given: &Value, wanted: &Value) -> bool {
    match wanted {
        Value::Number(wanted) => as_number(given) == wanted.as_f64(),
        Value::Bool(wanted) => as_bool(given) == Some(*wanted),
        Value::String(wanted) => !given.is_string() && wanted.parse::<Value>().is_ok_and(|read| read == *given),
        Value::Array(wanted) => given.as_array().is_some_and(|given| {
            given.len() == wanted.len()
                && given.iter().zip(wanted).all(|(one, other)| one == other || stands_for(one, other))
        }),
        _ => false,
    }
}
