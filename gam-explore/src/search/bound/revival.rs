//! The old stores that loom takes for new again.
//!
//! loom orders stores by vector clocks. A thread that reads a store after a racing one adds that
//! one's clock to it, and the store may then no longer seem older than the next. No load of such a
//! store is [timely](super::timely).

use gam_model::{EventId, Location, ThreadId};

use super::timely::supersedes;
use super::{Bound, Search};
use crate::{Mark, Site};

impl Search {
    /// The store before a new one in `co`, if the two race unless it happens before the new one. Only
    /// the front end knows that, and it then calls [`note_race`](Self::note_race).
    #[inline]
    pub fn racing_store(&self, store: EventId) -> Option<EventId> {
        let location = self.graph[store].location.filter(|_| self.bound.is_set())?;
        let before = self.graph.stores(location)[self.graph.position(store) - 1];
        (!supersedes(&self.graph, before, store)).then_some(before)
    }

    /// Two stores to the location race.
    pub fn note_race(&mut self, location: Location) {
        self.bound.cells[location.index()].is_raced = true;
    }

    /// Whether loom may have revived `source` by the time that a load at `site` reads it.
    #[inline]
    pub(super) fn may_be_revived(&self, thread: ThreadId, site: Site, source: EventId) -> bool {
        self.bound.untimely.contains(&site) || self.has_revived(thread, source)
    }

    /// Whether the thread has read `source` already, after a racing store of its own. With two
    /// threads there is no other way, since the other has written the next store.
    #[inline]
    fn has_revived(&self, thread: ThreadId, source: EventId) -> bool {
        let graph = &self.graph;
        let Some(location) = graph[source].location else { return false };
        if graph.last_access(thread, location).is_none_or(|last| graph[last].source != Some(source))
        {
            return false;
        }
        let earlier = &graph.stores(location)[..=graph.position(source)];
        let own = earlier.iter().rposition(|&store| graph[store].thread == Some(thread));
        own.and_then(|own| earlier.get(own..own + 2))
            .is_some_and(|pair| !supersedes(graph, pair[0], pair[1]))
    }

    /// Whether the search has learnt of a race in a way that can make it run an execution again.
    pub fn may_have_repeated(&self) -> bool {
        self.is_lean() && !self.bound.untimely.is_empty()
    }

    /// A third thread can revive a store after a load of it has been decided. So once a run has shown
    /// a race, no load at the sites that read there is timely. Returns whether the decisions that took
    /// one for timely have been forgotten, to be made anew.
    #[inline]
    pub(in crate::search) fn learn_from_races(&mut self) -> bool {
        if self.threads.len() <= 2 {
            return false;
        }
        let Bound { cells, untimely, .. } = &mut self.bound;
        let loads = cells.iter().filter(|cell| cell.is_raced).flat_map(|cell| &cell.sites);
        let new: Vec<(Site, Mark)> =
            loads.copied().filter(|(site, _)| !untimely.contains(site)).collect();
        untimely.extend(new.iter().map(|&(site, _)| site));
        untimely.sort_by_key(|site| site.0);
        untimely.dedup();
        let first = new.iter().map(|&(_, mark)| mark).min().filter(|_| self.is_lean());
        first.inspect(|&mark| self.path.forget(mark)).is_some()
    }
}
