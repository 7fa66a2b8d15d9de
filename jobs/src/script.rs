//! The part of a job script that is the same under every scheduler.

use crate::array::{Array, Role};
use crate::environment::JOB_ENDS;
use anyhow::{Context, bail};
use gactl_study::{Resources, Study};
use std::path::{Path, PathBuf};

/// Where things are, as absolute paths that the compute nodes share.
#[derive(Clone, Debug)]
pub struct Places {
    pub gactl: PathBuf,
    pub study_dir: PathBuf,
    pub run: PathBuf,
}

/// All that an array's scripts are made from.
pub struct Blueprint<'a> {
    pub array: &'a Array,
    pub resources: &'a Resources,
    pub study: &'a Study,
    pub places: &'a Places,
}

/// A path as it can stand on one line of a script.
pub(crate) fn text(path: &Path) -> anyhow::Result<&str> {
    match path.to_str() {
        Some(text) if !text.contains(char::is_control) => Ok(text),
        _ => bail!("a job script cannot name {path:?}: it has a line break or is not UTF-8\nRename the directory"),
    }
}

fn quoted(path: &Path) -> anyhow::Result<String> {
    Ok(shlex::try_quote(text(path)?).context("cannot quote a path")?.into_owned())
}

pub(crate) fn mebibytes(bytes: u64) -> u64 {
    bytes.div_ceil(1 << 20).max(1)
}

impl Blueprint<'_> {
    /// The shell lines of a job. `seat` is a shell word for its seat; `preparations` come before the user's lines.
    pub(crate) fn body(&self, seat: &str, preparations: &[String]) -> anyhow::Result<String> {
        let Self { array, resources, study, places } = self;
        let mut lines = vec![format!("gactl_seat={seat}")];
        if let Some(time) = array.time {
            lines.push(format!("export {JOB_ENDS}=$(($(date +%s) + {}))", time.as_secs()));
        }
        lines.extend([
            format!("umask {}", if study.coordination.group.is_some() { "g+rwx,o-w" } else { "go-w" }),
            format!("cd {} || exit", quoted(&array.dir)?),
            r#"exec >>"$gactl_seat.out" 2>&1"#.to_owned(),
            r#"echo "--- $(date -u +%FT%TZ) on $(uname -n)""#.to_owned(),
            format!("cd {} || exit", quoted(&places.study_dir)?),
        ]);
        lines.extend_from_slice(preparations);
        if array.slots > 1 {
            lines.push("# Each mpirun of Open MPI would otherwise bind its ranks to the same cores.".to_owned());
            lines.push("export OMPI_MCA_hwloc_base_binding_policy=none".to_owned());
        }
        if let Some(setup) = resources.setup.as_ref().filter(|setup| !setup.is_empty()) {
            lines.push(String::new());
            if setup.iter().any(|line| line.split_whitespace().any(|word| matches!(word, "module" | "ml"))) {
                lines.push("command -v module >/dev/null || . /etc/profile".to_owned());
            }
            lines.push(r#"trap 'echo "setup failed with exit code $?: $BASH_COMMAND"' ERR"#.to_owned());
            lines.push("set -e".to_owned());
            lines.extend_from_slice(setup);
        }
        let arguments = match array.role {
            Role::Controller => format!("-C {} start --standby", quoted(&places.study_dir)?),
            Role::Simulators => {
                let (run, prefix) = (quoted(&places.run)?, array.simulator_prefix());
                format!(r#"simwrap {run} --id "{prefix}$gactl_seat" --slots {}"#, array.slots)
            }
        };
        lines.push("\n# With exec, the scheduler's signals reach gactl.".to_owned());
        lines.push(format!("exec {} {arguments}\n", quoted(&places.gactl)?));
        Ok(lines.join("\n"))
    }
}
