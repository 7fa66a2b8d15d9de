//! The Rust half of the search benchmark; `run.sh` runs it. All searches run in this process, on virtual time.

mod bridge;
mod calibrate;
mod cloud;
mod discover;
mod modes;
mod noise;
mod pattern;
mod proposals;
mod serve;
mod simulators;

use anyhow::{Result, bail};
use gactl_study::Study;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["serve", study] => serve::run(&parse(study)?),
        ["calibrate", file, workers] => calibrate::run(&Study::load(file)?, workers.parse()?),
        ["modes"] => modes::run(),
        ["noise"] => noise::run(),
        ["pattern"] => pattern::run(),
        ["proposals"] => proposals::run(),
        ["bridge"] => bridge::run(),
        ["cloud"] => cloud::run(),
        ["discover", what, seeds, ref algorithms @ ..] => discover::run(what, seeds, algorithms),
        ["serve-generated", name, seeds] => discover::serve(name, seeds),
        _ => bail!(
            "usage: search-bench serve STUDY_TEXT | calibrate STUDY_FILE WORKERS | modes | noise | pattern | proposals | bridge | \
             cloud | discover WHAT SEEDS ALGORITHM… | serve-generated NAME SEEDS"
        ),
    }
}

fn parse(study: &str) -> Result<Study> {
    Ok(Study::parse(study, ".".as_ref())?)
}

/// An example's study with another `[search]` table.
fn with_search(example: &str, search: &str) -> Result<Study> {
    let (before, rest) = example.split_once("\n[search]").unwrap_or((example, ""));
    let after = rest.find("\n[").map_or("", |start| &rest[start..]);
    parse(&format!("{before}\n[search]\n{search}\n{after}"))
}

/// A model's outputs in the order of a study's.
fn outputs(study: &Study, named: &gactl_examples::NamedOutputs) -> gactl_study::Outputs {
    let value = |wanted: &str| named.iter().find(|(name, _)| *name == wanted).map(|(_, value)| *value);
    study.outputs.iter().map(|output| value(&output.name)).collect()
}
