//! The form in which manifests and journals store a study. Later builds must read it, and released wrappers too.
//!
//! A study's types derive no `Serialize` or `Deserialize`. Each has a stored type that gives the names, their order
//! and what may be absent. serde's `remote` ties the two together, so a field or variant that is added, renamed,
//! removed or given another type does not compile until its stored type says what becomes of it:
//!
//! | In memory | In the stored type |
//! |---|---|
//! | a new `Option` field | the field, with `#[serde(default, skip_serializing_if = "Option::is_none")]` |
//! | a new variant | the variant; only studies that use it change |
//! | a new name | the new name, with `#[serde(rename = "the stored name")]` |
//! | another type | `#[serde(with = "...")]`, which converts to the stored one |
//! | a new type | a stored type of its own, and `stored_as!` |
//!
//! `tests/stored` holds what the release wrote, and catches a wrong choice.

mod cluster;
mod coordination;
mod formats;
mod outputs;
mod search;
mod simulator;
mod space;
mod version;

use crate::{Cluster, Coordination, Output, SearchSettings, Simulator, Space, Study};
use serde::{Deserialize, Serialize};

/// Serializes and deserializes a type as its stored type says.
macro_rules! stored_as {
    ($in_memory:ty, $stored:ty) => {
        impl serde::Serialize for $in_memory {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                <$stored>::serialize(self, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $in_memory {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                <$stored>::deserialize(deserializer)
            }
        }
    };
}
pub(crate) use stored_as;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Study")]
struct StoredStudy {
    simulator: Simulator,
    space: Space,
    outputs: Vec<Output>,
    search: SearchSettings,
    coordination: Coordination,
    #[serde(default)]
    slurm: Cluster,
    #[serde(default)]
    condor: Cluster,
}
stored_as!(Study, StoredStudy);
