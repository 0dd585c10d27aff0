//! What modelled memory holds, and the stores that are on their way to it.

use std::collections::VecDeque;

use gam_model::{Location, ThreadId, Value};
use gam_timing::Tag;

/// A store that its thread has made and its core has not yet written.
#[derive(Clone, Copy)]
pub(super) struct Buffered {
    pub tag: Tag,
    pub location: Location,
    pub value: Value,
}

struct Word {
    value: Value,
    /// Where it was last used.
    address: usize,
}

#[derive(Default)]
pub(super) struct Values {
    words: Vec<Word>,
    /// For each thread, the oldest first.
    buffers: Vec<VecDeque<Buffered>>,
}

impl Values {
    pub fn add_thread(&mut self) {
        self.buffers.push(VecDeque::new());
    }

    pub fn add_location(&mut self, value: Value, address: usize) -> Location {
        self.words.push(Word { value, address });
        Location::new(self.words.len() - 1)
    }

    /// Notes where a word is now, and tells whether it was elsewhere before.
    pub fn has_moved(&mut self, location: Location, address: usize) -> bool {
        std::mem::replace(&mut self.words[location.index()].address, address) != address
    }

    pub fn buffer(&mut self, thread: ThreadId, store: Buffered) {
        self.buffers[thread.index()].push_back(store);
    }

    pub fn has_buffered(&self, thread: ThreadId) -> bool {
        !self.buffers[thread.index()].is_empty()
    }

    /// Takes a store out of its thread's buffer.
    pub fn unbuffer(&mut self, thread: ThreadId, tag: Tag) -> Option<Buffered> {
        let buffer = &mut self.buffers[thread.index()];
        buffer.remove(buffer.iter().position(|store| store.tag == tag)?)
    }

    /// The thread's latest store to a location, if that is still buffered.
    pub fn forwarded(&self, thread: ThreadId, location: Location) -> Option<Buffered> {
        self.buffers[thread.index()].iter().rfind(|store| store.location == location).copied()
    }

    pub fn memory(&self, location: Location) -> Value {
        self.words[location.index()].value
    }

    /// Writes memory, and tells whether that changed it.
    pub fn write(&mut self, location: Location, value: Value) -> bool {
        std::mem::replace(&mut self.words[location.index()].value, value) != value
    }

    /// The value of the last store that any thread has made.
    pub fn latest(&self, location: Location) -> Value {
        let threads = (0..self.buffers.len()).map(ThreadId::new);
        let buffered = threads.filter_map(|thread| self.forwarded(thread, location));
        buffered.max_by_key(|store| store.tag.0).map_or(self.memory(location), |store| store.value)
    }
}
