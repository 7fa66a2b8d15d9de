//! The steering in force, and the answers to an operator's directives. An answer is worked out first and changes
//! nothing; the journal's record of it then does.

use crate::journal::Steered;
use gactl_protocol::directive::Wish;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::signals::Digest;
use gactl_study::steering::{Adjustment, Focus, Limit, Overrides};
use gactl_study::{EvaluationId, IndividualId, Limits, Point, Study};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// What was done, or why nothing was, in words for the operator.
pub type Response = Result<String, String>;

/// The steering in force.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Steering {
    pub is_paused: bool,
    pub paused_simulators: BTreeSet<SimulatorName>,
    #[serde(flatten)]
    pub course: Overrides,
}

impl Steering {
    pub fn pauses(&self, name: &SimulatorName) -> bool {
        self.is_paused || self.paused_simulators.contains(name)
    }
}

/// The part of a directive that the search must carry out.
#[derive(Clone, Debug)]
pub enum SearchChange {
    Add(Vec<Point>),
    Replicate { of: (EvaluationId, IndividualId), point: Point, count: u32 },
    Refocus { focus: Focus, start: Vec<Point>, under_way: Vec<EvaluationId> },
}

/// What a [`SearchChange`] did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effect {
    /// The first of the evaluations that it adds.
    pub first: EvaluationId,
    pub cancelled: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SteeringState {
    in_force: Steering,
    answered: BTreeSet<Digest>,
    /// Open evaluations whose `failed` result is due.
    skipped: BTreeSet<EvaluationId>,
    /// How many replicates of each evaluation have been asked for.
    replicates: BTreeMap<EvaluationId, u32>,
}

impl SteeringState {
    pub fn in_force(&self) -> &Steering {
        &self.in_force
    }

    pub fn has_answered(&self, directive: Digest) -> bool {
        self.answered.contains(&directive)
    }

    /// `under_way` are the sorted evaluations that simulators have.
    pub fn search_change(&self, wish: &Wish, under_way: &[EvaluationId]) -> Option<SearchChange> {
        match wish {
            Wish::Add(points) => Some(SearchChange::Add(points.clone())),
            Wish::Replicate { evaluation, individual, point, count } => {
                let count = self.lacking_replicates(*evaluation, *count);
                (count > 0).then(|| SearchChange::Replicate {
                    of: (*evaluation, *individual),
                    point: point.clone(),
                    count,
                })
            }
            Wish::Steer { turn, start } => {
                let focus = self.in_force.course.after(turn).focus;
                let is_new = focus != self.in_force.course.focus;
                is_new.then(|| SearchChange::Refocus { focus, start: start.clone(), under_way: under_way.to_vec() })
            }
            Wish::Pause(_) | Wish::Resume(_) | Wish::Skip(_) | Wish::Retry(_) => None,
        }
    }

    fn lacking_replicates(&self, evaluation: EvaluationId, wanted: u32) -> u32 {
        wanted.saturating_sub(self.replicates.get(&evaluation).copied().unwrap_or(0))
    }

    /// `qualifies` says whether an evaluation that the wish names can be skipped, or retried.
    pub(super) fn respond(
        &self,
        study: &Study,
        wish: &Wish,
        effect: Effect,
        qualifies: impl Fn(EvaluationId) -> bool,
    ) -> Response {
        match wish {
            Wish::Pause(names) => Ok(format!("paused {}; what is running will finish", subject(names))),
            Wish::Resume(names) => self.respond_to_resume(names),
            Wish::Add(points) => {
                Ok(format!("added {}", span(effect.first, points.len() as u64 * u64::from(study.search.replicates))))
            }
            Wish::Skip(ids) => respond_to_skip(ids, qualifies),
            Wish::Retry(failed) => match failed.iter().filter(|failed| qualifies(failed.evaluation)).count() {
                0 => Err("none of those evaluations has a failed result that another try could change".to_owned()),
                1 => Ok("1 failed evaluation will run again".to_owned()),
                count => Ok(format!("{count} failed evaluations will run again")),
            },
            Wish::Replicate { evaluation, count, .. } => Ok(match self.lacking_replicates(*evaluation, *count) {
                0 => format!("the replicates of evaluation {evaluation} were asked for before"),
                lacking => format!("replicating evaluation {evaluation} as {}", span(effect.first, lacking.into())),
            }),
            Wish::Steer { turn, .. } => Ok(self.describe_adjustment(study, turn, effect.cancelled)),
        }
    }

