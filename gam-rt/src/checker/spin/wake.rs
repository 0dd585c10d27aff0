//! When a thread that yields or waits runs again.

use std::time::Instant;

use gam_model::ThreadId;

use super::{Pending, Phase, Spinner, Step};
use crate::checker::Checker;

/// How many yields in a row, with no event anywhere, make a thread count as waiting.
const IDLE_YIELDS: usize = 100_000;
/// How many yields in a row are taken for the backoff of a loop that loads.
const BACKOFF_YIELDS: usize = 2048;

impl Checker {
    /// Lets the others run, unless the thread is in a loop that its loads tell more about.
    pub(in crate::checker) fn pause(&mut self, thread: ThreadId) {
        let events = self.search.graph().next_event().index();
        let spinner = &mut self.spinners[thread.index()];
        if spinner.events_at_yield != events {
            (spinner.events_at_yield, spinner.idle_yields) = (events, 0);
        }
        spinner.idle_yields += 1;
        spinner.yields += 1;
        let in_vain = spinner.idle_yields > IDLE_YIELDS && !spinner.is_coasting();
        if in_vain && self.overtime.is_none_or(|end| Instant::now() > end) {
            spinner.phase = Phase::Yielding;
            self.search.block_spinner(thread);
        } else if (spinner.is_repeating() && spinner.idle_yields < BACKOFF_YIELDS)
            || spinner.is_coasting()
            || !self.search.has_rival(thread)
        {
            return self.search.yield_in_place(thread);
        } else {
            self.search.yield_now(thread);
        }
        self.suspend = true;
    }

    /// Wakes the spinners that can see something new. Returns whether there was one.
    pub(in crate::checker) fn wake_spinners(&mut self) -> bool {
        let mut woke = false;
        for thread in self.search.graph().threads() {
            let (graph, spinner) = (self.search.graph(), &mut self.spinners[thread.index()]);
            let turn = spinner.trail.turn();
            let is_stale = |read: &Step| {
                let last = turn.iter().rfind(|step| step.location == read.location);
                last.and_then(Step::left) != Some(graph.latest(read.location))
            };
            let mut reads = turn.iter().filter(|step| step.read.is_some());
            match spinner.phase {
                Phase::Waiting if reads.clone().any(is_stale) => {
                    let refuse =
                        reads.next().filter(|_| reads.next().is_none()).and_then(|s| s.read);
                    spinner.pending = Some(Pending { refuse, ..Pending::default() });
                    spinner.phase = Phase::Woken;
                }
                Phase::Yielding if spinner.events_at_yield != graph.next_event().index() => {
                    spinner.leave_loop();
                }
                _ => continue,
            }
            self.search.wake(thread);
            woke = true;
        }
        woke
    }

    /// Whether a woken spinner is stuck on refusing what it saw before, which is no deadlock.
    pub(in crate::checker) fn has_fussy_spinner(&self) -> bool {
        let refuses = |spinner: &Spinner| spinner.pending.is_some_and(|p| p.refuse.is_some());
        self.spinners.iter().any(|spinner| spinner.phase == Phase::Woken && refuses(spinner))
    }

    /// Lets the spinners run on for a while before they are declared stuck, if they have not yet.
    pub(in crate::checker) fn grant_overtime(&mut self) -> bool {
        let events = self.search.graph().next_event().index();
        let only_yielded = |spinner: &Spinner| spinner.phase != Phase::Waiting;
        if self.spinners.iter().all(only_yielded) && self.events_at_overtime != events {
            self.overtime = None;
        }
        if self.overtime.is_some() || !self.spinners.iter().any(Spinner::is_waiting) {
            return false;
        }
        (self.overtime, self.events_at_overtime) = (Some(Instant::now() + self.patience), events);
        for thread in self.search.graph().threads() {
            let spinner = &mut self.spinners[thread.index()];
            (spinner.turns, spinner.first_verdict) = (0, None);
            spinner.phase = match spinner.phase {
                Phase::Waiting if spinner.only_loads() => {
                    spinner.pending = None;
                    Phase::Coasting(0)
                }
                Phase::Waiting => Phase::Overtime,
                Phase::Yielding => Phase::Free,
                _ => continue,
            };
            self.search.wake(thread);
        }
        true
    }
}
