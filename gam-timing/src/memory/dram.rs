//! Main memory: a fixed latency behind a channel of fixed bandwidth.

use crate::{Config, Cycle};

/// The channel's clock runs in these fractions of a cycle.
const TICKS: u64 = 1024;

pub(super) struct Dram {
    latency: Cycle,
    ticks_per_line: u64,
    free_at: u64,
}

impl Dram {
    pub(super) fn new(config: &Config) -> Self {
        let scaled = u64::from(config.memory.line_bytes) * u64::from(config.core.clock_mhz) * TICKS;
        let ticks_per_line = scaled / u64::from(config.memory.bandwidth_mb_per_s);
        Self { latency: config.memory.latency.into(), ticks_per_line, free_at: 0 }
    }

    /// Moves one line in either direction, and gives the cycle in which that is finished.
    pub(super) fn transfer(&mut self, now: Cycle) -> Cycle {
        let start = self.free_at.max(now * TICKS);
        self.free_at = start + self.ticks_per_line;
        start / TICKS + self.latency
    }
}
