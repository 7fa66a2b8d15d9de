//! What a process can tell about the scheduler's job that it runs in.

use crate::scheduler::Kind;
use gactl_protocol::layout::SimulatorName;
use gactl_protocol::signals::Job;
use gactl_protocol::time::Timestamp;
use std::{env, fs, time::Duration};

/// When the job will be ended, in seconds since 1970 on its own node's clock. Job scripts set it.
pub const JOB_ENDS: &str = "GACTL_JOB_ENDS";
/// A controller leaves this long before its job's time limit, or a tenth of the time if that is less.
const CONTROLLER_MARGIN: Duration = Duration::from_secs(30);
const QUERY_LIMIT: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, PartialEq)]
pub struct Allocation {
    pub job: Job,
    /// A simulator name that no other job or task has, and that a requeue does not change.
    pub name: String,
    ends_s: Option<u64>,
}

impl Allocation {
    /// Absent outside a job.
    pub fn current() -> Option<Self> {
        Self::described_by(|name| env::var(name).ok().filter(|value| !value.is_empty()))
    }

    fn described_by(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let number = |name: &str| variable(name)?.trim().parse::<u64>().ok();
        // HTCondor first: its pools are often made of Slurm jobs.
        let ad = variable("_CONDOR_JOB_AD").and_then(|path| fs::read_to_string(path).ok());
        let (kind, id, step) = match ad.as_deref().and_then(condor_id) {
            Some(id) => (Kind::Condor, id, None),
            None => {
                let task = number("SLURM_ARRAY_JOB_ID").zip(number("SLURM_ARRAY_TASK_ID"));
                let id = task.map(|(array, task)| format!("{array}_{task}"));
                let id = id.or_else(|| Some(number("SLURM_JOB_ID")?.to_string()))?;
                (Kind::Slurm, id, number("SLURM_STEP_ID").zip(number("SLURM_PROCID")))
            }
        };
        let task = step.map(|(step, rank)| format!(".{step}.{rank}")).unwrap_or_default();
        Some(Self {
            name: format!("{}-{id}{task}", kind.word()),
            job: Job { scheduler: kind.word().to_owned(), id },
            ends_s: [JOB_ENDS, "SLURM_JOB_END_TIME"].into_iter().filter_map(number).min(),
        })
    }

    /// How long a controller may stay, so that it has left before the job is ended.
    pub fn time_for_controller(&self) -> Option<Duration> {
        self.time_left().map(|left| left - CONTROLLER_MARGIN.min(left / 10))
    }

    /// Slurm is asked only where the script does not say, and Slurm is too old to set `SLURM_JOB_END_TIME`.
    pub fn time_left(&self) -> Option<Duration> {
        match self.ends_s {
            Some(ends_s) => Some(Duration::from_secs(ends_s).saturating_sub(Timestamp::now().since(Timestamp(0)))),
            None if Kind::of(&self.job) == Some(Kind::Slurm) => crate::slurm::time_left(&self.job.id, QUERY_LIMIT),
            None => None,
        }
    }
}

fn condor_id(ad: &str) -> Option<String> {
    let number = |key: &str| {
        let mut attributes = ad.lines().filter_map(|line| line.split_once('='));
        attributes.find(|(name, _)| name.trim().eq_ignore_ascii_case(key))?.1.trim().parse::<u64>().ok()
    };
    Some(format!("{}.{}", number("ClusterId")?, number("ProcId")?))
}

/// The simulators of a wrapper with this name: itself, or `NAME-1` to `NAME-N`.
pub fn slot_names(name: &str, slots: u32) -> Result<Vec<SimulatorName>, String> {
    if slots == 1 { Ok(vec![name.parse()?]) } else { slot_names_from(name, 1, slots) }
}

/// `NAME-FIRST` and the following, for one of several wrappers that share a name.
pub fn slot_names_from(name: &str, first: u32, slots: u32) -> Result<Vec<SimulatorName>, String> {
    (first..).take(slots as usize).map(|slot| format!("{name}-{slot}").parse()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn described_by(variables: &[(&str, &str)]) -> Option<(String, String, Option<u64>)> {
        let variable = |name: &str| Some(variables.iter().find(|pair| pair.0 == name)?.1.to_owned());
        Allocation::described_by(variable).map(|found| (found.job.id, found.name, found.ends_s))
    }

    #[test]
    fn a_slurm_task_is_named_by_what_a_requeue_keeps() {
        let task = [("SLURM_JOB_ID", "90"), ("SLURM_ARRAY_JOB_ID", "87"), ("SLURM_ARRAY_TASK_ID", "3")];
        assert_eq!(described_by(&task), Some(("87_3".into(), "slurm-87_3".into(), None)));
        let rank = [("SLURM_JOB_ID", "90"), ("SLURM_STEP_ID", "0"), ("SLURM_PROCID", "5"), (JOB_ENDS, "soon")];
        assert_eq!(described_by(&rank), Some(("90".into(), "slurm-90.0.5".into(), None)));
        assert_eq!(described_by(&[]), None);
    }

    #[test]
    fn a_condor_job_inside_a_slurm_job_ends_with_the_earlier_of_them() {
        let ad = tempfile::NamedTempFile::new().unwrap();
        fs::write(&ad, "AutoClusterId = 1\nProcId = 2\nArgs = \"ClusterId = 9\"\nClusterId = 41\n").unwrap();
        let path = ad.path().to_str().unwrap();
        let variables =
            [("_CONDOR_JOB_AD", path), ("SLURM_JOB_ID", "9"), (JOB_ENDS, "500"), ("SLURM_JOB_END_TIME", "400")];
        assert_eq!(described_by(&variables), Some(("41.2".into(), "condor-41.2".into(), Some(400))));
    }
}
