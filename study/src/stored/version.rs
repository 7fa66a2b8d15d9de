//! The version of a stored study. A wrapper passes over fields that it does not know, and would then give results that
//! the study does not mean. So a study that uses one is stored under a version that such a wrapper refuses.

use crate::{Method, Output, Study};
use serde_json::Value;

/// The fields that a wrapper of version 1 knows. It has no use for `give_up_after`, nor for the other tables.
const SIMULATOR: &str = "command stdin env interface params_file params_env derived require link copy templates \
    delimiters timeout cpu_limit stall_limit memory_limit_bytes grace on_timeout attempts give_up_after retry_on scratch \
    instructions decimal keep warm_start";
const OUTPUT: &str = "name goal min max on_failure optional source";
const SOURCE: &str = "file decimal method";
const METHODS: [(&str, &str); 8] = [
    ("name", "label first"),
    ("regex", "regex first"),
    ("json", "json reduce"),
    ("column", "column reduce"),
    ("fit", "time column measured"),
    ("instructions", ""),
    ("dakota", ""),
    ("expr", "expr"),
];

impl Study {
    /// The highest that [`Self::stored_version`] gives, and that this build can follow.
    pub const NEWEST_STORED_VERSION: u32 = 3;

    /// The lowest version whose wrappers know all that the study asks of them. A new field of the simulator, an output
    /// or its source is noticed here by itself. A new meaning of an old field needs a condition.
    pub fn stored_version(&self) -> u32 {
        let has_observations = |output: &Output| matches!(output.source.method, Method::Observations { .. });
        if self.carries_residuals() || self.outputs.iter().any(has_observations) {
            return 3;
        }
        let simulator = serde_json::to_value(&self.simulator).unwrap_or_default();
        let mut outputs = self.outputs.iter().map(|output| serde_json::to_value(output).unwrap_or_default());
        if has_only(&simulator, &[SIMULATOR]) && outputs.all(|output| is_of_version_1(&output)) { 1 } else { 2 }
    }
}

fn is_of_version_1(output: &Value) -> bool {
    let source = &output["source"];
    let method = METHODS.iter().find(|(name, _)| source["method"] == *name);
    let has_phrase = source["label"].as_str().is_some_and(|label| !crate::is_one_word(label));
    !has_phrase && has_only(output, &[OUTPUT]) && method.is_some_and(|(_, fields)| has_only(source, &[SOURCE, fields]))
}

fn has_only(object: &Value, lists: &[&str]) -> bool {
    let is_known = |field: &String| lists.iter().flat_map(|list| list.split_whitespace()).any(|known| known == field);
    object.as_object().is_some_and(|fields| fields.keys().all(is_known))
}
