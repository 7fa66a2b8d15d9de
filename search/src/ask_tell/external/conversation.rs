//! All that has been said to a generator and by it, and whose turn it is to speak.
//!
//! Results queue up as notices. Unless the pace is free, the place of each ask among them follows from the notices and
//! the answers before it, and not from when anything happened. So a deterministic generator always hears the same.

use crate::ask_tell::stopping::Milestone;
use crate::random::mix;
use gactl_study::{IndividualId, Mode, Outputs, Point, SearchSettings};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// What a generator says to an ask.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    /// In the coordinates of the space that it was told of.
    Point(Point),
    /// It needs a result first.
    Wait,
    Done,
}

/// An individual with its result, over all its replicates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finished {
    pub(crate) individual: IndividualId,
    /// As it was simulated.
    pub(crate) point: Point,
    pub(crate) outputs: Outputs,
    pub(crate) failed: bool,
}

/// An ask and its answer. The first has the id 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exchange {
    /// How many notices came before the ask.
    pub(crate) after: usize,
    pub(crate) answer: Answer,
}

/// What a generator is told without being asked anything.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Notice {
    /// `index` is a place among the results, and `id` is that of the ask which gave the point.
    Result { index: usize, id: Option<usize> },
    /// A point that is being evaluated, and that this session did not propose.
    Pending(Point),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pending {
    /// As it is simulated.
    point: Point,
    id: Option<usize>,
    /// An earlier session proposed it, and this one has not yet.
    is_inherited: bool,
}

/// A notice that no ask has followed yet.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Unheard {
    /// Whether it is the result of a point that the generator knows to be under way.
    is_awaited: bool,
    /// How the search stood once it had that result.
    milestone: Option<Milestone>,
}

/// How far the generator may run ahead of its results.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Rule {
    /// Up to so many points, and then all their results.
    Rounds(usize),
    Window(usize),
    Free,
}

/// A session is what one generator hears from its `start` on. A restarted process goes through it again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::ask_tell) struct Conversation {
    rule: Rule,
    /// Of all sessions.
    results: Vec<Finished>,
    /// In any session.
    has_had_a_point: bool,
    /// Counts from 0.
    session: u32,
    notices: Vec<Notice>,
    exchanges: Vec<Exchange>,
    /// One for each of the last notices.
    unheard: VecDeque<Unheard>,
    /// By the algorithm's number for the individual.
    pending: BTreeMap<u64, Pending>,
    /// No later individual is inherited.
    last_inherited: u64,
    /// The results of earlier sessions that this one has not proposed again, by the hash of their points.
    inherited: BTreeMap<u64, Vec<usize>>,
    /// The points whose results are to come. This and the rest are as of the last notice that counts as heard.
    awaited: usize,
    points_in_round: usize,
    is_waiting: bool,
    is_done: bool,
    milestone: Option<Milestone>,
}

impl Conversation {
    /// `start` are the first individuals, as they are simulated.
    pub fn new(settings: &SearchSettings, start: Vec<Point>, milestone: Milestone) -> Self {
        let rule = match (settings.mode, settings.window) {
            (Mode::Generational, _) => Rule::Rounds(settings.population),
            (Mode::Steady, Some(window)) => Rule::Window(window),
            (Mode::Steady, None) => Rule::Free,
        };
        let pending = start.iter().map(|point| Pending { point: point.clone(), id: None, is_inherited: false });
        Self {
            rule,
            results: Vec::new(),
            has_had_a_point: false,
            session: 0,
            exchanges: Vec::new(),
            unheard: VecDeque::new(),
            pending: (1..).zip(pending).collect(),
            last_inherited: 0,
            inherited: BTreeMap::new(),
            awaited: start.len(),
            // The first round fills the last generation of starting points.
            points_in_round: start.len().checked_sub(1).map_or(0, |before| before % settings.population + 1),
            is_waiting: false,
            is_done: false,
            milestone: (rule != Rule::Free).then_some(milestone),
            notices: start.into_iter().map(Notice::Pending).collect(),
        }
    }

    pub fn session(&self) -> u32 {
        self.session
    }

    pub fn has_had_a_point(&self) -> bool {
        self.has_had_a_point
    }

    pub(super) fn notices(&self) -> &[Notice] {
        &self.notices
    }

    pub fn exchanges(&self) -> &[Exchange] {
        &self.exchanges
    }

    pub fn result(&self, index: usize) -> &Finished {
        &self.results[index]
    }

    /// What the limits of the next point are judged against, if that is not the present.
    pub fn milestone(&self) -> Option<Milestone> {
        self.milestone
    }

    /// Has the limits judged against this from now on, since an operator has changed what they rest on.
    pub fn reset_milestone(&mut self, present: Milestone) {
        self.milestone = self.milestone.map(|_| present);
        self.unheard.iter_mut().for_each(|unheard| unheard.milestone = None);
    }

    pub fn may_ask(&self) -> bool {
        let has_room = match self.rule {
            Rule::Rounds(size) => self.points_in_round < size,
            Rule::Window(window) => self.awaited < window,
            Rule::Free => true,
        };
        has_room && !self.is_waiting && !self.is_done
    }

    /// How many notices may come before the next ask.
    pub fn notices_due(&self) -> usize {
        if self.rule == Rule::Free { self.notices.len() } else { self.heard() }
    }

