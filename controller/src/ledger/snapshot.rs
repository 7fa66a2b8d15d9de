//! The ledger as a checkpoint, and back.

use super::{Books, Cache, Ledger};
use crate::checkpoint::{Checkpoint, Restored, State};
use gactl_search::{GenerationSummary, Search};
use gactl_study::Study;
use std::sync::Arc;

impl Ledger {
    /// Call right after the generation's record has been applied.
    pub fn checkpoint(&mut self, summary: GenerationSummary) -> Checkpoint {
        let books = serde_json::to_string(&self.books).expect("the books have only text and numbers as map keys");
        let state = State { search: self.search.save(), books };
        Checkpoint { study: self.study.clone(), summary, state, tuples: std::mem::take(&mut self.unsaved) }
    }

    /// `study` is the one that was in force at the checkpoint.
    pub fn restore(study: Arc<Study>, restored: Restored) -> anyhow::Result<Self> {
        let search = Search::restore(&study, &restored.state.search)?;
        let books: Books = serde_json::from_str(&restored.state.books)?;
        let mut cache = Cache::new(&study);
        cache.known.extend(restored.known);
        let fresh = books
            .open
            .values()
            .filter(|open| books.entrance.has_passed(open.evaluation.id) && cache.admit(&open.evaluation));
        let fresh = fresh.map(|open| open.evaluation.id).collect();
        Ok(Self { study, search, books, cache, fresh, unsaved: Vec::new() })
    }
}
