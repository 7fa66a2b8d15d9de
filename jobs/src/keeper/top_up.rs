//! The keeper's I/O: reads the records, asks the scheduler, and carries out what each array's [`Replacements`] decides.

use super::replacements::{Action, LastStatus, MOST_EARLY_DEATHS, Replacements, Trouble};
use crate::array::{Array, Closure, Records, Role};
use crate::cancel::remove;
use crate::queue::by_site;
use crate::scheduler::{After, Kind, Listed, Scheduler, Which};
use gactl_protocol::host::Host;
use gactl_protocol::layout::RunDir;
use gactl_protocol::log::{Event, EventKind};
use gactl_protocol::sealed;
use gactl_protocol::signals::{Activity, Departure, Status};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::{fs, sync::Arc, time::Duration};

const CALL_LIMIT: Duration = Duration::from_secs(120);
const TICKS_PER_ROUND: u32 = 3;
/// Between two questions to the scheduler.
const SHORTEST_PERIOD: Duration = Duration::from_secs(1);
const LONGEST_PERIOD: Duration = Duration::from_secs(300);
const LOG_TAIL_BYTES: u64 = 2048;

struct KeptArray {
    array: Array,
    replacements: Replacements,
    /// What the `trouble` file says, once this keeper has written it.
    told: Option<Option<String>>,
}

/// What every array's round needs.
struct Context {
    host: Arc<dyn Host>,
    run: RunDir,
    tell: Box<dyn Fn(Event) + Send>,
}

pub struct TopUp {
    context: Context,
    schedulers: BTreeMap<Kind, Box<dyn Scheduler>>,
    tick: Duration,
    kept: BTreeMap<u32, KeptArray>,
    /// Arrays that need no more attention.
    done: BTreeSet<u32>,
}

impl TopUp {
    pub fn new(host: Arc<dyn Host>, run: RunDir, tick: Duration, tell: Box<dyn Fn(Event) + Send>) -> Self {
        let schedulers = Kind::ALL.map(|kind| (kind, kind.connect(CALL_LIMIT))).into();
        Self { context: Context { host, run, tell }, schedulers, tick, kept: BTreeMap::new(), done: BTreeSet::new() }
    }

    /// Short jobs are looked at often enough to be seen running.
    pub fn period(&self) -> Duration {
        let limits = self.kept.values().filter_map(|kept| Some(kept.array.time? / 8));
        limits.fold(self.tick.saturating_mul(TICKS_PER_ROUND), Duration::min).clamp(SHORTEST_PERIOD, LONGEST_PERIOD)
    }

    pub fn run_round(&mut self) {
        self.find_arrays();
        let arrays: Vec<Array> = self.kept.values().map(|kept| kept.array.clone()).collect();
        for (kind, group) in by_site(&arrays) {
            let scheduler = &*self.schedulers[&kind];
            let listed = scheduler.list(&group, &[]).map_err(|error| format!("cannot ask {kind}: {error}"));
            for array in group {
                let Some(kept) = self.kept.get_mut(&array.number) else { continue };
                let own = |jobs: &Vec<Listed>| jobs.iter().filter(|job| job.name == array.name).cloned().collect();
                if !kept.top_up(&self.context, scheduler, listed.as_ref().map(own)) {
                    self.kept.remove(&array.number);
                    self.done.insert(array.number);
                }
            }
        }
    }

    fn find_arrays(&mut self) {
        let records = self.context.records();
        for number in records.numbers().unwrap_or_default() {
            if self.done.contains(&number) || self.kept.contains_key(&number) {
                continue;
            }
            let (Ok(Some(array)), Ok(closure)) = (records.array(number), records.closure(number)) else { continue };
            if !array.keep || closure.is_some() {
                self.done.insert(number);
            } else if array.site.is_some() {
                let replacements = Replacements::new(&array, self.tick.saturating_mul(TICKS_PER_ROUND));
                self.kept.insert(number, KeptArray { array, replacements, told: None });
            }
        }
    }
}

