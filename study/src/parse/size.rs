//! The limit on what a search holds in memory at once, which several keys multiply into.

use super::{Result, Table};
use crate::Study;

pub(super) fn check(search_table: &Table, study: &Study, stored: Option<&Study>) -> Result<()> {
    let (individuals, most) = (study.individuals_at_once(), study.most_evaluations_at_once());
    let replicates = study.search.replicates as usize;
    let already_running = stored.map_or(0, |stored| stored.individuals_at_once() * stored.search.replicates as usize);
    // Without replicates, the limits on the keys themselves are enough.
    if replicates == 1 || individuals * replicates <= most.max(already_running) {
        return Ok(());
    }
    let cause = format!(
        "{individuals} individuals at once with {replicates} replicates each are {} evaluations, and the limit for \
         this study is {most}",
        individuals * replicates
    );
    let keys = ["window", "population", "random_directions", "start", "start_top"];
    let stated: Vec<_> = keys.iter().filter(|key| search_table.has(key)).map(|key| format!("`{key}`")).collect();
    let mut help = format!("use at most {} `replicates`", (most / individuals).max(1));
    if !stated.is_empty() {
        help += &format!(", or fewer individuals in {}", stated.join(" or "));
    }
    Err(search_table.error("replicates", cause, help))
}
