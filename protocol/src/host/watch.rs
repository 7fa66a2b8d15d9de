//! Local wake-ups through inotify. They see only what this host writes, and any failure leaves polling to do the job.

use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use std::collections::HashMap;
use std::os::fd::OwnedFd;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::{mem::MaybeUninit, path::Path, thread};

struct Listener {
    name: Option<&'static str>,
    wake: Box<dyn Fn() + Send>,
}

struct Watcher {
    inotify: OwnedFd,
    listeners: Mutex<HashMap<i32, Vec<Listener>>>,
}

/// One for the process: a user may have only 128 inotify instances by default.
static WATCHER: LazyLock<Option<Arc<Watcher>>> = LazyLock::new(|| {
    let inotify = inotify::init(CreateFlags::CLOEXEC).ok()?;
    let watcher = Arc::new(Watcher { inotify, listeners: Mutex::default() });
    let shared = watcher.clone();
    thread::Builder::new().name("watch".into()).spawn(move || shared.deliver()).ok()?;
    Some(watcher)
});

pub(super) fn add(dir: &Path, name: Option<&'static str>, wake: Box<dyn Fn() + Send>) {
    let Some(watcher) = &*WATCHER else { return };
    // A named file is a signal, which arrives by rename; its lock directory's comings and goings are noise.
    let events = if name.is_some() { WatchFlags::MOVED_TO } else { WatchFlags::MOVED_TO | WatchFlags::CREATE };
    if let Ok(descriptor) = inotify::add_watch(&watcher.inotify, dir, events | WatchFlags::MASK_ADD) {
        let mut listeners = watcher.listeners.lock().unwrap_or_else(PoisonError::into_inner);
        listeners.entry(descriptor).or_default().push(Listener { name, wake });
    }
}

impl Watcher {
    fn deliver(&self) {
        let mut buffer = [MaybeUninit::uninit(); 16 * 1024];
        let mut reader = inotify::Reader::new(&self.inotify, &mut buffer);
        loop {
            let event = match reader.next() {
                Ok(event) => event,
                Err(rustix::io::Errno::INTR) => continue,
                Err(_) => return,
            };
            let appeared = event.file_name().map(|name| name.to_bytes());
            let listeners = self.listeners.lock().unwrap_or_else(PoisonError::into_inner);
            for listener in listeners.get(&event.wd()).into_iter().flatten() {
                if listener.name.is_none_or(|name| Some(name.as_bytes()) == appeared) {
                    (listener.wake)();
                }
            }
        }
    }
}
