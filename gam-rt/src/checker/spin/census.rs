//! Whether a loop that leaves its own stack as it was changes other memory, such as a count on the
//! heap. Where instructions can be traced, one run watches its first turns to find out.

use gam_model::ThreadId;

use super::super::Checker;
use crate::rt::Site;

/// How many turns are watched. It is more than the retries that are explored by default.
const TURNS: usize = 32;

/// What is known of the turns of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effects {
    /// None changes other memory after so many.
    EndAfter(usize),
    /// They go on changing it.
    GoOn,
}

/// A look at one loop.
pub(super) struct Census {
    thread: ThreadId,
    sites: Vec<Site>,
    /// Of the thread's stores, after each turn.
    digests: Vec<u64>,
}

impl Checker {
    /// Has the next run watch the thread's loop, unless that has been done or cannot be.
    pub(super) fn order_census(&mut self, thread: ThreadId) -> bool {
        let turn = self.spinners[thread.index()].trail.turn();
        let sites: Vec<Site> = turn.iter().map(|step| step.site).collect();
        let is_new = sites.iter().any(|site| !self.loops.effects.contains_key(site));
        if !(is_new && self.compiled.watch_next_run(thread)) {
            return false;
        }
        for site in &sites {
            self.loops.effects.entry(site).or_insert(Effects::EndAfter(0));
        }
        self.loops.census = Some(Census { thread, sites, digests: Vec::new() });
        true
    }

    /// Notes that the thread has ended a turn at `site`.
    #[inline]
    pub(super) fn take_census(&mut self, thread: ThreadId, site: Site) {
        let is_here = |it: &&mut Census| it.thread == thread && it.sites.contains(&site);
        let Some(census) = self.loops.census.as_mut().filter(is_here) else { return };
        let Some(digest) = self.compiled.digest_stores() else { return };
        census.digests.truncate(self.spinners[thread.index()].turns - 1);
        census.digests.push(digest);
        if census.digests.len() < TURNS {
            return;
        }
        // The first digest is of nothing, and the first turn after it may store what was there.
        let effects = match census.digests.windows(2).rposition(|pair| pair[0] != pair[1]) {
            None | Some(0) => Effects::EndAfter(0),
            Some(last) if last < TURNS / 2 => Effects::EndAfter(last + 2),
            Some(_) => Effects::GoOn,
        };
        self.loops.effects.extend(census.sites.iter().map(|&site| (site, effects)));
        self.loops.census = None;
        self.compiled.stop_watching();
    }

    /// Whether so many turns into the loop at `site`, a turn is known to change other memory.
    #[inline]
    pub(super) fn has_effects(&self, site: Site, turns: usize) -> bool {
        self.loops.effects.get(site).is_some_and(|effects| match *effects {
            Effects::EndAfter(last) => turns <= last,
            Effects::GoOn => true,
        })
    }
}
