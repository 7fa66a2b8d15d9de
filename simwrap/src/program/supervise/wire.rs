//! What a wrapper and its supervisor say to each other: lines of JSON on a socket.

use crate::program::outputs::{Hit, Wanted};
use gactl_protocol::evidence::Vitals;
use gactl_study::Background;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, Read, Write};
use std::{borrow::Cow, ffi::OsString, os::unix::net::UnixStream, time::Duration};

#[derive(Debug, Serialize, Deserialize)]
pub enum Request<'a> {
    Run(Cow<'a, Job>),
    /// Asks for one [`Reply::Sample`]. The supervisor never speaks unasked, so a frozen wrapper cannot block it.
    Sample,
    Cancel,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Sample(Sample),
    Ended(Ending),
}

/// What holds for every job of a supervisor. It is the first message.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SupervisorSettings {
    pub timeout: Option<Duration>,
    pub cpu_limit: Option<Duration>,
    pub stall_limit: Option<Duration>,
    pub memory_limit_bytes: Option<u64>,
    pub grace: Duration,
    /// Added to the time limits of a job that starts a persistent program.
    pub startup: Duration,
    /// What to look for in stdout.
    pub wanted: Vec<Wanted>,
    pub retry_on: Vec<String>,
    /// The patterns of these two keys that look at stdout and stderr.
    pub fail_on: Vec<String>,
    pub expect: Vec<String>,
    pub background: Option<Background>,
    /// How much of the end of stdout to send back.
    pub stdout_bytes: usize,
    /// Whether to pass what the program prints on to the wrapper's own stdout and stderr.
    pub echoes: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    #[serde(with = "letter_by_byte")]
    pub directory: OsString,
    pub environment: Vec<(String, String)>,
    /// Run in order while they succeed. The limits hold for all together.
    pub steps: Vec<Launch>,
    /// The line for a persistent program, which is started only if it is not running.
    pub request: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Launch {
    /// What messages call it.
    pub subject: String,
    pub argv: Vec<String>,
    /// A file in the work directory.
    pub stdin: Option<String>,
    pub ok_status: Vec<i32>,
}

impl Launch {
    pub fn is_success(&self, end: End) -> bool {
        matches!(end, End::Exited(code) if self.ok_status.contains(&code))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sample {
    pub cpu_s: f64,
    pub memory_bytes: u64,
    pub vitals: Vitals,
    pub last_line: String,
    pub hits: Vec<Option<Hit>>,
}

/// How a job ended. Unless it was answered, none of its processes is left.
#[derive(Debug, Serialize, Deserialize)]
pub struct Ending {
    pub end: End,
    /// The index of the last step that was tried.
    pub step: usize,
    pub wall_s: f64,
    pub cpu_s: f64,
    pub peak_memory_bytes: u64,
    pub stdout: Printed,
    pub stderr: Printed,
    /// One for each of [`SupervisorSettings::wanted`].
    pub hits: Vec<Option<Hit>>,
    /// The last line that matched a `retry_on` pattern.
    pub retry_line: Option<String>,
    /// For each of [`SupervisorSettings::fail_on`], the first line that matched it.
    pub failing_lines: Vec<Option<String>>,
    /// The same for [`SupervisorSettings::expect`].
    pub expected_lines: Vec<Option<String>>,
    /// One for each step that succeeded while processes of its own ran on, unless the study has settled that.
    pub left_running: Vec<LeftRunning>,
    /// A process would not die, so this supervisor must not be given another job.
    pub spent: bool,
}

/// Processes that outlived a step, and what they did while they were watched.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LeftRunning {
    pub step: usize,
    /// Of their programs.
    pub names: Vec<String>,
    /// They all ended by themselves.
    pub have_ended: bool,
    /// How the first of them failed, if one did.
    pub failure: Option<End>,
    pub are_computing: bool,
    pub printed_outputs: bool,
    /// The files in the work directory that they changed, or held open to write.
    pub written: Vec<String>,
}

impl Ending {
    /// The program was stopped, so what it wrote last may end anywhere.
    pub fn is_cut_short(&self) -> bool {
        matches!(self.end, End::Limit(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum End {
    Exited(i32),
    Signalled(i32),
    /// A persistent program answered, and lives on.
    Answered,
    /// A persistent program asked for its next line without answering.
    Unanswered,
    Limit(Limit),
    Cancelled,
    /// The supervisor got SIGTERM: a scheduler is signalling every process of the batch job.
    Evicted,
    NotStarted {
        stage: Stage,
        errno: i32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Limit {
    Wall,
    Cpu,
    Stall,
    Memory,
}

/// The part of starting a program that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    Process,
    Directory,
    Stdin,
    Exec,
}

/// The beginning and the end of a text of any size.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Printed {
    pub text: String,
    pub is_whole: bool,
}

/// A path of any bytes, as text with a letter for each. Serde's own form is an array of numbers, which is slow.
mod letter_by_byte {
    use serde::{Deserialize, Deserializer, Serializer};
    use std::ffi::{OsStr, OsString};
    use std::os::unix::ffi::{OsStrExt, OsStringExt};

    pub fn serialize<S: Serializer>(path: &OsStr, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&encoding_rs::mem::decode_latin1(path.as_bytes()))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<OsString, D::Error> {
        Ok(OsString::from_vec(String::deserialize(deserializer)?.chars().map(|letter| letter as u8).collect()))
    }
}

pub fn send(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    let mut line = Vec::with_capacity(2048);
    serde_json::to_writer(&mut line, message)?;
    line.push(b'\n');
    socket.write_all(&line)
}

/// Bytes received and not yet taken as messages.
#[derive(Default)]
pub struct ReadBuffer {
    bytes: Vec<u8>,
    searched: usize,
}

impl ReadBuffer {
    /// Reads once, and blocks if there is nothing to read. The end of the stream is an error.
    pub fn fill(&mut self, mut socket: &UnixStream) -> io::Result<()> {
        let mut chunk = [0; 8192];
        match socket.read(&mut chunk) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(count) => self.bytes.extend_from_slice(&chunk[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    pub fn take<Message: DeserializeOwned>(&mut self) -> io::Result<Option<Message>> {
        let Some(offset) = memchr::memchr(b'\n', &self.bytes[self.searched..]) else {
            self.searched = self.bytes.len();
            return Ok(None);
        };
        let end = std::mem::take(&mut self.searched) + offset;
        let message = serde_json::from_slice(&self.bytes[..end]);
        self.bytes.drain(..=end);
        Ok(Some(message?))
    }

    pub fn wait<Message: DeserializeOwned>(&mut self, socket: &UnixStream) -> io::Result<Message> {
        loop {
            match self.take()? {
                Some(message) => return Ok(message),
                None => self.fill(socket)?,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::ffi::OsStringExt;

    #[test]
    fn a_directory_of_any_bytes_reaches_the_supervisor() {
        let directory = OsString::from_vec((1..=255).collect());
        let job = Job { directory: directory.clone(), environment: vec![], steps: vec![], request: None };
        let (ours, theirs) = UnixStream::pair().unwrap();
        send(&ours, &job).unwrap();
        assert_eq!(ReadBuffer::default().wait::<Job>(&theirs).unwrap().directory, directory);
    }
}
