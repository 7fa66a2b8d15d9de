//! The text of an output's value, as it was found.

use gactl_formats::prose;
use gactl_study::ReadOptions;
use gactl_study::number::{Decimal, NumberError, is_numeric, read_number};
use gactl_study::text::quote;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hit {
    pub text: String,
    /// The line that it stood in.
    pub line: String,
    pub form: Form,
    /// How many matches there were, and the lines of some that had other values. Absent if all had this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub others: Option<(u64, Vec<String>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Form {
    Printed,
    /// No `=` stands before it, so it may be the start of a sentence.
    Loose,
    /// It has a decimal point, whatever the program's other numbers have.
    JsonNumber,
    /// A pattern's group took only what stands on one side of its comma.
    CutAtComma,
    /// A pattern took only a part of something like `2 min 30 s`.
    CutFromDuration,
}

impl Hit {
    pub fn new(text: &str, line: &str) -> Self {
        let text = text[..text.floor_char_boundary(1024)].to_owned();
        Self { text, line: quote(line), form: Form::Printed, others: None }
    }

    pub fn number(&self, decimal: Decimal) -> Result<f64, String> {
        let read = |decimal| self.read(decimal).map_err(|error| error.to_string());
        let value = match self.form {
            Form::Loose if prose::is_sentence(&self.text) => {
                Err("reads like a sentence; if its number is the value, take it with a `regex`".to_owned())
            }
            Form::Printed | Form::Loose => read(decimal),
            Form::JsonNumber => read(Decimal::Point),
            Form::CutAtComma => {
                Err("may be one number or two; put its comma in the pattern, inside the group or beside it".to_owned())
            }
            Form::CutFromDuration => {
                Err("is a part of a duration; let the pattern match all of that, and add up the parts with an `expr`"
                    .to_owned())
            }
        };
        value.map_err(|cause| self.complaint(&cause))
    }

    /// As [`Self::number`], but the study's marks for a missing value are none.
    pub fn value(&self, options: &ReadOptions, decimal: Decimal) -> Result<f64, String> {
        if self.is_marked_missing(options, decimal) {
            Err(self.complaint("marks a missing value"))
        } else {
            self.number(decimal)
        }
    }

    pub fn is_marked_missing(&self, options: &ReadOptions, decimal: Decimal) -> bool {
        let is_it = |mark: &String| {
            mark.eq_ignore_ascii_case(self.text.trim())
                || self.read(decimal).is_ok_and(|value| mark.parse() == Ok(value))
        };
        options.missing.iter().flatten().any(is_it)
    }

    /// Whether it is empty, NaN or a word, and not a number that cannot be made out.
    pub fn lacks_number(&self) -> bool {
        let has_no_value =
            matches!(self.read(Decimal::Unstated), Err(NumberError::NotFinite | NumberError::Overflowed));
        has_no_value || !is_numeric(&self.text) && !self.text.contains(|letter: char| letter.is_ascii_digit())
    }

    /// Whether another has the same value, however it is written.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.text == other.text
            || self.read(Decimal::Unstated).is_ok_and(|value| other.read(Decimal::Unstated) == Ok(value))
    }

    /// R, NumPy and PyTorch always print a decimal point.
    fn read(&self, decimal: Decimal) -> Result<f64, NumberError> {
        match prose::unwrap(&self.text) {
            Some((value, rest)) => read_number(&format!("{value} {rest}"), Decimal::Point),
            None => read_number(&self.text, decimal),
        }
    }

    fn complaint(&self, cause: &str) -> String {
        format!("`{}` {cause}, in the line `{}`", quote(&self.text), self.line)
    }
}
