//! What a study is, and the parser of `study.toml`.
//!
//! Each table of the file has a module with its types, and one of the same name under `parse` that declares and reads
//! its keys. `stored` has the form in which a run keeps them. The formats of other files are in `gactl_formats`; some
//! are exported here too.

mod algorithms;
mod changes;
mod chromosome;
pub mod cluster;
mod coordination;
mod derived;
mod digits;
mod domain;
mod ids;
mod interface;
mod keep;
mod least_squares;
pub mod limits;
mod outputs;
mod packed;
mod parse;
mod point_list;
mod points;
mod read_options;
mod replicates;
mod residuals;
mod search;
mod simulator;
mod space;
pub mod steering;
mod stored;
pub mod template;
mod warnings;

pub use algorithms::*;
pub use changes::{Change, ChangeKind};
pub use chromosome::{ChromosomeMap, Gene};
pub use cluster::{Cluster, Resources};
pub use coordination::Coordination;
pub use derived::Derived;
pub use digits::Rounding;
pub use gactl_formats::fit::{Fit, Measurement};
pub use gactl_formats::observations::Observations;
pub use gactl_formats::shell_line::is_shell;
pub use gactl_formats::units::{UnitError, format_duration, format_size, parse_duration, parse_size};
pub use gactl_formats::{FileError as StudyError, Values, expression, number, pest, suggest, text};
pub use ids::{EvaluationId, Generation, IndividualId};
pub use interface::{Interface, ParamsFile, ParamsFormat};
pub use keep::{Keep, KeepWhich, WarmStart};
pub use least_squares::{LeastSquares, NotLeastSquares, Term, TermSource, only_goal};
pub use outputs::{Goal, Method, Output, Outputs, Reduce, Source, is_one_word};
pub use packed::Packed;
pub use parse::generate_schema;
pub use points::PointError;
pub use read_options::{Notes, Pick, ReadOptions};
pub use replicates::ReplicateBudget;
pub use residuals::{Excerpt, Residuals};
pub use search::{Aggregate, Limits, Mode, SearchSettings};
pub use simulator::{Background, Command, GiveUpAfter, LinePattern, OnTimeout, Simulator, Step};
pub use space::{Domain, Parameter, Point, Scale, Space};
pub use template::{Context, Delimiters, Renderer, Template};
pub use warnings::Warning;

/// Reading tables: columns of numbers, and lists of points.
pub mod table {
    pub use crate::point_list::read_points;
    pub use gactl_formats::table::{Column, TableError, TableReader, read_columns};
}

/// The JSON Schema of the study file, for editors: [`generate_schema`]'s output, which is also checked in.
pub const SCHEMA: &str = include_str!("../study.schema.json");

/// A validated study with every default filled in. Its JSON form is what a run directory stores, so it holds no
/// absolute path that the user did not write: hosts may mount the study's directory in different places.
///
/// The module `stored` defines that form, and says how to add to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    pub simulator: Simulator,
    pub space: Space,
    pub outputs: Vec<Output>,
    pub search: SearchSettings,
    pub coordination: Coordination,
    pub slurm: Cluster,
    pub condor: Cluster,
}
