//! Turns the way a program ended into outputs, or into a failure with its cause and its owner.

use super::fault::{Fault, PROCESS_LIMIT_HINT, is_disk_full};
use super::oom::Kills;
use super::outputs::tail;
use super::supervise::wire::{End, Ending, Launch, Limit, Stage};
use super::{unstartable, workdir};
use gactl_protocol::attempt::Cause;
use gactl_study::{Simulator, format_duration, format_size, text::quote};
use std::{fs, io, io::Write, path::Path};

/// `EX_TEMPFAIL` of sysexits.h.
const TRY_AGAIN: i32 = 75;

/// Number, name, and the words in which a shell reports it.
const SIGNALS: [(i32, &str, &str); 12] = [
    (libc::SIGHUP, "SIGHUP", "Hangup"),
    (libc::SIGINT, "SIGINT", "Interrupt"),
    (libc::SIGQUIT, "SIGQUIT", "Quit"),
    (libc::SIGILL, "SIGILL", "Illegal instruction"),
    (libc::SIGABRT, "SIGABRT", "Aborted"),
    (libc::SIGBUS, "SIGBUS", "Bus error"),
    (libc::SIGFPE, "SIGFPE", "Floating point exception"),
    (libc::SIGKILL, "SIGKILL", "Killed"),
    (libc::SIGSEGV, "SIGSEGV", "Segmentation fault"),
    (libc::SIGTERM, "SIGTERM", "Terminated"),
    (libc::SIGXCPU, "SIGXCPU", "CPU time limit exceeded"),
    (libc::SIGXFSZ, "SIGXFSZ", "File size limit exceeded"),
];

/// An attempt that has ended, with its files still in place.
pub struct EndedAttempt<'a> {
    pub simulator: &'a Simulator,
    pub study_dir: &'a Path,
    pub work_dir: &'a Path,
    /// The step that ran last.
    pub launch: &'a Launch,
    /// The `PATH` that it had, if that was not the wrapper's.
    pub search_path: Option<&'a str>,
    pub ending: &'a Ending,
    /// As of the attempt's start.
    pub kills: Kills,
}

