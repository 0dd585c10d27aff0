//! Seeded delays that perturb latencies.

use crate::Cycle;

/// A SplitMix64 stream of delays. It is written out so that no upgrade can change a cycle count.
pub(crate) struct Jitter {
    state: u64,
    most: Cycle,
}

impl Jitter {
    pub(crate) fn new(seed: u64, most: Cycle) -> Self {
        Self { state: seed, most }
    }

    /// A delay from zero to the most, both included.
    pub(crate) fn delay(&mut self) -> Cycle {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % (self.most + 1)
    }
}
