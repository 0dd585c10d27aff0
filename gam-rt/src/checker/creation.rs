//! Objects that a thread may have reached before they were made.
//!
//! A `const` constructor cannot tell the runtime that it ran. So an object that is first used
//! through an unordered pointer may be a new one, which is a race, or one from long before, which is
//! none. The summary says that it could not tell.

use std::ops::Range;

use gam_model::{EventId, Fence, Kind, Location, Value};

use super::Checker;
use crate::model::LeftOut;
use crate::rt;

/// The bits of a pointer that may be a tag, since every modelled object is aligned to 8 bytes.
const TAG: Value = 7;

#[derive(Default)]
pub(super) struct Creations {
    /// By address, the bytes that each pointer of this run leads to, and the first store of it.
    published: Vec<(Range<Value>, EventId)>,
    late: Vec<Late>,
}

/// An object that was first used after a pointer to it was stored.
#[derive(Clone, Copy)]
struct Late {
    location: Location,
    store: EventId,
    /// No access to it is earlier than this event.
    since: EventId,
}

impl Creations {
    #[inline]
    pub fn clear(&mut self) {
        self.published.clear();
        self.late.clear();
    }

    /// Follows a store of a pointer to `size` bytes.
    #[inline]
    pub fn publish(&mut self, store: EventId, pointer: Value, size: usize) {
        let start = pointer & !TAG;
        if let Err(index) = self.published.binary_search_by_key(&start, |(bytes, _)| bytes.start) {
            self.published.insert(index, (start..start.saturating_add(size as Value), store));
        }
    }

    /// Follows the first use of the object at `address`.
    #[inline]
    pub fn first_use(&mut self, location: Location, address: usize, since: EventId) {
        let below = self.published.partition_point(|(bytes, _)| bytes.start <= address as Value);
        if let [.., (ref bytes, store)] = self.published[..below]
            && bytes.contains(&(address as Value))
            && !rt::is_in_image(address)
        {
            self.late.push(Late { location, store, since });
        }
    }
}

impl Checker {
    /// Has the summary name each object of this execution whose creation may race with its use.
    #[inline]
    pub(super) fn judge_creations(&mut self) {
        while let Some(late) = self.creations.late.pop() {
            if let Some(cell) = self.cells.get(late.location.index()).copied()
                && let Some(access) = self.access_by_receiver(late)
                && !self.releases_to(late.store, access)
            {
                self.leave_out(LeftOut::Creation { place: cell.first_used.to_string() });
            }
        }
    }

    /// The object's first access, if its thread had loaded the pointer that another stored.
    fn access_by_receiver(&self, Late { location, store, since }: Late) -> Option<EventId> {
        let graph = self.search.graph();
        let is_access =
            |&id: &EventId| graph[id].location == Some(location) && graph[id].thread.is_some();
        let access =
            (since.index()..graph.next_event().index()).map(EventId::new).find(is_access)?;
        let thread = graph[access].thread.filter(|&by| Some(by) != graph[store].thread)?;
        let earlier = graph.program(thread).iter().rev().filter(|&&id| id < access);
        let mut loaded = earlier.filter_map(|&id| Some(graph[graph[id].source?].value));
        loaded.any(|value| (value ^ graph[store].value) & !TAG == 0).then_some(access)
    }

    /// Whether a plain write just before `store` would come before `access`.
    fn releases_to(&mut self, store: EventId, access: EventId) -> bool {
        let Some(thread) = self.search.graph()[store].thread else { return true };
        (0..self.search.graph().program(thread).len()).any(|index| {
            let graph = self.search.graph();
            let id = graph.program(thread)[index];
            let releases = match graph[id].kind {
                Kind::Fence(fence) => fence.contains(Fence::SS),
                kind => id >= store && (kind == Kind::Signal || graph[id].order.release),
            };
            releases && self.search.causes(id.max(store), access)
        })
    }
}
