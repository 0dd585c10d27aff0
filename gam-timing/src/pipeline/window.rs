//! Every uOP between fetch and commit, in program order. The ROB is the older part of it.

use std::ops::{Index, IndexMut};

use super::ordering::Guards;
use crate::{Cause, Cycle, Op, Uop};

/// A uOP's place in its core's program order. It stays the same when the uOP is fetched again.
pub(super) type Seq = u64;

/// Older than any uOP, and so always done.
pub(super) const NOBODY: Seq = 0;

/// One source operand of one uOP: a node of its producer's wake-up list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Operand(u64);

impl Operand {
    /// The end of a list.
    pub(super) const END: Self = Self(NOBODY);

    pub(super) fn new(seq: Seq, index: usize) -> Self {
        Self(seq << 2 | index as u64)
    }

    pub(super) fn seq(self) -> Seq {
        self.0 >> 2
    }

    pub(super) fn index(self) -> usize {
        (self.0 & 3) as usize
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Fetched,
    Reserved,
    Issued,
    Done,
}

/// What one pass through the pipeline has found out about a uOP.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pass {
    pub(super) stage: Stage,
    /// How many operands are still being computed.
    pub(super) missing: u8,
    /// Why the front end had nothing to offer just before this uOP.
    pub(super) bubble: Option<Cause>,
    /// The kind of miss that it suffered.
    pub(super) miss: Option<Cause>,
    /// The youngest operand that waits for this uOP.
    pub(super) consumers: Operand,
    /// For each source, the next older operand that waits for the same producer.
    pub(super) next_consumer: [Operand; 3],
    pub(super) fetched: Cycle,
    pub(super) dispatched: Cycle,
    pub(super) issued: Cycle,
    pub(super) done: Cycle,
    /// The cycles for which a fence or an ordering held it back.
    pub(super) held: Cycle,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) uop: Uop,
    pub(super) producers: [Seq; 3],
    /// The producer of a store's data.
    pub(super) data: Seq,
    pub(super) guards: Guards,
    pub(super) mispredicted: bool,
    pub(super) pass: Pass,
}

/// A ring in which `head <= dispatched <= fetched <= end`.
pub(super) struct Window {
    entries: Box<[Entry]>,
    /// The next uOP to commit.
    pub(super) head: Seq,
    /// The next uOP to enter the ROB.
    pub(super) dispatched: Seq,
    /// The next uOP to fetch. It is short of the end after a kill or a miss.
    pub(super) fetched: Seq,
    /// The next uOP to take from the thread.
    pub(super) end: Seq,
}

impl Window {
    pub(super) fn new(capacity: u64) -> Self {
        let blank = Entry {
            uop: Uop::new(Op::Nop),
            producers: [NOBODY; 3],
            data: NOBODY,
            guards: Guards::default(),
            mispredicted: false,
            pass: Pass::default(),
        };
        let entries = vec![blank; (capacity as usize + 1).next_power_of_two()].into();
        let first = NOBODY + 1;
        Self { entries, head: first, dispatched: first, fetched: first, end: first }
    }

    /// Whether `seq`, which has been dispatched, has its result.
    #[inline]
    pub(super) fn is_done(&self, seq: Seq) -> bool {
        seq < self.head || self[seq].pass.stage == Stage::Done
    }
}

impl Index<Seq> for Window {
    type Output = Entry;

    #[inline]
    fn index(&self, seq: Seq) -> &Entry {
        &self.entries[seq as usize & (self.entries.len() - 1)]
    }
}

impl IndexMut<Seq> for Window {
    #[inline]
    fn index_mut(&mut self, seq: Seq) -> &mut Entry {
        &mut self.entries[seq as usize & (self.entries.len() - 1)]
    }
}
