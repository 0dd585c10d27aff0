//! Preserved program order, decided for one pair at a time, and the test for a cycle.

use gam_model::{Fence, Model};

use crate::{Event, Operation};

/// For each event, the set of those that come before it.
pub(crate) type Order = [u64; 64];

/// Two accesses of one thread, the older first.
pub(crate) struct Pair<'a> {
    pub events: &'a [Event],
    pub older: usize,
    pub younger: usize,
}

impl Pair<'_> {
    fn between(&self) -> &[Event] {
        &self.events[self.older + 1..self.younger]
    }

    /// Whether both have one address, and no store to it lies between them.
    fn are_adjacent(&self) -> bool {
        let location = self.events[self.younger].location();
        self.events[self.older].location() == location
            && !self.between().iter().any(|e| e.written.is_some() && e.location() == location)
    }

    /// The condition of SALdLd.
    pub fn are_adjacent_loads(&self) -> bool {
        self.events[self.older].read.is_some()
            && self.events[self.younger].read.is_some()
            && self.are_adjacent()
    }

    /// The rules that hold whatever depends on what, apart from `arm`'s form of SALdLd.
    pub fn is_kept(&self, model: Model) -> bool {
        let (a, b) = (&self.events[self.older], &self.events[self.younger]);
        let fenced = |basic, older: Option<_>, younger: Option<_>| {
            let has = |e: &Event| matches!(e.operation, Operation::Fence(f) if f.contains(basic));
            older.is_some() && younger.is_some() && self.between().iter().any(has)
        };
        let atomic = a.written.is_some() && (a.read.is_some() || a.reservation.is_some());
        let sa_mem_st = b.written.is_some() && a.location() == b.location();
        let no_bypass = b.reservation == Some(self.older) || (atomic && self.are_adjacent());
        let fence = fenced(Fence::LL, a.read, b.read)
            || fenced(Fence::LS, a.read, b.written)
            || fenced(Fence::SL, a.written, b.read)
            || fenced(Fence::SS, a.written, b.written);
        let one_way = a.order.acquire || b.order.release || (a.order.strong && b.order.strong);
        let own = match model {
            Model::Gam => self.are_adjacent_loads(),
            Model::Tso => a.read.is_some() || atomic || b.written.is_some(),
            Model::Sc => true,
            _ => false,
        };
        sa_mem_st || no_bypass || fence || one_way || own
    }

    /// The rules that follow dependencies.
    pub fn is_kept_by_dependency(&self) -> bool {
        let (older, b) = (Some(self.older), &self.events[self.younger]);
        let feeds = |event: &Event| event.address == older || event.data == older;
        let same_address = |e: &&Event| e.written.is_some() && e.location() == b.location();
        let latest_store = self.between().iter().rfind(same_address);
        let sa_st_ld = b.read.is_some() && latest_store.is_some_and(feeds);
        let br_st = self.between().iter().any(|e| e.operation == Operation::Branch && feeds(e));
        let addr_st = self.between().iter().any(|e| e.address == older);
        feeds(b) || sa_st_ld || (b.written.is_some() && (br_st || addr_st))
    }
}

/// Whether the events can be put in a line that agrees with all of the orders.
pub(crate) fn is_acyclic(count: usize, orders: &[&Order]) -> bool {
    let mut placed = 0u64;
    loop {
        let before = placed;
        for event in 0..count {
            if orders.iter().all(|order| order[event] & !placed == 0) {
                placed |= 1 << event;
            }
        }
        if placed == before {
            return placed.count_ones() as usize == count;
        }
    }
}
