//! A run's jobs as the schedulers see them now, for `gactl status`.

use crate::array::{Array, Closure, Records};
use crate::scheduler::{Kind, Listed};
use gactl_protocol::signals::Job;
use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

/// `status` must stay useful while a scheduler is overloaded.
const QUERY_LIMIT: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub struct ArrayState {
    pub array: Array,
    pub closure: Option<Closure>,
    pub trouble: Option<String>,
    /// Absent if the scheduler could not be asked.
    pub jobs: Option<Vec<Listed>>,
}

#[derive(Debug, Default)]
pub struct Queue {
    pub arrays: Vec<ArrayState>,
    pub problems: Vec<String>,
    /// By scheduler and id. A scheduler that did not answer is absent.
    answers: HashMap<&'static str, HashMap<String, Listed>>,
}

/// What a scheduler says about one job.
#[derive(Debug, PartialEq)]
pub enum Standing<'a> {
    Listed(&'a Listed),
    Ended,
    Unknown,
}

pub(crate) fn is_submitted(closure: Option<Closure>) -> bool {
    closure != Some(Closure::Refused)
}

/// Groups arrays that one query can cover.
pub(crate) fn by_site<'a>(arrays: impl IntoIterator<Item = &'a Array>) -> Vec<(Kind, Vec<&'a Array>)> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for array in arrays {
        groups
            .entry((array.scheduler, array.site.as_ref().and_then(|site| site.name.as_ref())))
            .or_default()
            .push(array);
    }
    groups.into_iter().map(|((kind, _), arrays)| (kind, arrays)).collect()
}

impl Queue {
    /// One query for each cluster, and none for a run without jobs. `live` has the jobs of the run's live processes,
    /// with their simulator names; those that were submitted by hand are asked about too.
    pub fn read(records: Records, live: &[(&str, &Job)]) -> Self {
        let (arrays, problems) = records.arrays().unwrap_or_else(|error| (Vec::new(), vec![format!("jobs/: {error}")]));
        let closures = arrays.into_iter().map(|array| (records.closure(array.number).ok().flatten(), array));
        let (closures, arrays): (Vec<_>, Vec<_>) = closures.filter(|(closure, _)| is_submitted(*closure)).unzip();
        let (mut queue, mut jobs) = (Self { problems, ..Self::default() }, HashMap::new());
        let prefixes: Vec<_> = arrays.iter().map(Array::simulator_prefix).collect();
        let by_hand = live.iter().filter(|(name, _)| !prefixes.iter().any(|prefix| name.starts_with(prefix)));
        let mut groups = by_site(&arrays);
        for kind in Kind::ALL {
            if groups.iter().all(|group| group.0 != kind) && live.iter().any(|(_, job)| Kind::of(job) == Some(kind)) {
                groups.push((kind, Vec::new()));
            }
        }
        for (kind, group) in groups {
            let others = by_hand.clone().filter(|(_, job)| Kind::of(job) == Some(kind));
            match kind.connect(QUERY_LIMIT).list(&group, &others.map(|(_, job)| &*job.id).collect::<Vec<_>>()) {
                Ok(listed) => {
                    let own = |array: &Array| listed.iter().filter(|job| job.name == array.name).cloned().collect();
                    jobs.extend(group.iter().map(|array| (array.number, own(array))));
                    let answer = queue.answers.entry(kind.word()).or_default();
                    answer.extend(listed.into_iter().map(|job| (job.id.clone(), job)));
                }
                Err(error) => queue.problems.push(format!("cannot ask {kind}: {error}")),
            }
        }
        for (array, closure) in arrays.into_iter().zip(closures) {
            let is_current = array.keep && matches!(closure, None | Some(Closure::GaveUp));
            let trouble = is_current.then(|| records.trouble(array.number)).flatten();
            queue.arrays.push(ArrayState { jobs: jobs.remove(&array.number), array, closure, trouble });
        }
        queue
    }

    pub fn standing(&self, job: &Job) -> Standing<'_> {
        match self.answers.get(&*job.scheduler) {
            Some(answer) => answer.get(&job.id).map_or(Standing::Ended, Standing::Listed),
            None => Standing::Unknown,
        }
    }
}
