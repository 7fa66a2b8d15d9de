//! The checkpoint database in SQLite.
//!
//! `checkpoint.db` is a link to `checkpoint.N.db`. A controller goes on in its predecessor's file only if that
//! controller has certainly ended; otherwise it builds its own, so that no two ever share one, whatever locks do.

use super::{Checkpoint, Database, Restored, State};
use crate::journal::{Header, Position, ResultStatus};
use crate::ledger::{Known, PointKey};
use anyhow::{Context, ensure};
use gactl_protocol::layout::RunDir;
use gactl_protocol::signals::Digest;
use gactl_study::{ChromosomeMap, EvaluationId};
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, params};
use std::path::{Path, PathBuf};
use std::{fs, io::Read, time::Duration};

const VERSION: u32 = 1;
const LINK: &str = "checkpoint.db";

pub struct SqliteDatabase {
    dir: PathBuf,
    number: u32,
    connection: Option<Connection>,
    /// Once the file has existed, a fresh one in its place would lack earlier generations.
    has_existed: bool,
}

fn file_name(number: u32) -> String {
    format!("checkpoint.{number}.db")
}

/// The number in `checkpoint.N.db` and in the name of its rollback journal.
fn number_of(name: &str) -> Option<u32> {
    name.trim_end_matches("-journal").strip_prefix("checkpoint.")?.strip_suffix(".db")?.parse().ok()
}

fn checksum(state: &State) -> u32 {
    crc32fast::hash(state.search.as_bytes()) ^ crc32fast::hash(state.books.as_bytes())
}

impl SqliteDatabase {
    /// Opens nothing yet.
    pub fn new(run: &RunDir, number: u32) -> Self {
        Self { dir: run.path().to_owned(), number, connection: None, has_existed: false }
    }

    /// Runs `work` on the open database. After an error it is opened afresh, which also rolls back.
    fn with<T>(&mut self, work: impl FnOnce(&mut Connection) -> anyhow::Result<T>) -> anyhow::Result<T> {
        let path = self.dir.join(file_name(self.number));
        let done = (|| {
            let mut connection = self.connection.take().map_or_else(|| connect(&path, !self.has_existed), Ok)?;
            self.has_existed = true;
            let value = work(&mut connection)?;
            self.connection = Some(connection);
            anyhow::Ok(value)
        })();
        done.with_context(|| path.display().to_string())
    }

    /// Drops the checkpoints after the newest that is `usable`, and returns that one's generation and position.
    fn go_back(&mut self, run: Digest, usable: &dyn Fn(Position) -> bool) -> anyhow::Result<Option<(u32, Position)>> {
        ensure!(self.linked_number() == Some(self.number), "{} is missing", self.dir.join(LINK).display());
        self.has_existed = true;
        self.with(|connection| {
            let transaction = connection.transaction()?;
            let query = "SELECT count(*) FROM starts WHERE run != ?1";
            let foreign: u32 = transaction.query_row(query, [run.to_string()], |row| row.get(0))?;
            ensure!(foreign == 0, "it belongs to another run");
            let newest = newest_usable(&transaction, usable)?;
            drop_after(&transaction, newest.map_or(0, |(generation, _)| generation))?;
            transaction.commit()?;
            Ok(newest)
        })
    }

    fn linked_number(&self) -> Option<u32> {
        number_of(fs::read_link(self.dir.join(LINK)).ok()?.to_str()?)
    }

