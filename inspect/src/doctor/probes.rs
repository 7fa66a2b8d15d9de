//! Trying, in a directory of its own, each file operation that the protocol rests on. One host cannot show how stale
//! another's view is; `advice` allows for that by the kind of filesystem.

use super::Finding;
use gactl_protocol::host::Host;
use gactl_protocol::lock::{self, Role};
use gactl_protocol::sealed;
use std::fs::{self, File};
use std::path::Path;
use std::sync::{Arc, Barrier, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

const ROUNDS: usize = 20;
const RIVALS: usize = 4;
/// A probe ends its rounds early after the first, and is given up after the second.
const LIMITS: (Duration, Duration) = (Duration::from_secs(3), Duration::from_secs(120));
const SLOW_SIGNAL: Duration = Duration::from_millis(100);
const ELSEWHERE: &str = "Make `run` a link to a directory on another filesystem";

/// Also returns how long a signal takes to write.
pub fn run(host: &Arc<dyn Host>, place: &Path) -> (Vec<Finding>, Option<Duration>) {
    let (host, dir, (sender, receiver)) = (host.clone(), place.to_owned(), mpsc::channel());
    thread::spawn(move || sender.send(probe_in(&*host, &dir)));
    receiver.recv_timeout(LIMITS.1).unwrap_or_else(|_| {
        let found = format!("a file operation in {} has not returned", place.display());
        (vec![Finding::failure("latency", found, "Ask whether the file server is down")], None)
    })
}

fn probe_in(host: &dyn Host, place: &Path) -> (Vec<Finding>, Option<Duration>) {
    let dir = place.join(format!(".doctor.{:016x}", host.random()));
    if let Err(error) = fs::create_dir(&dir) {
        return (
            vec![Finding::failure("writing", format!("cannot write in {}: {error}", place.display()), ELSEWHERE)],
            None,
        );
    }
    let failed = |check| move |error: io::Error| Finding::failure(check, error.to_string(), ELSEWHERE);
    let mut findings = vec![
        rename(host, &dir).unwrap_or_else(failed("rename")),
        mkdir(&dir).unwrap_or_else(failed("mkdir")),
        links(&dir).unwrap_or_else(failed("links")),
        locks(&dir).unwrap_or_else(failed("locks")),
    ];
    let timed = latency(host, &dir);
    let signal_time = timed.as_ref().ok().map(|timed| timed.1);
    findings.push(timed.map_or_else(failed("latency"), |timed| timed.0));
    let _ = fs::remove_dir_all(&dir);
    (findings, signal_time)
}

fn rounds() -> impl Iterator<Item = usize> {
    let started = Instant::now();
    (0..ROUNDS).take_while(move |round| *round == 0 || started.elapsed() < LIMITS.0)
}

fn rename(host: &dyn Host, dir: &Path) -> io::Result<Finding> {
    let path = dir.join("replaced");
    for round in rounds() {
        let content = "x".repeat(round * 7 % ROUNDS + 1);
        sealed::publish(host, &path, content.as_bytes())?;
        if host.read(&path)? != content.as_bytes() {
            let found = "a file that was just replaced reads as it was before";
            return Ok(Finding::warning("rename", found, "Nothing is lost by this, but signals arrive late"));
        }
    }
    Ok(Finding::ok("rename", "replaces a file whole"))
}

fn mkdir(dir: &Path) -> io::Result<Finding> {
    for round in rounds() {
        let (path, start) = (dir.join(format!("claim.{round}")), Barrier::new(RIVALS));
        let race = || {
            start.wait();
            fs::create_dir(&path).is_ok()
        };
        let winners = thread::scope(|scope| {
            let rivals = [(); RIVALS].map(|()| scope.spawn(race));
            rivals.into_iter().filter_map(|rival| rival.join().ok()).filter(|has_won| *has_won).count()
        });
        if winners != 1 {
            return Err(io::Error::other(format!("{winners} of {RIVALS} threads made the same directory")));
        }
    }
    Ok(Finding::ok("mkdir", "has exactly one winner"))
}

fn links(dir: &Path) -> io::Result<Finding> {
    let (file, link) = (dir.join("linked"), dir.join("link"));
    fs::write(&file, "")?;
    Ok(match std::os::unix::fs::symlink(&file, &link).and_then(|()| fs::read(&link)) {
        Ok(_) => Finding::ok("links", "symbolic links work"),
        Err(error) => Finding::warning(
            "links",
            format!("symbolic links do not work: {error}"),
            "Files in `link` are copied for each attempt, and directories cannot be linked, unless you set `scratch`",
        ),
    })
}

fn locks(dir: &Path) -> io::Result<Finding> {
    let path = dir.join("locked");
    let (first, second) = (File::create(&path)?, File::options().write(true).open(&path)?);
    let found = match (fs2::FileExt::try_lock_exclusive(&first), fs2::FileExt::try_lock_exclusive(&second)) {
        (Err(error), _) => format!("flock fails: {error}"),
        (Ok(()), Ok(())) => "flock excludes nobody".to_owned(),
        (Ok(()), Err(_)) => "flock holds on this host".to_owned(),
    };
    Ok(Finding::ok("locks", format!("{found}; gactl locks with mkdir, and does not depend on it")))
}

fn latency(host: &dyn Host, dir: &Path) -> io::Result<(Finding, Duration)> {
    let (path, bytes) = (dir.join("timed.signal"), [b'x'; 512]);
    let signal = median(|| lock::write_signal(host, Role::Wrapper, &path, &bytes, &mut Vec::new()))?;
    let read = median(|| host.read(&path).map(drop))?;
    let sync = median(|| host.write_durably(&dir.join("journal"), 0, &bytes))?;
    let [signal_ms, read_ms, sync_ms] = [signal, read, sync].map(|time| time.as_secs_f64() * 1e3);
    let found = format!("{signal_ms:.2} ms to write a signal, {read_ms:.2} ms to read one, {sync_ms:.2} ms to sync");
    let finding = match signal.max(sync) > SLOW_SIGNAL {
        true => Finding::warning("latency", found, "This adds noticeably to evaluations of less than a minute"),
        false => Finding::ok("latency", found),
    };
    Ok((finding, signal))
}

fn median(mut operation: impl FnMut() -> io::Result<()>) -> io::Result<Duration> {
    let time = |_| {
        let started = Instant::now();
        operation().map(|()| started.elapsed())
    };
    let mut times = rounds().map(time).collect::<io::Result<Vec<_>>>()?;
    times.sort();
    Ok(times[times.len() / 2])
}
