//! What the mount table and statvfs(3) say about the run directory.

use super::{Finding, mounts::Mount};
use gactl_study::format_size;
use std::path::Path;

const LITTLE_SPACE_BYTES: u64 = 1 << 30;
const NO_SPACE_BYTES: u64 = 1 << 20;
/// A simulator's signals, logs, locks and work directory.
const INODES_PER_SIMULATOR: u64 = 30;
const SPARE_INODES: u64 = 10_000;
const ELSEWHERE: &str = "Move the study, or make `run` a link to a directory on another filesystem";

pub fn kind(place: &Path, mount: Option<&Mount>) -> Vec<Finding> {
    let Some(mount) = mount else {
        let found = format!("the mount of {} is not in /proc/self/mountinfo", place.display());
        return vec![Finding::warning("filesystem", found, "Make sure that every node mounts it")];
    };
    let version = mount.option("vers").map(|version| format!(", version {version}")).unwrap_or_default();
    let found = format!("{}{version}, mounted at {}", mount.kind, mount.point.display());
    let mut findings = vec![match &*mount.kind {
        _ if mount.is_object_store() => {
            Finding::failure("filesystem", format!("{found}: an object store has no atomic rename or mkdir"), ELSEWHERE)
        }
        "tmpfs" | "ramfs" => Finding::warning("filesystem", format!("{found}: a reboot erases it"), ELSEWHERE),
        _ if mount.is_shared() => Finding::ok("filesystem", found),
        _ => Finding::ok("filesystem", format!("{found}; local to this host")),
    }];
    if mount.is_nfs() && mount.option("nocto").is_some() {
        let found = "`nocto` lets a host read old signals for as long as it caches them";
        findings.push(Finding::warning(
            "mount options",
            found,
            "Each evaluation may start a minute late; ask for `cto`",
        ));
    }
    if mount.option("noexec").is_some() {
        let found = "`noexec` keeps programs that are copied into work directories from running";
        findings.push(Finding::warning("mount options", found, "Set `scratch` in [simulator] to another filesystem"));
    }
    findings
}

pub fn room(place: &Path, workers: u32) -> Vec<Finding> {
    let stats = match rustix::fs::statvfs(place) {
        Ok(stats) => stats,
        Err(error) => return vec![Finding::warning("space", format!("unknown: {error}"), "Check it with `df`")],
    };
    let free = stats.f_bavail.saturating_mul(stats.f_frsize);
    let (found, remedy) = (format!("{} free", format_size(free)), "Make room: a search holds while the disk is full");
    let space = match free {
        ..NO_SPACE_BYTES => Finding::failure("space", found, remedy),
        NO_SPACE_BYTES..LITTLE_SPACE_BYTES => Finding::warning("space", found, remedy),
        _ => Finding::ok("space", format!("{found}; your quota may be less")),
    };
    let needed = u64::from(workers) * INODES_PER_SIMULATOR + SPARE_INODES;
    let inodes = match stats.f_favail {
        _ if stats.f_files == 0 => Finding::ok("inodes", "no fixed number"),
        free if free >= needed => Finding::ok("inodes", format!("{free} free")),
        free => Finding::warning(
            "inodes",
            format!("{free} free, and {workers} simulators may need {needed}"),
            "Remove files, or set `scratch` in [simulator] so that work directories are made elsewhere",
        ),
    };
    vec![space, inodes]
}

#[cfg(test)]
mod tests {
    use super::super::Verdict;
    use super::*;

    #[test]
    fn filesystems_are_judged_by_their_kind_and_options() {
        let verdicts = |particular: &str| {
            let mount = Mount::find(&format!("1 1 0:1 / / rw - {particular}"), Path::new("/a"));
            kind(Path::new("/a"), mount.as_ref()).iter().map(|finding| finding.verdict).collect::<Vec<_>>()
        };
        assert_eq!(verdicts("lustre mds:/fs rw,localflock"), [Verdict::Ok]);
        assert_eq!(verdicts("nfs server:/ rw,nocto"), [Verdict::Ok, Verdict::Warning]);
        assert_eq!(verdicts("tmpfs tmpfs rw"), [Verdict::Warning]);
        assert_eq!(verdicts("fuse mountpoint-s3 rw"), [Verdict::Failure]);
    }
}