    /// The link only ever moves forward, so a deposed controller leaves it alone. It is there for people: a
    /// filesystem without links loses nothing but speed at a resume.
    fn link(&self) {
        if self.linked_number().is_some_and(|linked| linked >= self.number) {
            return;
        }
        let draft = self.dir.join(format!(".{LINK}.{}", self.number));
        let _ = fs::remove_file(&draft);
        let _ = std::os::unix::fs::symlink(file_name(self.number), &draft);
        let _ = fs::rename(&draft, self.dir.join(LINK));
        for entry in fs::read_dir(&self.dir).into_iter().flatten().flatten() {
            if entry.file_name().to_str().and_then(number_of).is_some_and(|number| number < self.number)
                && !is_newer(&entry.path())
            {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

fn connect(path: &Path, may_create: bool) -> anyhow::Result<Connection> {
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, may_create);
    if may_create && !path.exists() {
        // SQLite would make it writable by its owner alone, whatever the umask allows the study's group.
        fs::File::options().append(true).create(true).open(path)?;
    }
    let open = |vfs: &str| {
        let connection = Connection::open_with_flags_and_vfs(path, flags, vfs)?;
        connection.busy_timeout(Duration::from_secs(5))?;
        let version: u32 = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
        rusqlite::Result::<_>::Ok((connection, version))
    };
    // Locks only keep a curious reader from seeing half a transaction. Lustre and NFS may be mounted without them.
    let (connection, version) = match open("unix") {
        Err(error)
            if matches!(error.sqlite_error_code(), Some(ErrorCode::SystemIoFailure | ErrorCode::DatabaseBusy)) =>
        {
            open("unix-none")?
        }
        other => other?,
    };
    // WAL needs shared memory, which does not work across hosts.
    connection.pragma_update(None, "journal_mode", "DELETE")?;
    if version == 0 && may_create {
        connection.execute_batch(&format!(
            "BEGIN; {} PRAGMA user_version = {VERSION}; COMMIT;",
            include_str!("schema.sql")
        ))?;
    } else {
        ensure!(version <= VERSION, "it has format version {version}, from a later gactl, and is left as it is");
        ensure!(version == VERSION, "it has format version {version}, not {VERSION}");
    }
    Ok(connection)
}

/// Whether the file is a database of a later format. Its version is at a fixed place in SQLite's header.
fn is_newer(path: &Path) -> bool {
    let mut header = [0; 64];
    fs::File::open(path).and_then(|mut file| file.read_exact(&mut header)).is_ok()
        && header.starts_with(b"SQLite format 3")
        && u32::from_be_bytes([header[60], header[61], header[62], header[63]]) > VERSION
}

impl Database for SqliteDatabase {
    fn restore(
        &mut self,
        run: Digest,
        usable: &dyn Fn(Position) -> bool,
    ) -> anyhow::Result<Option<(Position, Restored)>> {
        let Some((generation, position)) = self.go_back(run, usable)? else { return Ok(None) };
        self.with(|connection| Ok(Some((position, load(connection, generation)?))))
    }

    fn reopen(&mut self, run: Digest, usable: &dyn Fn(Position) -> bool) -> anyhow::Result<Option<Position>> {
        Ok(self.go_back(run, usable)?.map(|(_, position)| position))
    }

    fn note_start(&mut self, header: &Header) -> anyhow::Result<()> {
        let map = serde_json::to_string(&ChromosomeMap::new(&header.study.space))?;
        let (run, at) = (header.run.to_string(), header.at.to_string());
        let row = params![header.epoch, run, header.branch, at, header.owner.host, map];
        self.with(|connection| Ok(connection.execute("REPLACE INTO starts VALUES (?1, ?2, ?3, ?4, ?5, ?6)", row)?))?;
        self.link();
        Ok(())
    }

    fn save(&mut self, position: Position, checkpoint: &Checkpoint) -> anyhow::Result<()> {
        self.with(|connection| {
            let transaction = connection.transaction()?;
            insert_generation(&transaction, position, checkpoint)?;
            insert_results(&transaction, checkpoint)?;
            Ok(transaction.commit()?)
        })?;
        self.link();
        Ok(())
    }
}

fn newest_usable(
    connection: &Connection,
    usable: &dyn Fn(Position) -> bool,
) -> anyhow::Result<Option<(u32, Position)>> {
    let mut query =
        connection.prepare("SELECT generation, journal_epoch, journal_offset FROM generations ORDER BY 1")?;
    let rows = query.query_map([], |row| Ok((row.get(0)?, Position { epoch: row.get(1)?, offset: row.get(2)? })))?;
    let rows = rows.collect::<Result<Vec<(u32, Position)>, _>>()?;
    Ok(rows.into_iter().take_while(|(_, position)| usable(*position)).last())
}

fn drop_after(connection: &Connection, generation: u32) -> anyhow::Result<()> {
    if connection.execute("DELETE FROM generations WHERE generation > ?1", [generation])? > 0 {
        connection.execute("DELETE FROM states WHERE generation > ?1", [generation])?;
        connection.execute("DELETE FROM evaluations WHERE checkpoint > ?1", [generation])?;
        connection
            .execute("DELETE FROM individuals WHERE individual NOT IN (SELECT individual FROM evaluations)", [])?;
    }
    Ok(())
}

fn load(connection: &Connection, generation: u32) -> anyhow::Result<Restored> {
    let (stated, state) = connection
        .query_row("SELECT checksum, search, books FROM states WHERE generation = ?1", [generation], |row| {
            Ok((row.get::<_, u32>(0)?, State { search: row.get(1)?, books: row.get(2)? }))
        })
        .optional()?
        .unwrap_or_default();
    ensure!(stated == checksum(&state), "the state of generation {generation} is damaged");
    let mut query = connection
        .prepare("SELECT point_key, evaluation, seed, status, outputs FROM evaluations WHERE point_key IS NOT NULL")?;
    let known = query.query_and_then([], |row| {
        let known = Known {
            evaluation: EvaluationId(row.get(1)?),
            seed: row.get(2)?,
            failed: row.get_ref(3)?.as_str()? == ResultStatus::Failed.as_str(),
            outputs: serde_json::from_str(row.get_ref(4)?.as_str()?)?,
        };
        anyhow::Ok((PointKey(row.get(0)?), known))
    })?;
    Ok(Restored { state, known: known.collect::<Result<_, _>>()? })
}

fn insert_generation(connection: &Connection, position: Position, checkpoint: &Checkpoint) -> anyhow::Result<()> {
    let Checkpoint { summary, state, .. } = checkpoint;
    connection.execute(
        "REPLACE INTO generations VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)",
        params![
            summary.generation.0,
            summary.best,
            summary.best_so_far,
            summary.mean,
            summary.failed,
            summary.hypervolume,
            summary.random_position,
            serde_json::to_string(&summary.controls)?,
            position.epoch,
            position.offset,
        ],
    )?;
    if *state != State::default() {
        let row = params![summary.generation.0, checksum(state), state.books, state.search];
        connection.execute("REPLACE INTO states VALUES (?1, ?2, ?3, ?4)", row)?;
    }
    Ok(())
}

fn insert_results(
    connection: &Connection,
    Checkpoint { study, summary, tuples, .. }: &Checkpoint,
) -> anyhow::Result<()> {
    let map = ChromosomeMap::new(&study.space);
    let goal = study.outputs.iter().position(|output| output.goal.is_some());
    let mut evaluations = connection.prepare("REPLACE INTO evaluations VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)")?;
    let mut individuals = connection.prepare("INSERT OR IGNORE INTO individuals VALUES (?1, ?2, ?3, ?4)")?;
    for result in tuples {
        evaluations.execute(params![
            result.evaluation.0,
            summary.generation.0,
            result.generation.0,
            result.individual.0,
            result.status.as_str(),
            goal.and_then(|goal| *result.outputs.get(goal)?),
            serde_json::to_string(&result.outputs)?,
            result.seed,
            Known::of(result).map(|_| PointKey::new(study, &result.point, result.seed).0),
        ])?;
        let chromosome: String = map.encode(&result.point).iter().map(|&bit| if bit { '1' } else { '0' }).collect();
        let parameters = serde_json::to_string(&study.space.values(&result.point))?;
        individuals.execute(params![result.individual.0, result.generation.0, chromosome, parameters])?;
    }
    Ok(())
}
