//! Several PEST templates together: a parameter's narrowest field, in any of them, decides its text in all.

use super::{PestError, PestTemplate};
use crate::Values;
use std::collections::HashMap;

/// The columns of each parameter's narrowest field.
pub struct FieldWidths {
    by_lower_case_name: HashMap<String, usize>,
}

impl FieldWidths {
    /// Looks at those of `texts` that are valid PEST templates.
    pub fn of<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut widths = HashMap::new();
        let templates = texts.into_iter().filter_map(|text| PestTemplate::parse(text)?.ok());
        for field in templates.flat_map(|template| template.fields) {
            let narrowest = widths.entry(field.parameter().to_owned()).or_insert(field.columns);
            *narrowest = field.columns.min(*narrowest);
        }
        Self { by_lower_case_name: widths }
    }

    /// `None` if no field names the parameter.
    pub fn narrowest(&self, parameter: &str) -> Option<usize> {
        self.by_lower_case_name.get(&parameter.to_lowercase()).copied()
    }

    pub fn fill(&self, template: &PestTemplate, values: &Values) -> Result<String, PestError> {
        let values: HashMap<_, _> = values.iter().map(|(name, value)| (name.to_lowercase(), value)).collect();
        template.fill(|field| {
            let whole = *values.get(field.parameter())?;
            let value = if field.name.contains('[') { whole.get(field.index()?)? } else { whole };
            Some((value.clone(), *self.by_lower_case_name.get(field.parameter())?))
        })
    }
}
