//! Looks through lines as they pass, and keeps the first that matches each of some patterns.

use gactl_study::text::quote;
use regex::Regex;

pub struct FirstMatches(Vec<(Regex, Option<String>)>);

impl FirstMatches {
    pub fn new(patterns: &[String]) -> Result<Self, regex::Error> {
        patterns.iter().map(|pattern| Ok((Regex::new(pattern)?, None))).collect::<Result<_, _>>().map(Self)
    }

    pub fn reset(&mut self) {
        self.0.iter_mut().for_each(|(_, first)| *first = None);
    }

    pub fn line(&mut self, line: &str) {
        for (pattern, first) in &mut self.0 {
            if first.is_none() && pattern.is_match(line) {
                *first = Some(quote(line));
            }
        }
    }

    /// One for each pattern.
    pub fn lines(&self) -> Vec<Option<String>> {
        self.0.iter().map(|(_, first)| first.clone()).collect()
    }
}
