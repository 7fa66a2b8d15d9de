//! Taking a run's jobs out of the queue.

use crate::array::{Array, Closure, Records};
use crate::queue::{by_site, is_submitted};
use crate::scheduler::{Listed, Phase, Scheduler, Which};
use crate::tool::ToolError;
use std::{collections::HashMap, io, time::Duration};

const CALL_LIMIT: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub struct Removal {
    pub jobs: Vec<Listed>,
    /// Whether any array was still being kept full.
    pub was_kept: bool,
    pub problems: Vec<String>,
}

impl Which<'_> {
    fn includes(self, job: &Listed) -> bool {
        match self {
            _ if job.phase == Phase::Leaving => false,
            Self::All => true,
            Self::NotStarted => job.phase != Phase::Running,
            Self::These(ids) => ids.contains(&job.id),
        }
    }
}

/// A scheduler's command fails if the jobs have just ended by themselves, which is no failure here.
pub(crate) fn remove(scheduler: &dyn Scheduler, array: &Array, which: Which) -> Result<(), ToolError> {
    scheduler.remove(array, which).or_else(|error| match scheduler.list(&[array], &[]) {
        Ok(jobs) if !jobs.iter().any(|job| which.includes(job)) => Ok(()),
        _ => Err(error),
    })
}

/// Closes every array, so that none is topped up, and then removes its jobs. Running jobs are left unless the closure
/// is [`Closure::Cancelled`]: they leave by themselves, after handing back their work.
pub fn close_all(records: Records, closure: Closure) -> io::Result<Removal> {
    let (mut arrays, problems) = records.arrays()?;
    let mut removal = Removal { problems, ..Removal::default() };
    let earlier: HashMap<_, _> =
        arrays.iter().map(|array| (array.number, records.closure(array.number).ok().flatten())).collect();
    let is_open = |array: &Array| matches!(earlier[&array.number], None | Some(Closure::GaveUp));
    let is_cancel = closure == Closure::Cancelled;
    arrays.retain(|array| is_open(array) || is_cancel && is_submitted(earlier[&array.number]));
    let which = if is_cancel { Which::All } else { Which::NotStarted };
    for (kind, arrays) in by_site(&arrays) {
        // Listed first: a controller that sees an array closed removes its jobs too, and the count would be short.
        let scheduler = kind.connect(CALL_LIMIT);
        let listed = scheduler.list(&arrays, &[]);
        for array in arrays.iter().filter(|array| is_open(array)) {
            removal.was_kept |= array.keep && earlier[&array.number].is_none();
            if let Err(error) = records.close(array.number, closure) {
                removal.problems.push(format!("cannot write to {}: {error}", records.dir(array.number).display()));
            }
        }
        let emptied = listed.and_then(|jobs| empty(&*scheduler, &arrays, &jobs, which, &mut removal.jobs));
        if let Err(error) = emptied {
            let site = arrays[0].site.as_ref().and_then(|site| site.name.as_ref());
            let site = site.map(|name| format!(" at {name}")).unwrap_or_default();
            removal.problems.push(format!("cannot remove the jobs in {kind}{site}: {error}"));
        }
    }
    Ok(removal)
}

/// Goes on to the other arrays after a failure.
fn empty(
    scheduler: &dyn Scheduler,
    arrays: &[&Array],
    jobs: &[Listed],
    which: Which,
    removed: &mut Vec<Listed>,
) -> Result<(), ToolError> {
    let mut outcome = Ok(());
    for array in arrays {
        let own: Vec<_> = jobs.iter().filter(|job| job.name == array.name && which.includes(job)).cloned().collect();
        // An array that was being kept may have got new jobs since the listing.
        if !own.is_empty() || array.keep {
            let removal = remove(scheduler, array, which);
            if removal.is_ok() {
                removed.extend(own);
            }
            outcome = outcome.and(removal);
        }
    }
    outcome
}
