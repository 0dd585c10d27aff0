//! How long an access to a cell lasts: until its closure returns, or its guard is dropped.
//!
//! As in loom, it does not outlast the thread's last store before that. A lock guard that holds a
//! pointer unlocks first and drops the pointer afterwards, which is no fault.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use gam_explore::Content;
use gam_model::{EventId, Graph, Kind, Location, ThreadId};

use super::Checker;
use super::race::Backdated;
use crate::rt::{Feeds, PlainAccess, Site};

/// Names an access that has begun. It names nothing in a later run, or in another check.
///
/// Each turn of a loop gets the same one, or the loop would seem to count its tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket(u64);

/// The accesses that have begun and not ended.
pub(super) struct Extents {
    open: Vec<Open>,
    /// The run's lowest ticket.
    base: u64,
}

#[derive(Clone, Copy)]
struct Open {
    ticket: Ticket,
    thread: ThreadId,
    location: Location,
    access: PlainAccess<'static>,
    /// The first event after it began.
    since: EventId,
    /// The first conflicting access that another thread has made meanwhile, and the next event.
    rival: Option<(Site, EventId)>,
}

/// An access began while a conflicting one had not ended.
pub(crate) struct Overlap {
    first: PlainAccess<'static>,
    second: Site,
}

impl Default for Extents {
    fn default() -> Self {
        static CHECKS: AtomicU64 = AtomicU64::new(0);
        Self { open: Vec::new(), base: CHECKS.fetch_add(1 << 44, Relaxed) }
    }
}

impl Extents {
    #[inline]
    pub fn clear(&mut self) {
        self.open.clear();
        self.base = self.base.wrapping_add(1 << 20);
    }
}

impl Checker {
    /// Begins the extent of the access that the thread has just made.
    #[inline]
    pub fn open(
        &mut self,
        thread: ThreadId,
        location: Location,
        access: &PlainAccess<'_>,
    ) -> Result<Ticket, Overlap> {
        let (since, PlainAccess { kind, site, .. }) = (self.search.graph().next_event(), *access);
        for open in &mut self.extents.open {
            if open.location == location && (kind.stores() || open.access.kind.stores()) {
                if open.thread == thread {
                    return Err(Overlap { first: open.access, second: site });
                }
                open.rival.get_or_insert((site, since));
            }
        }
        let above = self.extents.open.iter().map(|open| open.ticket.0.wrapping_add(1)).max();
        let ticket = Ticket(above.unwrap_or(self.extents.base));
        let access =
            PlainAccess { kind, name: access.name, site, feeds: Feeds::NONE, bytes: (0, 0) };
        self.extents.open.push(Open { ticket, thread, location, access, since, rival: None });
        Ok(ticket)
    }

    /// Ends an extent, with a second access if the thread has released anything during it.
    #[inline]
    pub fn close(&mut self, thread: ThreadId, ticket: Ticket) -> Option<Overlap> {
        let index = self.extents.open.iter().rposition(|open| open.ticket == ticket)?;
        let open = self.extents.open.swap_remove(index);
        let last = during(self.search.graph(), thread, &open).next()?;
        if let Some((second, _)) = open.rival.filter(|&(_, next)| last >= next) {
            return Some(Overlap { first: open.access, second });
        }
        self.prolong(thread, &open, last);
        None
    }

    /// Makes an access last until `last`, the thread's latest operation in it.
    fn prolong(&mut self, thread: ThreadId, open: &Open, last: EventId) {
        let graph = self.search.graph();
        let is_fence = |id: &EventId| matches!(graph[*id].kind, Kind::Fence(_));
        let stores =
            |id: EventId| matches!(graph[id].kind, Kind::Store | Kind::Update | Kind::Signal);
        let earlier = || during(graph, thread, open).skip(1);
        if !stores(last) {
            if !is_fence(&last) && earlier().any(|id| stores(id) || is_fence(&id)) {
                self.repeat(thread, open);
            }
            return;
        }
        // As in loom, the bookkeeping of a lock or an `Arc` prolongs nothing.
        let cell = graph[last].location.and_then(|location| self.cells.get(location.index()));
        let is_atomic = cell.is_some_and(|cell| cell.shape.content != Content::Internal);
        // A fence that makes the store a release is part of it.
        let end = earlier().take_while(is_fence).last().unwrap_or(last);
        if is_atomic
            && open.rival.is_none()
            && earlier().any(stores)
            && let Some([first, second]) = self.repeat(thread, open)
        {
            self.races.backdate(Backdated { first, second, end, store: last });
        }
    }

    /// Whether GAM's order leads from one non-atomic access to another.
    pub(super) fn gam_orders(&mut self, from: EventId, to: EventId) -> bool {
        self.search.causes(from, to)
            || self.races.backdated(from).is_some_and(|Backdated { first, store, .. }| {
                self.search.causes(first, to) && self.search.causes(store, to)
            })
    }

    /// Makes an access again, with the same address dependencies. Gives both events.
    fn repeat(&mut self, thread: ThreadId, open: &Open) -> Option<[EventId; 2]> {
        let graph = self.search.graph();
        let is_access = |id: &&EventId| graph[**id].location == Some(open.location);
        let (first, second) = (*graph.program(thread).iter().rfind(is_access)?, graph.next_event());
        let address = graph.address_feeds(first).to_vec();
        let feeds = Feeds { address: &address, ..Feeds::NONE };
        self.plain(thread, open.location, &PlainAccess { feeds, ..open.access });
        (self.search.graph().next_event() > second).then_some([first, second])
    }
}

/// The thread's other operations since an access began, the latest first.
#[inline]
fn during(graph: &Graph, thread: ThreadId, open: &Open) -> impl Iterator<Item = EventId> {
    let events = graph.program(thread).iter().rev().copied().take_while(|&id| id >= open.since);
    // A tracer adds branches, addresses and the write itself only once it has seen them.
    events.filter(|&id| match graph[id].kind {
        Kind::Branch | Kind::Address => false,
        _ => graph[id].location != Some(open.location),
    })
}

impl fmt::Display for Overlap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { first: PlainAccess { kind, name, site, .. }, second } = self;
        let doing = if kind.stores() { "writing to" } else { "reading from" };
        write!(
            f,
            "currently {doing} cell: the access at {second} overlaps the `{name}` at {site}, \
             which has not ended"
        )
    }
}
