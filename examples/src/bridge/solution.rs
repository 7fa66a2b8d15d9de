//! A solved bridge as a checkpoint: its text form, and its transfer to a bridge whose columns stand elsewhere.

use super::rod::{Vector, interpolate};
use anyhow::{Context, Error, Result, ensure};
use std::{fmt, str::FromStr};

/// Prints and parses as the text of `solution.txt`, without loss.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// Shares of the span, in ascending order.
    pub(super) columns: [f64; 2],
    /// The displacement in metres, along the span and up, of at least five evenly spaced nodes from bank to bank.
    pub(super) shape: Vec<Vector>,
}

impl Solution {
    /// Stretches each of the three spans to fit other columns, as the paper's transformation module does.
    pub(super) fn transfer(&self, columns: [f64; 2], segments: usize) -> Vec<Vector> {
        let [old, new] = [self.columns, columns].map(|[left, right]| [0.0, left, right, 1.0]);
        let mut shape = vec![[0.0; 2]; segments + 1];
        for (index, node) in shape.iter_mut().enumerate().take(segments).skip(1) {
            let place = index as f64 / segments as f64;
            let span = columns.iter().filter(|&&column| column < place).count();
            let share = (place - new[span]) / (new[span + 1] - new[span]);
            *node = interpolate(&self.shape, old[span] + share * (old[span + 1] - old[span]));
        }
        shape
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "# The columns as shares of the span; then each node's displacement in m, along and up")?;
        [self.columns].iter().chain(&self.shape).try_for_each(|[first, second]| writeln!(formatter, "{first} {second}"))
    }
}

impl FromStr for Solution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lines = text.lines().zip(1..).filter(|(line, _)| !line.starts_with('#') && !line.trim().is_empty());
        let mut pairs =
            lines.map(|(line, number)| pair(line).with_context(|| format!("line {number} is not two numbers")));
        let columns = pairs.next().context("it is empty")??;
        let shape = pairs.collect::<Result<Vec<_>>>()?;
        ensure!([0.0, columns[0], columns[1], 1.0].is_sorted(), "its columns do not stand in order within the span");
        ensure!(shape.len() >= 5 && shape.last() == Some(&[0.0; 2]), "it ends before the far bank");
        Ok(Self { columns, shape })
    }
}

fn pair(line: &str) -> Option<[f64; 2]> {
    let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let (first, second) = line.trim().split_once(char::is_whitespace)?;
    Some([number(first)?, number(second)?])
}
