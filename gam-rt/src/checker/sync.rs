//! What the types of `sync` ask of the search.

use gam_explore::Mark;
use gam_model::ThreadId;

use super::{Checker, search_site};
use crate::rt::Site;

/// A point in a thread's run, which need not be an event.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub thread: ThreadId,
    /// How many events the run had then.
    events: usize,
}

impl Checker {
    #[inline]
    pub fn now(&self, thread: ThreadId) -> Moment {
        Moment { thread, events: self.search.graph().next_event().index() }
    }

    /// Whether `moment` happens before what `thread` does next.
    #[inline]
    pub fn has_seen(&mut self, thread: ThreadId, moment: Moment) -> bool {
        thread == moment.thread
            || self.races.horizon(self.search.graph(), thread, moment.thread) > moment.events
    }

    /// Whether the counts of an `Arc` made here, or a lock first shared here, are events, and where the path keeps that.
    #[inline]
    pub fn is_precise(&mut self, thread: ThreadId, site: Site) -> (bool, Option<Mark>) {
        let fresh = u16::from(self.precise.contains(&site));
        (self.search.remember(thread, search_site(site), fresh) != 0, self.search.mark())
    }

    /// Starts over from where that was asked, with the counts as events.
    pub fn make_precise(&mut self, site: Site, mark: Option<Mark>) {
        if let Some(mark) = mark.filter(|_| self.search.abandoned().is_none()) {
            self.precise.insert(site);
            self.search.revise(mark, 1);
        }
    }

    /// Keeps on the path an answer that may differ between runs.
    pub fn settle(&mut self, thread: ThreadId, site: Site, answer: bool) -> bool {
        self.search.remember(thread, search_site(site), answer.into()) != 0
    }

    /// Tries each number below `count`.
    pub fn choose(&mut self, thread: ThreadId, site: Site, count: u32) -> u32 {
        self.search.choose(thread, search_site(site), count)
    }
}
