//! A generator's process, as the controller sees it. The fault simulation stands in for it.

use gactl_study::ExternalSettings;
use std::time::Duration;

pub trait Launcher: Send {
    /// The error is the end of a sentence about the generator, as are those of [`Process`].
    fn start(&mut self, settings: &ExternalSettings) -> Result<Box<dyn Process>, String>;
}

/// Dropping it kills the generator, and all that it started.
pub trait Process: Send {
    /// Never blocks.
    fn send(&mut self, line: String);
    /// The next line that is meant as an answer, if one comes within `limit`. After an error no more will.
    fn receive(&mut self, limit: Duration) -> Result<Option<String>, String>;
    /// The first line on its stdout that was not meant as an answer.
    fn stray_line(&self) -> Option<String>;
    /// The end of its stderr, with such lines among it.
    fn last_words(&self) -> String;
    /// Ends its input, and waits up to `limit` for it to exit with success.
    fn finish(&mut self, limit: Duration) -> Result<(), String>;
}
