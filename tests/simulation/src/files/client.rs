//! A node's view of the filesystem: its cache, and the faults of each call.

use super::Sabotage;
use super::disk::{slice, split};
use crate::host::SimulatedHost;
use crate::world::{self, Harm, World};
use crate::{checker, replacement};
use foldhash::HashMap;
use gactl_protocol::host::Files;
use rand::Rng;
use std::ffi::OsString;
use std::io::{self, Error, ErrorKind};
use std::{path::Path, sync::Arc, time::Duration};

/// Absent for a missing name.
type Content = Option<Arc<Vec<u8>>>;

/// Each entry holds until its moment.
#[derive(Default)]
pub struct Cache {
    contents: HashMap<OsString, (Duration, Content)>,
    listings: HashMap<OsString, (Duration, Vec<String>)>,
    /// Directories that `mkdir` found to exist.
    dirs: HashMap<OsString, Duration>,
    /// How long each file has been seen to be. A node's view of a file never goes back.
    lengths: HashMap<OsString, usize>,
    pub stalled_until: Duration,
}

impl Cache {
    /// A node sees its own changes.
    fn invalidate(&mut self, path: &Path) {
        self.contents.remove(path.as_os_str());
        self.dirs.remove(path.as_os_str());
        self.listings.remove(path.as_os_str());
        self.listings.remove(split(path).0);
    }
}

impl World {
    fn chance(&mut self, probability: f64) -> bool {
        probability > 0.0 && self.random.random_bool(probability)
    }

    /// Until when to believe what was just learned, if at all.
    fn expiry(&mut self) -> Option<Duration> {
        let stale = self.server.faults.stale;
        (!stale.is_zero() && self.chance(0.3)).then(|| self.now() + stale.mul_f64(self.random.random()))
    }

    fn needs_room(&self) -> io::Result<()> {
        if self.server.full_until > self.now() { Err(Error::from_raw_os_error(libc::ENOSPC)) } else { Ok(()) }
    }

    /// On a full disk, writes half of what would need new space.
    fn put(&mut self, node: usize, path: &Path, offset: usize, bytes: &[u8]) -> io::Result<()> {
        let fits = self.server.disk.length(path).is_some_and(|length| offset + bytes.len() <= length);
        let (room, now) = (if fits { Ok(()) } else { self.needs_room() }, self.now());
        let written = if room.is_ok() { bytes } else { &bytes[..bytes.len() / 2] };
        self.server.disk.put(path, offset, written, node, now).and(room)
    }
}

impl SimulatedHost {
    /// Half a round trip: where time passes, calls stall and processes die.
    fn travel(&self, latency_share: f64) {
        let delay = world::with(|world| {
            let (faults, now) = (world.server.faults, world.now());
            let process = &mut world.processes[self.process];
            process.steps_left = process.steps_left.map(|left| left.saturating_sub(1));
            if process.steps_left == Some(0) {
                world.note(|| format!("process {} dies in a file operation", self.process));
                world.crash(self.process, Harm::Fault);
            }
            let stall = if world.chance(faults.stall) {
                let stall = faults.longest_stall.mul_f64(world.random.random());
                world.hold_up(self.process, now + stall);
                stall
            } else {
                Duration::ZERO
            };
            let outage =
                world.server.stalled_until.max(world.server.clients[self.node].stalled_until).saturating_sub(now);
            let held_up_until = &mut world.processes[self.process].held_up_until;
            if !outage.is_zero() {
                *held_up_until = (now + outage).max(*held_up_until);
            }
            let is_needless = latency_share == 0.0 && stall.is_zero() && world.processes[self.process].is_alive;
            (!is_needless).then(|| {
                let latency_ns =
                    faults.latency.as_nanos() as f64 * latency_share * (0.5 + world.random.random::<f64>());
                Duration::from_nanos(latency_ns as u64) + stall + outage
            })
        });
        delay.into_iter().for_each(world::sleep);
    }

    /// `repeated` is the error of a call that was sent twice, and so met its own work.
    fn call<T>(
        &self,
        changes: &[&Path],
        repeated: i32,
        act: impl FnOnce(&mut World) -> io::Result<T>,
    ) -> io::Result<T> {
        self.travel(1.0);
        let answer = world::with(|world| {
            *if changes.is_empty() { &mut world.server.reads } else { &mut world.server.writes } += 1;
            if world.chance(world.server.faults.error) {
                return Err(Error::from_raw_os_error(if world.chance(0.5) { libc::EIO } else { libc::ESTALE }));
            }
            let changed = changes.last().filter(|path| !path.as_os_str().is_empty());
            changed.map_or(Ok(()), |_| replacement::refuse_stale_handle(world, self.process))?;
            let answer = act(world)?;
            changed.into_iter().for_each(|path| replacement::observe_write(world, self.process, path));
            changes.iter().for_each(|path| world.server.clients[self.node].invalidate(path));
            let fails = !changes.is_empty() && world.chance(world.server.faults.false_error);
            if fails { Err(Error::from_raw_os_error(repeated)) } else { Ok(answer) }
        });
        self.travel(0.0);
        answer
    }
}

