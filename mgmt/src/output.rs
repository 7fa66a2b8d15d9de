//! The two streams: data on stdout, words for people on stderr.

use std::io::{self, BufWriter, StdoutLock};

/// As `eprintln!`, but a closed terminal does not panic: a search must outlive the window that it was started in.
macro_rules! say {
    ($($text:tt)*) => {{
        let line = format!("{}\n", format_args!($($text)*));
        let _ = std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes());
    }};
}
pub(crate) use say;

/// Flush it before it is dropped, or an error is lost.
pub fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

/// In characters. A file or a pipe has none.
pub fn screen_width() -> Option<usize> {
    rustix::termios::tcgetwinsize(io::stdout()).ok().map(|size| usize::from(size.ws_col)).filter(|width| *width > 0)
}

pub fn print(text: &str) -> io::Result<()> {
    use io::Write;
    let mut stdout = stdout();
    writeln!(stdout, "{}", text.trim_end_matches('\n'))?;
    stdout.flush()
}
