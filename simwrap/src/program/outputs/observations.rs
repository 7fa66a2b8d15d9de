//! An output that compares a table of observations with what PEST instructions read, from any number of files.

use super::{Found, Hit, Location, OutputFile, Reading, Stamps, nearest_lines, series};
use crate::program::fault::Fault;
use gactl_study::pest::InstructionReader;
use gactl_study::{Context, Method, Observations, Study, Values};
use std::collections::HashMap;
use std::path::Path;

pub struct ObservedOutput {
    /// Its index among the study's outputs.
    pub output: usize,
    observations: Observations,
    files: Vec<ObservedFile>,
}

struct ObservedFile {
    location: Location,
    /// Its index among the simulator's instructions.
    instructions: usize,
    /// Those of the observations that it holds.
    places: Vec<usize>,
}

impl ObservedOutput {
    /// Absent for an output of another kind.
    pub fn new(study: &Study, output: usize) -> Option<Self> {
        let Method::Observations { observations } = &study.outputs[output].source.method else { return None };
        let places: HashMap<&str, usize> = observations.names.iter().map(String::as_str).zip(0..).collect();
        let files = study.simulator.instructions.iter().enumerate().map(|(index, (file, instructions))| ObservedFile {
            location: Location::new(file.clone(), None, &study.simulator),
            instructions: index,
            places: instructions.names().filter_map(|name| places.get(name).copied()).collect(),
        });
        let files = files.filter(|file| !file.places.is_empty()).collect();
        Some(Self { output, observations: observations.clone(), files })
    }

    pub fn locations(&self) -> impl Iterator<Item = &Location> {
        self.files.iter().map(|file| &file.location)
    }

    pub fn read(
        &self,
        study: &Study,
        (work_dir, stamps): (&Path, &Stamps),
        inputs: (&Values, &Context),
        cut_short: bool,
    ) -> Reading {
        let (output, Observations { names, measured }) = (&study.outputs[self.output], &self.observations);
        let mut simulated = vec![f64::NAN; names.len()];
        for ObservedFile { location, instructions, places } in &self.files {
            let name = location.resolve(work_dir, inputs, &stamps.0)?;
            let mut reader = InstructionReader::new(&study.simulator.instructions[*instructions].1);
            let file = OutputFile { work_dir, name: &name, before: stamps.0.get(&name), cut_short };
            let excerpt = file.lines(&mut |line| reader.line(line))?;
            let near = || match nearest_lines(&excerpt.printed().text, reader.missing_marker()?) {
                lines if lines.is_empty() => None,
                lines => Some(format!("; the nearest lines are `{}`", lines.join("`, `"))),
            };
            for &place in places {
                let found = reader.observation(&names[place]).map_err(|cause| cause + &near().unwrap_or_default());
                let value = found.and_then(|found| {
                    Hit::new(&found.text, &found.line).value(&output.source.options, output.source.decimal)
                });
                simulated[place] = value.map_err(|cause| {
                    let (output, own, file) = (&output.name, &names[place], name.display());
                    Fault::output(format!("output `{output}`, observation `{own}` in `{file}`: {cause}"))
                })?;
            }
        }
        let mut found: Found = series::fitted(measured, simulated, &output.source, |place| names[place].clone());
        found.details.splice(..0, output.source.options.measured_notes.0.iter().cloned());
        Ok(found)
    }
}
