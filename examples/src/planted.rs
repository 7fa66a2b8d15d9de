//! A model with known answers, for judging the analysis of a failure search: among 130 parameters, three planted
//! conjunctions cause a collapse, a fourth makes the program crash, and all other parameters do nothing.

use crate::{Values, inputs::Inputs, random::Random};
use anyhow::{Result, bail};
use std::fmt;

/// The value of `damage` from which a run counts as a collapse. Planted causes give about 0.95, all else under 0.7.
pub const COLLAPSE: f64 = 0.8;
/// The standard deviation of the noise on `damage`.
const NOISE: f64 = 0.02;

/// Conditions that must all hold. Prints as `share_05 >= 0.95 and size_09 <= 0.5`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cause(pub &'static [Condition]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Condition {
    pub parameter: &'static str,
    pub test: Test,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    AtLeast(f64),
    AtMost(f64),
    Flag(bool),
    Choice(&'static str),
}

/// The causes of collapse. Each holds at 0.25% to 0.3% of random points.
pub const fn causes() -> [Cause; 3] {
    [
        Cause(&[
            Condition { parameter: "rate_03", test: Test::AtLeast(0.06) },
            Condition { parameter: "switch_17", test: Test::Flag(false) },
            Condition { parameter: "level_21", test: Test::AtLeast(7.0) },
        ]),
        Cause(&[
            Condition { parameter: "share_05", test: Test::AtLeast(0.95) },
            Condition { parameter: "size_09", test: Test::AtMost(0.5) },
        ]),
        Cause(&[
            Condition { parameter: "mode_12", test: Test::Choice("c") },
            Condition { parameter: "level_04", test: Test::AtMost(0.0) },
            Condition { parameter: "share_14", test: Test::AtMost(0.08) },
        ]),
    ]
}

/// Where the model fails, whatever else holds: at one random point in 32.
pub const fn crash() -> Cause {
    Cause(&[
        Condition { parameter: "level_30", test: Test::AtLeast(6.0) },
        Condition { parameter: "mode_03", test: Test::Choice("b") },
        Condition { parameter: "switch_08", test: Test::Flag(true) },
    ])
}

/// The output `damage`, or an error in the crash region. Damage rises towards the nearest cause, and jumps there.
pub fn simulate(values: &Values, seed: u64) -> Result<f64> {
    let mut nearest: f64 = 0.0;
    for cause in causes() {
        nearest = nearest.max(cause.nearness(values)?);
    }
    if crash().nearness(values)? == 1.0 {
        bail!("planted crash: the routing table overflowed");
    }
    let damage = if nearest == 1.0 { 0.95 } else { 0.1 + 0.45 * nearest };
    Ok((damage + NOISE * Random::new(seed).normal()).clamp(0.0, 1.0))
}

impl Cause {
    pub fn holds(&self, values: &Values) -> bool {
        self.nearness(values).is_ok_and(|nearness| nearness == 1.0)
    }

    /// 1 where the cause holds, and less the further its parameters are from that.
    fn nearness(&self, values: &Values) -> Result<f64> {
        self.0.iter().map(|condition| Ok(1.0 - condition.distance(Inputs(values))?)).product()
    }
}

impl Condition {
    /// How far the parameter is from passing, as a share of its range. A wrong flag or choice is half way.
    fn distance(&self, inputs: Inputs) -> Result<f64> {
        let name = self.parameter;
        let mismatch = |matches: bool| if matches { 0.0 } else { 0.5 };
        Ok(match self.test {
            Test::AtLeast(limit) => (-excess(inputs, name, limit)?).max(0.0),
            Test::AtMost(limit) => excess(inputs, name, limit)?.max(0.0),
            Test::Flag(wanted) => mismatch(inputs.flag(name)? == wanted),
            Test::Choice(wanted) => {
                mismatch(inputs.choice(name, &["a", "b", "c", "d"].map(|mode| (mode, mode == wanted)))?)
            }
        })
    }
}

/// By what share of its range, on the scale on which the study searches it, a parameter exceeds a limit.
fn excess(inputs: Inputs, name: &str, limit: f64) -> Result<f64> {
    let (min, max, scale): (f64, f64, fn(f64) -> f64) = match name.split('_').next() {
        Some("rate") => (1e-6, 0.1, libm::log),
        Some("level") => (0.0, 7.0, std::convert::identity),
        Some("size") => (0.5, 8.0, std::convert::identity),
        _ => (0.0, 1.0, std::convert::identity),
    };
    Ok((scale(inputs.real(name, min..=max)?) - scale(limit)) / (scale(max) - scale(min)))
}

impl fmt::Display for Cause {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |&Condition { parameter, test }: &Condition| match test {
            Test::AtLeast(limit) => format!("{parameter} >= {limit}"),
            Test::AtMost(limit) => format!("{parameter} <= {limit}"),
            Test::Flag(wanted) => format!("{parameter} = {wanted}"),
            Test::Choice(wanted) => format!("{parameter} = {wanted:?}"),
        };
        formatter.write_str(&self.0.iter().map(describe).collect::<Vec<_>>().join(" and "))
    }
}