impl Files for SimulatedHost {
    fn read_at(&self, path: &Path, offset: u64, limit: usize) -> io::Result<Vec<u8>> {
        self.call(&[], 0, |world| {
            let (now, node) = (world.now(), self.node);
            let cached = world.server.clients[node].contents.get(path.as_os_str()).filter(|(until, _)| *until > now);
            let content = cached.map(|(_, content)| content.clone()).unwrap_or_else(|| {
                let mut content = world.server.disk.content(path);
                if let Some(until) = world.expiry() {
                    let since = now.saturating_sub(world.server.faults.stale.saturating_sub(until - now));
                    if let (Some(bytes), Some(length)) =
                        (&mut content, world.server.disk.earlier_length(path, node, since))
                    {
                        let seen = world.server.clients[node].lengths.get(path.as_os_str());
                        Arc::make_mut(bytes).truncate(length.max(seen.copied().unwrap_or(0)));
                    }
                    world.server.clients[node].contents.insert(path.into(), (until, content.clone()));
                }
                if let Some(bytes) = content.as_ref().filter(|_| path.as_os_str().as_encoded_bytes().ends_with(b".log"))
                {
                    world.server.clients[node].lengths.insert(path.into(), bytes.len());
                }
                content
            });
            Ok(slice(&content.ok_or(ErrorKind::NotFound)?, offset, limit))
        })
    }

    fn list(&self, path: &Path) -> io::Result<Vec<String>> {
        self.call(&[], 0, |world| {
            let (now, node) = (world.now(), self.node);
            if let Some((_, names)) =
                world.server.clients[node].listings.get(path.as_os_str()).filter(|(until, _)| *until > now)
            {
                return Ok(names.clone());
            }
            let names = world.server.disk.names(path).ok_or(ErrorKind::NotFound)?;
            let until = world.expiry();
            let cache = &mut world.server.clients[node];
            cache.contents.retain(|name, (until, content)| {
                *until > now && (content.is_some() || split(Path::new(name)).0 != path.as_os_str())
            });
            cache.listings.extend(until.map(|until| (path.into(), (until, names.clone()))));
            Ok(names)
        })
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.call(&[path], libc::EIO, |world| {
            let now = world.now();
            world.server.disk.truncate(path, now)?;
            // A process that is about to die gets only a part written.
            let is_dying = world.processes[self.process].steps_left == Some(1);
            world.put(self.node, path, 0, if is_dying { &bytes[..bytes.len() / 2] } else { bytes })
        })
    }

    fn write_durably(&self, path: &Path, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.call(&[path], libc::EIO, |world| {
            let now = world.now();
            if offset == 0 {
                world.server.disk.create(path, now)?;
            }
            let is_dying = world.processes[self.process].steps_left == Some(1);
            world.put(self.node, path, offset as usize, if is_dying { &bytes[..bytes.len() / 2] } else { bytes })
        })?;
        if world::with(|world| world.server.sabotage == Some(Sabotage::NoSync)) { Ok(()) } else { self.sync(path) }
    }

    /// Only logs are appended to, and nothing reads them here.
    fn append(&self, path: &Path, bytes: &[u8]) -> io::Result<u64> {
        self.call(&[path], libc::EIO, |world| {
            world.needs_room()?;
            if !world.server.disk.is_dir(Path::new(split(path).0)) {
                return Err(ErrorKind::NotFound.into());
            }
            world.note(|| format!("{}:\n{}", path.display(), String::from_utf8_lossy(bytes).trim_end()));
            Ok(0)
        })
    }

    fn sync(&self, path: &Path) -> io::Result<()> {
        self.call(&[Path::new("")], libc::EIO, |world| world.server.disk.flush(path))
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.call(&[from, to], libc::ENOENT, |world| {
            world.server.disk.relink(from, to)?;
            checker::observe_rename(world, to);
            Ok(())
        })
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.call(&[path], libc::ENOENT, |world| world.server.disk.delete(path))
    }

    fn make_dir(&self, path: &Path) -> io::Result<()> {
        self.call(&[path], libc::EEXIST, |world| {
            let now = world.now();
            let seems_there =
                world.server.clients[self.node].dirs.get(path.as_os_str()).is_some_and(|until| *until > now);
            if !seems_there && !world.server.disk.is_dir(path) {
                return world.needs_room().and_then(|()| world.server.disk.add_dir(path, now));
            }
            if world.server.sabotage == Some(Sabotage::NoEpochFence) && path.to_string_lossy().contains("lease.") {
                return Ok(());
            }
            let until = world.expiry().filter(|_| !seems_there);
            world.server.clients[self.node].dirs.extend(until.map(|until| (path.into(), until)));
            Err(ErrorKind::AlreadyExists.into())
        })
    }

    fn remove_dir(&self, path: &Path) -> io::Result<()> {
        self.call(&[path], libc::ENOENT, |world| world.server.disk.delete_dir(path))
    }

    fn watch(&self, _: &Path, _: Option<&'static str>, _: Box<dyn Fn() + Send>) {}
}
