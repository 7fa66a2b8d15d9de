//! The numbers that name things in a run. All count from 1.

use serde::{Deserialize, Serialize};

macro_rules! number {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub $inner);

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(formatter)
            }
        }
    };
}

number! {
    /// One simulation that the search needs, numbered through the whole run in the order of asking.
    EvaluationId(u64)
}
number! {
    /// One proposed point, numbered through the whole run. Its replicates share the number.
    IndividualId(u64)
}
number! {
    /// A generation; in a search without generations, each `population` results.
    Generation(u32)
}
