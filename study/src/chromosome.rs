//! The chromosome map: which bits stand for which dimension, in Gray code.
//!
//! A discrete dimension gets the fewest bits that reach all its levels. Spare codes are spread evenly, so that on a
//! linear scale no level has more than one code above any other, and neighbouring codes are neighbouring levels.

use crate::{Domain, Point, Scale, Space, limits};
use serde::{Deserialize, Serialize};

const CONTINUOUS_BITS: u32 = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChromosomeMap {
    space: Space,
    genes: Vec<Gene>,
}

/// The bits of one dimension, most significant first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gene {
    pub name: String,
    pub offset: usize,
    pub bits: u32,
    /// How many different values the bits stand for.
    pub levels: u64,
}

impl ChromosomeMap {
    /// The headers of [`Self::rows`].
    pub const HEADERS: [&str; 5] = ["parameter", "values", "levels", "offset", "bits"];

    pub fn new(space: &Space) -> Self {
        let mut genes = Vec::new();
        let mut offset = 0;
        for parameter in space.searched() {
            let bits = parameter.bits.unwrap_or_else(|| default_bits(&parameter.domain)).min(limits::BITS);
            let levels = parameter.domain.levels().unwrap_or(1 << bits);
            for name in parameter.columns() {
                genes.push(Gene { name, offset, bits, levels });
                offset += bits as usize;
            }
        }
        Self { space: space.clone(), genes }
    }

    /// One for each dimension, in the order of a [`Point`].
    pub fn genes(&self) -> &[Gene] {
        &self.genes
    }

    pub fn total_bits(&self) -> usize {
        self.genes.last().map_or(0, |gene| gene.offset + gene.bits as usize)
    }

    /// The base-10 logarithm of the number of points that chromosomes can stand for.
    pub fn log10_size(&self) -> f64 {
        self.genes.iter().map(|gene| libm::log10(gene.levels as f64)).sum()
    }

    /// The point that a chromosome stands for. Missing bits count as 0.
    pub fn decode(&self, bits: &[bool]) -> Point {
        let coordinates = self.genes.iter().zip(self.space.dimensions()).map(|(gene, domain)| {
            // From Gray code: each binary digit is the one before it, flipped if the Gray bit is set.
            let mut code = 0_u64;
            for index in gene.offset..gene.offset + gene.bits as usize {
                let gray_bit = u64::from(bits.get(index) == Some(&true));
                code = (code << 1) | ((code & 1) ^ gray_bit);
            }
            gene.coordinate(domain, code)
        });
        Point(coordinates.collect())
    }

    /// The chromosome nearest to a point. Discrete coordinates decode to themselves.
    pub fn encode(&self, point: &Point) -> Vec<bool> {
        let mut bits = Vec::with_capacity(self.total_bits());
        for ((gene, domain), coordinate) in self.genes.iter().zip(self.space.dimensions()).zip(&point.0) {
            let code = gene.code(domain, *coordinate);
            let gray = code ^ (code >> 1);
            bits.extend((0..gene.bits).rev().map(|place| (gray >> place) & 1 == 1));
        }
        bits.resize(self.total_bits(), false);
        bits
    }

    /// A printable row for each parameter, fixed ones included. An array takes one row.
    pub fn rows(&self) -> Vec<[String; 5]> {
        let mut genes = self.genes.iter();
        let mut rows = Vec::new();
        for parameter in &self.space.parameters {
            let count = parameter.count.unwrap_or(1);
            let name = if count > 1 { format!("{}[0..{}]", parameter.name, count - 1) } else { parameter.name.clone() };
            let own: Vec<_> = genes.by_ref().take(if parameter.is_fixed() { 0 } else { count }).collect();
            let (levels, offset, bits) = match own.first() {
                None => (1, "-".to_owned(), "0".to_owned()),
                Some(gene) if count == 1 => (gene.levels, gene.offset.to_string(), gene.bits.to_string()),
                Some(gene) => (gene.levels, gene.offset.to_string(), format!("{count} x {}", gene.bits)),
            };
            rows.push([name, parameter.domain.to_string(), levels.to_string(), offset, bits]);
        }
        rows
    }
}

impl Gene {
    fn last_code(&self) -> u64 {
        (1 << self.bits) - 1
    }

    fn coordinate(&self, domain: &Domain, code: u64) -> f64 {
        match (domain.levels(), domain.scale()) {
            (Some(levels), Scale::Linear) => {
                domain.at_level(((u128::from(code) * u128::from(levels)) >> self.bits) as u64)
            }
            _ => domain.at_unit(code as f64 / self.last_code() as f64),
        }
    }

    fn code(&self, domain: &Domain, coordinate: f64) -> u64 {
        match (domain.levels(), domain.scale()) {
            (Some(levels), Scale::Linear) => {
                // The middle one of the level's codes.
                let first_code = |level: u64| (u128::from(level) << self.bits).div_ceil(u128::from(levels));
                let level = domain.level(coordinate);
                ((first_code(level) + first_code(level + 1) - 1) / 2) as u64
            }
            _ => (domain.unit(coordinate) * self.last_code() as f64).round() as u64,
        }
    }
}

/// The bits that a dimension gets unless the study says otherwise; for a discrete one, also the fewest it may get.
pub(crate) fn default_bits(domain: &Domain) -> u32 {
    let codes = match (domain.levels(), domain.scale()) {
        (None, _) => return CONTINUOUS_BITS,
        (Some(levels @ 2..), Scale::Log) => {
            // The top levels have the smallest share of a log scale; codes must lie closer together than they do.
            let gap = domain.unit(domain.at_level(levels - 1)) - domain.unit(domain.at_level(levels - 2));
            let top_share = 2.0 * (1.0 - domain.unit(domain.at_level(levels - 1)));
            ((1.0 / gap.min(top_share)).ceil() as u64).saturating_add(1)
        }
        (Some(levels), _) => levels,
    };
    codes.checked_next_power_of_two().map_or(u64::BITS, u64::trailing_zeros).min(limits::BITS)
}
