//! Waits that end for no reason.
//!
//! In loom such a wait yields, so it ends only after another thread has made a step, if one can.
//! Tests rely on that.

use gam_model::ThreadId;

use super::Checker;
use crate::rt::Site;

impl Checker {
    /// Tries a wait both ways, unless nothing may happen for no reason.
    pub fn ends_spuriously(&mut self, thread: ThreadId, site: Site) -> bool {
        self.settings.max_spurious > 0 && self.choose(thread, site, 2) == 1
    }

    /// Begins a wait that will end for no reason. Returns whether the thread must suspend.
    pub fn doze(&mut self, thread: ThreadId) -> bool {
        self.search.yield_in_place(thread);
        let dozes = !self.search.has_news(thread);
        if dozes {
            self.dozers.push(thread);
            self.search.block_spinner(thread);
        }
        dozes
    }

    /// Wakes one that another thread has made a step for. Returns whether there was one.
    pub(super) fn wake_dozers(&mut self) -> bool {
        let index = self.dozers.iter().position(|&thread| self.search.has_news(thread));
        index.map(|index| self.search.wake(self.dozers.remove(index))).is_some()
    }

    /// Wakes them all, since no other thread can make a step. Returns whether there was one.
    pub(super) fn rouse_dozers(&mut self) -> bool {
        let woke = !self.dozers.is_empty();
        self.dozers.drain(..).for_each(|thread| self.search.wake(thread));
        woke
    }
}
