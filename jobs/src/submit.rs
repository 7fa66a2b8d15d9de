//! Turns a request for workers into arrays, and submits all of them or none.

use crate::array::{Array, Closure, Records, Role};
use crate::scheduler::{Accepted, Kind, Scheduler, Which};
use crate::script::{Blueprint, Places};
use crate::tool::ToolError;
use anyhow::Context;
use gactl_protocol::sealed;
use gactl_study::{Cluster, Study};
use std::path::PathBuf;

/// Whatever the scheduler allows, so that a list of scattered seats fits on a command line.
const LARGEST_ARRAY: u32 = 10_000;

pub struct Request<'a> {
    pub scheduler: Kind,
    /// The study's table, with the flags laid over it.
    pub cluster: &'a Cluster,
    pub study: &'a Study,
    pub places: &'a Places,
    pub workers: u32,
    pub controllers: u32,
    pub keep: bool,
}

/// An array that is yet to be submitted.
pub struct Draft {
    pub array: Array,
    /// Names and contents.
    pub files: Vec<(&'static str, String)>,
}

#[derive(Debug, thiserror::Error)]
pub enum SubmitError {
    #[error("{cause}")]
    Scheduler {
        cause: ToolError,
        script: PathBuf,
        /// Why jobs that were accepted before the refusal may still be in the queue.
        leftovers: Option<ToolError>,
    },
    #[error(transparent)]
    Files(#[from] anyhow::Error),
}

impl Request<'_> {
    pub fn slots(&self) -> u32 {
        self.cluster.slots.unwrap_or(1).min(self.workers).max(1)
    }

    /// Controllers first, so that they are not queued behind the simulators that wait for them.
    fn shapes(&self, largest_array: u32) -> Vec<(Role, u32)> {
        let (jobs, largest) = (self.workers.div_ceil(self.slots()), largest_array.clamp(1, LARGEST_ARRAY));
        let parts = (0..jobs).step_by(largest as usize).map(|first| (Role::Simulators, largest.min(jobs - first)));
        (0..self.controllers).map(|_| (Role::Controller, 1)).chain(parts).collect()
    }

    /// What [`Request::submit`] would write now. Touches nothing.
    pub fn drafts(&self, records: Records, scheduler: &dyn Scheduler, largest: u32) -> anyhow::Result<Vec<Draft>> {
        let next = records.numbers().unwrap_or_default().last().map_or(1, |last| last + 1);
        let shapes = self.shapes(largest).into_iter().zip(next..);
        shapes.map(|(shape, number)| self.draft(records, scheduler, shape, number)).collect()
    }

    fn draft(
        &self,
        records: Records,
        scheduler: &dyn Scheduler,
        (role, jobs): (Role, u32),
        number: u32,
    ) -> anyhow::Result<Draft> {
        let (resources, slots, stem) = match role {
            Role::Simulators => (self.cluster.resources.clone(), self.slots(), "gactl"),
            Role::Controller => (self.cluster.for_controller(), 1, "gactl-controller"),
        };
        let array = Array {
            number,
            scheduler: self.scheduler,
            role,
            name: format!("{stem}-{:016x}", records.host.random()),
            jobs,
            slots,
            keep: self.keep || role == Role::Controller,
            time: resources.time,
            dir: records.dir(number),
            user: rustix::process::getuid().as_raw(),
            site: None,
        };
        let blueprint = Blueprint { array: &array, resources: &resources, study: self.study, places: self.places };
        Ok(Draft { files: scheduler.files(&blueprint)?, array })
    }

    /// After a refusal, the arrays before it are removed again, so that the same command can simply be repeated.
    pub fn submit(
        &self,
        records: Records,
        scheduler: &dyn Scheduler,
        largest: u32,
    ) -> Result<Vec<(Array, Accepted)>, SubmitError> {
        let (mut tried, mut accepted) = (Vec::new(), Vec::new());
        for shape in self.shapes(largest) {
            match self.submit_one(records, scheduler, shape, &mut tried) {
                Ok(answer) => accepted.push(answer),
                Err(mut error) => {
                    let undone = withdraw(records, scheduler, &tried, &error);
                    if let SubmitError::Scheduler { leftovers, .. } = &mut error {
                        *leftovers = undone.err();
                    }
                    return Err(error);
                }
            }
        }
        Ok(tried.into_iter().zip(accepted).collect())
    }

    /// The record is written first, so that `cancel` finds the jobs even if this process dies before it learns their id.
    fn submit_one(
        &self,
        records: Records,
        scheduler: &dyn Scheduler,
        shape: (Role, u32),
        tried: &mut Vec<Array>,
    ) -> Result<Accepted, SubmitError> {
        let unwritable = || format!("cannot write to {}", records.run.path().join("jobs").display());
        let number = records.claim().with_context(unwritable)?;
        let (Draft { array, files }, dir) = (self.draft(records, scheduler, shape, number)?, records.dir(number));
        for (name, text) in &files {
            sealed::publish_durably(records.host, &dir.join(name), text.as_bytes()).with_context(unwritable)?;
        }
        records.save(&array).with_context(unwritable)?;
        let (array, seats) = (tried.push_mut(array), (0..shape.1).collect::<Vec<_>>());
        let refusal = |cause| SubmitError::Scheduler { cause, script: dir.join(files[0].0), leftovers: None };
        let accepted = scheduler.submit(array, &dir, &seats, None).map_err(refusal)?;
        array.site = Some(accepted.site.clone());
        records
            .save(array)
            .and_then(|()| records.note_submission(array, &seats, &accepted))
            .with_context(unwritable)?;
        Ok(accepted)
    }
}

fn withdraw(records: Records, scheduler: &dyn Scheduler, tried: &[Array], why: &SubmitError) -> Result<(), ToolError> {
    // A submission that timed out may have been accepted all the same.
    let is_certain = matches!(why, SubmitError::Scheduler { cause: ToolError::Refused(_) | ToolError::Missing(_), .. });
    let mut outcome = Ok(());
    for array in tried {
        let may_be_queued = array.site.is_some() || !is_certain;
        let _ = records.close(array.number, if may_be_queued { Closure::Cancelled } else { Closure::Refused });
        if may_be_queued {
            outcome = outcome.and(crate::cancel::remove(scheduler, array, Which::All));
        }
    }
    outcome
}
