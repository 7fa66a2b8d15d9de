//! Checkpoint databases in memory. SQLite needs real files; what matters here is that no two controllers share one.

use crate::checker::ViolationKind;
use crate::world;
use anyhow::{Context, ensure};
use gactl_controller::checkpoint::{Checkpoint, Database, Restored, State};
use gactl_controller::journal::{Header, Position};
use gactl_controller::{Known, PointKey};
use gactl_protocol::signals::Digest;
use std::{collections::BTreeMap, time::Duration};

type Row = (Position, State, Vec<(PointKey, Known)>);

#[derive(Default)]
pub struct Stored {
    /// The process that used it last.
    user: usize,
    checkpoints: Vec<Row>,
}

/// By run directory and number.
pub type Databases = BTreeMap<(u32, u32), Stored>;

pub struct MemoryDatabase {
    pub directory: u32,
    pub number: u32,
    pub process: usize,
    pub is_open: bool,
}

impl MemoryDatabase {
    fn transact<T>(&mut self, work: impl FnOnce(&mut Stored) -> T) -> anyhow::Result<T> {
        world::sleep(Duration::from_millis(20));
        world::with(|world| {
            ensure!(world.server.full_until <= world.now(), "the disk is full");
            let stored = world.databases.entry((self.directory, self.number)).or_default();
            let was_taken = std::mem::replace(&mut stored.user, self.process) != self.process && self.is_open;
            let answer = work(stored);
            if was_taken {
                world.violate(
                    ViolationKind::Checkpoint,
                    format!("two controllers use checkpoint database {}", self.number),
                );
            }
            self.is_open = true;
            Ok(answer)
        })
    }
}

impl Database for MemoryDatabase {
    fn restore(
        &mut self,
        _: Digest,
        usable: &dyn Fn(Position) -> bool,
    ) -> anyhow::Result<Option<(Position, Restored)>> {
        world::with(|world| world.databases.get(&(self.directory, self.number)).map(drop)).context("it is missing")?;
        self.transact(|Stored { checkpoints, .. }| {
            checkpoints.truncate(checkpoints.iter().take_while(|(position, ..)| usable(*position)).count());
            let known = checkpoints.iter().flat_map(|(.., known)| known.clone()).collect();
            checkpoints.last().map(|(position, state, _)| (*position, Restored { state: state.clone(), known }))
        })
    }

    fn note_start(&mut self, _: &Header) -> anyhow::Result<()> {
        self.transact(|_| ())
    }

    fn save(&mut self, position: Position, checkpoint: &Checkpoint) -> anyhow::Result<()> {
        let generation = checkpoint.summary.generation.0 as usize;
        let follows = self.transact(|Stored { checkpoints, .. }| {
            checkpoints.truncate(generation - 1);
            checkpoints.push((position, checkpoint.state.clone(), checkpoint.known().collect()));
            checkpoints.len() == generation
        })?;
        if !follows {
            let text = format!("the checkpoint of generation {generation} is out of turn");
            world::with(|world| world.violate(ViolationKind::Checkpoint, text));
        }
        Ok(())
    }
}