impl Context {
    fn records(&self) -> Records<'_> {
        Records { host: &*self.host, run: &self.run }
    }

    fn last_status(&self, array: &Array, seat: u32) -> LastStatus {
        let read = |name| sealed::read::<Status>(&*self.host, &self.run.simulator(name).status()).ok();
        let (names, stopped) = (array.simulators(seat), Activity::Exited(Departure::Stopped));
        let statuses: Vec<Status> = names.iter().filter_map(read).map(|status| status.state).collect();
        LastStatus {
            job: statuses.iter().find_map(|status| Some(status.job.clone()?.id)),
            has_worked: statuses.iter().any(|status| status.has_worked),
            was_stopped: !statuses.is_empty() && statuses.iter().all(|status| status.activity == stopped),
        }
    }

    fn describe(&self, array: &Array, trouble: Trouble) -> String {
        let (wanted_jobs, seat, reason) = match trouble {
            Trouble::Refused(message) => return format!("{} refuses new jobs: {message}", array.scheduler),
            Trouble::Dying { wanted_jobs, seat, reason } => (wanted_jobs, seat, reason),
        };
        let log = self.records().dir(array.number).join(array.log(seat));
        let offset = fs::metadata(&log).map_or(0, |found| found.len().saturating_sub(LOG_TAIL_BYTES));
        let tail = self.host.read_at(&log, offset, 2 * LOG_TAIL_BYTES as usize).unwrap_or_default();
        let tail = String::from_utf8_lossy(&tail);
        let cause = match (reason, tail.lines().rfind(|line| !line.trim().is_empty())) {
            (Some(reason), _) => format!("{} says: {reason}", array.scheduler),
            (None, Some(line)) => format!("run/jobs/{}/{} ends: {line}", array.number, array.log(seat)),
            (None, None) => "they wrote no log, so their nodes may not see the run directory".to_owned(),
        };
        format!(
            "{wanted_jobs} of its {} jobs died at the start {MOST_EARLY_DEATHS} times in a row; {cause}",
            array.jobs
        )
    }
}

impl KeptArray {
    /// Returns whether the array still needs attention.
    fn top_up(&mut self, context: &Context, scheduler: &dyn Scheduler, listed: Result<Vec<Listed>, &String>) -> bool {
        // Read after the queue: `cancel` closes an array before it empties it, so its doing is never taken for expiry.
        match context.records().closure(self.array.number) {
            Ok(None) => {}
            Ok(Some(closure)) => return self.remove_jobs(scheduler, closure),
            Err(_) => return true,
        }
        let listed = match listed {
            Ok(listed) => listed,
            Err(problem) => {
                self.report(context, Some(problem.clone()));
                return true;
            }
        };
        let taken: HashSet<u32> = listed.iter().filter_map(|job| job.seat).collect();
        let empty = (0..self.array.jobs).filter(|seat| self.array.role == Role::Simulators && !taken.contains(seat));
        let last_statuses = empty.map(|seat| (seat, context.last_status(&self.array, seat))).collect();
        for action in self.replacements.look(context.host.now(), &listed, &last_statuses) {
            match action {
                // What is not removed now is still stuck in the next round.
                Action::Remove(ids) => drop(remove(scheduler, &self.array, Which::These(&ids))),
                Action::Submit(seats, after) => {
                    // The scheduler would start the jobs in whichever run is in the directory by now.
                    if context.host.may_write().is_err() {
                        return true;
                    }
                    self.submit(context, scheduler, &seats, after.as_ref());
                    if let Ok(Some(closure)) = context.records().closure(self.array.number) {
                        return self.remove_jobs(scheduler, closure);
                    }
                }
            }
        }
        let trouble = self.replacements.trouble().map(|trouble| context.describe(&self.array, trouble));
        if !self.replacements.has_given_up() {
            self.report(context, trouble);
            return true;
        }
        self.report(context, trouble.map(|trouble| format!("gave up until it is submitted again: {trouble}")));
        context.records().close(self.array.number, Closure::GaveUp).is_err()
    }

    /// Removes what this keeper may have submitted while the array was being closed. Returns whether that failed.
    fn remove_jobs(&self, scheduler: &dyn Scheduler, closure: Closure) -> bool {
        let which = if closure == Closure::Cancelled { Which::All } else { Which::NotStarted };
        remove(scheduler, &self.array, which).is_err()
    }

    fn submit(&mut self, context: &Context, scheduler: &dyn Scheduler, seats: &[u32], after: Option<&After>) {
        let (array, records) = (&self.array, context.records());
        match scheduler.submit(array, &records.dir(array.number), seats, after) {
            Ok(accepted) => {
                // Only people read this record; jobs are found by name.
                let _ = records.note_submission(array, seats, &accepted);
                let what = match array.role {
                    Role::Simulators => format!("replaces {} of {} jobs", seats.len(), array.jobs),
                    Role::Controller => "is the next controller".to_owned(),
                };
                let text = format!("array {}: {} job {} {what}", array.number, array.scheduler, accepted.id);
                (context.tell)(Event::new(EventKind::Submitted, text));
                self.replacements.accepted(seats, accepted.jobs);
            }
            Err(error) => self.replacements.refused(context.host.now(), seats, error.to_string()),
        }
    }

    fn report(&mut self, context: &Context, trouble: Option<String>) {
        if self.told.as_ref() == Some(&trouble) {
            return;
        }
        let text = match (&trouble, &self.told) {
            (Some(trouble), _) => Some(trouble.as_str()),
            (None, Some(_)) => Some("it is being kept full again"),
            (None, None) => None,
        };
        if let Some(text) = text {
            (context.tell)(Event::new(EventKind::Keep, format!("array {}: {text}", self.array.number)));
        }
        let _ = context.records().note_trouble(self.array.number, trouble.as_deref());
        self.told = Some(trouble);
    }
}
