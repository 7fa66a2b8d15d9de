//! One generator process's way through the conversation: first all that its predecessors heard, then what is new.

use super::GeneratorStep;
use super::conversation::{Answer, Conversation, Exchange, Notice};
use super::wire::{self, Wire};
use crate::Search;

/// Points that differ by less than this share of each range are the same, since hosts may round differently.
const SAME_POINT: f64 = 1e-9;

/// What an answer turns out to be.
#[derive(Debug, PartialEq)]
pub enum Reading {
    /// The same as a predecessor's.
    Repeated,
    /// Another than a predecessor gave to the ask of this id, so this process cannot go on where that one was.
    Differs(usize),
    /// For [`Search::follow_generator`].
    New(GeneratorStep),
}

/// How much of the conversation a process has been sent. All its methods need a search that has a generator.
#[derive(Clone, Debug, Default)]
pub struct Listener {
    /// Absent until it has been sent `start`.
    session: Option<u32>,
    notices: usize,
    answers: usize,
    owes_answer: bool,
}

impl Listener {
    /// Whether the search has begun another session, which needs another process.
    pub fn is_outdated(&self, search: &Search) -> bool {
        self.session.is_some_and(|session| session != conversation(search).session())
    }

    pub fn owes_answer(&self) -> bool {
        self.owes_answer
    }

    /// How many answers it has given, and how many the session has.
    pub fn progress(&self, search: &Search) -> (usize, usize) {
        (self.answers, conversation(search).exchanges().len())
    }

    /// The lines to send now. They end in an ask only if the caller `wants_point`, and the search may take one.
    pub fn next_lines(&mut self, search: &Search, wants_point: bool) -> Vec<String> {
        if self.owes_answer {
            return Vec::new();
        }
        let conversation = conversation(search);
        let repeated = conversation.exchanges().get(self.answers);
        let mut lines = self.lines_until(search, repeated.map_or(conversation.notices_due(), |earlier| earlier.after));
        self.owes_answer = wants_point && search.wants_generated_point();
        lines.extend(self.owes_answer.then(|| wire::ask(self.answers + 1)));
        lines
    }

    /// The results that it has yet to hear, for a process that will be asked no more.
    pub fn last_lines(&mut self, search: &Search) -> Vec<String> {
        let (answers, all) = self.progress(search);
        let is_up_to_date = answers == all && !self.is_outdated(search);
        if is_up_to_date { self.lines_until(search, conversation(search).notices().len()) } else { Vec::new() }
    }

    fn lines_until(&mut self, search: &Search, notices: usize) -> Vec<String> {
        if self.session.is_some() && self.notices >= notices {
            return Vec::new();
        }
        let (conversation, wire) = (conversation(search), Wire::new(&search.study, &search.narrowed));
        let is_first = self.session.replace(conversation.session()).is_none();
        let start = is_first.then(|| wire.start(conversation.session()));
        let unsent = &conversation.notices()[std::mem::replace(&mut self.notices, notices)..notices];
        let line = |notice: &Notice| match notice {
            Notice::Result { index, id } => wire.tell(*id, conversation.result(*index)),
            Notice::Pending(point) => wire.pending(point),
        };
        start.into_iter().chain(unsent.iter().map(line)).collect()
    }

    /// Takes the line that answers the last ask. The error is the end of a sentence about the generator.
    pub fn read(&mut self, search: &Search, line: &str) -> Result<Reading, String> {
        let (conversation, id) = (conversation(search), self.answers + 1);
        let answer = Wire::new(&search.study, &search.narrowed).answer(id, line)?;
        let reading = match (conversation.exchanges().get(self.answers), answer) {
            (Some(earlier), answer) if are_same(search, &earlier.answer, &answer) => Reading::Repeated,
            (Some(_), _) => Reading::Differs(id),
            (None, Answer::Wait) if !conversation.awaits_result_after(self.notices) => {
                return Err(format!("answered ask {id} with `wait`, but it has been told every result"));
            }
            (None, Answer::Done) if !search.has_generated_a_point() => {
                return Err("said that it is done before it had proposed a point".to_owned());
            }
            (None, answer) => Reading::New(GeneratorStep::Answered(Exchange { after: self.notices, answer })),
        };
        (self.answers, self.owes_answer) = (id, false);
        Ok(reading)
    }
}

fn conversation(search: &Search) -> &Conversation {
    search.state.conversation.as_ref().expect("only a search that has a generator has a listener")
}

fn are_same(search: &Search, one: &Answer, other: &Answer) -> bool {
    let (Answer::Point(one), Answer::Point(other)) = (one, other) else { return one == other };
    let [one, other] = [one, other].map(|point| search.narrowed.problem.units(point));
    one.iter().zip(&other).all(|(one, other)| (one - other).abs() <= SAME_POINT)
}
