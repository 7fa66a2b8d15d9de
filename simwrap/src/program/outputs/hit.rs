//! The text of an output's value, as it was found.

use gactl_study::number::{Decimal, read_number};
use gactl_study::text::quote;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hit {
    pub text: String,
    /// The line that it stood in.
    pub line: String,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Form {
    Printed,
    /// It has a decimal point, whatever the program's other numbers have.
    JsonNumber,
    /// A pattern's group took only what stands on one side of its comma.
    CutAtComma,
}

impl Hit {
    pub fn new(text: &str, line: &str) -> Self {
        Self { text: text[..text.floor_char_boundary(1024)].to_owned(), line: quote(line), form: Form::Printed }
    }

    pub fn number(&self, decimal: Decimal) -> Result<f64, String> {
        let read = |decimal| read_number(&self.text, decimal).map_err(|error| error.to_string());
        let value = match self.form {
            Form::Printed => read(decimal),
            Form::JsonNumber => read(Decimal::Point),
            Form::CutAtComma => {
                Err("may be one number or two; put its comma in the pattern, inside the group or beside it".to_owned())
            }
        };
        value.map_err(|cause| format!("`{}` {cause}, in the line `{}`", quote(&self.text), self.line))
    }
}
