//! What an operator's directives do to the ledger.

use super::{Divergence, Ledger};
use crate::journal::{EvaluationResult, Record, ResultStatus, Steered};
use gactl_protocol::attempt::{Cause, Failure};
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Timestamp;
use gactl_study::steering::{Course, Limit, Turn};
use gactl_study::{EvaluationId, IndividualId, Limits, Point};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// What was done, or why nothing was, in words for the operator.
type Answer = Result<String, String>;

/// The steering in force.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Steering {
    pub is_paused: bool,
    pub paused_simulators: BTreeSet<SimulatorName>,
    #[serde(flatten)]
    pub course: Course,
}

impl Steering {
    pub fn pauses(&self, name: &SimulatorName) -> bool {
        self.is_paused || self.paused_simulators.contains(name)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Helm {
    pub steering: Steering,
    answered: BTreeSet<Digest>,
    /// Open evaluations whose `failed` tuple is due.
    pub skipped: BTreeSet<EvaluationId>,
    replicates: BTreeMap<EvaluationId, u32>,
}

impl Ledger {
    pub fn steering(&self) -> &Steering {
        &self.books.helm.steering
    }

    /// The study's, as they have been steered.
    pub fn limits(&self) -> Limits {
        self.steering().course.limits_over(&self.study.search.limits)
    }

    pub fn has_answered(&self, directive: Digest) -> bool {
        self.books.helm.answered.contains(&directive)
    }

    /// The record has been applied already. `under_way` are the sorted evaluations that simulators have.
    pub fn steer(&mut self, branch: u32, directive: Directive, under_way: Vec<EvaluationId>, at: Timestamp) -> Steered {
        self.books.helm.answered.insert(directive.id);
        let answer = match directive.branch {
            meant if meant == branch => self.grant(&directive.wish, &under_way),
            meant => Err(format!("it was meant for branch {meant}, and the run has gone on as branch {branch}")),
        };
        Steered { at, answer, course: self.steering().course.clone(), directive, under_way }
    }

    pub(super) fn repeat(&mut self, Steered { directive, under_way, answer, .. }: &Steered) -> Result<(), Divergence> {
        self.books.helm.answered.insert(directive.id);
        match answer.is_ok().then(|| self.grant(&directive.wish, under_way)) {
            Some(Err(cause)) => Err(Divergence(format!("the steering cannot be repeated: {cause}"))),
            _ => Ok(()),
        }
    }

    /// A refusal changes nothing.
    fn grant(&mut self, wish: &Wish, under_way: &[EvaluationId]) -> Answer {
        match wish {
            Wish::Pause(names) => Ok(self.pause(names)),
            Wish::Resume(names) => self.resume(names),
            Wish::Add(points) => {
                let first = self.search.add(points).map_err(|error| error.to_string())?;
                Ok(format!("added {}", span(first, points.len() as u64 * u64::from(self.study.search.replicates))))
            }
            Wish::Skip(ids) => self.skip(ids),
            Wish::Replicate { evaluation, individual, point, count } => {
                self.replicate((*evaluation, *individual), point, *count)
            }
            Wish::Steer { turn, start } => self.turn(turn, start, under_way),
        }
    }

    fn pause(&mut self, names: &[SimulatorName]) -> String {
        let steering = &mut self.books.helm.steering;
        steering.is_paused |= names.is_empty();
        steering.paused_simulators.extend(names.iter().cloned());
        format!("paused {}; what is running will finish", subject(names))
    }

    fn resume(&mut self, names: &[SimulatorName]) -> Answer {
        let steering = &mut self.books.helm.steering;
        if steering.is_paused && !names.is_empty() {
            return Err("the whole search is paused; resume it without naming simulators".to_owned());
        }
        let before = (std::mem::take(&mut steering.is_paused), steering.paused_simulators.len());
        steering.paused_simulators.retain(|name| !names.is_empty() && !names.contains(name));
        let has_changed = before != (false, steering.paused_simulators.len());
        Ok(if has_changed { format!("resumed {}", subject(names)) } else { "nothing was paused".to_owned() })
    }

    fn skip(&mut self, ids: &[EvaluationId]) -> Answer {
        let (open, closed): (Vec<EvaluationId>, Vec<_>) = ids.iter().partition(|id| self.books.open.contains_key(id));
        let list = |ids: &[EvaluationId]| ids.iter().map(EvaluationId::to_string).collect::<Vec<_>>().join(", ");
        let late = format!("not waiting for a result: {}", list(&closed));
        self.books.helm.skipped.extend(&open);
        match (open.is_empty(), closed.is_empty()) {
            (true, _) => Err(late),
            (false, true) => Ok(format!("skipped {}, with the default fitness", list(&open))),
            (false, false) => Ok(format!("skipped {}, with the default fitness; {late}", list(&open))),
        }
    }

    fn replicate(&mut self, of: (EvaluationId, IndividualId), point: &Point, count: u32) -> Answer {
        let lacking = count.saturating_sub(self.books.helm.replicates.get(&of.0).copied().unwrap_or(0));
        if lacking == 0 {
            return Ok(format!("the replicates of evaluation {} were asked for before", of.0));
        }
        let first = self.search.replicate(of, point, lacking).map_err(|error| error.to_string())?;
        self.books.helm.replicates.insert(of.0, count);
        Ok(format!("replicating evaluation {} as {}", of.0, span(first, lacking.into())))
    }

    fn turn(&mut self, turn: &Turn, start: &[Point], under_way: &[EvaluationId]) -> Answer {
        let (before, mut said) = (self.steering().course.clone(), Vec::new());
        let course = before.after(turn);
        if course.focus != before.focus {
            let told = self.search.refocus(&course.focus, start, under_way).map_err(|error| error.to_string())?;
            let parts = course.focus.describe(&self.study);
            said.push(format!(
                "the search goes on with {}",
                if parts.is_empty() { "the study's own ranges and goals".into() } else { parts.join(", ") }
            ));
            said.extend(
                (!told.cancelled.is_empty())
                    .then(|| format!("{} outside the ranges, not yet started, cancelled", told.cancelled.len())),
            );
            self.books.cancellations.extend(told.cancelled);
            self.books.generations.extend(told.completed);
        }
        self.books.helm.steering.course = course;
        self.search.set_limits(&self.limits());
        if self.steering().course.limits != before.limits {
            let stated = Limit::all(&self.limits()).into_iter().filter(|limit| limit.value().is_some());
            let stated: Vec<String> = stated.map(|limit| limit.to_string()).collect();
            said.push(if stated.is_empty() {
                "there is no limit now".to_owned()
            } else {
                format!("the limits are now {}", stated.join(", "))
            });
        }
        Ok(if said.is_empty() { "that was so already".to_owned() } else { said.join("; ") })
    }

    pub(super) fn due_skip(&self, at: Timestamp) -> Option<Record> {
        let open = self.books.helm.skipped.iter().find_map(|id| self.books.open.get(id))?;
        let failure = Failure {
            cause: Cause::Skipped,
            message: "an operator skipped it".to_owned(),
            stderr: String::new(),
            kept: None,
        };
        let tuple = EvaluationResult::new(&open.evaluation, ResultStatus::Failed, self.default_outputs(), at);
        Some(Record::Result(Box::new(EvaluationResult { failure: Some(failure), ..tuple })))
    }
}

fn subject(names: &[SimulatorName]) -> String {
    match names {
        [] => "the search".to_owned(),
        [name] => name.to_string(),
        _ => format!("{} simulators", names.len()),
    }
}

fn span(first: EvaluationId, count: u64) -> String {
    if count == 1 { format!("evaluation {first}") } else { format!("evaluations {first} to {}", first.0 + count - 1) }
}
