//! Lets another process give a calibration its residuals, in the batches of [`crate::serve`].
//!
//! A batch is one round of simulators of equal speed. The answer has each point's residuals, which are not finite
//! where the program fails. The other side may close the pipe once it has seen enough.

use crate::serve::send;
use anyhow::{Result, anyhow};
use gactl_search::Search;
use gactl_study::Study;
use std::io::{self, Read};

pub fn run(study: &Study, workers: usize) -> Result<()> {
    let problem = study.least_squares().map_err(|refusal| anyhow!(refusal.cause))?;
    let mut search = Search::new(study)?;
    search.set_workers(workers);
    let mut answer = vec![0; 8 * problem.count()];
    let mut batch: Vec<_> = std::iter::from_fn(|| search.ask()).take(workers).collect();
    loop {
        send(batch.iter().map(|evaluation| &evaluation.point))?;
        if batch.is_empty() {
            return Ok(());
        }
        for evaluation in std::mem::take(&mut batch) {
            if io::stdin().read_exact(&mut answer).is_err() {
                return Ok(());
            }
            let all: Vec<f64> = answer.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
            let residuals = problem.pack(&all);
            let outputs = vec![residuals.as_ref().map(|residuals| residuals.sum_of_squares)];
            search.tell_with_residuals(evaluation.id, &outputs, residuals.is_none(), residuals.as_ref());
        }
        batch.extend(std::iter::from_fn(|| search.ask()).take(workers));
    }
}
