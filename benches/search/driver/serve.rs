//! Lets another process evaluate a search's points, over stdin and stdout.
//!
//! A batch is a count and then that many points, all as little-endian doubles; the answer is their outputs. An empty
//! batch ends the search, and is followed by a batch with the final population. As many evaluations are outstanding
//! as the population has individuals, and they finish in order, as on simulators of equal speed.

use anyhow::Result;
use gactl_search::{Evaluation, Search};
use gactl_study::{Point, Study};
use std::io::{self, Read, Write};

pub fn run(study: &Study) -> Result<()> {
    let mut search = Search::new(study)?;
    let workers = if search.is_eager() { usize::MAX } else { study.search.population };
    let mut batch: Vec<Evaluation> = std::iter::from_fn(|| search.ask()).take(workers).collect();
    let mut answer = vec![0; 8 * study.outputs.len()];
    while !batch.is_empty() {
        send(batch.iter().map(|evaluation| &evaluation.point))?;
        let finished = std::mem::take(&mut batch);
        for (done, evaluation) in (1..).zip(&finished) {
            io::stdin().read_exact(&mut answer)?;
            let outputs = answer.as_chunks().0.iter().map(|bytes| Some(f64::from_le_bytes(*bytes))).collect();
            search.tell(evaluation.id, &outputs, false);
            let free = workers - (finished.len() - done) - batch.len();
            batch.extend(std::iter::from_fn(|| search.ask()).take(free));
        }
    }
    send([].iter())?;
    send(search.population().iter())
}

pub fn send<'a>(points: impl ExactSizeIterator<Item = &'a Point>) -> Result<()> {
    let numbers = std::iter::once(points.len() as f64).chain(points.flat_map(|point| point.0.iter().copied()));
    io::stdout().write_all(&numbers.flat_map(f64::to_le_bytes).collect::<Vec<_>>())?;
    Ok(io::stdout().flush()?)
}
