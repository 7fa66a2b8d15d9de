//! PEST template files: `ptf $`, then text in which each `$ name $` is a field that a value fills exactly.

use super::{PestError, heading, lines};
use crate::{limits, template::fit_width};
use serde_json::Value;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct PestTemplate {
    text: String,
    body_start: usize,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// In lower case: `rate`, or `rate[2]` for an array's element.
    pub name: String,
    pub columns: usize,
    pub span: Range<usize>,
}

impl Field {
    /// The parameter's name, without an element's index.
    pub fn parameter(&self) -> &str {
        self.name.split('[').next().unwrap_or_default()
    }

    pub fn index(&self) -> Option<usize> {
        self.name.split_once('[')?.1.strip_suffix(']')?.parse().ok()
    }
}

impl PestTemplate {
    /// `None` if the text does not start as a PEST template.
    pub fn parse(text: &str) -> Option<Result<Self, PestError>> {
        let Some((delimiter, body_start)) = heading(text, "ptf") else {
            let is_meant = text.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("ptf"));
            let cause = "a PEST template's first line is `ptf` and one delimiter, as in `ptf $`";
            return is_meant.then(|| Err(PestError::new(0..0, cause)));
        };
        Some(fields(text, delimiter, body_start).map(|fields| Self { text: text.to_owned(), body_start, fields }))
    }

    /// `value` gives a field's value and the columns of its parameter's narrowest field, whose text all its fields get.
    pub fn fill(&self, value: impl Fn(&Field) -> Option<(Value, usize)>) -> Result<String, PestError> {
        let (mut filled, mut done) = (String::with_capacity(self.text.len()), self.body_start);
        for field in &self.fields {
            let (name, columns) = (&field.name, field.columns);
            let error = |cause| PestError::new(field.span.clone(), cause);
            let (value, narrowest) = value(field).ok_or_else(|| error(format!("there is no parameter `{name}`")))?;
            let text = match &value {
                Value::Number(number) if number.is_f64() => number.as_f64().and_then(|real| fit_width(real, narrowest)),
                Value::Number(whole) => Some(whole.to_string()),
                Value::Bool(flag) => Some(u8::from(*flag).to_string()),
                Value::String(text) => Some(format!("{text:<columns$}")),
                _ => return Err(error(format!("`{name}` has several values; name one, as in `{name}[0]`"))),
            };
            let text = text.filter(|text| text.chars().count() <= columns);
            let text = text.ok_or_else(|| error(format!("`{name}` = {value} does not fit in {narrowest} columns")))?;
            filled.extend([&self.text[done..field.span.start], &format!("{text:>columns$}")]);
            done = field.span.end;
        }
        Ok(filled + &self.text[done..])
    }
}

fn fields(text: &str, delimiter: char, start: usize) -> Result<Vec<Field>, PestError> {
    let mut fields = Vec::new();
    for (offset, line) in lines(text, start) {
        let mut marks = line.match_indices(delimiter).map(|(place, mark)| offset + place..offset + place + mark.len());
        while let Some(open) = marks.next() {
            let unclosed = || {
                PestError::new(open.clone(), format!("this `{delimiter}` opens a field that its line does not close"))
            };
            let close = marks.next().ok_or_else(unclosed)?;
            let (span, name) = (open.start..close.end, text[open.end..close.start].trim().to_lowercase());
            let columns = text[span.clone()].chars().count();
            if name.is_empty() {
                return Err(PestError::new(span, "this field names no parameter"));
            } else if columns > limits::FIELD_WIDTH {
                return Err(PestError::new(
                    span,
                    format!("this field is wider than the limit of {}", limits::FIELD_WIDTH),
                ));
            }
            fields.push(Field { name, columns, span });
        }
    }
    Ok(fields)
}
