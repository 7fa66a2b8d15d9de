//! The lines of JSON that a generator reads and writes. `docs/external.md` describes them.

use super::conversation::{Answer, Finished};
use crate::ask_tell::narrowed_problem::NarrowedProblem;
use crate::random::simulator_seed;
use crate::score::Score;
use gactl_study::steering::Range;
use gactl_study::{Domain, Goal, Parameter, Point, Scale, Space, Study, Values};
use serde_json::{Map, Value, json};

/// It rises only with a change that a generator which ignores unknown fields and types could not follow.
const PROTOCOL: u32 = 1;
/// A number may miss a bound by this share of it, as `exp(log(max))` does.
const ROUNDING: f64 = 1e-12;
/// Keeps the generator's seeds apart from the simulator's.
const SEED_SALT: u64 = 0x6765_6e65_7261_746f;
const QUOTED_CHARS: usize = 160;

/// The space and the outputs as a generator sees them: under an operator's focus, and with each element of an array
/// as a parameter of its own.
pub(super) struct Wire<'a> {
    narrowed: &'a NarrowedProblem,
    study: &'a Study,
    /// Its coordinates are those of the narrowed problem.
    space: Space,
}

impl<'a> Wire<'a> {
    pub fn new(study: &'a Study, narrowed: &'a NarrowedProblem) -> Self {
        let elements =
            study.space.searched().flat_map(|whole| whole.columns().into_iter().map(move |name| (name, whole)));
        let searched = elements.enumerate().map(|(index, (name, whole))| {
            let domain = match narrowed.ranges().get(index) {
                Some(Some(Range::Among(kept))) => {
                    Domain::Choice { choices: kept.iter().map(|kept| whole.domain.value(*kept)).collect() }
                }
                _ => narrowed.problem.dimensions[index].clone(),
            };
            Parameter { name, domain, count: None, bits: None, width: None }
        });
        Self { narrowed, study, space: Space { parameters: searched.collect() } }
    }

    pub fn start(&self, session: u32) -> String {
        let (settings, outputs) = (&self.study.search, &self.narrowed.problem.outputs);
        let goals = outputs.iter().filter_map(|output| {
            let goal = if output.goal? == Goal::Minimize { "minimize" } else { "maximize" };
            Some(json!({ "name": output.name, "goal": goal }))
        });
        let constraints = outputs.iter().filter(|output| output.min.is_some() || output.max.is_some());
        let constraints =
            constraints.map(|output| json!({ "name": output.name, "min": output.min, "max": output.max }));
        let message = json!({
            "type": "start",
            "protocol": PROTOCOL,
            "seed": simulator_seed(settings.seed ^ SEED_SALT, session.into()),
            "population": settings.population,
            "parameters": self.space.parameters.iter().map(describe).collect::<Value>(),
            "goals": goals.collect::<Value>(),
            "constraints": constraints.collect::<Value>(),
        });
        message.to_string()
    }

    pub fn pending(&self, point: &Point) -> String {
        json!({ "type": "pending", "parameters": self.values(point) }).to_string()
    }

    pub fn tell(&self, id: Option<usize>, result: &Finished) -> String {
        let declared = &self.narrowed.problem.outputs;
        let score = Some(Score::new(declared, &result.outputs, result.failed)).filter(Score::has_fitness);
        let outputs = declared.iter().zip(&result.outputs).map(|(output, value)| (output.name.clone(), json!(value)));
        let message = json!({
            "type": "tell",
            "id": id,
            "individual": result.individual,
            "parameters": self.values(&result.point),
            "failed": result.failed,
            "outputs": outputs.collect::<Map<_, _>>(),
            "costs": score.as_ref().map(|score| &score.costs),
            "violation": score.as_ref().map(|score| score.violation),
        });
        message.to_string()
    }

    fn values(&self, point: &Point) -> Values {
        self.space.values(&self.narrowed.inward(point))
    }

