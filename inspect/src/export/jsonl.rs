//! Results as JSON Lines.

use super::{Exporter, Sink, append_json};
use crate::error::{Error, Result};
use crate::limits;
use crate::query::{Column, Field, Row, columns};
use gactl_controller::journal::{EvaluationResult, ResultStatus};
use gactl_protocol::attempt::Failure;
use gactl_protocol::layout::SimulatorName;
use gactl_search::Origin;
use gactl_study::{Domain, EvaluationId, Generation, IndividualId, Output, Outputs, Study, Values};
use serde::{Serialize, Serializer, ser::SerializeMap};
use std::collections::HashMap;

/// The documented form, which stays as it is whatever the journal's does.
#[derive(Serialize)]
struct Line<'a> {
    evaluation: EvaluationId,
    generation: Generation,
    individual: IndividualId,
    status: ResultStatus,
    parameters: Object<'a>,
    outputs: Object<'a>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    origin: Option<Origin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<f64>,
    feasible: Option<bool>,
}

struct Member<'a> {
    name: &'a str,
    fields: Vec<Field<'a>>,
    is_array: bool,
}

struct Object<'a>(&'a [Member<'a>], &'a EvaluationResult);

impl Serialize for Object<'_> {
    fn serialize<Format: Serializer>(&self, serializer: Format) -> Result<Format::Ok, Format::Error> {
        let Self(members, result) = self;
        let mut object = serializer.serialize_map(Some(members.len()))?;
        for Member { name, fields, is_array } in *members {
            match fields.as_slice() {
                [field] if !is_array => object.serialize_entry(name, &field.of(result))?,
                _ => object.serialize_entry(name, &fields.iter().map(|field| field.of(result)).collect::<Vec<_>>())?,
            }
        }
        object.end()
    }
}

pub fn named_outputs(study: &Study, outputs: &Outputs) -> Values {
    study.outputs.iter().zip(outputs).map(|(output, value)| (output.name.clone(), (*value).into())).collect()
}

pub struct JsonLines<'a> {
    parameters: Vec<Member<'a>>,
    outputs: Vec<Member<'a>>,
    declared: &'a [Output],
    line: Vec<u8>,
    sink: Sink,
}

impl<'a> JsonLines<'a> {
    /// A choice of columns narrows only `parameters` and `outputs`, and an array stays whole.
    pub fn new(study: &'a Study, picked: Option<&[Column<'a>]>, sink: Sink) -> Self {
        let mut elements = HashMap::<&str, Vec<Field>>::new();
        for Column { field, .. } in columns(study, false) {
            if let Some(parameter) = field.parameter() {
                elements.entry(&parameter.name).or_default().push(field);
            }
        }
        let parameters = study.space.parameters.iter().map(|parameter| Member {
            name: &parameter.name,
            fields: elements.remove(parameter.name.as_str()).unwrap_or_default(),
            is_array: parameter.count.is_some()
                || matches!(&parameter.domain, Domain::Fixed { value } if value.is_array()),
        });
        let outputs = study.outputs.iter().enumerate().map(|(index, output)| Member {
            name: &output.name,
            fields: vec![Field::Output(index)],
            is_array: false,
        });
        let is_picked = |member: &Member| {
            picked.is_none_or(|picked| picked.iter().any(|column| member.fields.contains(&column.field)))
        };
        let (parameters, outputs) = (parameters.filter(is_picked).collect(), outputs.filter(is_picked).collect());
        Self { parameters, outputs, declared: &study.outputs, line: Vec::new(), sink }
    }
}

impl Exporter for JsonLines<'_> {
    fn write(&mut self, Row { result, distance }: &Row) -> Result {
        let EvaluationResult {
            evaluation,
            generation,
            individual,
            status,
            seed,
            attempts,
            wall_s,
            cpu_s,
            cached_from,
            ..
        } = *result;
        let line = Line {
            evaluation,
            generation,
            individual,
            status,
            parameters: Object(&self.parameters, result),
            outputs: Object(&self.outputs, result),
            seed,
            attempts,
            simulator: &result.simulator,
            host: &result.host,
            wall_s,
            cpu_s,
            cached_from,
            failure: result.failure.as_ref(),
            origin: result.origin,
            distance: *distance,
            feasible: limits::is_feasible(self.declared, result),
        };
        self.line.clear();
        append_json(&line, &mut self.line);
        self.line.push(b'\n');
        self.sink.write_all(&self.line).map_err(Error::Output)
    }

    fn finish(&mut self) -> Result {
        self.sink.flush().map_err(Error::Output)
    }
}
