//! A record of which instructions used which sources, for explaining a dependency or its absence.

use std::collections::VecDeque;

use crate::{Instruction, Sources};

/// The latest instructions that a thread executed.
#[derive(Clone, Debug, Default)]
pub struct Log {
    steps: VecDeque<Logged>,
    dropped: u64,
}

/// One execution of an instruction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Logged {
    /// The instruction.
    pub instruction: &'static Instruction,
    /// What its inputs and its addresses depended on.
    pub uses: Sources,
    /// Whether its inputs decide where the thread goes next.
    pub is_branch: bool,
}

impl Log {
    /// The most instructions that a log keeps.
    pub const CAPACITY: usize = 1 << 16;

    /// The instructions, oldest first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Logged> {
        self.steps.iter()
    }

    /// How many older instructions did not fit.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    pub(crate) fn push(&mut self, step: Logged) {
        if self.steps.len() == Self::CAPACITY {
            self.steps.pop_front();
            self.dropped += 1;
        }
        self.steps.push_back(step);
    }
}