    /// The error is the end of a sentence about the generator.
    pub fn answer(&self, id: usize, line: &str) -> Result<Answer, String> {
        let fault = |problem: String| format!("answered ask {id} with `{}`: {problem}", quote(line));
        let mut fields: Map<String, Value> =
            serde_json::from_str(line).map_err(|error| fault(not_json(line, &error)))?;
        match fields.get("id") {
            Some(given) if given.as_f64() == Some(id as f64) => {}
            Some(_) => return Err(fault("that is another `id`; print one answer for each ask, and no others".into())),
            None => return Err(fault(format!("it has no `id`; write it like {}", example(id)))),
        }
        let says = |word: &str| fields.get(word) == Some(&Value::Bool(true));
        match (says("wait"), says("done"), fields.remove("parameters")) {
            (true, false, None) => Ok(Answer::Wait),
            (false, true, None) => Ok(Answer::Done),
            (false, false, Some(Value::Object(values))) => self.point(values).map(Answer::Point).map_err(fault),
            _ => Err(fault(format!(
                "it needs just one of `parameters` by name, `\"wait\": true` and `\"done\": true`; write it like {}",
                example(id)
            ))),
        }
    }

    fn point(&self, given: Map<String, Value>) -> Result<Point, String> {
        let mut values: Values = given.into_iter().collect();
        for Parameter { name, domain, .. } in self.space.parameters.iter().filter(|each| each.domain.is_ordered()) {
            if let Some(value) = values.get_mut(name)
                && let Some(number) = value.as_f64()
                && (domain.snap(number) - number).abs() <= ROUNDING * number.abs()
            {
                *value = domain.snap(number).into();
            }
        }
        self.space.point(&values).map_err(|error| match self.study.space.parameter(&error.name) {
            Some(whole) if whole.is_fixed() => format!("parameter `{}` is not searched; leave it out", whole.name),
            Some(Parameter { name, count: Some(_), .. }) => {
                format!("parameter `{name}` is an array; give each element by its own name, from `{name}[0]` on")
            }
            _ => error.to_string(),
        })
    }
}

pub(super) fn ask(id: usize) -> String {
    json!({ "type": "ask", "id": id }).to_string()
}

fn describe(Parameter { name, domain, .. }: &Parameter) -> Value {
    let scale = if domain.scale() == Scale::Log { "log" } else { "linear" };
    let (min, max) = domain.bounds();
    match domain {
        Domain::Real { step, .. } => {
            json!({ "name": name, "type": "real", "min": min, "max": max, "scale": scale, "step": step })
        }
        Domain::Int { step, .. } => {
            json!({ "name": name, "type": "int", "min": min as i64, "max": max as i64, "scale": scale, "step": step })
        }
        Domain::Bool => json!({ "name": name, "type": "choice", "choices": [false, true] }),
        Domain::Choice { choices } => json!({ "name": name, "type": "choice", "choices": choices }),
        Domain::Fixed { value } => json!({ "name": name, "type": "choice", "choices": [value] }),
    }
}

fn example(id: usize) -> String {
    format!("{{\"id\": {id}, \"parameters\": {{\"x\": 0.5}}}}")
}

fn not_json(line: &str, error: &serde_json::Error) -> String {
    let is_not_finite = |word: &str| ["nan", "inf", "infinity"].contains(&word.to_lowercase().as_str());
    let mut after_colons = line.split(':').skip(1).map(|rest| rest.trim_start_matches([' ', '-']));
    if after_colons.any(|rest| rest.split(|letter: char| !letter.is_alphabetic()).next().is_some_and(is_not_finite)) {
        "a value is NaN or infinite; every value must lie in its parameter's range".to_owned()
    } else if error.is_eof() {
        "the JSON does not end on that line; print each answer on one line".to_owned()
    } else {
        format!("that is not JSON (at column {}); in Python, print `json.dumps(answer)`", error.column())
    }
}

fn quote(line: &str) -> String {
    match line.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    }
}
