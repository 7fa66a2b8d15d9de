//! `gactl model`.

use crate::error::{CommandError, Outcome};
use clap::builder::PossibleValuesParser;
use std::path::PathBuf;

/// Run a built-in demonstration model once, as the examples' studies do
#[derive(clap::Args)]
#[command(after_help = "Example:\n  GACTL_SEED=7 gactl model cloud params.json")]
pub struct Args {
    /// The model to run
    #[arg(value_name = "NAME", value_parser = PossibleValuesParser::new(gactl_examples::MODELS))]
    model: String,
    /// One JSON object of parameter values
    #[arg(value_name = "PARAMETERS", default_value = "params.json")]
    parameters: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    gactl_examples::run_model(&args.model, &args.parameters).map_err(CommandError::from)
}
