//! The template engine, set up to be strict, bounded, and exact about numbers.

use super::{
    Delimiters, TemplateError, format,
    syntax::{self, Outline},
};
use crate::{Values, limits, units::format_size};
use minijinja::{AutoEscape, Environment, Error, ErrorKind, UndefinedBehavior, Value, value::ValueKind};
use std::{cell::OnceCell, io, ops::Range};

/// Encloses each value in a shell command, and separates an array's elements in an argument. No study can hold it.
pub(super) const MARK: char = '\0';

const NAME: &str = "template";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Destination {
    File,
    Shell,
    Argument,
}

/// The values that placeholders can use.
pub struct Variables<'a> {
    values: &'a Values,
    fallbacks: Vec<(&'static str, u64)>,
    /// Made at the first placeholder, since most commands have none.
    converted: OnceCell<Value>,
}

impl<'a> Variables<'a> {
    /// One of `fallbacks` counts only if `values` does not have its name.
    pub fn new(values: &'a Values, fallbacks: Vec<(&'static str, u64)>) -> Self {
        Self { values, fallbacks, converted: OnceCell::new() }
    }

    pub fn values(&self) -> &Values {
        self.values
    }

    fn for_engine(&self) -> &Value {
        self.converted.get_or_init(|| {
            let fallbacks = self.fallbacks.iter().filter(|(name, _)| !self.values.contains_key(*name));
            let fallbacks = fallbacks.map(|&(name, number)| (name, Value::from(number)));
            let values = self.values.iter().map(|(name, value)| (name.as_str(), Value::from_serialize(value)));
            fallbacks.chain(values).collect()
        })
    }
}

/// A text with placeholders, compiled.
pub struct TextTemplate {
    outline: Outline,
    /// The source, if it has nothing to fill in.
    literal: Option<String>,
    environment: Environment<'static>,
    syntax_help: String,
}

impl TextTemplate {
    /// For a text in which values stand as they are: a file, or an environment variable.
    pub fn new(source: &str, delimiters: &Delimiters) -> Result<Self, TemplateError> {
        Self::compile(source, delimiters, Destination::File)
    }

    pub(super) fn compile(
        source: &str,
        delimiters: &Delimiters,
        destination: Destination,
    ) -> Result<Self, TemplateError> {
        let syntax_help = delimiters.help();
        let explained = |error| explain(&error, &syntax_help);
        let syntax = delimiters.syntax().map_err(explained)?;
        let outline = syntax::outline(source, syntax.clone())?;
        let mut environment = environment(destination);
        environment.set_syntax(syntax);
        environment
            .add_template_owned(NAME, syntax::absorb_tag_lines(source, delimiters, &outline))
            .map_err(explained)?;
        let literal = outline.is_literal(source).then(|| source.to_owned());
        Ok(Self { outline, literal, environment, syntax_help })
    }

    /// The variables that the template reads and does not set, in the order of their first use.
    pub fn free_names(&self) -> Vec<String> {
        let used = self.environment.get_template(NAME).map(|template| template.undeclared_variables(false));
        let mut names: Vec<_> = used.unwrap_or_default().into_iter().collect();
        names.retain(|name| self.environment.globals().all(|global| global.0 != name));
        names.sort_by_key(|name| self.first_use(name).map(|span| span.start));
        names
    }

    /// The bytes of the source at which a name first stands.
    pub fn first_use(&self, name: &str) -> Option<Range<usize>> {
        self.outline.names.get(name).cloned()
    }

    pub(super) fn is_one_placeholder(&self) -> bool {
        self.outline.is_one_placeholder
    }

    pub fn render(&self, variables: &Variables) -> Result<String, TemplateError> {
        if let Some(literal) = &self.literal {
            return Ok(literal.clone());
        }
        let mut output = Bounded(Vec::new());
        (self.environment.get_template(NAME))
            .and_then(|template| template.render_captured_to(variables.for_engine(), &mut output).map(drop))
            .map_err(|error| explain(&error, &self.syntax_help))?;
        Ok(String::from_utf8_lossy(&output.0).into_owned())
    }
}

fn environment(destination: Destination) -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_debug(true);
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_keep_trailing_newline(true);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_fuel(Some(limits::TEMPLATE_STEPS));
    environment.set_recursion_limit(100);
    environment.remove_global("debug");
    environment.set_formatter(move |output, _, value| Ok(output.write_str(&placed(value, destination)?)?));
    environment.add_filter("format", format::format_filter);
    environment.add_filter("width", format::width_filter);
    environment.add_filter("string", |value: Value| Ok(words(&value)?.join(" ")));
    environment.add_filter("join", |value: Value, separator: Option<String>| {
        Ok(words(&value)?.join(&separator.unwrap_or_default()))
    });
    environment
}

/// The text that stands in for a placeholder.
fn placed(value: &Value, destination: Destination) -> Result<String, Error> {
    // An `if` without an `else`; the engine refuses every other undefined value before it gets here.
    if value.is_undefined() {
        return Ok(String::new());
    }
    let words = words(value)?;
    Ok(match destination {
        Destination::Shell if !value.is_safe() => {
            words.iter().map(|word| format!("{MARK}{word}{MARK}")).collect::<Vec<_>>().join(" ")
        }
        Destination::Argument => words.join(&MARK.to_string()),
        _ => words.join(" "),
    })
}

/// The text of a value, or of each element of an array.
fn words(value: &Value) -> Result<Vec<String>, Error> {
    if !matches!(value.kind(), ValueKind::Seq | ValueKind::Iterable) {
        return Ok(vec![format::plain(value)?.replace(MARK, "")]);
    }
    let (mut all, mut bytes) = (Vec::new(), 0);
    for element in value.try_iter()? {
        let word = words(&element)?.join(" ");
        bytes += word.len() + size_of::<String>();
        if bytes > limits::RENDERED_BYTES {
            return Err(ErrorKind::WriteFailure.into());
        }
        all.push(word);
    }
    Ok(all)
}

fn explain(error: &Error, syntax_help: &str) -> TemplateError {
    const LESS: &str = "shorten its loops, and keep bulk data in a file that `link` names";
    let detail = error.detail().map_or_else(|| error.kind().to_string(), str::to_owned);
    let (cause, help) = match error.kind() {
        ErrorKind::SyntaxError | ErrorKind::BadEscape => {
            (format!("syntax error in a placeholder: {detail}"), syntax_help)
        }
        ErrorKind::UndefinedError => {
            ("this has no value".to_owned(), "check the name and the index; arrays count from 0")
        }
        ErrorKind::UnknownFilter => (detail, "use `format`, `width`, `join`, `round`, `int` or another Jinja filter"),
        ErrorKind::OutOfFuel => {
            (format!("the template takes more than the limit of {} steps", limits::TEMPLATE_STEPS), LESS)
        }
        ErrorKind::WriteFailure => {
            (format!("the template expands past the limit of {}", format_size(limits::RENDERED_BYTES as u64)), LESS)
        }
        ErrorKind::TemplateNotFound => ("a template cannot include another".to_owned(), "paste its text in"),
        format::UNWRITABLE => (detail, format::HELP),
        _ => (detail, "check the expression; a filter binds tightest, so write `(2 * x) | format(…)`"),
    };
    let is_arithmetic = error.kind() == ErrorKind::InvalidOperation;
    TemplateError { is_arithmetic, ..TemplateError::new(error.range(), cause, help) }
}

struct Bounded(Vec<u8>);

impl io::Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > limits::RENDERED_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