    fn respond_to_resume(&self, names: &[SimulatorName]) -> Response {
        let Steering { is_paused, paused_simulators, .. } = &self.in_force;
        if *is_paused && !names.is_empty() {
            return Err("the whole search is paused; resume it without naming simulators".to_owned());
        }
        let frees_any = *is_paused || paused_simulators.iter().any(|name| names.is_empty() || names.contains(name));
        Ok(if frees_any { format!("resumed {}", subject(names)) } else { "nothing was paused".to_owned() })
    }

    fn describe_adjustment(&self, study: &Study, adjustment: &Adjustment, cancelled: usize) -> String {
        let (before, after) = (&self.in_force.course, self.in_force.course.after(adjustment));
        let mut said = Vec::new();
        if after.focus != before.focus {
            let parts = after.focus.describe(study);
            let focus = if parts.is_empty() { "the study's own ranges and goals".into() } else { parts.join(", ") };
            said.push(format!("the search goes on with {focus}"));
        }
        if cancelled > 0 {
            said.push(format!("{cancelled} outside the ranges, not yet started, cancelled"));
        }
        if after.limits != before.limits {
            let limits = Limit::all(&after.limits_over(&study.search.limits)).into_iter();
            let stated: Vec<String> =
                limits.filter(|limit| limit.value().is_some()).map(|limit| limit.to_string()).collect();
            said.push(match stated.is_empty() {
                true => "there is no limit now".to_owned(),
                false => format!("the limits are now {}", stated.join(", ")),
            });
        }
        if said.is_empty() { "that was so already".to_owned() } else { said.join("; ") }
    }

    /// A refusal changes nothing but that the directive has been answered.
    pub(super) fn apply(&mut self, steered: &Steered, is_open: impl Fn(EvaluationId) -> bool) {
        self.answered.insert(steered.directive.id);
        if steered.answer.is_err() {
            return;
        }
        let in_force = &mut self.in_force;
        match &steered.directive.wish {
            Wish::Pause(names) => {
                in_force.is_paused |= names.is_empty();
                in_force.paused_simulators.extend(names.iter().cloned());
            }
            Wish::Resume(names) => {
                in_force.is_paused = false;
                in_force.paused_simulators.retain(|name| !names.is_empty() && !names.contains(name));
            }
            Wish::Skip(ids) => self.skipped.extend(ids.iter().filter(|id| is_open(**id))),
            Wish::Replicate { evaluation, count, .. } => {
                let asked = self.replicates.entry(*evaluation).or_default();
                *asked = (*asked).max(*count);
            }
            Wish::Steer { .. } => in_force.course = steered.course.clone(),
            Wish::Add(_) | Wish::Retry(_) => {}
        }
    }

    /// A limit that the user has edited in the study wins over one that was steered.
    pub(super) fn yield_to_edits(&mut self, before: &Limits, after: &Limits) {
        self.in_force.course.yield_to_edits(before, after);
    }

    pub(super) fn first_skipped(&self) -> Option<EvaluationId> {
        self.skipped.first().copied()
    }

    pub(super) fn closed(&mut self, id: EvaluationId) {
        self.skipped.remove(&id);
    }
}

fn respond_to_skip(ids: &[EvaluationId], is_open: impl Fn(EvaluationId) -> bool) -> Response {
    let (open, closed): (Vec<EvaluationId>, Vec<_>) = ids.iter().partition(|id| is_open(**id));
    let list = |ids: &[EvaluationId]| ids.iter().map(EvaluationId::to_string).collect::<Vec<_>>().join(", ");
    let late = format!("not waiting for a result: {}", list(&closed));
    match (open.is_empty(), closed.is_empty()) {
        (true, _) => Err(late),
        (false, true) => Ok(format!("skipped {}, with the default fitness", list(&open))),
        (false, false) => Ok(format!("skipped {}, with the default fitness; {late}", list(&open))),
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
