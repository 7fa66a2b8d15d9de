//! `gactl model`: a built-in model as an ordinary program that reads `params.json` and prints `name = value` lines.

use crate::{NamedOutputs, Values, bridge, cloud, planted};
use anyhow::{Context, Result, anyhow, bail};
use gactl_study::text;
use std::{
    env, fs,
    io::{self, ErrorKind, Write},
    path::Path,
};

pub const MODELS: &[&str] = &["cloud", "bridge", "planted"];

const PARAMETERS_LIMIT_BYTES: u64 = 64 << 20;

/// The bridge's checkpoint, and where it finds the checkpoint of its nearest neighbour.
const SOLUTION: &str = "solution.txt";
const WARM_SOLUTION: &str = "warm/1/solution.txt";

/// Runs one evaluation in the current directory, with the seed in `GACTL_SEED` (0 if that is unset).
pub fn run_model(name: &str, parameters: &Path) -> Result<()> {
    let seed = env::var_os("GACTL_SEED").map_or(Ok(0), |text| parse_seed(&text.to_string_lossy()))?;
    let report = run_in(Path::new("."), name, parameters, seed)?;
    io::stdout().write_all(report.as_bytes()).context("cannot print the model's outputs")
}

fn run_in(directory: &Path, name: &str, parameters: &Path, seed: u64) -> Result<String> {
    let values = || read_values(parameters);
    let outputs = match name {
        "cloud" => cloud::simulate(&values()?, seed).map(|outcome| outcome.outputs()),
        "bridge" => run_bridge(directory, &values()?),
        "planted" => planted::simulate(&values()?, seed).map(|damage| vec![("damage", damage)]),
        _ => bail!("there is no built-in model `{name}`; the models are {}", MODELS.join(", ")),
    };
    let outputs = outputs.with_context(|| format!("the {name} model failed on {}", parameters.display()))?;
    Ok(outputs.iter().map(|(name, value)| format!("{name} = {value}\n")).collect())
}

fn run_bridge(directory: &Path, values: &Values) -> Result<NamedOutputs> {
    // A damaged checkpoint is no fault of this bridge, so it costs iterations and not the evaluation.
    let start = read_solution(&directory.join(WARM_SOLUTION)).unwrap_or_else(|error| {
        eprintln!("ignoring {WARM_SOLUTION}: {error:#}");
        None
    });
    let outcome = bridge::solve(values, start.as_ref())?;
    fs::write(directory.join(SOLUTION), outcome.solution.to_string())
        .with_context(|| format!("cannot write {SOLUTION}"))?;
    Ok(outcome.outputs())
}

fn read_solution(path: &Path) -> Result<Option<bridge::Solution>> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        text => text?.parse().map(Some),
    }
}

fn read_values(path: &Path) -> Result<Values> {
    let name = path.display();
    let text = text::read(path, PARAMETERS_LIMIT_BYTES).map_err(|error| {
        anyhow!("cannot read {name}: {error}; name a JSON file of parameter values, or let `gactl check` write one")
    })?;
    serde_json::from_str(&text.content)
        .map_err(|error| anyhow!("{name}: {error}; it must hold one JSON object, such as {{\"nodes\": 16}}"))
}

fn parse_seed(text: &str) -> Result<u64> {
    text.trim().parse().map_err(|_| anyhow!("GACTL_SEED is {text:?}; set it to a whole number, 0 or more"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const BRIDGE: &str = r#"{"left_m": 30, "right_m": 70, "span_m": 100, "bending_stiffness": 6e7, "weight": 2e4,
        "axial_stiffness": 1.8e10, "column_stiffness": 1e8, "segments": 64.0, "tolerance": 1e-6}"#;

    fn run(directory: &Path, name: &str, parameters: impl AsRef<[u8]>) -> Result<String> {
        let path = directory.join("params.json");
        fs::write(&path, parameters)?;
        run_in(directory, name, &path, 0)
    }

    #[test]
    fn bridge_starts_from_a_neighbours_checkpoint_unless_it_is_damaged() -> Result<()> {
        let directory = tempfile::tempdir()?;
        let (directory, warm) = (directory.path(), directory.path().join(WARM_SOLUTION));
        let cold = run(directory, "bridge", BRIDGE)?;
        let names: Vec<_> = cold.lines().filter_map(|line| Some(line.split_once(" = ")?.0)).collect();
        assert_eq!(names, ["deflection", "cost", "newton_iterations"]);
        assert!(!cold.ends_with("newton_iterations = 0\n"));

        let checkpoint = fs::read_to_string(directory.join(SOLUTION))?;
        fs::create_dir_all(directory.join("warm/1"))?;
        fs::write(&warm, &checkpoint)?;
        assert!(run(directory, "bridge", BRIDGE)?.ends_with("newton_iterations = 0\n"));

        for damaged in [&checkpoint.as_bytes()[..checkpoint.len() / 2], b"", b"0.3 NaN\n", b"\xff\x00"] {
            fs::write(&warm, damaged)?;
            assert_eq!(run(directory, "bridge", BRIDGE)?, cold);
        }
        Ok(())
    }

    #[test]
    fn parameters_saved_on_windows_read_like_clean_ones() -> Result<()> {
        let directory = tempfile::tempdir()?;
        let marked = format!("\u{feff}{}", BRIDGE.replace('\n', "\r\n"));
        let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for saved in [marked.into_bytes(), utf16] {
            assert_eq!(run(directory.path(), "bridge", saved)?, run(directory.path(), "bridge", BRIDGE)?);
        }
        Ok(())
    }

    #[test]
    fn bad_input_is_named_with_what_was_expected() -> Result<()> {
        let directory = tempfile::tempdir()?;
        let mut cases = vec![
            ("clod", "{}".into(), "the models are cloud, bridge, planted"),
            ("bridge", "[1, 2]".into(), "must hold one JSON object"),
            ("bridge", "{\n\"left_m\": }".into(), "line 2"),
            ("bridge", BRIDGE.replace("30", "130"), "`left_m` is 130, but must be a number from 0.0 to 100.0"),
            ("bridge", BRIDGE.replace("30", "\"30\""), "`left_m` is \"30\", but must be a number"),
            ("bridge", BRIDGE.replace("64.0", "64.5"), "`segments` is 64.5, but must be a whole number from 4"),
        ];
        cases.extend(MODELS.iter().map(|&name| (name, "{}".into(), "is missing; add it to the study's [parameters]")));
        for (name, parameters, expected) in cases {
            let message = format!("{:#}", run(directory.path(), name, parameters).unwrap_err());
            assert!(message.contains(expected), "{message}");
        }
        let absent = run_in(directory.path(), "cloud", &directory.path().join("absent.json"), 0);
        assert!(absent.unwrap_err().to_string().contains("absent.json"));
        assert!(parse_seed("-1").unwrap_err().to_string().contains("GACTL_SEED is \"-1\""));
        Ok(())
    }
}
