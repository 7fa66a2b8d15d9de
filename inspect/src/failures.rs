//! Failed attempts, gathered by cause: a hundred crashes usually have a handful of bugs.

use crate::error::Result;
use crate::format;
use gactl_controller::journal::{Lineage, Record};
use gactl_protocol::attempt::{Cause, Failure};
use gactl_protocol::host::Host;
use gactl_study::EvaluationId;
use serde::Serialize;
use std::collections::{BTreeSet, HashMap};

/// The last lines that tell two failures apart: an error, and where it arose.
const LINES_COMPARED: usize = 2;

#[derive(Serialize)]
pub struct FailureGroup {
    /// The first of its kind.
    #[serde(flatten)]
    pub failure: Failure,
    /// Whose failure that is.
    pub example: EvaluationId,
    pub attempts: u64,
    /// Those that got the default fitness with this failure as their last.
    pub failed: BTreeSet<EvaluationId>,
    /// Those that met it and were tried again.
    pub retried: BTreeSet<EvaluationId>,
    pub hosts: BTreeSet<String>,
}

impl FailureGroup {
    /// Whether its points only miss a requirement of the study, so that nothing was run.
    pub fn is_rejected(&self) -> bool {
        self.failure.cause == Cause::Rejected
    }
}

#[derive(Default)]
struct Groups {
    groups: Vec<FailureGroup>,
    places: HashMap<String, usize>,
}

impl Groups {
    fn of(&mut self, evaluation: EvaluationId, failure: Failure) -> &mut FailureGroup {
        let place = *self.places.entry(signature(&failure)).or_insert(self.groups.len());
        if place == self.groups.len() {
            let (failed, retried, hosts) = Default::default();
            self.groups.push(FailureGroup { failure, example: evaluation, attempts: 0, failed, retried, hosts });
        }
        &mut self.groups[place]
    }
}

/// The largest first. With `only_on`, just what failed on that host.
pub fn group_by_cause(host: &dyn Host, lineage: &Lineage, only_on: Option<&str>) -> Result<Vec<FailureGroup>> {
    let (mut groups, mut reader) = (Groups::default(), lineage.read(host));
    let is_wanted = |host: Option<&str>| only_on.is_none() || host == only_on;
    while let Some(entry) = reader.next_entry()? {
        // Searching the line's text spares parsing the results that succeeded.
        match (entry.is("reopened") || entry.has("\"failure\":{")).then(|| entry.record()).transpose()? {
            Some(Record::Failure(failed)) if is_wanted(Some(&failed.host)) => {
                let group = groups.of(failed.evaluation, failed.failure);
                group.attempts += 1;
                group.retried.insert(failed.evaluation);
                group.hosts.insert(failed.host);
            }
            Some(Record::Result(result)) if is_wanted(result.host.as_deref()) => {
                let Some(failure) = result.failure else { continue };
                let group = groups.of(result.evaluation, failure);
                // If the evaluation is among the retried, its last attempt was counted above, from its own record.
                if !group.retried.remove(&result.evaluation) {
                    group.attempts += u64::from(result.attempts);
                    group.hosts.extend(result.host);
                }
                group.failed.insert(result.evaluation);
            }
            Some(Record::Reopened { evaluation, .. }) => {
                for group in &mut groups.groups {
                    if group.failed.remove(&evaluation) {
                        group.retried.insert(evaluation);
                    }
                }
            }
            _ => {}
        }
    }
    groups.groups.sort_by_key(|group| std::cmp::Reverse((group.failed.len(), group.attempts)));
    Ok(groups.groups)
}

/// What failures with one bug have in common.
fn signature(failure: &Failure) -> String {
    let words = match failure.cause {
        // Where a limit happens to cut a program off says nothing.
        Cause::Timeout | Cause::CpuLimit | Cause::MemoryLimit | Cause::OutOfMemory | Cause::Lost => String::new(),
        Cause::Exit(_) | Cause::Signal(_) | Cause::Stall => {
            format::last_lines(&failure.stderr, LINES_COMPARED).join("\n")
        }
        _ => failure.message.clone(),
    };
    let masked: Vec<&str> =
        words.split(|letter: char| !letter.is_alphanumeric() && !"_./-+".contains(letter)).map(mask).collect();
    format!("{:?} {}", failure.cause, masked.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "))
}

/// Numbers, addresses and work directories differ from one attempt to the next.
fn mask(word: &str) -> &str {
    let name = word.rsplit('/').next().unwrap_or_default();
    let is_number = name.trim_start_matches(['-', '+', '.']).starts_with(|letter: char| letter.is_ascii_digit());
    if is_number || name.starts_with("attempt-") { "#" } else { name }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(cause: Cause, stderr: &str) -> String {
        signature(&Failure { cause, message: String::new(), stderr: stderr.to_owned(), kept: None })
    }

    #[test]
    fn numbers_addresses_and_directories_do_not_split_a_bug() {
        let crash = |step, rate, place| format!("step {step}\n{place}/model.py:40: rate {rate} is bad\n    ^^^^\n\n");
        assert_eq!(
            of(Cause::Exit(1), &crash("12", "-3.5e-7", "/a/work/attempt-1-4.9f")),
            of(Cause::Exit(1), &crash("0x7ffe", "4", "/b/attempt-2-11.ab"))
        );
    }

    #[test]
    fn other_words_or_another_status_are_another_bug() {
        assert_ne!(of(Cause::Exit(1), "KeyError: 'load'"), of(Cause::Exit(1), "KeyError: 'rate'"));
        assert_ne!(of(Cause::Exit(1), "diverged"), of(Cause::Exit(2), "diverged"));
    }
}
