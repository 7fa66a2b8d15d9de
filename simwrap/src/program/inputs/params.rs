//! The parameter file, in the format that the study asks for.

use gactl_formats::dakota::{self, Style};
use gactl_formats::parameter_file;
use gactl_study::{Context, Method, ParamsFormat, Study, Values};

pub use parameter_file::{json, plain};

pub fn file(format: &ParamsFormat, values: &Values, study: &Study, context: &Context) -> String {
    let dakota = |style| {
        let names: Vec<_> = dakota_functions(study).iter().map(|&index| study.outputs[index].name.as_str()).collect();
        dakota::parameters_file(style, values, &names, context.evaluation.0)
    };
    match format {
        ParamsFormat::Json => json(values) + "\n",
        ParamsFormat::Toml => parameter_file::toml(values),
        ParamsFormat::Text => parameter_file::text(values),
        ParamsFormat::Namelist(group) => parameter_file::namelist(group, values),
        ParamsFormat::Dakota => dakota(Style::Standard),
        ParamsFormat::Aprepro => dakota(Style::Aprepro),
    }
}

/// The response functions in Dakota's order: objectives, then the rest. Each is an index into the study's outputs.
pub fn dakota_functions(study: &Study) -> Vec<usize> {
    let mut functions: Vec<_> = (0..study.outputs.len()).collect();
    functions.retain(|&index| study.outputs[index].source.method == Method::Dakota);
    functions.sort_by_key(|&index| study.outputs[index].goal.is_none());
    functions
}
