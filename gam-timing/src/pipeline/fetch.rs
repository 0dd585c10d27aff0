//! Fetch and decode.

use super::window::{Pass, Seq};
use super::{Core, World};
use crate::memory::{Intent, Line, Lookup};
use crate::{Access, Cause, Config, Cycle, Op};

/// What keeps the front end from fetching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    Miss,
    Branch(Seq),
}

#[derive(Debug)]
pub(super) struct FrontEnd {
    /// The cycles from fetch to dispatch.
    pub(super) depth: Cycle,
    /// How many uOPs fit between fetch and dispatch.
    pub(super) capacity: u64,
    /// The cycle of the next group. It stands still while the thread waits for a value, because real
    /// hardware would have gone on fetching. Those groups are made up for when the value comes.
    clock: Cycle,
    /// How many uOPs the group has so far.
    grouped: u32,
    pub(super) halt: Option<Halt>,
    /// The line that is being fetched from.
    line: Option<Line>,
    /// Why the next uOP is late.
    bubble: Option<Cause>,
}

impl FrontEnd {
    pub(super) fn new(config: &Config) -> Self {
        let depth = Cycle::from(config.l1i.latency + config.core.decode_stages);
        let capacity = (depth + 1) * u64::from(config.core.fetch_width);
        Self { depth, capacity, clock: 0, grouped: 0, halt: None, line: None, bubble: None }
    }

    pub(super) fn restart(&mut self, at: Cycle, cause: Cause) {
        self.skip_to(at);
        self.halt = None;
        self.bubble = Some(cause);
    }

    pub(super) fn code_arrived(&mut self, now: Cycle) {
        if self.halt == Some(Halt::Miss) {
            self.restart(now, Cause::FrontEnd);
        }
    }

    fn skip_to(&mut self, cycle: Cycle) {
        self.clock = cycle;
        self.grouped = 0;
    }
}

impl Core {
    /// Fetches a group a cycle. A group ends at the fetch width or at a taken branch.
    pub(super) fn fetch(&mut self, world: &mut World<'_>) {
        while self.front.clock <= world.now && self.front.halt.is_none() {
            let seq = self.window.fetched;
            let full = seq - self.window.dispatched == self.front.capacity;
            let fresh = seq == self.window.end;
            if !full && fresh && self.intake.awaited.is_some() {
                return;
            }
            if full || (fresh && !self.take_uop(world)) {
                return self.front.skip_to(world.now + 1);
            }
            if !self.has_code(seq, world) {
                self.front.halt = Some(Halt::Miss);
                return;
            }
            let (front, entry) = (&mut self.front, &mut self.window[seq]);
            entry.pass =
                Pass { fetched: front.clock, bubble: front.bubble.take(), ..Pass::default() };
            front.grouped += 1;
            let leaves = matches!(entry.uop.op, Op::Branch(branch) if branch.taken);
            if leaves || front.grouped == self.config.core.fetch_width {
                front.skip_to(front.clock + 1);
            }
            if entry.mispredicted {
                front.halt = Some(Halt::Branch(seq));
            }
            self.window.fetched += 1;
            self.moved = true;
        }
    }

    #[inline]
    fn has_code(&mut self, seq: Seq, world: &mut World<'_>) -> bool {
        let uop = &self.window[seq].uop;
        let line = Some(world.memory.line(uop.pc));
        if line == std::mem::replace(&mut self.front.line, line) {
            return true;
        }
        let code = Access::plain(uop.pc, 1);
        let lookup = world.memory.access(self.id, Intent::Fetch, &code, uop.site, world.now);
        if lookup == Lookup::Full {
            self.front.line = None;
        }
        lookup == Lookup::Hit
    }

    /// The next cycle in which the front end moves of its own accord, or `Cycle::MAX`.
    pub(super) fn next_in_front_end(&self, now: Cycle) -> Cycle {
        let Self { front, window, .. } = self;
        let queued = window.fetched - window.dispatched;
        let decoded = window[window.dispatched].pass.fetched + front.depth;
        let decoded = if queued > 0 && decoded > now { decoded } else { Cycle::MAX };
        let has_uops = window.fetched < window.end || !self.intake.has_stopped();
        let can_fetch = front.halt.is_none() && queued < front.capacity && has_uops;
        decoded.min(if can_fetch && front.clock > now { front.clock } else { Cycle::MAX })
    }
}
