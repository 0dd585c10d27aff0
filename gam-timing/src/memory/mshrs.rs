//! The limit on a cache's outstanding misses.

use std::collections::VecDeque;

use super::Request;

/// Miss status holding registers, and the misses that wait for one.
pub(super) struct Mshrs {
    free: u32,
    waiting: VecDeque<Request>,
}

impl Mshrs {
    pub(super) fn new(count: u32) -> Self {
        Self { free: count, waiting: VecDeque::new() }
    }

    /// Takes a register for `request`, or else queues it and returns false.
    pub(super) fn acquire(&mut self, request: Request) -> bool {
        if self.free == 0 {
            self.waiting.push_back(request);
            return false;
        }
        self.free -= 1;
        true
    }

    /// Frees a register, or hands it to the request that is returned.
    pub(super) fn release(&mut self) -> Option<Request> {
        let next = self.waiting.pop_front();
        self.free += u32::from(next.is_none());
        next
    }
}
