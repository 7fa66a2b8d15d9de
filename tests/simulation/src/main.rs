//! Runs seeds of the fault simulation: `FIRST COUNT` for many, or `SEED` to replay one with its trace.

use gactl_simulation::scenario::{Settings, tell};
use std::{env, process::ExitCode};

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> = env::args().skip(1).map(|argument| argument.parse()).collect();
    let (seeds, traces) = match numbers.as_deref() {
        Ok(&[seed]) => (seed..seed.saturating_add(1), true),
        Ok(&[first, count]) => (first..first.saturating_add(count), false),
        _ => {
            eprintln!("usage: gactl-simulation SEED | gactl-simulation FIRST COUNT");
            return ExitCode::from(2);
        }
    };
    let (mut failed, mut faults, mut epochs, mut executions, mut operations) = (0, 0, 0, 0, 0);
    for seed in seeds.clone() {
        let story = tell(seed, Settings { traces, ..Settings::default() });
        story.trace.iter().for_each(|line| println!("{line}"));
        story.violations.first().iter().for_each(|violation| println!("seed {seed}: {violation}"));
        failed += u32::from(!story.violations.is_empty());
        (faults, epochs) = (faults + story.faults, epochs + story.epochs);
        (executions, operations) = (executions + story.executions, operations + story.file_operations);
    }
    println!(
        "{} seeds, {failed} failed: {faults} faults, {epochs} controller epochs, {executions} simulations, \
         {operations} file operations",
        seeds.count()
    );
    ExitCode::from(u8::from(failed > 0))
}
