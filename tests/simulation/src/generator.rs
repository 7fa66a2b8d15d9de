//! A stand-in for the generator of an `external` search. It reads and writes the real lines, and checks what it is told.

use crate::checker::ViolationKind;
use crate::world::{self, random_duration, random_index};
use gactl_protocol::generator::{Launcher, Process};
use gactl_study::ExternalSettings;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

/// With a third, the controller would give up the conversation, and the search would rightly differ.
const FAULTS_UNDER_ONE_CONTROLLER: u32 = 2;
const BATCH: usize = 3;

/// What its points follow from. The study's `generator` names one.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Every line that it has heard, and their order.
    Seeded,
    /// The same, and it waits while a few points lack results.
    Batched,
    Unseeded,
    /// The number of the ask alone.
    StartsOver,
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    Crash,
    Hang,
    Garbage,
}

pub struct SimulatedLauncher {
    faults_left: u32,
}

impl SimulatedLauncher {
    pub fn new(has_faults: bool) -> Self {
        Self { faults_left: if has_faults { FAULTS_UNDER_ONE_CONTROLLER } else { 0 } }
    }
}

impl Launcher for SimulatedLauncher {
    fn start(&mut self, settings: &ExternalSettings) -> Result<Box<dyn Process>, String> {
        let kind = match settings.command_line().as_str() {
            "seeded" => Kind::Seeded,
            "batched" => Kind::Batched,
            "unseeded" => Kind::Unseeded,
            "starts-over" => Kind::StartsOver,
            other => panic!("there is no generator `{other}`"),
        };
        let is_slow = self.faults_left > 0 && random_index(3) == 0;
        let fault = (self.faults_left > 0).then(|| {
            self.faults_left -= 1;
            // A hang at the first ask would rightly end the run.
            (2 + random_index(12) as u64, [Fault::Crash, Fault::Hang, Fault::Garbage][random_index(3)])
        });
        let (memory, space, under_way, told, answer) = Default::default();
        Ok(Box::new(Generator { kind, fault, is_slow, memory, space, under_way, told, answer }))
    }
}

struct Generator {
    kind: Kind,
    /// With the id of the ask at which it strikes.
    fault: Option<(u64, Fault)>,
    is_slow: bool,
    memory: DefaultHasher,
    space: Vec<Value>,
    /// Its points that lack results, by the id of their asks.
    under_way: BTreeMap<u64, Value>,
    /// The individuals that it has heard of at each point.
    told: BTreeMap<String, BTreeSet<Option<u64>>>,
    /// With the time at which it is ready.
    answer: Option<(Duration, Result<String, String>)>,
}

impl Generator {
    fn take_result(&mut self, message: &Value) {
        let (point, individual) = (&message["parameters"], message["individual"].as_u64());
        let earlier = self.told.entry(point.to_string()).or_default();
        let is_paid_again = !earlier.is_empty() && !earlier.contains(&individual);
        earlier.insert(individual);
        let Some(id) = message["id"].as_u64() else { return };
        let is_continuous = self.space.iter().any(|parameter| parameter["type"] == "real");
        let fault = match self.under_way.remove(&id) {
            None => "which it never answered with a point, or was told of before",
            Some(proposed) if proposed != *point => "with another point than it proposed",
            Some(_) if is_paid_again && is_continuous => "whose point was evaluated again",
            Some(_) => return,
        };
        world::with(|world| {
            world.violate(ViolationKind::CountedTwice, format!("a generator is told of ask {id}, {fault}"))
        });
    }

    fn answer(&mut self, id: u64) -> Value {
        let seed = match self.kind {
            Kind::Batched if self.under_way.len() >= BATCH => return json!({ "id": id, "wait": true }),
            Kind::Seeded | Kind::Batched => self.memory.finish(),
            Kind::Unseeded => world::with(|world| world.random.random()),
            Kind::StartsOver => id,
        };
        let mut dice = Pcg64Mcg::seed_from_u64(seed);
        let draw = |parameter: &Value| {
            let (min, max) = (&parameter["min"], &parameter["max"]);
            let value = match (parameter["choices"].as_array(), min.as_i64().zip(max.as_i64())) {
                (Some(choices), _) => choices[dice.random_range(0..choices.len())].clone(),
                (None, Some((min, max))) => dice.random_range(min..=max).into(),
                (None, None) => dice.random_range(min.as_f64().unwrap()..max.as_f64().unwrap()).into(),
            };
            (parameter["name"].as_str().unwrap().to_owned(), value)
        };
        let point: Value = self.space.iter().map(draw).collect();
        self.under_way.insert(id, point.clone());
        json!({ "id": id, "parameters": point })
    }

    fn take_ask(&mut self, id: u64) {
        let thought =
            if self.is_slow { random_duration(Duration::ZERO..Duration::from_secs(3)) } else { Duration::ZERO };
        let (ready, fault) = (world::now() + thought, self.fault.filter(|(at, _)| *at == id).map(|(_, fault)| fault));
        if let Some(fault) = fault {
            world::with(|world| world.note(|| format!("FAULT of the generator at ask {id}: {fault:?}")));
        }
        self.answer = match fault {
            None => Some((ready, Ok(self.answer(id).to_string()))),
            Some(Fault::Crash) => Some((ready, Err("exited with status 1".to_owned()))),
            Some(Fault::Garbage) => Some((ready, Ok("{garbage".to_owned()))),
            Some(Fault::Hang) => None,
        };
    }
}

impl Process for Generator {
    fn send(&mut self, line: String) {
        line.hash(&mut self.memory);
        let message: Value = serde_json::from_str(&line).expect("a generator is sent JSON");
        match message["type"].as_str() {
            Some("start") => self.space = message["parameters"].as_array().unwrap().clone(),
            Some("tell") => self.take_result(&message),
            Some("ask") => self.take_ask(message["id"].as_u64().unwrap()),
            _ => {}
        }
    }

    fn receive(&mut self, limit: Duration) -> Result<Option<String>, String> {
        let wait = self.answer.as_ref().map_or(limit, |(ready, _)| ready.saturating_sub(world::now()).min(limit));
        if !wait.is_zero() {
            world::sleep(wait);
        }
        self.answer.take_if(|(ready, _)| *ready <= world::now()).map(|(_, answer)| answer).transpose()
    }

    fn stray_line(&self) -> Option<String> {
        None
    }

    fn last_words(&self) -> String {
        String::new()
    }

    fn finish(&mut self, _: Duration) -> Result<(), String> {
        Ok(())
    }
}
