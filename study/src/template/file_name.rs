//! The name of an output's file, which may have placeholders.

use super::Context;
use crate::{Simulator, Values};
use gactl_formats::template::{TemplateError, TextTemplate};
use std::path::{Component, Path, PathBuf};

pub struct FileName {
    template: TextTemplate,
    /// Numbers are written as the program was given them.
    digits: Option<u32>,
}

impl FileName {
    /// Absent for a name without placeholders.
    pub fn new(name: &Path, simulator: &Simulator) -> Result<Option<Self>, TemplateError> {
        let (name, delimiters) = (name.to_string_lossy(), &simulator.delimiters);
        let has_placeholders = delimiters.replace_tags(&name, "") != name;
        has_placeholders
            .then(|| TextTemplate::new(&name, delimiters).map(|template| Self { template, digits: simulator.digits }))
            .transpose()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.template.free_names()
    }

    pub fn render(&self, values: &Values, context: &Context) -> Result<PathBuf, String> {
        let name =
            PathBuf::from(self.template.render(&context.variables(values, self.digits)).map_err(|error| error.cause)?);
        let is_inside = name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        if is_inside { Ok(name) } else { Err(format!("`{}` is not a file inside the work directory", name.display())) }
    }
}