impl EndedAttempt<'_> {
    /// What is wrong with the way the program ended, before any output is read.
    pub fn fault(&self) -> Option<Fault> {
        let subject = &self.launch.subject;
        Some(match self.ending.end {
            End::Answered | End::Cancelled => return None,
            end if self.launch.is_success(end) => return None,
            End::Exited(0) => Fault::output(format!("{subject} exited with status 0, which `ok_status` does not list")),
            End::Unanswered => Fault::output(format!(
                "{subject} waits for its next line, but no answer came; it must print a JSON object with the study's \
                 outputs on one line, and then flush stdout"
            )),
            End::Evicted => Fault::of_node(format!("{subject} was ended from outside, as by an eviction")),
            End::Exited(TRY_AGAIN) => Fault {
                is_temporary: true,
                ..Fault::counted(Cause::Exit(TRY_AGAIN), format!("{subject} exited with status 75: try again later"))
            },
            End::Exited(code) => self.exited(code),
            End::Signalled(signal) => self.signalled(signal),
            End::Limit(limit) => self.limited(limit),
            End::NotStarted { stage, errno } => self.not_started(stage, &io::Error::from_raw_os_error(errno)),
        })
    }

    fn exited(&self, code: i32) -> Fault {
        let stderr = tail(&self.ending.stderr.text);
        // A shell exits with 128 + N after signal N, but so may a program; the shell also says so.
        if SIGNALS.iter().any(|&(signal, _, words)| code == 128 + signal && stderr.contains(words)) {
            return self.signalled(code - 128);
        }
        let explain = |word| unstartable::explain(word, self.work_dir, self.study_dir, self.search_path);
        let program = &self.launch.argv[0];
        let shell_words = self.launch.argv.iter().flat_map(|word| word.split_whitespace());
        let mut words = shell_words.map(|word| word.trim_matches(['\'', '"', ';', '<', '(', ')']));
        let defect = |word: &str| word.contains('/').then(|| unstartable::defect(word, &self.work_dir.join(word)))?;
        let advice = match code {
            126 | 127 => defect(program)
                .or_else(|| words.clone().find_map(|word| defect(word).filter(|_| stderr.contains("env"))))
                .or_else(|| unstartable::blamed_word(&stderr).and_then(explain))
                .or_else(|| Some("a command or a shared library was not found, or could not be run".to_owned())),
            _ if code == 128 + libc::SIGPIPE && self.launch.argv.iter().any(|word| word == "pipefail") => Some(
                "a command wrote to a pipe that was closed, as `yes` does, and `shell` has pipefail; `shell = [\"bash\"]` \
                 has not"
                    .to_owned(),
            ),
            _ => defect(program).or_else(|| {
                words.find_map(|word| {
                    let advice = unstartable::unlinked(word, self.work_dir, self.study_dir)?;
                    unstartable::is_missed(word, &stderr, self.study_dir).then_some(advice)
                })
            }),
        };
        let advice = advice.map(|advice| format!(": {advice}")).unwrap_or_default();
        Fault::counted(Cause::Exit(code), format!("{} exited with status {code}{advice}", self.launch.subject))
    }

    fn signalled(&self, signal: i32) -> Fault {
        if signal == libc::SIGKILL && self.kills.have_grown() {
            let (subject, peak) = (&self.launch.subject, format_size(self.ending.peak_memory_bytes));
            return Fault::counted(
                Cause::OutOfMemory,
                format!("the kernel killed {subject} for lack of memory, at {peak}"),
            );
        }
        let known = SIGNALS.iter().find(|known| known.0 == signal);
        let name =
            known.map_or(format!("signal {signal}"), |(_, name, words)| format!("{name} ({})", words.to_lowercase()));
        let hint =
            if signal == libc::SIGKILL { "; the kernel or the scheduler does that when memory runs out" } else { "" };
        Fault::counted(Cause::Signal(signal), format!("{} died of {name}{hint}", self.launch.subject))
    }

    fn limited(&self, limit: Limit) -> Fault {
        let simulator = self.simulator;
        let (cause, key, value) = match limit {
            Limit::Wall => (Cause::Timeout, "timeout", simulator.timeout.map(format_duration)),
            Limit::Cpu => (Cause::CpuLimit, "cpu_limit", simulator.cpu_limit.map(format_duration)),
            Limit::Stall => (Cause::Stall, "stall_limit", simulator.stall_limit.map(format_duration)),
            Limit::Memory => (Cause::MemoryLimit, "memory_limit", simulator.memory_limit_bytes.map(format_size)),
        };
        Fault::counted(cause, format!("{} went past the `{key}` of {}", self.launch.subject, value.unwrap_or_default()))
    }

    fn not_started(&self, stage: Stage, error: &io::Error) -> Fault {
        let (subject, program) = (&self.launch.subject, &self.launch.argv[0]);
        match stage {
            Stage::Process => Fault::node_io("this host cannot start another process", error),
            Stage::Directory => Fault::node_io(format!("cannot enter {}", self.work_dir.display()), error),
            Stage::Stdin => {
                let file = self.launch.stdin.as_deref().unwrap_or("/dev/null");
                Fault::io(Cause::Setup, format!("cannot open `{file}`, the `stdin` of {subject}"), error)
            }
            Stage::Exec => {
                let mut fault = Fault::io(Cause::Setup, format!("{subject} could not be started: `{program}`"), error);
                if let Some(advice) = unstartable::explain(program, self.work_dir, self.study_dir, self.search_path) {
                    fault.message = format!("{subject} could not be started: {advice}");
                } else if error.kind() == io::ErrorKind::NotFound {
                    fault.message +=
                        "; the file exists, so it was built for another system, whose loader this host lacks";
                }
                fault
            }
        }
    }

    /// Takes a failure off the individual if the evidence points elsewhere.
    pub fn excuse(&self, fault: Fault) -> Fault {
        let excused =
            |cause, reason: &str| Fault { cause, message: format!("{}; {reason}", fault.message), is_temporary: true };
        if fault.is_temporary {
            return fault;
        }
        if let Some(line) = &self.ending.retry_line {
            return excused(fault.cause, &format!("it printed `{}`, which matches `retry_on`", quote(line)));
        }
        let printed = tail(&self.ending.stderr.text) + &tail(&self.ending.stdout.text);
        let probe = probe(self.work_dir);
        let says_full = ["No space left on device", "Disk quota exceeded"].iter().any(|words| printed.contains(words));
        if says_full || probe.as_ref().is_err_and(is_disk_full) {
            if self.filled_disk_itself() {
                return Fault::counted(Cause::DiskFull, format!("{}; its own files filled the disk", fault.message));
            }
            return excused(Cause::DiskFull, "the disk or the quota is full");
        }
        if ["Cannot fork", "fork: Resource temporarily", "fork: retry"].iter().any(|words| printed.contains(words)) {
            return excused(fault.cause, &format!("this host could not start another process{PROCESS_LIMIT_HINT}"));
        }
        match probe {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                excused(fault.cause, "its work directory was removed while it ran")
            }
            Err(error) if Fault::io(fault.cause, "", &error).is_temporary => {
                excused(fault.cause, &format!("its work directory is failing: {error}"))
            }
            _ => fault,
        }
    }

    /// Waiting for room cannot help a program that takes most of the disk.
    fn filled_disk_itself(&self) -> bool {
        let own_bytes: u64 = workdir::files(self.work_dir, 100_000).iter().map(|(_, bytes)| bytes).sum();
        rustix::fs::statvfs(self.work_dir)
            .is_ok_and(|disk| disk.f_blocks > 0 && own_bytes > disk.f_blocks * disk.f_frsize / 2)
    }
}

/// Writes a small file. A quota shows in no other way, and on NFS only at the sync.
fn probe(directory: &Path) -> io::Result<()> {
    let path = directory.join(".gactl-probe");
    let written = fs::File::create_new(&path).and_then(|mut file| {
        file.write_all(&[b'\n'; 8192])?;
        file.sync_data()
    });
    let _ = fs::remove_file(&path);
    written
}
