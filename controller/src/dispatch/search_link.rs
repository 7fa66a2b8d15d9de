//! The dispatcher's end of the search's thread: whether a turn is due, what it is for, and how the search last stood.
//! One turn is under way at a time.

use crate::generator::GeneratorNews;
use crate::journal::Record;
use crate::ledger::{Effect, Ledger};
use crate::proposer::{Reply, SearchView, Task, Turn, search_version};
use gactl_protocol::directive::{Directive, Wish};
use gactl_protocol::log::Event;
use gactl_protocol::signals::Digest;
use gactl_protocol::time::Moment;
use gactl_study::EvaluationId;
use std::collections::VecDeque;
use std::time::Duration;

/// How long to wait after the search's thread could not read the journal.
const PAUSE_AFTER_BAD_READ: Duration = Duration::from_secs(5);

pub struct SearchLink {
    view: SearchView,
    /// The search's state could not be continued, and a new search has yet to take over.
    is_lost: bool,
    under_way: Option<TurnUnderWay>,
    /// How many of the ledger's results the search has been sent.
    sent: u64,
    /// Something other than a result has changed since the last turn began.
    is_stale: bool,
    has_no_more: bool,
    wants_snapshot: bool,
    not_before: Moment,
    /// They are answered in order.
    directives: VecDeque<Directive>,
    /// As of the last turn, without its events.
    generator: Option<GeneratorNews>,
}

#[derive(Default)]
struct TurnUnderWay {
    /// With the evaluations that simulators had.
    directive: Option<(Directive, Vec<EvaluationId>)>,
}

/// What the dispatcher could use of the search now.
pub struct Demand {
    pub count: usize,
    /// The live simulators.
    pub workers: usize,
    /// Whether all records are in the journal's file, from which the search may read.
    pub is_synced: bool,
    /// Whether the search must stop now for its closing evaluations to finish within `max_time`.
    pub is_time_short: bool,
}

/// What a reply brings.
pub struct TurnOutcome {
    /// To be journalled in this order: these, the directive's answer, and those.
    pub before: Vec<Record>,
    pub directive: Option<(Directive, Result<Effect, String>, Vec<EvaluationId>)>,
    pub after: Vec<Record>,
    /// Why the search's state was lost, when that is news.
    pub loss: Option<String>,
    pub saved: Option<String>,
    pub events: Vec<Event>,
}

impl SearchLink {
    /// `view` serves until the first reply.
    pub fn new(view: SearchView, ledger: &Ledger) -> Self {
        Self {
            view,
            is_lost: false,
            under_way: None,
            sent: ledger.feed().heard(),
            is_stale: true,
            has_no_more: false,
            wants_snapshot: false,
            not_before: Moment::default(),
            directives: VecDeque::new(),
            generator: None,
        }
    }

    pub fn view(&self) -> &SearchView {
        &self.view
    }

    pub fn is_busy(&self) -> bool {
        self.under_way.is_some()
    }

    /// Whether the view takes in everything that has happened.
    pub fn is_up_to_date(&self, ledger: &Ledger) -> bool {
        !self.is_busy() && !self.is_stale && self.sent == ledger.feed().total() && self.directives.is_empty()
    }

    pub fn is_lost(&self) -> bool {
        self.is_lost
    }

    pub fn want_snapshot(&mut self) {
        self.wants_snapshot = true;
    }

    pub fn deadline(&self, now: Moment) -> Moment {
        let times = [self.not_before, self.next_look_at_generator()];
        times.into_iter().filter(|time| *time > now).min().unwrap_or(Moment::NEVER)
    }

    pub fn generator(&self) -> Option<&GeneratorNews> {
        self.generator.as_ref()
    }

    fn next_look_at_generator(&self) -> Moment {
        self.generator.as_ref().map_or(Moment::NEVER, |news| news.look_again)
    }

    pub fn has_directive(&self, id: Digest) -> bool {
        let in_turn = self.under_way.iter().filter_map(|turn| Some(&turn.directive.as_ref()?.0));
        self.directives.iter().chain(in_turn).any(|directive| directive.id == id)
    }

    pub fn add_directive(&mut self, directive: Directive) {
        self.directives.push_back(directive);
    }

