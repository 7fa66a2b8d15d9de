//! Tuples as JSON Lines.

use super::Exporter;
use crate::error::Outcome;
use gactl_controller::journal::{Tuple, TupleStatus};
use gactl_protocol::attempt::Failure;
use gactl_protocol::layout::SimulatorName;
use gactl_study::{EvaluationId, Generation, IndividualId, Outputs, Study, Values};
use serde::Serialize;
use std::{io, sync::Arc};

/// The documented form, which stays as it is whatever the journal's does.
#[derive(Serialize)]
struct Line<'a> {
    evaluation: EvaluationId,
    generation: Generation,
    individual: IndividualId,
    status: TupleStatus,
    parameters: Values,
    outputs: Values,
    seed: u32,
    attempts: u32,
    simulator: &'a Option<SimulatorName>,
    host: &'a Option<String>,
    wall_s: f64,
    cpu_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    cached_from: Option<EvaluationId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<&'a Failure>,
}

pub fn named_outputs(study: &Study, outputs: &Outputs) -> Values {
    study.outputs.iter().zip(outputs).map(|(output, value)| (output.name.clone(), (*value).into())).collect()
}

pub struct JsonLines {
    pub study: Arc<Study>,
    pub sink: Box<dyn io::Write>,
}

impl Exporter for JsonLines {
    fn write(&mut self, tuple: &Tuple) -> Outcome {
        let Tuple { evaluation, generation, individual, status, seed, attempts, wall_s, cpu_s, cached_from, .. } =
            *tuple;
        let line = Line {
            evaluation,
            generation,
            individual,
            status,
            parameters: self.study.space.values(&tuple.point),
            outputs: named_outputs(&self.study, &tuple.outputs),
            seed,
            attempts,
            simulator: &tuple.simulator,
            host: &tuple.host,
            wall_s,
            cpu_s,
            cached_from,
            failure: tuple.failure.as_ref(),
        };
        let mut bytes = serde_json::to_vec(&line).map_err(io::Error::from)?;
        bytes.push(b'\n');
        Ok(self.sink.write_all(&bytes)?)
    }

    fn finish(mut self: Box<Self>) -> Outcome {
        Ok(self.sink.flush()?)
    }
}
