//! Running a loop that only loads on and on, without making events of its turns.

use std::time::Instant;

use gam_explore::Effect;
use gam_model::{Kind, Location, Reset, ThreadId, Value};

use super::verdict::ENDLESS;
use super::{EXPLORED_TURNS, Phase, Plan};
use crate::checker::Checker;
use crate::model::LeftOut;
use crate::rt::Site;

impl Checker {
    /// Answers a read from the loop's last turn, unless the thread has left the loop.
    pub(super) fn coast(
        &mut self,
        thread: ThreadId,
        count: usize,
        site: Site,
        location: Location,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Plan> {
        let spinner = &mut self.spinners[thread.index()];
        let turn = spinner.trail.turn();
        let (step, at_start) = (turn[count % turn.len()], count.is_multiple_of(turn.len()));
        let same =
            |&value: &Value| step.is_read_at(site, location) && effect(value) == Effect::Load;
        let Some(value) = step.read.filter(same) else {
            self.stop_coasting(thread);
            return None;
        };
        if at_start && count > 0 {
            let given_up = self.search.abandoned().is_some();
            let late = |end| count.is_multiple_of(16 * turn.len()) && Instant::now() > end;
            let timed_out = match self.overtime {
                Some(end) => late(end),
                None => count > ENDLESS * 1000,
            };
            if given_up || timed_out || self.is_found_endless(thread, count) {
                self.spinners[thread.index()].phase = Phase::Waiting;
                self.search.block_spinner(thread);
                return Some(Plan::Suspend);
            }
        }
        self.spinners[thread.index()].phase = Phase::Coasting(count + 1);
        // In overtime each spinner gets its share, since one may be waiting for another.
        if self.overtime.is_some() && count % 4096 == 4095 {
            self.search.yield_now(thread);
            self.suspend = true;
        }
        Some(Plan::Answer(value))
    }

    /// Whether a fence or non-atomic access is one that the thread's coasting loop has made before.
    #[inline]
    pub fn is_part_of_coasting(&mut self, thread: ThreadId, site: Site) -> bool {
        let spinner = &self.spinners[thread.index()];
        if !spinner.is_coasting() {
            return false;
        }
        let latest = self.search.graph().program(thread).iter().rev();
        let mut loads = spinner.trail.turn().len();
        let last_turn = latest.take_while(|&&event| {
            loads -= usize::from(self.search.graph()[event].kind == Kind::Load);
            loads > 0
        });
        let mut notes = last_turn.filter_map(|event| self.notes.get(event.index()));
        if notes.any(|note| std::ptr::eq(note.site, site)) {
            return true;
        }
        self.stop_coasting(thread);
        false
    }

    /// The thread does something that is no part of the loop in which it may be coasting.
    #[inline(always)]
    pub(in crate::checker) fn stop_coasting(&mut self, thread: ThreadId) {
        if self.spinners[thread.index()].is_coasting() {
            self.leave_coasting(thread);
        }
    }

    #[cold]
    fn leave_coasting(&mut self, thread: ThreadId) {
        let spinner = &mut self.spinners[thread.index()];
        let site = spinner.trail.turn()[0].site;
        spinner.reset();
        if self.overtime.take().is_none() && self.spinners.len() > 1 {
            self.leave_out(LeftOut::spins(site, EXPLORED_TURNS));
        }
    }
}
