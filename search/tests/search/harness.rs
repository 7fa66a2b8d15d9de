//! Builds studies, and runs searches on simulated workers that finish in a seeded order.

use gactl_search::{Evaluation, GenerationSummary, Search, StopReason};
use gactl_study::{EvaluationId, Outputs, Study};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

pub const REALS: &str = "x = { min = -5, max = 5, count = 4 }";
pub const NUMBERS: &str = r#"
    load = { min = -2, max = 3 }
    loss = { min = 1e-3, max = 10, scale = "log" }
    servers = { min = -10, max = 50, type = "int" }
    share = { min = 0, max = 1, step = 0.05 }
    hours = { value = 72 }"#;
pub const MIXED: &str = r#"
    load = { min = -2, max = 3 }
    loss = { min = 1e-3, max = 10, scale = "log" }
    servers = { min = -10, max = 50, type = "int" }
    share = { min = 0, max = 1, step = 0.05 }
    policy = { choices = ["first", "best", "random"] }
    cleanup = { type = "bool" }
    hours = { value = 72 }"#;
pub const ONE_GOAL: &str = r#"cost = { goal = "minimize" }"#;
/// A least-squares problem whose one residual is taken to be the root of the model's output.
pub const ONE_SQUARE: &str = r#"cost = { goal = "minimize", expr = "seed^2" }"#;
pub const TWO_GOALS: &str = "cost = { goal = \"minimize\" }\nrisk = { goal = \"minimize\" }";

/// The lines of `search` may be separated by semicolons.
pub fn text(parameters: &str, outputs: &str, search: &str) -> String {
    let search = search.replace("; ", "\n");
    format!("[simulator]\ncommand = \"true\"\n[parameters]\n{parameters}\n[outputs]\n{outputs}\n[search]\n{search}\n")
}

pub fn study(parameters: &str, outputs: &str, search: &str) -> Study {
    Study::parse(&text(parameters, outputs, search), ".".as_ref()).unwrap_or_else(|error| panic!("{search}: {error}"))
}

/// The squared distance from the point whose coordinates are all `centre`.
pub fn distance(evaluation: &Evaluation, centre: f64) -> f64 {
    evaluation.point.0.iter().map(|coordinate| (coordinate - centre) * (coordinate - centre)).sum()
}

/// A model's outputs, and for a calibration then its residuals; `None` is a crash.
pub type Reply = Option<Vec<f64>>;

/// Outputs for one goal or two, least at 1 and at 0.
pub fn bowls(evaluation: &Evaluation) -> Reply {
    Some(vec![distance(evaluation, 1.0), distance(evaluation, 0.0)])
}

/// A narrow valley that follows no axis, least at 1.
pub fn valley(evaluation: &Evaluation) -> Reply {
    let across: f64 = evaluation.point.0.windows(2).map(|pair| (pair[0] - pair[1]) * (pair[0] - pair[1])).sum();
    Some(vec![1000.0 * across + distance(evaluation, 1.0)])
}

/// Crashes on one seed in five.
pub fn flaky_bowls(evaluation: &Evaluation) -> Reply {
    bowls(evaluation).filter(|_| !evaluation.seed.is_multiple_of(5))
}

/// All that a search has shown to its caller.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    pub evaluations: Vec<Evaluation>,
    pub results: BTreeMap<EvaluationId, (Outputs, bool)>,
    pub summaries: Vec<GenerationSummary>,
    pub cancelled: Vec<EvaluationId>,
}

#[derive(Clone)]
pub struct Run {
    pub study: Study,
    pub search: Search,
    pub record: Record,
    pub running: Vec<Evaluation>,
    workers: usize,
    order: ChaCha8Rng,
}

impl Run {
    pub fn new(study: &Study, workers: usize) -> Self {
        let mut search = Search::new(study).unwrap();
        search.set_workers(workers);
        let order = ChaCha8Rng::seed_from_u64(workers as u64);
        Self { study: study.clone(), search, record: Record::default(), running: Vec::new(), workers, order }
    }

    pub fn finished(study: &Study, workers: usize, model: impl Fn(&Evaluation) -> Reply) -> Self {
        let mut run = Self::new(study, workers);
        run.finish(model);
        run
    }

    pub fn finish(&mut self, model: impl Fn(&Evaluation) -> Reply) -> StopReason {
        while self.step(&model) {
            assert!(self.record.evaluations.len() < 200_000, "the search does not end");
        }
        self.search.stop_reason().expect("a search that asks for nothing and awaits nothing has stopped")
    }

    /// Fills the free workers and lets any one of them finish. False if none had work.
    pub fn step(&mut self, model: impl Fn(&Evaluation) -> Reply) -> bool {
        self.fill();
        if self.running.is_empty() {
            return false;
        }
        assert_eq!(self.search.stop_reason(), None);
        let evaluation = self.running.swap_remove(self.order.random_range(0..self.running.len()));
        self.tell(&evaluation, model(&evaluation));
        true
    }

    pub fn fill(&mut self) {
        while self.running.len() < self.workers
            && let Some(evaluation) = self.search.ask()
        {
            self.record.evaluations.push(evaluation.clone());
            self.running.push(evaluation);
        }
    }

    pub fn tell(&mut self, evaluation: &Evaluation, reply: Reply) {
        let outputs: Outputs = match &reply {
            Some(values) => values.iter().take(self.study.outputs.len()).copied().map(Some).collect(),
            None => self.study.outputs.iter().map(|output| output.on_failure).collect(),
        };
        let residuals = self.study.carried_least_squares().zip(reply.as_ref()).and_then(|(problem, values)| {
            if problem.count() == 1 { problem.pack(&[values[0].abs().sqrt()]) } else { problem.pack(&values[1..]) }
        });
        let told = self.search.tell_with_residuals(evaluation.id, &outputs, reply.is_none(), residuals.as_ref());
        self.record.results.insert(evaluation.id, (outputs, reply.is_none()));
        self.running.retain(|running| running.id != evaluation.id && !told.cancelled.contains(&running.id));
        self.record.summaries.extend(told.completed);
        self.record.cancelled.extend(told.cancelled);
    }

    pub fn best(&self) -> f64 {
        self.search.standing().best.unwrap().fitness
    }

    pub fn best_point(&self) -> &[f64] {
        &self.record.evaluations[self.search.standing().best.unwrap().evaluation.0 as usize - 1].point.0
    }

    pub fn distinct_points(&self) -> usize {
        let points = self.record.evaluations.iter().map(|evaluation| format!("{:?}", evaluation.point));
        points.collect::<std::collections::BTreeSet<_>>().len()
    }

    pub fn leaders(&self, top: usize) -> Vec<gactl_search::Leader> {
        let mut leaders = gactl_search::Leaders::new(&self.study, top);
        for (id, (outputs, failed)) in &self.record.results {
            leaders.offer(&self.record.evaluations[id.0 as usize - 1], outputs, *failed);
        }
        leaders.finish()
    }
}
