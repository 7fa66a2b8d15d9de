//! The counts over many seeds.

use crate::checker::{Excuse, ViolationKind};
use crate::story::Report;
use std::{collections::BTreeMap, fmt};

#[derive(Debug, Default)]
pub struct Totals {
    pub seeds: u64,
    /// Seeds, by the kind of their first violation.
    pub violations: BTreeMap<ViolationKind, u64>,
    /// The seeds that used each.
    pub excuses: BTreeMap<Excuse, u64>,
    pub faults: BTreeMap<String, u64>,
    pub features: BTreeMap<String, u64>,
    pub epochs: u64,
    results: usize,
    compared: usize,
    executions: usize,
    file_operations: u64,
}

fn count<T: Ord + Clone>(counts: &mut BTreeMap<T, u64>, item: &T) {
    *counts.entry(item.clone()).or_default() += 1;
}

impl Totals {
    pub fn add(&mut self, report: &Report) {
        self.seeds += 1;
        report.violations.iter().take(1).for_each(|violation| count(&mut self.violations, &violation.kind));
        report.excuses.iter().for_each(|excuse| count(&mut self.excuses, excuse));
        report.faults.iter().for_each(|fault| count(&mut self.faults, fault));
        report.features.iter().for_each(|feature| count(&mut self.features, feature));
        self.epochs += u64::from(report.epochs);
        self.results += report.results;
        self.compared += report.compared;
        self.executions += report.executions;
        self.file_operations += report.file_operations;
    }

    pub fn failed(&self) -> u64 {
        self.violations.values().sum()
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "Covered:")?;
        self.features.iter().try_for_each(|(name, count)| writeln!(formatter, "{count:9} {name}"))?;
        writeln!(formatter, "Faults, outages and commands:")?;
        self.faults.iter().try_for_each(|(name, count)| writeln!(formatter, "{count:9} {name}"))?;
        writeln!(formatter, "Seeds that used an excuse:")?;
        for excuse in Excuse::ALL {
            writeln!(formatter, "{:9} {excuse}", self.excuses.get(&excuse).unwrap_or(&0))?;
        }
        writeln!(formatter, "Seeds that failed, by their first violation:")?;
        self.violations.iter().try_for_each(|(kind, count)| writeln!(formatter, "{count:9} {kind:?}"))?;
        let Self { seeds, epochs, results, compared, executions, file_operations, .. } = self;
        write!(
            formatter,
            "{seeds} seeds, {} failed: {} faults, {epochs} controller epochs, {results} results ({compared} compared \
             with the run without faults), {executions} simulations, {file_operations} file operations",
            self.failed(),
            self.faults.values().sum::<u64>()
        )
    }
}
