//! `gactl status --watch`.

use super::Args;
use super::screen::Size;
use crate::error::Outcome;
use crate::output::{print, stdout};
use crate::project::Project;
use gactl_inspect::view::RunView;
use gactl_jobs::queue::Queue;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// Reading takes at most one part in this many of the time, which spares a busy file server.
const REST: u32 = 4;
/// A scheduler serves everyone, and must not be polled.
const BETWEEN_QUERIES: Duration = Duration::from_secs(60);
const SHORTEST_PAUSE: Duration = Duration::from_millis(100);

pub fn watch(project: &Project, args: &Args) -> Outcome {
    let is_in_place = io::stdout().is_terminal() && !args.json;
    let mut asked: Option<(Instant, Queue)> = None;
    loop {
        let began = Instant::now();
        let (mut view, size, mut asked_at) = (RunView::read(project)?, Size::of_stdout(), began);
        match asked.take().filter(|(at, _)| at.elapsed() < BETWEEN_QUERIES) {
            Some(earlier) => (asked_at, view.queue) = earlier,
            None => view = view.with_queue(project),
        }
        let text = args.render(&view, size)?;
        if is_in_place {
            redraw(&text, size)?;
        } else {
            print(&text)?;
        }
        if view.is_finished() {
            return Ok(());
        }
        if !is_in_place && !args.json {
            print("")?;
        }
        asked = Some((asked_at, view.queue));
        std::thread::sleep(args.every.max(began.elapsed() * REST).max(SHORTEST_PAUSE));
    }
}

/// Writes over the last screen, so that nothing flickers. No mode is set that Ctrl-C could leave behind.
fn redraw(text: &str, size: Size) -> io::Result<()> {
    const HOME: &str = "\x1b[H";
    const CLEAR_LINE: &str = "\x1b[2K";
    const CLEAR_BELOW: &str = "\x1b[J";
    let mut stdout = stdout();
    write!(stdout, "{HOME}")?;
    for line in text.lines().take(size.rows) {
        writeln!(stdout, "{CLEAR_LINE}{}", size.fit(line))?;
    }
    write!(stdout, "{CLEAR_BELOW}")?;
    stdout.flush()
}
