//! Keeps a redundant run from the end of the closure, without stopping it at a bad moment.
//!
//! A thread that is unwound in the middle of a `push` leaves a structure that its `Drop` may crash
//! on. So the closure's thread goes on until it has made an operation with which it has ended before.

use gam_model::ThreadId;

use super::Checker;
use crate::rt::Site;

pub(super) const MAIN: ThreadId = ThreadId::new(0);

impl Checker {
    /// Where the closure's thread made its latest operation.
    #[inline]
    fn main_site(&self) -> Option<Site> {
        let mut events = self.search.graph().program(MAIN).iter().rev();
        events.find_map(|event| Some(self.notes.get(event.index())?.site))
    }

    /// The run was an execution.
    #[inline]
    pub(super) fn note_end(&mut self) {
        self.last_sites.extend(self.main_site());
    }

    /// Whether any run so far was an execution.
    pub(super) fn has_passed(&self) -> bool {
        !self.last_sites.is_empty()
    }

    /// Whether the closure's thread may have nothing left to do but return.
    pub(super) fn is_near_end(&self) -> bool {
        !self.has_passed() || self.main_site().is_none_or(|s| self.last_sites.contains(s))
    }

    #[cold]
    pub(super) fn stop_before_end(&mut self) {
        self.suspend |= self.is_near_end();
    }
}
