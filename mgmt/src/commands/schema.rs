//! `gactl schema`.

use crate::error::Outcome;
use crate::output::print;

/// Print the JSON Schema of study.toml, with which an editor completes, explains and checks keys
///
/// Save it beside the study, and make `#:schema ./study.schema.json` the first line of study.toml.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gactl schema > study.schema.json")]
pub struct Args {}

pub fn run(_: Args) -> Outcome {
    Ok(print(gactl_study::SCHEMA)?)
}
