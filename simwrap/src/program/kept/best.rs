//! Which evaluations are the best so far, as far as their kept directories tell. Wrappers decide this among
//! themselves, since only the wrapper still has the files when the outputs are known.

use super::Record;
use super::entry::{Entry, Kind};
use gactl_study::{EvaluationId, Goal, Outputs, Study};
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Clone, PartialEq)]
pub struct Score {
    violation: f64,
    /// Less is better.
    goals: Vec<f64>,
    evaluation: EvaluationId,
}

impl Score {
    pub fn of(study: &Study, evaluation: EvaluationId, outputs: &Outputs) -> Self {
        let mut score = Self { violation: 0.0, goals: Vec::new(), evaluation };
        for (output, value) in study.outputs.iter().zip(outputs).filter_map(|(output, value)| Some((output, (*value)?)))
        {
            score.violation += output.violation(value);
            score.goals.extend(output.goal.map(|goal| if goal == Goal::Maximize { -value } else { value }));
        }
        score
    }

    /// Less violation of the constraints, else no worse in any goal. Of two equals the earlier wins.
    fn beats(&self, other: &Self) -> bool {
        if self.violation != other.violation {
            return self.violation < other.violation;
        }
        let is_no_worse = self.goals.iter().zip(&other.goals).all(|(own, theirs)| own <= theirs);
        is_no_worse && (self.goals != other.goals || self.evaluation < other.evaluation)
    }
}

#[derive(Default)]
pub struct Ranking(BTreeMap<Entry, Score>);

impl Ranking {
    /// Reads the records of the entries that are new, and forgets those that are gone.
    pub fn refresh(&mut self, directory: &Path, study: &Study) {
        let read = |entry: &Entry| {
            let record = Record::read(&directory.join(entry.to_string()))?;
            let outputs = study.outputs.iter().map(|output| record.outputs.get(&output.name)?.as_f64()).collect();
            Some(Score::of(study, entry.evaluation, &outputs))
        };
        let listed = Entry::list(directory).into_iter().filter(|entry| entry.kind == Kind::Best);
        self.0 = listed
            .filter_map(|entry| Some((self.0.remove(&entry).or_else(|| read(&entry))?, entry)))
            .map(|(score, entry)| (entry, score))
            .collect();
    }

    fn betters(&self, score: &Score) -> usize {
        self.0.values().filter(|other| other.beats(score)).count()
    }

    /// With one goal, `count` are kept. With several, those that nothing beats: the Pareto front.
    fn is_among_best(&self, score: &Score, count: usize) -> bool {
        self.betters(score) < if score.goals.len() > 1 { 1 } else { count }
    }

    pub fn admits(&self, score: &Score, count: usize) -> bool {
        self.is_among_best(score, count) && !self.0.values().any(|other| other == score)
    }

    pub fn displaced(&self, count: usize) -> Vec<Entry> {
        self.0.iter().filter(|(_, score)| !self.is_among_best(score, count)).map(|(entry, _)| entry.clone()).collect()
    }

    /// The entries that `score` beats, the worst first.
    pub fn beaten_by(&self, score: &Score) -> Vec<Entry> {
        let mut beaten: Vec<_> = self.0.iter().filter(|(_, other)| score.beats(other)).collect();
        beaten.sort_by_cached_key(|(_, other)| std::cmp::Reverse(self.betters(other)));
        beaten.into_iter().map(|(entry, _)| entry.clone()).collect()
    }
}
