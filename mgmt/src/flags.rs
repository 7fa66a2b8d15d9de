//! Flags that several commands take.

use crate::error::{CommandError, Outcome};
use crate::output::say;
use clap::builder::RangedI64ValueParser;
use gactl_inspect::analysis::AnalysisRequest;
use gactl_jobs::limits::{self, Launch, Shortage};
use std::{num::NonZero, thread};

const MOST_SLOTS: i64 = 10_000;

#[derive(clap::Args)]
pub struct Branch {
    /// A branch that --resume-gen set aside; they count from 1 [default: the current one]
    #[arg(long = "branch", id = "branch", value_name = "N")]
    pub number: Option<u32>,
}

#[derive(clap::Args)]
pub struct Workers {
    /// Simulations to run at once [default: the number of cores]
    #[arg(long, short = 'j', value_name = "N", value_parser = slots())]
    workers: Option<u16>,
}

impl Workers {
    /// As many as were asked for, or as fit under this host's limits.
    pub fn count(&self, launch: Launch) -> Outcome<usize> {
        let wanted = self.workers.map_or_else(|| thread::available_parallelism().map_or(1, NonZero::get), usize::from);
        fit_under_limits(launch, wanted, "-j")
    }
}

/// Says so if fewer simulators fit than `flag` asked for, and refuses if none does.
pub fn fit_under_limits(launch: Launch, wanted: usize, flag: &str) -> Outcome<usize> {
    let Some(Shortage { limit, slots }) = limits::make_room(launch, wanted) else { return Ok(wanted) };
    let remedy = |slots| format!("{flag} {slots} needs a limit of {}", limit.needed_for(launch, slots));
    if slots == 0 {
        return Err(CommandError::failed(format!("there is no room for even one simulator: {limit}"))
            .hint(format!("Raise that limit: {}", remedy(1))));
    }
    say!("warning: {limit}, so this goes on with {flag} {slots}; {}", remedy(wanted));
    Ok(slots)
}

/// A number of simulators on one machine.
pub fn slots() -> RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=MOST_SLOTS)
}

#[derive(clap::Args)]
pub struct Analysis {
    /// Which results the rules describe, written as for `results --where` [default: those with the best fitness]
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    extreme: Option<String>,
    /// The output that influence is measured on [default: the first in --extreme, or the first goal]
    #[arg(long, value_name = "OUTPUT")]
    of: Option<String>,
}

impl Analysis {
    pub fn request(&self) -> AnalysisRequest {
        AnalysisRequest { extreme: self.extreme.clone(), of: self.of.clone() }
    }
}
