//! What goes to the search's thread, and what comes back.

use crate::generator::GeneratorNews;
use crate::journal::Record;
use crate::ledger::{Answer, Effect, Ledger, SearchChange};
use gactl_search::{Handover, Search, Standing, StopReason};
use gactl_study::steering::Focus;
use gactl_study::{EvaluationId, Generation, Limits};
use std::collections::BTreeSet;

#[derive(Debug)]
pub struct Turn {
    /// The results since the turn before.
    pub answers: Vec<Answer>,
    pub limits: Limits,
    pub task: Task,
    /// For a snapshot.
    pub wants_saving: bool,
}

#[derive(Debug)]
pub enum Task {
    /// Propose up to `count` evaluations. `workers` is given when their number has changed.
    Ask {
        count: usize,
        workers: Option<usize>,
        /// The first point of a later generation than this one ends the turn.
        last_generation: Option<Generation>,
    },
    Change(SearchChange),
    /// Stop searching, and use the rest of `max_time` to pick and confirm the best.
    CloseForTime,
    /// Learn what these retried evaluations gave.
    Learn {
        focus: Focus,
        mended: BTreeSet<EvaluationId>,
    },
    /// Start a new search from the results. The journal has the end of `completed` generations.
    TakeOver {
        handover: Handover,
        completed: u32,
    },
}

impl Task {
    pub fn take_over(ledger: &Ledger) -> Self {
        let numbering = ledger.numbering();
        let handover = Handover {
            evaluations: numbering.evaluations,
            extra_evaluations: numbering.extra_evaluations,
            individuals: numbering.individuals,
            added_individuals: numbering.added_individuals,
            generations: numbering.generations_begun,
            focus: ledger.steering().in_force().course.focus.clone(),
            limits: ledger.limits(),
        };
        Self::TakeOver { handover, completed: numbering.generations_completed }
    }
}

#[derive(Debug)]
pub struct Reply {
    /// To be journalled in this order.
    pub records: Vec<Record>,
    /// Of a [`Task::Change`], or why it was refused.
    pub effect: Option<Result<Effect, String>>,
    /// The search gave fewer evaluations than were wanted, and will give none until it is told something.
    pub has_no_more: bool,
    /// The task needed the journal, and must be given again.
    pub could_not_read: bool,
    /// The error says why the search's state could not be continued.
    pub view: Result<SearchView, String>,
    pub saved: Option<String>,
    pub generator: Option<GeneratorNews>,
}

/// How the search stood at the end of a turn.
#[derive(Clone, Debug, Default)]
pub struct SearchView {
    pub standing: Standing,
    pub stop_reason: Option<StopReason>,
    /// Whether to ask for all that it has. Otherwise it is asked only for as many as can start.
    pub is_eager: bool,
    pub uses_workers: bool,
    /// Whether an added point or a replicate is without its result.
    pub has_extras: bool,
    /// How many evaluations it will want once it has stopped, if any.
    pub closing_evaluations: Option<u64>,
}

impl SearchView {
    pub(super) fn of(search: &Search) -> Self {
        Self {
            standing: search.standing(),
            stop_reason: search.stop_reason(),
            is_eager: search.is_eager(),
            uses_workers: search.uses_workers(),
            has_extras: search.has_extras(),
            closing_evaluations: search.closing_evaluations(),
        }
    }
}