    /// Whether an ask could have come after so many notices.
    pub fn admits_ask_after(&self, notices: usize) -> bool {
        self.may_ask() && (self.heard()..=self.notices_due()).contains(&notices)
    }

    /// Whether a generator that has had so many notices has a result still to come.
    pub fn awaits_result_after(&self, notices: usize) -> bool {
        let since = self.unheard.iter().take(notices.saturating_sub(self.heard()));
        self.awaited > since.filter(|unheard| unheard.is_awaited).count()
    }

    /// `individual` is the number that a new point gets, and `simulated` is the answer's point as it would be run.
    /// Returns whether it is new: one that an earlier session proposed gets that one's result.
    pub fn answer(&mut self, exchange: Exchange, individual: u64, simulated: Option<Point>) -> bool {
        while self.heard() < exchange.after && self.hear_one() {}
        self.is_waiting = exchange.answer == Answer::Wait;
        self.is_done = exchange.answer == Answer::Done;
        self.exchanges.push(exchange);
        let is_new = simulated.is_some_and(|point| self.take_point(individual, point));
        self.advance();
        is_new
    }

    fn take_point(&mut self, individual: u64, point: Point) -> bool {
        let id = Some(self.exchanges.len());
        self.has_had_a_point = true;
        let mut earlier = self.pending.range_mut(..=self.last_inherited).map(|(_, pending)| pending);
        if let Some(pending) = earlier.find(|pending| pending.is_inherited && pending.point == point) {
            (pending.id, pending.is_inherited) = (id, false);
            return false;
        }
        self.awaited += 1;
        let same = self.inherited.get_mut(&hash(&point));
        if let Some(index) = same.and_then(|same| same.pop_if(|index| self.results[*index].point == point)) {
            self.queue(Notice::Result { index, id }, Unheard { is_awaited: true, milestone: None });
            return false;
        }
        self.points_in_round += 1;
        self.pending.insert(individual, Pending { point, id, is_inherited: false });
        true
    }

    /// `own` is the algorithm's number for the individual, if it has one. The generator hears only of results that
    /// lie in its space.
    pub fn add_result(&mut self, own: Option<u64>, result: Finished, is_in_space: bool, milestone: Option<Milestone>) {
        let (index, pending) = (self.results.len(), own.and_then(|own| self.pending.remove(&own)));
        if pending.as_ref().is_some_and(|pending| pending.is_inherited) {
            self.inherited.entry(hash(&result.point)).or_default().push(index);
        }
        self.results.push(result);
        if is_in_space || pending.is_some() {
            let unheard = Unheard { is_awaited: pending.is_some(), milestone };
            self.queue(Notice::Result { index, id: pending.and_then(|pending| pending.id) }, unheard);
            self.advance();
        }
    }

    /// Begins a session that opens with all results and pending points that are `in_space`. Individuals after
    /// `last` were dropped before they were asked for.
    pub fn begin_session(&mut self, last: u64, in_space: impl Fn(&Point) -> bool) {
        let points_in_round = self.points_in_round;
        while self.hear_one() {}
        // The result of a retry replaces the failure.
        let mut later = BTreeSet::new();
        self.results.reverse();
        self.results.retain(|result| later.insert(result.individual));
        self.results.reverse();
        self.pending.retain(|individual, pending| *individual <= last && in_space(&pending.point));

        (self.notices, self.exchanges, self.inherited) = Default::default();
        for (index, result) in self.results.iter().enumerate().filter(|(_, result)| in_space(&result.point)) {
            self.notices.push(Notice::Result { index, id: None });
            self.inherited.entry(hash(&result.point)).or_default().push(index);
        }
        for pending in self.pending.values_mut() {
            (pending.id, pending.is_inherited) = (None, true);
            self.notices.push(Notice::Pending(pending.point.clone()));
        }
        (self.session, self.last_inherited, self.points_in_round) = (self.session + 1, last, points_in_round);
        (self.awaited, self.is_waiting, self.is_done) = (self.pending.len(), false, false);
    }

    /// For a search that has closed the generation under way.
    pub fn begin_round(&mut self) {
        self.points_in_round = 0;
    }

    fn heard(&self) -> usize {
        self.notices.len() - self.unheard.len()
    }

    fn queue(&mut self, notice: Notice, unheard: Unheard) {
        self.notices.push(notice);
        self.unheard.push_back(unheard);
    }

    /// Goes on to the next ask, or as far as the notices reach.
    fn advance(&mut self) {
        while !self.may_ask() && self.hear_one() {}
    }

    /// Says whether there was one.
    fn hear_one(&mut self) -> bool {
        let Some(Unheard { is_awaited, milestone }) = self.unheard.pop_front() else { return false };
        self.milestone = self.milestone.map(|before| milestone.unwrap_or(before));
        self.awaited -= usize::from(is_awaited);
        let is_round_open = matches!(self.rule, Rule::Rounds(_)) && self.awaited > 0;
        if is_awaited && !is_round_open {
            (self.is_waiting, self.points_in_round) = (false, 0);
        }
        true
    }
}

fn hash(point: &Point) -> u64 {
    point.0.iter().fold(0, |state, coordinate| mix(state, (coordinate + 0.0).to_bits()))
}
