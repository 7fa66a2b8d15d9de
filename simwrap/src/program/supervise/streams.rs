//! The pipes to and from the program, and what has been seen on them.

use super::first_matches::FirstMatches;
use super::wire::{Printed, SupervisorSettings};
use crate::program::outputs::{Excerpt, Finder, Hit, Lines};
use regex::RegexSet;
use rustix::{fs::OFlags, io::Errno, pipe::PipeFlags};
use std::{io, io::Write, os::fd::OwnedFd};

/// The most that is read from one pipe between two looks at the limits. No pipe holds more, unless root enlarged it.
const BURST_BYTES: usize = 1 << 20;

#[derive(Default)]
struct Stream {
    pipe: Option<OwnedFd>,
    lines: Lines,
    excerpt: Excerpt,
}

pub struct Streams {
    /// Stdout, then stderr.
    outputs: [Stream; 2],
    stdin: Option<OwnedFd>,
    unsent: Vec<u8>,
    seen: Seen,
    stdout_bytes: usize,
    chunk: Vec<u8>,
    echoes: bool,
    /// By every job so far.
    pub printed_bytes: u64,
}

struct Seen {
    finder: Finder,
    retry_on: RegexSet,
    retry_line: Option<String>,
    fail_on: FirstMatches,
    expect: FirstMatches,
    stdout_lines: u64,
    last_line: String,
}

impl Seen {
    fn line(&mut self, line: &str, is_stdout: bool) {
        if is_stdout {
            self.finder.line(line);
            self.stdout_lines += 1;
        }
        self.fail_on.line(line);
        self.expect.line(line);
        if !self.retry_on.is_empty() && self.retry_on.is_match(line) {
            self.retry_line = Some(line.to_owned());
        }
        if !line.trim_start().is_empty() {
            line.clone_into(&mut self.last_line);
        }
    }
}

impl Streams {
    pub fn new(settings: &SupervisorSettings) -> Result<Self, regex::Error> {
        let (finder, retry_on) = (Finder::new(&settings.wanted)?, RegexSet::new(&settings.retry_on)?);
        let (fail_on, expect) = (FirstMatches::new(&settings.fail_on)?, FirstMatches::new(&settings.expect)?);
        Ok(Self {
            outputs: Default::default(),
            stdin: None,
            unsent: Vec::new(),
            seen: Seen {
                finder,
                retry_on,
                retry_line: None,
                fail_on,
                expect,
                stdout_lines: 0,
                last_line: String::new(),
            },
            stdout_bytes: settings.stdout_bytes,
            chunk: vec![0; 64 * 1024],
            echoes: settings.echoes,
            printed_bytes: 0,
        })
    }

    /// Forgets what was printed before a new job.
    pub fn reset(&mut self) {
        self.read();
        self.outputs[0].excerpt = Excerpt::new(self.stdout_bytes);
        self.outputs[1].excerpt = Excerpt::default();
        for stream in &mut self.outputs {
            stream.lines = Lines::default();
        }
        self.seen.finder.reset();
        self.seen.retry_line = None;
        self.seen.fail_on.reset();
        self.seen.expect.reset();
        self.seen.last_line.clear();
    }

    /// Makes new pipes for stdout and stderr, and returns the program's ends.
    pub fn open_outputs(&mut self) -> io::Result<[OwnedFd; 2]> {
        let open = |stream: &mut Stream| -> io::Result<OwnedFd> {
            let (ours, theirs) = rustix::pipe::pipe_with(PipeFlags::CLOEXEC)?;
            rustix::fs::fcntl_setfl(&ours, OFlags::NONBLOCK)?;
            stream.pipe = Some(ours);
            Ok(theirs)
        };
        Ok([open(&mut self.outputs[0])?, open(&mut self.outputs[1])?])
    }

    pub fn open_stdin(&mut self) -> io::Result<OwnedFd> {
        let (theirs, ours) = rustix::pipe::pipe_with(PipeFlags::CLOEXEC)?;
        rustix::fs::fcntl_setfl(&ours, OFlags::NONBLOCK)?;
        self.stdin = Some(ours);
        Ok(theirs)
    }

    pub fn stdin_inode(&self) -> Option<u64> {
        Some(rustix::fs::fstat(self.stdin.as_ref()?).ok()?.st_ino)
    }

    pub fn close_stdin(&mut self) {
        self.stdin = None;
    }

    pub fn send_line(&mut self, line: &str) {
        self.unsent = [line.as_bytes(), b"\n"].concat();
        self.write();
    }

    pub fn readable(&self) -> impl Iterator<Item = &OwnedFd> {
        self.outputs.iter().filter_map(|stream| stream.pipe.as_ref())
    }

    pub fn writable(&self) -> Option<&OwnedFd> {
        self.stdin.as_ref().filter(|_| !self.unsent.is_empty())
    }

    pub fn write(&mut self) {
        match self.writable().map(|pipe| rustix::io::write(pipe, &self.unsent)) {
            Some(Ok(count)) => drop(self.unsent.drain(..count)),
            Some(Err(Errno::AGAIN)) | None => {}
            Some(Err(_)) => self.stdin = None,
        }
    }

    /// Takes what the pipes hold, without blocking.
    pub fn read(&mut self) {
        for (index, stream) in self.outputs.iter_mut().enumerate() {
            for _ in 0..BURST_BYTES / self.chunk.len() {
                let Some(pipe) = &stream.pipe else { break };
                match rustix::io::read(pipe, &mut self.chunk[..]) {
                    Err(Errno::AGAIN) => break,
                    Ok(0) | Err(_) => stream.pipe = None,
                    Ok(count) => {
                        self.printed_bytes += count as u64;
                        if self.echoes {
                            echo(&self.chunk[..count], index == 0);
                        }
                        stream.excerpt.push(&self.chunk[..count]);
                        stream.lines.push(&self.chunk[..count], &mut |line| self.seen.line(line, index == 0));
                        if count < self.chunk.len() {
                            break;
                        }
                    }
                }
            }
        }
    }

    /// Ends the streams of a program that is gone. If it was `cut_short`, a last line without its end is not read:
    /// `cost = 12` may be the start of `cost = 1234`.
    pub fn close(&mut self, cut_short: bool) {
        self.read();
        self.stdin = None;
        for (index, stream) in self.outputs.iter_mut().enumerate() {
            stream.pipe = None;
            std::mem::take(&mut stream.lines).finish(&mut |line| self.seen.line(line, index == 0 && !cut_short));
        }
    }

    pub fn is_answered(&self) -> bool {
        self.seen.finder.is_answered()
    }

    pub fn hits(&self) -> Vec<Option<Hit>> {
        self.seen.finder.hits()
    }

    pub fn last_line(&self) -> &str {
        &self.seen.last_line
    }

    pub fn retry_line(&self) -> Option<String> {
        self.seen.retry_line.clone()
    }

    pub fn failing_lines(&self) -> Vec<Option<String>> {
        self.seen.fail_on.lines()
    }

    pub fn expected_lines(&self) -> Vec<Option<String>> {
        self.seen.expect.lines()
    }

    /// Of every job so far.
    pub fn stdout_lines(&self) -> u64 {
        self.seen.stdout_lines
    }

    pub fn printed(&self) -> [Printed; 2] {
        self.outputs.each_ref().map(|stream| stream.excerpt.printed())
    }
}

/// A reader that has gone away does not disturb the program.
fn echo(bytes: &[u8], is_stdout: bool) {
    let _ = if is_stdout {
        io::stdout().write_all(bytes).and_then(|()| io::stdout().flush())
    } else {
        io::stderr().write_all(bytes)
    };
}
