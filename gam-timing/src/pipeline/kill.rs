//! Kills: a load that started too early is fetched again, with everything after it.

use gam_model::Model;

use super::ordering::is_strong;
use super::window::{Operand, Seq, Stage};
use super::{Core, World};
use crate::memory::Line;
use crate::{Access, Cause};

impl Core {
    /// The oldest started load after `seq` that overlaps `access` and read no store after `seq`.
    #[inline]
    fn overtaker(&self, seq: Seq, access: &Access) -> Option<Seq> {
        let stores = self.window[seq].guards.older_stores;
        let mut younger = self.loads.queue.range(self.load_index(seq)..);
        let load = younger.find(|load| {
            load.access.overlaps(access) && load.has_started() && load.source <= stores
        })?;
        Some(load.seq)
    }

    /// Marks `load` to be killed in this cycle. False if an older one takes it along anyway.
    fn doom(&mut self, load: Seq) -> bool {
        let oldest = self.doomed.is_none_or(|doomed| load < doomed);
        if oldest {
            self.doomed = Some(load);
        }
        oldest
    }

    /// A store has found its address: a younger load that passed it has the wrong value.
    #[inline]
    pub(super) fn doom_stale_loads(&mut self, store: Seq, access: &Access, world: &mut World<'_>) {
        if let Some(load) = self.overtaker(store, access).filter(|&load| self.doom(load)) {
            self.loads.distrust(self.window[load].uop.pc);
            world.ledger.counters().store_kills += 1;
        }
    }

    /// SALdLd. A load has found its address: a younger load of that address must not be ahead of it.
    #[inline]
    pub(super) fn doom_overtaking_loads(&mut self, seq: Seq, world: &mut World<'_>) {
        if self.variant == Model::Gam {
            let access = self.loads.queue[self.load_index(seq)].access;
            if self.overtaker(seq, &access).is_some_and(|load| self.doom(load)) {
                world.ledger.counters().same_address_kills += 1;
            }
        }
    }

    /// Under `sc` and `tso`, a load that ran ahead of an older access is right only while the core
    /// keeps its line.
    pub(super) fn doom_speculative_loads(&mut self, line: Line, world: &mut World<'_>) {
        if !is_strong(self.variant) {
            return;
        }
        let mut passed_a_load = false;
        let exposed = self.loads.queue.iter().find(|load| {
            let done = self.window.is_done(load.seq);
            let passed_a_store = self.variant == Model::Sc
                && self.stores.drained < self.window[load.seq].guards.older_stores;
            passed_a_load |= !done;
            done && (passed_a_load || passed_a_store)
                && world.memory.line(load.access.address) == line
        });
        if exposed.map(|load| load.seq).is_some_and(|load| self.doom(load)) {
            world.ledger.counters().invalidation_kills += 1;
        }
    }

    /// Removes the doomed load and every younger uOP, and sends the front end back to it.
    #[inline]
    pub(super) fn kill(&mut self, world: &mut World<'_>) {
        let Some(from) = self.doomed.take() else { return };
        for seq in from..self.window.fetched {
            self.reserved -= u32::from(self.window[seq].pass.stage == Stage::Reserved);
            self.trace(seq, world, false);
        }
        for seq in self.window.head..from {
            // Each wake-up list runs from young to old, so the killed operands are at its front.
            let mut operand: Operand = self.window[seq].pass.consumers;
            while operand.seq() >= from {
                operand = self.window[operand.seq()].pass.next_consumer[operand.index()];
            }
            self.window[seq].pass.consumers = operand;
        }
        self.ready.retain(|&seq| seq < from);
        self.executing.truncate(from);
        self.loads.waiting.retain(|&seq| seq < from);
        self.loads.queue.truncate(self.load_index(from));
        let stores = self.window[from].guards.older_stores - self.stores.drained;
        self.stores.queue.truncate(stores as usize);
        (self.window.dispatched, self.window.fetched) = (from, from);
        self.front.restart(world.now + 1, Cause::Kill);
        self.moved = true;
    }
}
