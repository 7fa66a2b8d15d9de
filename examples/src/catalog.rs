//! The example studies, embedded so that `gactl init` can write them anywhere.

use crate::MODELS;
use anyhow::{Context, Result};
use gactl_study::Study;
use std::path::Path;

#[derive(Debug)]
pub struct Example {
    pub name: &'static str,
    pub summary: &'static str,
    /// `study.toml` comes first.
    pub files: &'static [ExampleFile],
}

#[derive(Debug)]
pub struct ExampleFile {
    /// Relative to the study's directory.
    pub path: &'static str,
    pub content: &'static [u8],
    pub executable: bool,
}

/// An example from the directory of its name: `study.toml`, `README.md`, and the files and programs listed.
macro_rules! example {
    ($name:literal, $summary:literal, files: [$($file:literal),*], programs: [$($program:literal),*]) => {
        Example {
            name: $name,
            summary: $summary,
            files: &[
                example!(@file $name, "study.toml", false),
                example!(@file $name, "README.md", false),
                $(example!(@file $name, $file, false),)*
                $(example!(@file $name, $program, true),)*
            ],
        }
    };
    (@file $name:literal, $path:literal, $executable:literal) => {
        ExampleFile { path: $path, content: include_bytes!(concat!("../", $name, "/", $path)), executable: $executable }
    };
}

/// The first is what `gactl init` writes when no example is named.
pub const EXAMPLES: &[Example] = &[
    example!("starter", "A small study to edit for your own program", files: [], programs: ["model.sh"]),
    example!("cloud", "Find the rare settings under which a simulated cloud collapses", files: [], programs: []),
    example!(
        "circuit",
        "Recover a circuit's component values from its response, with ngspice",
        files: ["circuit.tpl", "measured.csv"],
        programs: ["measure.sh"]
    ),
    example!("bridge", "Trade a bridge's deflection against its cost: a Pareto front", files: [], programs: []),
    example!("planted", "Find three known causes of failure among 130 parameters", files: [], programs: []),
    example!("fortran", "Drive a Fortran program through a fixed-format deck", files: ["fin.f", "deck.tpl"], programs: []),
    example!("python", "Drive a Python script by its options, and read its JSON", files: ["inventory.py"], programs: []),
    example!("dakota", "Run a Dakota analysis driver unchanged", files: ["dakota.in"], programs: ["driver.sh"]),
    example!("calculix", "Size a beam with CalculiX, and read three tables of one listing", files: ["beam.tpl"], programs: []),
    example!("lammps", "Find a fluid's density with LAMMPS, and average its log", files: ["argon.tpl"], programs: []),
    example!("r", "Fit an R model to dated measurements with gaps", files: ["reservoir.R", "gauge.csv"], programs: []),
    example!("optuna", "Let an Optuna sampler propose the points", files: ["propose.py"], programs: []),
    example!("pycma", "Let pycma propose the points", files: ["propose.py"], programs: []),
];

/// The example study of a built-in model, for searches that call the model in the same process.
pub fn model_study(name: &str) -> Result<Study> {
    let example = EXAMPLES.iter().find(|example| example.name == name && MODELS.contains(&name));
    let example = example.with_context(|| format!("there is no built-in model `{name}`"))?;
    Ok(Study::parse(str::from_utf8(example.files[0].content)?, Path::new(name))?)
}
