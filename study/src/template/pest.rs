//! A study's PEST templates together: a parameter's narrowest field, in any of them, decides its text in all.

use crate::pest::{PestError, PestTemplate};
use crate::{Domain, Space, Template, Values};
use std::collections::HashMap;

/// Columns by a parameter's name in lower case.
pub(crate) struct Widths(HashMap<String, usize>);

impl Widths {
    pub(crate) fn of(templates: &[Template]) -> Self {
        let mut widths = HashMap::new();
        let parsed = templates.iter().filter_map(|template| PestTemplate::parse(&template.content)?.ok());
        for field in parsed.flat_map(|template| template.fields) {
            let narrowest = widths.entry(field.parameter().to_owned()).or_insert(field.columns);
            *narrowest = field.columns.min(*narrowest);
        }
        Self(widths)
    }

    /// The value as written is the one that is simulated, so the space must give no other.
    pub(crate) fn impose(&self, space: &mut Space) {
        for parameter in &mut space.parameters {
            parameter.width = self.0.get(&parameter.name.to_lowercase()).copied();
            // Values that are matched exactly, when a point is read back, must be the written ones too.
            parameter.domain = match parameter.domain.clone() {
                Domain::Fixed { value } => Domain::Fixed { value: parameter.as_written(value) },
                Domain::Choice { choices } => {
                    Domain::Choice { choices: choices.into_iter().map(|choice| parameter.as_written(choice)).collect() }
                }
                other => other,
            };
        }
    }

    pub(super) fn fill(&self, template: &PestTemplate, values: &Values) -> Result<String, PestError> {
        let values: HashMap<_, _> = values.iter().map(|(name, value)| (name.to_lowercase(), value)).collect();
        template.fill(|field| {
            let whole = *values.get(field.parameter())?;
            let value = if field.name.contains('[') { whole.get(field.index()?)? } else { whole };
            Some((value.clone(), *self.0.get(field.parameter())?))
        })
    }
}
