//! The store buffer: committed stores reach memory as soon as their lines and orderings allow.

use std::collections::VecDeque;

use super::window::{Entry, Seq};
use super::{Core, World};
use crate::memory::{Intent, Lookup};
use crate::{Access, Site};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    NoAddress,
    Buffered,
    Performed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Store {
    pub(super) access: Access,
    /// The producer of its data.
    pub(super) data: Seq,
    pub(super) site: Site,
    /// This many stores must have reached memory first.
    after_stores: u64,
    state: State,
}

impl Store {
    #[inline]
    pub(super) fn has_address(&self) -> bool {
        self.state != State::NoAddress
    }

    #[inline]
    pub(super) fn is_performed(&self) -> bool {
        self.state == State::Performed
    }
}

/// Stores are numbered in program order, and `drained <= offered <= committed`.
#[derive(Debug, Default)]
pub(super) struct StoreBuffer {
    pub(super) queue: VecDeque<Store>,
    /// How many stores have left, which is the number of the first in the queue.
    pub(super) drained: u64,
    /// How many have been offered to the L1 at least once.
    offered: u64,
    pub(super) committed: u64,
    /// Whether a line has arrived since the offered stores were last tried.
    pub(super) retry: bool,
}

impl StoreBuffer {
    pub(super) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    #[inline]
    pub(super) fn push(&mut self, access: Access, entry: &Entry) {
        self.queue.push_back(Store {
            access,
            data: entry.data,
            site: entry.uop.site,
            after_stores: entry.guards.after_stores,
            state: State::NoAddress,
        });
    }

    /// The store with this number, unless it has left.
    #[inline]
    pub(super) fn get(&self, number: u64) -> Option<&Store> {
        self.queue.get(number.checked_sub(self.drained)? as usize)
    }
}

impl Core {
    /// The store has computed its address.
    pub(super) fn resolve_store(&mut self, seq: Seq, world: &mut World<'_>) {
        let number = self.window[seq].guards.older_stores;
        let store = &mut self.stores.queue[(number - self.stores.drained) as usize];
        store.state = State::Buffered;
        let access = store.access;
        self.doom_stale_loads(seq, &access, world);
    }

    /// Offers one new store a cycle to the L1, and all that were held up whenever a line arrives.
    #[inline]
    pub(super) fn drain_stores(&mut self, world: &mut World<'_>) {
        if std::mem::take(&mut self.stores.retry) {
            for number in self.stores.drained..self.stores.offered {
                if self.stores.get(number).is_some_and(|store| !store.is_performed()) {
                    self.offer_store(number, false, world);
                }
            }
        }
        if self.stores.offered < self.stores.committed {
            self.offer_store(self.stores.offered, true, world);
            self.stores.offered += 1;
            self.moved = true;
        }
    }

    /// Writes the store if it may go and its line is here. One that may not go yet asks for its
    /// line in advance, but only `first` time, or two cores could take it from each other for ever.
    fn offer_store(&mut self, number: u64, first: bool, world: &mut World<'_>) {
        let stores = &mut self.stores;
        let index = (number - stores.drained) as usize;
        let Store { access, site, after_stores, .. } = stores.queue[index];
        let overwrites = |older: &Store| !older.is_performed() && older.access.overlaps(&access);
        if stores.drained < after_stores || stores.queue.range(..index).any(overwrites) {
            if first {
                world.memory.access(self.id, Intent::Own, &access, site, world.now);
            }
            return;
        }
        if world.memory.access(self.id, Intent::Write, &access, site, world.now) != Lookup::Hit {
            return;
        }
        stores.queue[index].state = State::Performed;
        if let Some(tag) = access.tag {
            world.program.perform(self.intake.thread, tag);
        }
        while stores.queue.pop_front_if(|store| store.is_performed()).is_some() {
            stores.drained += 1;
        }
    }
}