    /// The next directive, if it can be answered without the search. A pause must not wait for a slow algorithm.
    pub fn take_plain_directive(&mut self, ledger: &Ledger, branch: u32) -> Option<Directive> {
        let next = self.directives.front()?;
        let is_in_order = self.under_way.as_ref().is_none_or(|turn| turn.directive.is_none());
        let is_plain = match next.wish {
            _ if next.branch != branch => true,
            Wish::Pause(_) | Wish::Resume(_) | Wish::Skip(_) => true,
            // A turn's records follow from the limits and the retries with which it began.
            _ => !self.is_busy() && ledger.steering().search_change(&next.wish, &[]).is_none(),
        };
        if !is_in_order || !is_plain {
            return None;
        }
        self.is_stale = true;
        self.directives.pop_front()
    }

    /// Absent if the search is busy, or there is nothing to tell or ask it.
    pub fn begin_turn(
        &mut self,
        now: Moment,
        ledger: &Ledger,
        demand: Demand,
        given_out: impl Iterator<Item = EvaluationId>,
    ) -> Option<Turn> {
        if self.is_busy() || self.not_before > now {
            return None;
        }
        let mut under_way = TurnUnderWay::default();
        let task = if self.is_lost {
            let has_drained = ledger.all_open().len() == 0 && demand.is_synced;
            has_drained.then(|| Task::take_over(ledger))?
        } else if let Some(directive) = self.directives.front() {
            let spared = if matches!(directive.wish, Wish::Steer { .. }) { given_out.collect() } else { Vec::new() };
            let change = ledger.steering().search_change(&directive.wish, &spared)?;
            under_way.directive = self.directives.pop_front().map(|directive| (directive, spared));
            Task::Change(change)
        } else if let Some(mended) = ledger.mended() {
            let focus = ledger.steering().in_force().course.focus.clone();
            demand.is_synced.then(|| Task::Learn { focus, mended: mended.clone() })?
        } else if demand.is_time_short {
            Task::CloseForTime
        } else {
            self.ask(now, ledger, &demand)?
        };
        let answers = ledger.feed().between(self.sent, ledger.feed().total());
        self.sent = ledger.feed().total();
        self.is_stale = !matches!(task, Task::Ask { .. });
        self.under_way = Some(under_way);
        Some(Turn { answers, limits: ledger.limits(), task, wants_saving: self.wants_snapshot })
    }

    fn ask(&self, now: Moment, ledger: &Ledger, demand: &Demand) -> Option<Task> {
        let has_new_workers = self.view.uses_workers && demand.count > 0 && demand.workers != ledger.workers();
        let workers = Some(demand.workers).filter(|workers| has_new_workers && *workers > 0);
        let has_news = self.is_stale || self.sent < ledger.feed().total() || workers.is_some() || self.wants_snapshot;
        // Points that must wait for the generation before them would only delay the effect of steering.
        let task = Task::Ask { count: demand.count, workers, last_generation: ledger.generation_admitted() };
        let may_have_more = !self.has_no_more || self.next_look_at_generator() <= now;
        (has_news || (demand.count > 0 && may_have_more)).then_some(task)
    }

    pub fn end_turn(&mut self, now: Moment, ledger: &Ledger, reply: Reply) -> TurnOutcome {
        let directive = self.under_way.take().and_then(|turn| turn.directive);
        self.has_no_more = reply.has_no_more;
        self.generator = reply.generator;
        let events = self.generator.as_mut().map(|news| std::mem::take(&mut news.events)).unwrap_or_default();
        self.wants_snapshot &= reply.saved.is_none();
        if reply.could_not_read {
            self.not_before = now + PAUSE_AFTER_BAD_READ;
        }
        let was_lost = std::mem::replace(&mut self.is_lost, reply.view.is_err());
        let loss = match reply.view {
            Ok(view) => {
                self.view = view;
                None
            }
            Err(cause) => Some(cause).filter(|_| !was_lost),
        };
        let directive = match (directive, reply.effect) {
            // The new search will carry it out.
            (Some((directive, _)), _) if self.is_lost => {
                self.directives.push_front(directive);
                None
            }
            (Some((directive, spared)), Some(effect)) => Some((directive, effect, spared)),
            _ => None,
        };
        let mut before = Vec::new();
        let version = search_version(ledger.study());
        if !self.is_lost && ledger.search_version() != Some(&version) {
            before.push(Record::Search(version));
        }
        let has_consequences = !reply.records.is_empty() || directive.is_some() || reply.saved.is_some();
        if has_consequences && self.sent > ledger.feed().heard() {
            before.push(Record::Heard(self.sent));
        }
        TurnOutcome { before, directive, after: reply.records, loss, saved: reply.saved, events }
    }
}
