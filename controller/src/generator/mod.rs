//! Keeping the generator of an `external` search going: when to start it, what its failure leads to, and what to say
//! of it. This runs in the search's turns, and never waits beyond the end of one.
//!
//! Nothing here outlasts the controller. What the generator has said is in the journal, and in the search's state.

mod dialogue;

pub use dialogue::{Dialogue, GeneratorFailure};

use gactl_protocol::generator::Launcher;
use gactl_protocol::host::Clock;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::pace;
use gactl_protocol::time::Moment;
use gactl_search::{GeneratorStep, Reading, Search};
use gactl_study::{ExternalSettings, format_duration};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// The pause before a restart doubles from the first to the second.
const PAUSES: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(60));
/// So many failures end a run whose generator has never proposed a point.
const TRIES_FOR_A_FIRST_POINT: u32 = 3;
/// A conversation is given up when so many processes in a row have begun to answer it and then failed.
const TRIES_FOR_A_CONVERSATION: u32 = 3;
/// An answer that takes this long is worth a word.
const SLOW: Duration = Duration::from_secs(30);
const LONGEST_BETWEEN_LOOKS: Duration = Duration::from_millis(250);

/// How the generator stands, for `gactl status`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GeneratorStatus {
    /// How long the search has waited for the answer that it needs now.
    pub waiting_s: Option<f64>,
    /// The time of its latest new answer.
    pub last_answer_s: Option<f64>,
    /// How many of the earlier answers a restarted process has repeated, and how many there are.
    pub repeating: Option<(usize, usize)>,
    /// Since the last new point.
    pub failures: u32,
    /// The latest of those, until a process gives a new answer.
    pub failure: Option<GeneratorFailure>,
    /// The end of what the present process has printed, while it is waited for.
    pub stderr: String,
}

/// What a turn brings of the generator.
#[derive(Debug)]
pub struct GeneratorNews {
    pub status: GeneratorStatus,
    pub events: Vec<Event>,
    /// When another turn may find an answer, although the search has been told nothing.
    pub look_again: Moment,
    /// It has never worked, and is tried no more.
    pub is_broken: bool,
}

pub(crate) struct Supervisor {
    settings: ExternalSettings,
    launcher: Option<Box<dyn Launcher>>,
    dialogue: Option<Dialogue>,
    status: GeneratorStatus,
    /// Of `status.failures`, those of processes that had answered in the present conversation.
    failures_of_conversation: u32,
    /// How many evaluations the search had made at the latest failure.
    asked_at_failure: u64,
    not_before: Moment,
    look_again: Moment,
    is_broken: bool,
    has_told_of_stray_line: bool,
    has_told_of_slowness: bool,
    events: Vec<Event>,
}

impl Supervisor {
    pub fn new(settings: ExternalSettings, launcher: Option<Box<dyn Launcher>>) -> Self {
        Self {
            settings,
            launcher,
            dialogue: None,
            status: GeneratorStatus::default(),
            failures_of_conversation: 0,
            asked_at_failure: 0,
            not_before: Moment::default(),
            look_again: Moment::NEVER,
            is_broken: false,
            has_told_of_stray_line: false,
            has_told_of_slowness: false,
            events: Vec::new(),
        }
    }

    /// The next step for the search to follow, if one comes by `until`. A process is started only for a point that
    /// the caller and the search both want.
    pub fn consult(
        &mut self,
        clock: &dyn Clock,
        search: &Search,
        wants_point: bool,
        until: Moment,
    ) -> Option<GeneratorStep> {
        self.dialogue.take_if(|dialogue| dialogue.listener().is_outdated(search));
        let has_recovered = self.status.failures > 0 && self.status.failure.is_none();
        // Not at its first new answer, or one that only gives old points would be restarted without a pause.
        if has_recovered && search.standing().asked > self.asked_at_failure {
            (self.status.failures, self.failures_of_conversation) = (0, 0);
        }
        (self.look_again, self.status.waiting_s, self.status.repeating) = (Moment::NEVER, None, None);
        self.status.stderr.clear();
        if !wants_point || !search.wants_generated_point() || self.is_broken {
            self.dialogue.iter_mut().for_each(|dialogue| dialogue.inform(search));
            return None;
        }
        let step = self.ask(clock, search, until).unwrap_or_else(|failure| {
            self.note_failure(clock.now(), search, failure);
            None
        });
        if step.is_none() {
            self.note_wait(clock.now(), search);
        }
        step
    }

