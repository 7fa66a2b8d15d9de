//! Placeholders in a command. A value stays text: a shell never interprets it, and it is never split at blanks.

use super::engine::{Destination, MARK};
use super::{Delimiters, TemplateError, TextTemplate, Variables, negative, shell};

/// A line for the shell, or one word of a command that runs directly.
pub struct CommandTemplate {
    text: TextTemplate,
    is_shell_line: bool,
}

impl CommandTemplate {
    pub fn shell_line(source: &str, delimiters: &Delimiters) -> Result<Self, TemplateError> {
        Ok(Self { text: TextTemplate::compile(source, delimiters, Destination::Shell)?, is_shell_line: true })
    }

    pub fn word(source: &str, delimiters: &Delimiters) -> Result<Self, TemplateError> {
        Ok(Self { text: TextTemplate::compile(source, delimiters, Destination::Argument)?, is_shell_line: false })
    }

    /// For asking which names it uses.
    pub fn text(&self) -> &TextTemplate {
        &self.text
    }

    /// A shell line gives `/bin/sh`, `-c` and the line. A word gives one argument, or one for each element if it is
    /// nothing but the placeholder of an array.
    pub fn arguments(&self, variables: &Variables) -> Result<Vec<String>, TemplateError> {
        let marked = self.text.render(variables)?;
        let unmark = if variables.writes_out_negatives { negative::write_out } else { negative::unmark };
        if self.is_shell_line {
            let line =
                shell::quote_marked(&unmark(&marked)).map_err(|cause| TemplateError::new(None, cause, shell::HELP))?;
            Ok(vec!["/bin/sh".to_owned(), "-c".to_owned(), line])
        } else if self.text.is_one_placeholder() {
            Ok(marked.split(MARK).map(unmark).collect())
        } else {
            Ok(vec![unmark(&marked.replace(MARK, " "))])
        }
    }
}
