//! `gactl model`: a built-in model as an ordinary program that reads `params.json` and prints `name = value` lines.

use crate::{NamedOutputs, Values, cloud};
use anyhow::{Context, Result, anyhow, bail};
use std::{env, fs, io::Write, path::Path};

pub const MODELS: &[&str] = &["cloud"];

/// Runs one evaluation in the current directory, with the seed in `GACTL_SEED` (0 if that is unset).
pub fn run_model(name: &str, parameters: &Path) -> Result<()> {
    let model: fn(&Values, u64) -> Result<NamedOutputs> = match name {
        "cloud" => |values, seed| Ok(cloud::simulate(values, seed)?.outputs()),
        _ => bail!("there is no built-in model `{name}`; the models are {}", MODELS.join(", ")),
    };
    let values = read_values(parameters)?;
    let outputs =
        model(&values, seed()?).with_context(|| format!("the {name} model failed on {}", parameters.display()))?;
    let lines: String = outputs.iter().map(|(name, value)| format!("{name} = {value}\n")).collect();
    std::io::stdout().write_all(lines.as_bytes()).context("cannot print the model's outputs")
}

fn read_values(path: &Path) -> Result<Values> {
    let name = path.display();
    let text = fs::read_to_string(path).map_err(|error| {
        anyhow!("cannot read {name}: {error}; name a UTF-8 file of parameter values, or let `gactl check` write one")
    })?;
    serde_json::from_str(text.trim_start_matches('\u{feff}'))
        .map_err(|error| anyhow!("{name}: {error}; it must hold one JSON object, such as {{\"nodes\": 16}}"))
}

fn seed() -> Result<u64> {
    let Some(text) = env::var_os("GACTL_SEED") else { return Ok(0) };
    let text = text.to_string_lossy();
    text.trim().parse().map_err(|_| anyhow!("GACTL_SEED is {text:?}; set it to a whole number, 0 or more"))
}
