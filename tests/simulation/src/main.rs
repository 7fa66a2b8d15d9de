//! Runs seeds of the fault simulation: `FIRST COUNT` for many, or `SEED` to replay one with its trace.

use gactl_simulation::checker::ViolationKind;
use gactl_simulation::scenario::Trouble;
use gactl_simulation::story::{Report, Settings, run_seed};
use gactl_simulation::totals::Totals;
use std::{env, panic, process::ExitCode, time::Instant};

const USAGE: &str = "usage: gactl-simulation (SEED | FIRST COUNT) [--no-faults] [--no-outages] [--no-bad-points] \
                     [--no-steering] [--no-replacement]";
const SEEDS_BETWEEN_PROGRESS: u64 = 500;

fn left_out(flag: &str) -> Option<Trouble> {
    let flags = ["--no-faults", "--no-outages", "--no-bad-points", "--no-steering", "--no-replacement"];
    flags.into_iter().zip(Trouble::ALL).find(|(name, _)| *name == flag).map(|(_, trouble)| trouble)
}

fn main() -> ExitCode {
    let (flags, numbers): (Vec<String>, Vec<String>) = env::args().skip(1).partition(|word| word.starts_with('-'));
    let without: Option<Vec<Trouble>> = flags.iter().map(|flag| left_out(flag)).collect();
    let numbers: Option<Vec<u64>> = numbers.iter().map(|number| number.parse().ok()).collect();
    let (seeds, traces, without) = match (numbers.as_deref(), &without) {
        (Some(&[seed]), Some(without)) => (seed..seed.saturating_add(1), true, without),
        (Some(&[first, count]), Some(without)) => (first..first.saturating_add(count), false, without),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    let (mut totals, started) = (Totals::default(), Instant::now());
    for seed in seeds {
        let report = panic::catch_unwind(|| run_seed(seed, Settings { traces, without, ..Settings::default() }))
            .unwrap_or_else(|_| Report {
                violations: vec![ViolationKind::Panic.with("the simulation panicked; its message is on stderr")],
                ..Report::default()
            });
        report.trace.iter().for_each(|line| println!("{line}"));
        report.violations.iter().take(1).for_each(|violation| println!("seed {seed}: {violation}"));
        totals.add(&report);
        if totals.seeds.is_multiple_of(SEEDS_BETWEEN_PROGRESS) {
            eprintln!("{} seeds in {:.0?}, {} failed", totals.seeds, started.elapsed(), totals.failed());
        }
    }
    println!("{totals}");
    ExitCode::from(u8::from(totals.failed() > 0))
}
