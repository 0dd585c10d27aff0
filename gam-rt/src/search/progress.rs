//! The progress line of a long search.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use gam_explore::Path;
use gam_report::{Check, printable};

use super::State;
use crate::model::Builder;

const ON_TERMINAL: Duration = Duration::from_secs(1);
const IN_LOG: Duration = Duration::from_secs(60);
const CLEAR_LINE: &str = "\r\x1b[K";

pub(super) struct Progress<'a> {
    check: &'a Check,
    every: Option<Duration>,
    start: Instant,
    /// How many executions there were at `start`, from a checkpoint.
    resumed: u64,
    shown: Instant,
    /// Whether the line is on a terminal, to be overwritten.
    in_place: bool,
}

impl<'a> Progress<'a> {
    pub fn new(settings: &Builder, check: &'a Check, state: &State) -> Option<Self> {
        let (start, every, resumed) = (Instant::now(), settings.progress, state.count.executions);
        let wanted = every != Some(Duration::ZERO);
        wanted.then_some(Self { check, every, start, resumed, shown: start, in_place: false })
    }

    pub fn show(&mut self, state: &State) {
        let terminal = io::stderr().is_terminal();
        if self.shown.elapsed() < self.every.unwrap_or(if terminal { ON_TERMINAL } else { IN_LOG })
        {
            return;
        }
        (self.shown, self.in_place) = (Instant::now(), terminal);
        let done = state.count.executions as f64;
        let left = state.left.iter().map(Path::share_left).sum::<f64>() / state.share;
        let rate = (done - self.resumed as f64) / self.start.elapsed().as_secs_f64();
        let total = done / (1.0 - left);
        let estimate = if total.is_finite() && total >= done && rate > 0.0 {
            format!(" of about {}, about {} left", rounded(total), span((total - done) / rate))
        } else {
            String::new()
        };
        let name = printable(self.check.test.as_deref().unwrap_or("check"));
        let (before, after) = if terminal { (CLEAR_LINE, "") } else { ("", "\n") };
        let line = format!("{before}gam-rt: {name}: {done} executions{estimate}{after}");
        let _ = io::stderr().write_all(line.as_bytes());
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if self.in_place {
            let _ = io::stderr().write_all(CLEAR_LINE.as_bytes());
        }
    }
}

/// Two digits are more than the estimate is good for.
fn rounded(count: f64) -> String {
    let unit = 10_f64.powf((count.log10().floor() - 1.0).max(0.0));
    if count < 1e12 { format!("{}", (count / unit).ceil() * unit) } else { format!("{count:.1e}") }
}

fn span(seconds: f64) -> String {
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "min")];
    let fitting = units.into_iter().find(|(length, _)| seconds >= 2.0 * length);
    let (length, name) = fitting.unwrap_or((1.0, "s"));
    format!("{} {name}", rounded(seconds / length))
}
