//! The template engine, set up to be strict, bounded, and exact about numbers.

use super::{
    Delimiters, TemplateError, format, memory,
    negative::{self, NEGATIVE_MARK},
    program::{self, Failure, Program},
    rounding::{self, Rounding},
    syntax::{self, Outline},
};
use crate::{Values, limits, units::format_size};
use minijinja::{AutoEscape, Environment, Error, ErrorKind, State, UndefinedBehavior, Value, value::ValueKind};
use std::{cell::OnceCell, ops::Range};

/// Shows where values stand in a filled-in command, until they are quoted or split. In a shell line it encloses each
/// value, and in an argument it separates an array's elements. No study can hold this character.
pub(super) const MARK: char = '\0';

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Destination {
    File,
    Shell,
    Argument,
    /// As a file, with each value between marks.
    Parts,
}

/// The values that placeholders can use.
pub struct Variables<'a> {
    values: &'a Values,
    fallbacks: Vec<(&'static str, u64)>,
    digits: Option<u32>,
    pub(super) writes_out_negatives: bool,
    /// Made at the first placeholder, since most commands have none.
    converted: OnceCell<Value>,
}

impl<'a> Variables<'a> {
    /// One of `fallbacks` counts only if `values` does not have its name.
    pub fn new(values: &'a Values, fallbacks: Vec<(&'static str, u64)>) -> Self {
        Self { values, fallbacks, digits: None, writes_out_negatives: false, converted: OnceCell::new() }
    }

    /// Reals that a placeholder computes are then rounded to so many significant digits.
    pub fn with_digits(self, digits: Option<u32>) -> Self {
        Self { digits, ..self }
    }

    /// In a command, a negative real that is a word of its own then has no exponent.
    pub fn writing_out_negatives(self, writes_out_negatives: bool) -> Self {
        Self { writes_out_negatives, ..self }
    }

    pub fn values(&self) -> &Values {
        self.values
    }

    fn for_engine(&self) -> &Value {
        self.converted.get_or_init(|| {
            let fallbacks = self.fallbacks.iter().filter(|(name, _)| !self.values.contains_key(*name));
            let fallbacks = fallbacks.map(|&(name, number)| (name, Value::from(number)));
            let values = self.values.iter().map(|(name, value)| (name.as_str(), Value::from_serialize(value)));
            let rounding = self.digits.map(|digits| Value::from_object(Rounding::new(digits, self.values)));
            fallbacks.chain(values).chain(rounding.map(|rounding| (rounding::NAME, rounding))).collect()
        })
    }
}

/// A text with placeholders, compiled.
pub struct TextTemplate {
    outline: Outline,
    /// The source, if it has nothing to fill in.
    literal: Option<String>,
    program: Program,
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
        let syntax = delimiters.syntax().map_err(|error| explain((error, None), &syntax_help))?;
        let outline = syntax::outline(source, syntax.clone())?;
        let tidied = syntax::absorb_tag_lines(source, delimiters, &outline);
        let program = Program::compile(&tidied, syntax, outline.products.clone())
            .map_err(|failure| explain(failure, &syntax_help))?;
        let literal = outline.is_literal(source).then(|| source.to_owned());
        Ok(Self { outline, literal, program, environment: environment(destination), syntax_help })
    }

    /// The variables that the template reads and does not set, in the order of their first use.
    pub fn free_names(&self) -> Vec<String> {
        let mut names: Vec<_> = self.program.undeclared_names().into_iter().collect();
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
        let mut output = String::new();
        let mut outcome = self.program.run(&self.environment, variables.for_engine(), &mut output);
        if output.len() > limits::RENDERED_BYTES {
            outcome = Err((ErrorKind::WriteFailure.into(), outcome.err().and_then(|(_, span)| span)));
        }
        outcome.map(|()| output).map_err(|failure| explain(failure, &self.syntax_help))
    }
}

fn environment(destination: Destination) -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_debug(true);
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    // The guards take steps too. They keep to the limit by their own count, and this stops a loop that meets none.
    environment.set_fuel(Some(limits::TEMPLATE_STEPS * program::MOST_STEPS_PER_INSTRUCTION));
    environment.set_recursion_limit(100);
    environment.remove_global("debug");
    environment.set_formatter(move |output, state, value| {
        let text = placed(state, value, destination)?;
        memory::count_written(state, text.len())?;
        Ok(output.write_str(&text)?)
    });
    memory::install(&mut environment);
    environment.add_filter("format", format::format_filter);
    environment.add_filter("width", format::width_filter);
    environment
        .add_filter("string", |state: &State, value: Value| Ok(words(state, &value, Destination::File)?.join(" ")));
    environment.add_filter("join", |state: &State, value: Value, separator: Option<String>| {
        let (words, separator) = (words(state, &value, Destination::File)?, separator.unwrap_or_default());
        memory::reserve(state, words.len(), separator.len())?;
        Ok(words.join(&separator))
    });
    environment
}

/// The text that stands in for a placeholder.
fn placed(state: &State, value: &Value, destination: Destination) -> Result<String, Error> {
    // An `if` without an `else`; the engine refuses every other undefined value before it gets here.
    if value.is_undefined() {
        return Ok(String::new());
    }
    let words = words(state, value, destination)?;
    let between_marks = || words.iter().map(|word| format!("{MARK}{word}{MARK}")).collect::<Vec<_>>().join(" ");
    Ok(match destination {
        Destination::Shell if !value.is_safe() => between_marks(),
        Destination::Parts => between_marks(),
        Destination::Argument => words.join(&MARK.to_string()),
        _ => words.join(" "),
    })
}

/// The text of a value, or of each element of an array.
fn words(state: &State, value: &Value, destination: Destination) -> Result<Vec<String>, Error> {
    let is_in_command = matches!(destination, Destination::Shell | Destination::Argument);
    if value.is_number() && !value.is_integer() {
        let number = format::plain(&rounding::rounded(state, f64::try_from(value.clone())?).into())?;
        return Ok(vec![if is_in_command { negative::marked(number) } else { number }]);
    }
    if !matches!(value.kind(), ValueKind::Seq | ValueKind::Iterable) {
        let is_mark = |letter| letter == MARK || is_in_command && letter == NEGATIVE_MARK;
        return Ok(vec![format::plain(value)?.replace(is_mark, "")]);
    }
    let (mut all, mut bytes) = (Vec::new(), 0);
    for element in value.try_iter()? {
        let word = words(state, &element, destination)?.join(" ");
        bytes += word.len() + size_of::<String>();
        if bytes > limits::RENDERED_BYTES {
            return Err(ErrorKind::WriteFailure.into());
        }
        all.push(word);
    }
    Ok(all)
}

fn explain((error, span): Failure, syntax_help: &str) -> TemplateError {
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
        memory::TOO_LARGE => {
            (detail, "build less with `set`, `*` and filters, and keep bulk data in a file that `link` names")
        }
        format::UNWRITABLE => (detail, format::HELP),
        _ => (detail, "check the expression; a filter binds tightest, so write `(2 * x) | format(…)`"),
    };
    let is_arithmetic = error.kind() == ErrorKind::InvalidOperation;
    TemplateError { is_arithmetic, ..TemplateError::new(span, cause, help) }
}