    fn ask(
        &mut self,
        clock: &dyn Clock,
        search: &Search,
        until: Moment,
    ) -> Result<Option<GeneratorStep>, GeneratorFailure> {
        if self.dialogue.is_none() {
            if clock.now() < self.not_before {
                return Ok(None);
            }
            if search.has_asks_to_repeat() && !self.settings.generator_replay {
                return Ok(Some(GeneratorStep::Afresh));
            }
            if search.has_asks_to_repeat() && self.failures_of_conversation >= TRIES_FOR_A_CONVERSATION {
                return Ok(Some(self.begin_afresh("keeps failing when it is taken through the same conversation")));
            }
            self.dialogue = Some(self.start()?);
        }
        while let Some(dialogue) = &mut self.dialogue {
            let (reading, waited) = (dialogue.ask(clock, search, until.since(clock.now()))?, dialogue.waited());
            self.note_stray_line();
            match reading {
                Some(Reading::Repeated) if clock.now() < until => {}
                Some(Reading::Repeated) | None => break,
                Some(Reading::Differs(id)) => {
                    return Ok(Some(self.begin_afresh(&format!("answers ask {id} differently than it did before"))));
                }
                Some(Reading::New(step)) => {
                    self.status.last_answer_s = Some(waited.as_secs_f64());
                    if self.status.failure.take().is_some() {
                        self.say("it answers again".to_owned());
                    }
                    return Ok(Some(step));
                }
            }
        }
        Ok(None)
    }

    fn start(&mut self) -> Result<Dialogue, GeneratorFailure> {
        let cause = "cannot be started by this controller".to_owned();
        let launcher =
            self.launcher.as_mut().ok_or(GeneratorFailure { cause, stderr: String::new(), is_timeout: false });
        Dialogue::start(&mut **launcher?, &self.settings)
    }

    fn begin_afresh(&mut self, cause: &str) -> GeneratorStep {
        (self.dialogue, self.failures_of_conversation) = (None, 0);
        self.say(format!("it {cause}. Nothing is lost: it starts afresh with a new seed, and is told every result"));
        GeneratorStep::Afresh
    }

    fn note_failure(&mut self, now: Moment, search: &Search, failure: GeneratorFailure) {
        let had_answered = self.dialogue.take().is_some_and(|dialogue| dialogue.listener().progress(search).0 > 0);
        self.failures_of_conversation += u32::from(had_answered);
        self.status.failures += 1;
        self.asked_at_failure = search.standing().asked;
        let has_had_its_tries = failure.is_timeout || self.status.failures >= TRIES_FOR_A_FIRST_POINT;
        self.is_broken = has_had_its_tries && !search.has_generated_a_point();
        let pause = pace::backoff(self.status.failures, PAUSES.0, PAUSES.1);
        self.not_before = now + pause;
        if !self.is_broken {
            self.say(format!("it {}. It is started again in {}", failure.summary(), format_duration(pause)));
        }
        self.status.failure = Some(failure);
    }

    /// The search wants a point, and has none.
    fn note_wait(&mut self, now: Moment, search: &Search) {
        let Some(dialogue) = &self.dialogue else {
            self.look_again = if self.is_broken { Moment::NEVER } else { self.not_before };
            return;
        };
        let (waited, (answers, all)) = (dialogue.waited(), dialogue.listener().progress(search));
        self.look_again = now + (waited / 16).min(LONGEST_BETWEEN_LOOKS);
        self.status.waiting_s = Some(waited.as_secs_f64());
        self.status.repeating = (answers < all).then_some((answers, all));
        self.status.stderr = dialogue.process().last_words();
        if waited >= SLOW && !std::mem::replace(&mut self.has_told_of_slowness, true) {
            let (waited, limit) = (format_duration(SLOW), format_duration(self.settings.generator_timeout));
            self.say(format!(
                "it has not answered for {waited}. It must flush stdout after each answer; \
                 `generator_timeout` ends it after {limit}"
            ));
        }
    }

    fn note_stray_line(&mut self) {
        let dialogue = self.dialogue.as_ref().filter(|_| !self.has_told_of_stray_line);
        if let Some(line) = dialogue.and_then(|dialogue| dialogue.process().stray_line()) {
            self.has_told_of_stray_line = true;
            self.say(format!("it printed `{line}`. Lines that do not start with {{ are passed over"));
        }
    }

    fn say(&mut self, text: String) {
        self.events.push(Event::new(EventKind::Generator, text));
    }

    pub fn take_news(&mut self) -> GeneratorNews {
        let events = std::mem::take(&mut self.events);
        GeneratorNews { status: self.status.clone(), events, look_again: self.look_again, is_broken: self.is_broken }
    }

    /// For a search that has finished. The error is worth a word, and no more.
    pub fn finish(self, search: &Search) -> Result<(), GeneratorFailure> {
        self.dialogue.map_or(Ok(()), |dialogue| dialogue.finish(search))
    }
}
