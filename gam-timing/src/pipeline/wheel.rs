//! The uOPs that are executing, by the cycle in which they finish.

use super::window::Seq;
use crate::Cycle;

/// The longest latency that a configuration can give a function unit or an L1.
pub(crate) const MAX_LATENCY: u32 = 120;

/// Longer than an L1 hit and a read-modify-write together.
const SLOTS: usize = 256;

pub(super) struct Wheel {
    slots: Box<[Vec<Seq>; SLOTS]>,
    len: usize,
}

impl Wheel {
    pub(super) fn new() -> Self {
        Self { slots: Box::new([const { Vec::new() }; SLOTS]), len: 0 }
    }

    #[inline]
    pub(super) fn insert(&mut self, at: Cycle, seq: Seq) {
        self.slots[at as usize % SLOTS].push(seq);
        self.len += 1;
    }

    /// Removes the oldest of the uOPs that finish `now`.
    #[inline]
    pub(super) fn pop(&mut self, now: Cycle) -> Option<Seq> {
        let due = &mut self.slots[now as usize % SLOTS];
        let oldest = (0..due.len()).min_by_key(|&index| due[index])?;
        self.len -= 1;
        Some(due.swap_remove(oldest))
    }

    /// The first cycle after `now` in which a uOP finishes, or `Cycle::MAX`.
    pub(super) fn next(&self, now: Cycle) -> Cycle {
        if self.len == 0 {
            return Cycle::MAX;
        }
        (now + 1..).find(|&at| !self.slots[at as usize % SLOTS].is_empty()).unwrap_or(Cycle::MAX)
    }

    /// Forgets `from` and every younger uOP.
    pub(super) fn truncate(&mut self, from: Seq) {
        self.slots.iter_mut().for_each(|slot| slot.retain(|&seq| seq < from));
        self.len = self.slots.iter().map(Vec::len).sum();
    }
}
