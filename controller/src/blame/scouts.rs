//! Scouts: points spread over the space, which are run when a search's first evaluations all fail. A grid may begin
//! along a bad edge, and a pattern search at a bad point. A scout is no evaluation, and gives no result.

use crate::ledger::{Ledger, check_requirements};
use gactl_protocol::attempt::SCOUT;
use gactl_search::{Evaluation, spread_points};
use gactl_study::{Generation, IndividualId, Study};
use std::collections::BTreeMap;
use std::sync::Arc;

const MOST_SCOUTS: u64 = 40;
/// How many points are drawn for each scout, to find one that meets the study's requirements.
const DRAWS: usize = 250;
/// So many run at once, and two more for each that has failed: one success is enough.
const FIRST_AT_ONCE: usize = 4;

#[derive(Debug)]
pub struct Scouts {
    points: Vec<Evaluation>,
    /// How many each host has been given. They take turns, so that one bad host cannot fail them all.
    given: BTreeMap<Arc<str>, usize>,
    /// How often each has been given out. They take turns too, so that one which asks to be tried later stops no other.
    tries: Vec<u32>,
}

impl Scouts {
    /// They follow from the study alone, and are never more than the evaluations that the search has `planned`.
    pub fn new(study: &Study, planned: Option<u64>) -> Self {
        let wanted = planned.map_or(MOST_SCOUTS, |planned| planned.clamp(1, MOST_SCOUTS));
        let mut points: Vec<Evaluation> = Vec::new();
        for point in spread_points(study, wanted).take(wanted as usize * DRAWS) {
            let seed = points.len() as u32 + 1;
            let scout = Evaluation {
                id: SCOUT,
                generation: Generation(1),
                individual: IndividualId(0),
                point: study.rounded(point),
                seed,
                origin: None,
            };
            if points.iter().all(|other| other.point != scout.point) && check_requirements(study, &scout).is_ok() {
                points.push(scout);
            }
            if points.len() as u64 == wanted {
                break;
            }
        }
        Self { tries: vec![0; points.len()], points, given: BTreeMap::new() }
    }

    pub fn get(&self, number: usize) -> &Evaluation {
        &self.points[number]
    }

    pub fn have_all_failed(&self, ledger: &Ledger) -> bool {
        (0..self.points.len()).all(|number| ledger.trial().failed_scouts().contains(&number))
    }

    /// The next to run, if there is room beside those that are `running`.
    pub fn next(&self, ledger: &Ledger, running: &[usize]) -> Option<usize> {
        let failed = ledger.trial().failed_scouts();
        let has_room = running.len() < FIRST_AT_ONCE + 2 * failed.len();
        let left = (0..self.points.len()).filter(|number| !failed.contains(number) && !running.contains(number));
        left.min_by_key(|number| self.tries[*number]).filter(|_| has_room)
    }

    pub fn given_to(&self, host: &str) -> usize {
        self.given.get(host).copied().unwrap_or(0)
    }

    pub fn note_given(&mut self, number: usize, host: &Arc<str>) {
        self.tries[number] += 1;
        *self.given.entry(host.clone()).or_default() += 1;
    }
}
