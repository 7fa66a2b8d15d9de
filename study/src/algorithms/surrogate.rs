//! `algorithm = "surrogate"`.

use super::{Algorithm, Declaration};

pub(super) const SURROGATE: Declaration = Declaration {
    description: "model-based search, for few evaluations",
    default_population: |_| 10,
    ..Declaration::new("surrogate", |_, _| Ok(Algorithm::Surrogate))
};
