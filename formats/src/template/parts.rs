//! A filled-in text that still tells the values from what the user wrote around them.

use super::engine::{Destination, MARK};
use super::{Delimiters, TemplateError, TextTemplate, Variables};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Written(String),
    /// A placeholder's text, or that of one element of its array.
    Value(String),
}

pub struct PartsTemplate(TextTemplate);

impl PartsTemplate {
    pub fn new(source: &str, delimiters: &Delimiters) -> Result<Self, TemplateError> {
        TextTemplate::compile(source, delimiters, Destination::Parts).map(Self)
    }

    pub fn parts(&self, variables: &Variables) -> Result<Vec<Part>, TemplateError> {
        let marked = self.0.render(variables)?;
        let kinds = [Part::Written as fn(String) -> Part, Part::Value].into_iter().cycle();
        Ok(marked.split(MARK).zip(kinds).map(|(text, kind)| kind(text.to_owned())).collect())
    }
}
