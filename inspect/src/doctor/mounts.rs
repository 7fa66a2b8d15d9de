//! Which filesystem a path is on, and what is known of its kind.

use gactl_protocol::host::procfs::{self, MountEntry};
use std::path::{Path, PathBuf};
use std::time::Duration;

const SHARED: &[&str] = &[
    "nfs", "nfs4", "lustre", "gpfs", "beegfs", "ceph", "cifs", "smb3", "panfs", "wekafs", "afs", "gfs2", "ocfs2",
    "pvfs2", "dvs", "9p", "virtiofs", "fuse",
];
/// Object stores behind FUSE, which copy to rename and have no exclusive mkdir.
const OBJECT_STORES: &[&str] = &["s3fs", "gcsfuse", "goofys", "rclone", "blobfuse", "blobfuse2", "mountpoint-s3"];

#[derive(Debug, PartialEq)]
pub struct Mount {
    pub point: PathBuf,
    pub kind: String,
    source: String,
    options: Vec<String>,
}

impl Mount {
    /// `path` must be absolute and free of links.
    pub fn of(path: &Path) -> Option<Self> {
        Self::among(procfs::mounts(), path)
    }

    /// Of several mounts on one point, the last is on top.
    fn among(mounts: impl IntoIterator<Item = MountEntry>, path: &Path) -> Option<Self> {
        let above = mounts.into_iter().filter(|mount| path.starts_with(&mount.point));
        let MountEntry { point, kind, source, options } = above.max_by_key(|mount| mount.point.as_os_str().len())?;
        Some(Self { point, kind, source, options })
    }

    #[cfg(test)]
    pub fn find(mountinfo: &str, path: &Path) -> Option<Self> {
        Self::among(mountinfo.lines().filter_map(MountEntry::parse), path)
    }

    /// The value of a mount option; empty for one that takes none.
    pub fn option(&self, name: &str) -> Option<&str> {
        let mut options = self.options.iter().map(|option| option.split_once('=').unwrap_or((option, "")));
        options.find(|option| option.0 == name).map(|option| option.1)
    }

    pub fn is_nfs(&self) -> bool {
        matches!(&*self.kind, "nfs" | "nfs4")
    }

    pub fn is_shared(&self) -> bool {
        self.kind.split('.').next().is_some_and(|family| SHARED.contains(&family))
    }

    pub fn is_object_store(&self) -> bool {
        let is_named = |name: &&str| self.kind.strip_prefix("fuse.") == Some(name) || self.source == *name;
        self.kind.starts_with("fuse") && OBJECT_STORES.iter().any(is_named)
    }

    /// How long a healthy host can seem silent through this filesystem, and why.
    pub fn blind_time(&self) -> (Duration, &'static str) {
        let (seconds, reason) = match &*self.kind {
            "lustre" => (900, "Lustre stalls its clients for up to 15 minutes while a server recovers"),
            _ if self.is_nfs() => {
                let cached = |name| self.option(name).and_then(|seconds| seconds.parse::<u32>().ok()).unwrap_or(60);
                (cached("acregmax").max(cached("acdirmax")).max(15).into(), "NFS may show what it has cached")
            }
            "fuse.sshfs" => (20, "sshfs caches names for 20 s"),
            _ if self.is_shared() => (30, "a network filesystem may cache or stall"),
            _ => (1, "a busy disk delays ticks"),
        };
        (Duration::from_secs(seconds), reason)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOUNTINFO: &str = r"22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw
40 22 0:40 / /my\040lab rw - autofs systemd-1 rw
41 40 0:41 / /my\040lab rw,noexec shared:9 - nfs4 server:/lab rw,vers=4.2,soft,acdirmax=300
42 22 0:42 / /bucket rw - fuse.s3fs s3fs rw";

    #[test]
    fn a_path_is_on_the_topmost_of_its_nearest_mounts() {
        let find = |path: &str| Mount::find(MOUNTINFO, Path::new(path)).unwrap();
        let lab = find("/my lab/study");
        assert_eq!((lab.option("vers"), lab.option("noexec"), lab.option("hard")), (Some("4.2"), Some(""), None));
        assert_eq!(lab.blind_time().0.as_secs(), 300);
        assert!(lab.is_shared() && !find("/my label").is_shared() && find("/bucket/a").is_object_store());
    }
}
