//! Talking to one generator process.

use gactl_protocol::generator::{Launcher, Process};
use gactl_protocol::host::Clock;
use gactl_protocol::time::Moment;
use gactl_search::{Listener, Reading, Search};
use gactl_study::{ExternalSettings, format_duration};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// A longer gap between two looks counts as this much, since the generator may have been suspended with its caller.
const LONGEST_GAP: Duration = Duration::from_secs(2);
/// How long it gets to take in the last results and exit.
const TIME_TO_FINISH: Duration = Duration::from_secs(10);
const QUOTED_BYTES: usize = 200;

/// Why a process can be used no longer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GeneratorFailure {
    /// The end of a sentence about the generator.
    pub cause: String,
    pub stderr: String,
    pub is_timeout: bool,
}

impl GeneratorFailure {
    /// The cause, and the last line of its stderr.
    pub fn summary(&self) -> String {
        match self.stderr.lines().rev().map(str::trim).find(|line| !line.is_empty()) {
            Some(line) => {
                format!("{} (its last words: `{}`)", self.cause, &line[..line.floor_char_boundary(QUOTED_BYTES)])
            }
            None => self.cause.clone(),
        }
    }
}

pub struct Dialogue {
    process: Box<dyn Process>,
    listener: Listener,
    timeout: Duration,
    /// For the answer that it owes, as of `last_look`.
    waited: Duration,
    last_look: Moment,
}

impl Dialogue {
    pub fn start(launcher: &mut dyn Launcher, settings: &ExternalSettings) -> Result<Self, GeneratorFailure> {
        let unstarted = |cause| GeneratorFailure { cause, stderr: String::new(), is_timeout: false };
        Ok(Self {
            process: launcher.start(settings).map_err(unstarted)?,
            listener: Listener::default(),
            timeout: settings.generator_timeout,
            waited: Duration::ZERO,
            last_look: Moment::default(),
        })
    }

    pub fn listener(&self) -> &Listener {
        &self.listener
    }

    pub fn process(&self) -> &dyn Process {
        &*self.process
    }

    /// How long the latest ask has taken.
    pub fn waited(&self) -> Duration {
        self.waited
    }

    /// Sends the results that are due, and asks nothing.
    pub fn inform(&mut self, search: &Search) {
        self.listener.next_lines(search, false).into_iter().for_each(|line| self.process.send(line));
    }

    /// For a search that wants a point: asks, unless it has already, and waits up to `limit` for the answer.
    pub fn ask(
        &mut self,
        clock: &dyn Clock,
        search: &Search,
        limit: Duration,
    ) -> Result<Option<Reading>, GeneratorFailure> {
        if !self.listener.owes_answer() {
            (self.waited, self.last_look) = (Duration::ZERO, clock.now());
            self.listener.next_lines(search, true).into_iter().for_each(|line| self.process.send(line));
        }
        let line = self.process.receive(limit).map_err(|cause| self.failure(cause))?;
        let now = clock.now();
        self.waited += now.since(std::mem::replace(&mut self.last_look, now)).min(LONGEST_GAP);
        match line {
            Some(line) => self.listener.read(search, &line).map(Some).map_err(|cause| self.failure(cause)),
            None if self.waited < self.timeout => Ok(None),
            None => {
                let cause = format!(
                    "did not answer within {}; it must end each answer with a newline and flush stdout, and a slow \
                     one needs a longer `generator_timeout`",
                    format_duration(self.timeout)
                );
                Err(GeneratorFailure { is_timeout: true, ..self.failure(cause) })
            }
        }
    }

    /// Sends the last results, and lets it exit.
    pub fn finish(mut self, search: &Search) -> Result<(), GeneratorFailure> {
        self.listener.last_lines(search).into_iter().for_each(|line| self.process.send(line));
        self.process.finish(TIME_TO_FINISH).map_err(|cause| self.failure(cause))
    }

    fn failure(&self, cause: String) -> GeneratorFailure {
        GeneratorFailure { cause, stderr: self.process.last_words(), is_timeout: false }
    }
}
