//! Questions about the results: which columns, which rows, and in what order.

mod columns;
mod filter;
mod individuals;
mod near;
mod ranking;
mod shorthand;

pub use columns::{Cell, Column, Field, Row, columns, pick};
pub use filter::Filter;
pub use gactl_search::ParetoFront;
pub use near::NearPoint;
pub use ranking::{TopN, score};

use crate::error::Result;
use crate::export::Exporter;
use gactl_controller::PointKey;
use gactl_controller::journal::{EvaluationResult, JournalError};
use gactl_search::Score;
use gactl_study::Study;
use std::cmp::Ordering;
use std::collections::HashSet;

/// How many results a query with `near` and no `top` gives.
const NEAREST: usize = 10;

/// The rows that `gactl results` is asked for. The filters apply first, then the Pareto front, then the ranking.
pub struct Query<'a> {
    pub study: &'a Study,
    pub filters: Vec<Filter<'a>>,
    pub only_pareto_front: bool,
    /// Rank by distance from this point, and not by fitness.
    pub near: Option<NearPoint<'a>>,
    pub top: Option<usize>,
}

impl Query<'_> {
    /// Writes the rows, and finishes the export. If the journal is damaged, what could be read is still written.
    pub fn export(
        &self,
        mut results: impl Iterator<Item = Result<EvaluationResult, JournalError>>,
        exporter: &mut dyn Exporter,
    ) -> Result {
        let is_ranked = self.only_pareto_front || (self.top.is_some() && self.near.is_none());
        if is_ranked && self.study.search.max_replicates.is_some() {
            return self.export_individuals(results, exporter);
        }
        let most = self.top.or(self.near.as_ref().map(|_| NEAREST));
        let mut front = ParetoFront::default();
        let mut ranked = TopN::new(most.unwrap_or(usize::MAX));
        let read = results.try_for_each(|result| {
            let Some(row) = self.row_if_wanted(result?)? else { return Ok(()) };
            if self.only_pareto_front {
                if let Some(score) = score(self.study, &row.result) {
                    front.offer(score, row);
                }
            } else if most.is_some() {
                self.rank(row, &mut ranked);
            } else {
                exporter.write(&row)?;
            }
            Ok(())
        });
        for row in front.finish() {
            self.rank(row, &mut ranked);
        }
        let written = ranked.finish().iter().try_for_each(|row| exporter.write(row));
        let finished = written.and_then(|()| exporter.finish());
        read.and(finished)
    }

    /// A row for each point, as `gactl best` ranks them. A front is among those with the most runs.
    fn export_individuals(
        &self,
        results: impl Iterator<Item = Result<EvaluationResult, JournalError>>,
        exporter: &mut dyn Exporter,
    ) -> Result {
        let (individuals, read) = individuals::best_first(self.study, results);
        let (mut rows, mut front, mut most_runs) = (Vec::new(), ParetoFront::default(), None);
        for individuals::Individual { result, runs } in individuals {
            let Some(row) = self.row_if_wanted(result)? else { continue };
            if !self.only_pareto_front {
                rows.push(row);
            } else if *most_runs.get_or_insert(runs) == runs {
                front.offer(Score::new(&self.study.outputs, &row.result.outputs, false), row);
            }
        }
        rows.extend(front.finish());
        let mut points = HashSet::new();
        rows.retain(|row| points.insert(PointKey::new(self.study, &row.result.point, 0)));
        rows.sort_by(|left, right| left.distance.partial_cmp(&right.distance).unwrap_or(Ordering::Equal));
        let most = self.top.or(self.near.as_ref().map(|_| NEAREST)).unwrap_or(usize::MAX);
        let written = rows.iter().take(most).try_for_each(|row| exporter.write(row));
        read.and(written.and_then(|()| exporter.finish()))
    }

    fn row_if_wanted(&self, result: EvaluationResult) -> Result<Option<Row>> {
        for filter in &self.filters {
            if !filter.matches(&result)? {
                return Ok(None);
            }
        }
        let distance = self.near.as_ref().map(|near| near.distance(&result.point));
        Ok(Some(Row { result, distance }))
    }

    fn rank(&self, row: Row, ranked: &mut TopN<Row>) {
        if let Some(distance) = row.distance {
            ranked.offer((distance, 0.0), row);
        } else if let Some(score) = score(self.study, &row.result) {
            ranked.offer_scored(&score, row);
        }
    }
}
