//! A line on the terminal that shows how far a long run has come.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use gam_timing::Progress;

const FIRST_AFTER: Duration = Duration::from_secs(2);
const EVERY: Duration = Duration::from_millis(250);
const CLEAR_LINE: &str = "\r\x1b[K";

pub(super) struct ProgressLine {
    /// When to draw next, unless there is no terminal.
    due: Option<Instant>,
    shown: bool,
}

impl ProgressLine {
    pub fn new() -> Self {
        Self { due: io::stderr().is_terminal().then(|| Instant::now() + FIRST_AFTER), shown: false }
    }

    pub fn update(&mut self, Progress { cycles, instructions, .. }: Progress) {
        if self.due.is_some_and(|due| due <= Instant::now()) {
            (self.due, self.shown) = (Some(Instant::now() + EVERY), true);
            let [cycles, instructions] = [cycles, instructions].map(|count| count as f64 / 1e6);
            let line =
                format!("{cycles:.1} million cycles, {instructions:.1} million instructions");
            let _ = write!(io::stderr(), "{CLEAR_LINE}gam-rt: timed {line}");
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.shown {
            let _ = write!(io::stderr(), "{CLEAR_LINE}");
        }
    }
}
