//! Deciding where a controller continues from, and whether its study may continue the run.

use crate::journal::{Conclusion, JournalError, Lineage, Record};
use crate::{Error, Mode, Options};
use gactl_protocol::host::Host;
use gactl_protocol::log::{Event, EventKind};
use gactl_study::{Change, ChangeKind, Study};
use std::sync::Arc;

pub struct Plan {
    pub study: Arc<Study>,
    pub branch: u32,
    /// What is continued; absent if the search starts from nothing.
    pub inherited: Option<Lineage>,
    pub notes: Vec<Event>,
}

pub fn plan(host: &dyn Host, lineage: Option<&Lineage>, options: &Options) -> Result<Plan, Error> {
    let Some(lineage) = lineage else {
        return match options.resume_generation {
            Some(asked @ 1..) => Err(Error::NoSuchGeneration { asked, completed: 0 }),
            _ => Ok(Plan { study: options.study.clone(), branch: 1, inherited: None, notes: Vec::new() }),
        };
    };
    let tip = lineage.tip();
    // A standby may have waited for days. It serves the run as it is, not as it was when the standby started.
    let study = if options.mode == Mode::Standby { tip.study.clone() } else { options.study.clone() };
    let changes = tip.study.changes(&study);
    let mut notes: Vec<Event> =
        changes.iter().map(|change| Event::new(EventKind::Changed, change.to_string())).collect();
    let mut set_aside = |what: String, inherited| {
        let text = format!("{what}; `gactl results --branch {}` still shows them", tip.branch);
        notes.push(Event::new(EventKind::Branch, text));
        (tip.branch + 1, inherited)
    };
    let is_grave = changes.iter().any(|change| change.kind != ChangeKind::Applies);
    let (branch, inherited) = match (options.resume_generation, prospects(host, lineage)?) {
        (Some(0), _) => set_aside("starting over, with all generations set aside".to_owned(), None),
        (None, Prospects::Broken) if options.mode != Mode::Standby => {
            set_aside("trying the evaluations that failed again".to_owned(), None)
        }
        (None, Prospects::Untried) if is_grave => {
            set_aside("starting over, as no evaluation had succeeded before the study changed".to_owned(), None)
        }
        (generation, _) => {
            refuse_grave(changes, options.accepts_program_changes)?;
            match generation.map(|generation| rewind(host, lineage, generation)).transpose()?.flatten() {
                Some((generation, earlier)) => {
                    set_aside(format!("the generations after {generation} are set aside"), Some(earlier))
                }
                None => (tip.branch, Some(lineage.clone())),
            }
        }
    };
    Ok(Plan { study, branch, inherited, notes })
}

/// Whether a controller with these options could continue the run as it stands now. Changes nothing.
pub fn admit(host: &dyn Host, options: &Options) -> Result<(), Error> {
    gactl_search::Search::new(&options.study)?;
    plan(host, Lineage::open(host, &options.run, None)?.as_ref(), options).map(drop)
}

fn refuse_grave(mut changes: Vec<Change>, accepts_program_changes: bool) -> Result<(), Error> {
    let tolerated = if accepts_program_changes { ChangeKind::Program } else { ChangeKind::Applies };
    changes.retain(|change| change.kind > tolerated);
    if changes.is_empty() { Ok(()) } else { Err(Error::Changed(changes)) }
}

enum Prospects {
    /// There is a result worth keeping.
    Proven,
    Untried,
    Broken,
}

fn prospects(host: &dyn Host, lineage: &Lineage) -> Result<Prospects, JournalError> {
    let mut reader = lineage.read(host);
    loop {
        match reader.next_entry().and_then(|entry| entry.map(|entry| entry.record()).transpose()) {
            Ok(None) => return Ok(Prospects::Untried),
            Ok(Some(Record::Ended(Conclusion::Broken))) => return Ok(Prospects::Broken),
            Ok(Some(Record::Result(result))) if !result.is_failed() => return Ok(Prospects::Proven),
            Ok(Some(_)) => {}
            // The replay reports damage, if it needs that part.
            Err(JournalError::Damaged { .. }) => return Ok(Prospects::Proven),
            Err(error) => return Err(error),
        }
    }
}

/// The lineage up to the end of `generation`. Absent if that is the newest, which makes this a plain resume.
fn rewind(host: &dyn Host, lineage: &Lineage, generation: u32) -> Result<Option<(u32, Lineage)>, Error> {
    let (mut reader, mut completed, mut end) = (lineage.read(host), 0, None);
    loop {
        match (reader.next_entry(), end) {
            (Ok(Some(entry)), None) if entry.is("generation") => {
                completed += 1;
                end = (completed == generation).then_some(entry.end);
            }
            (Ok(Some(entry)), Some(end)) if entry.is("generation") => return Ok(Some((generation, lineage.cut(end)))),
            (Ok(Some(_)), _) => {}
            (Ok(None), Some(_)) => return Ok(None),
            (Ok(None), None) => return Err(Error::NoSuchGeneration { asked: generation, completed }),
            (Err(JournalError::Damaged { .. } | JournalError::Short { .. }), Some(end)) => {
                return Ok(Some((generation, lineage.cut(end))));
            }
            (Err(error), _) => return Err(error.into()),
        }
    }
}
