//! Who else can write in the run directory, and so choose what its wrappers run.

use super::Finding;
use crate::project::Project;
use gactl_protocol::sharing::group_id;
use std::os::unix::fs::MetadataExt;
use std::{fs, path::Path};

const STICKY: u32 = 0o1000;
const GROUP_WRITES: u32 = 0o020;
const OTHERS_WRITE: u32 = 0o002;

pub fn check(project: &Project, group: Option<&str>) -> Vec<Finding> {
    let allowed = match group.map(|group| (group, group_id(group).filter(|id| may_give_to(*id)))) {
        Some((group, None)) => {
            let remedy = "Set `group` in [coordination] to one that `id -Gn` prints";
            return vec![Finding::failure("writers", format!("you are in no group `{group}`"), remedy)];
        }
        named => named.and_then(|(_, id)| id),
    };
    let run = &project.run;
    let inner = [run.manifest(), run.controller(), run.simulators(), run.inbox(), run.path().join("jobs")];
    let open = |path: &Path| exposure(path, allowed, path.starts_with(run.path()));
    let exposed = run.path().ancestors().chain(inner.iter().map(|path| &**path)).filter_map(open);
    let mut findings: Vec<_> = exposed.take(3).collect();
    let maker = if run.path().is_dir() { run.path() } else { &project.dir };
    if has_attribute(maker, "system.posix_acl_default") {
        let found = format!("{} has a default ACL, which decides who may write new files there", maker.display());
        findings.push(Finding::warning("writers", found, "Check it with `getfacl`; `setfacl -k` removes it"));
    }
    if findings.is_empty() {
        let found =
            group.map_or("only the run's owner".to_owned(), |group| format!("the run's owner, and the group {group}"));
        findings.push(Finding::ok("writers", found));
    }
    findings
}

fn may_give_to(group: u32) -> bool {
    use rustix::process::{getegid, geteuid, getgroups};
    let mut own = getgroups().unwrap_or_default().into_iter().chain([getegid()]);
    geteuid().is_root() || own.any(|own| own.as_raw() == group)
}

fn has_attribute(path: &Path, name: &str) -> bool {
    rustix::fs::getxattr(path, name, &mut [0_u8; 0][..]).is_ok()
}

/// Whoever may write in a directory above the run can put another run in its place, unless that directory is sticky.
fn exposure(path: &Path, allowed: Option<u32>, is_inside: bool) -> Option<Finding> {
    let found = fs::metadata(path).ok().filter(|found| is_inside || found.mode() & STICKY == 0)?;
    let who = match (found.mode() & OTHERS_WRITE != 0, found.mode() & GROUP_WRITES != 0) {
        (true, _) => "every user".to_owned(),
        (_, true) if has_attribute(path, "system.posix_acl_access") => "those in its ACL".to_owned(),
        (_, true) if Some(found.gid()) != allowed => format!("group {}", found.gid()),
        _ => return None,
    };
    let quoted = crate::format::quoted(&path.to_string_lossy());
    Some(Finding::warning(
        "writers",
        format!("{who} can write to {}, and so choose what your jobs run", path.display()),
        format!("Unless you trust them: chmod {} {quoted}", if is_inside { "go-w" } else { "+t" }),
    ))
}
