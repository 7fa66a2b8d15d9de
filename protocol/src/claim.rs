//! Numbered claims: a controller's epoch and a wrapper's incarnation. `mkdir` has one winner on every filesystem,
//! also where `flock` does nothing, and a name that is new cannot be stale.

use crate::host::Host;
use std::{io, path::Path};

/// The numbers claimed under `prefix`, highest first.
pub fn claimed(host: &dyn Host, dir: &Path, prefix: &str) -> io::Result<Vec<u32>> {
    let mut numbers: Vec<u32> =
        host.list(dir)?.iter().filter_map(|name| name.strip_prefix(prefix)?.parse().ok()).collect();
    numbers.sort_unstable_by(|left, right| right.cmp(left));
    Ok(numbers)
}

/// Whether this call won `number`. A re-sent `mkdir` can lose to itself; then the number has no owner.
pub fn claim(host: &dyn Host, dir: &Path, prefix: &str, number: u32) -> io::Result<bool> {
    match host.make_dir(&dir.join(format!("{prefix}{number}"))) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        // A claim that a power cut undid could be won a second time.
        other => other.and_then(|()| host.sync(dir)).map(|()| true),
    }
}
