//! Dispatch: uOPs enter the ROB, the reservation station and the load and store buffers.

use super::Core;
use super::window::{Operand, Seq, Stage};
use crate::{Cause, Cycle, Op};

impl Core {
    pub(super) fn dispatch(&mut self, now: Cycle) {
        for _ in 0..self.config.core.rename_width {
            let seq = self.window.dispatched;
            let decoded = self.window[seq].pass.fetched + self.front.depth <= now;
            if seq == self.window.fetched || !decoded || !self.has_room_for(seq) {
                return;
            }
            self.window.dispatched += 1;
            self.moved = true;
            let entry = &mut self.window[seq];
            entry.pass.dispatched = now;
            match &entry.uop.op {
                Op::Nop | Op::Fence(_) | Op::Mark(_) => {
                    (entry.pass.stage, entry.pass.issued, entry.pass.done) =
                        (Stage::Done, now, now);
                    continue;
                }
                Op::Load(access) | Op::Update(access) => self.loads.push(seq, *access),
                Op::Store(access, _) => self.stores.push(*access, entry),
                Op::Compute(_) | Op::Branch(_) | Op::Alias => {}
            }
            self.reserve(seq);
        }
    }

    #[inline]
    fn has_room_for(&mut self, seq: Seq) -> bool {
        let limits = &self.config.core;
        if seq - self.window.head == u64::from(limits.rob) {
            return false;
        }
        let entry = &mut self.window[seq];
        match entry.uop.op {
            Op::Nop | Op::Fence(_) | Op::Mark(_) => true,
            Op::Load(_) | Op::Update(_) if self.loads.len() == limits.load_buffer as usize => false,
            Op::Store(..) if self.stores.queue.len() == limits.store_buffer as usize => {
                entry.pass.bubble = Some(Cause::StoreBuffer);
                self.clogging_store = self.stores.queue[0].site;
                false
            }
            _ => self.reserved < limits.reservation_station,
        }
    }

    /// Puts `seq` in the reservation station, and on the wake-up list of each unfinished producer.
    #[inline]
    fn reserve(&mut self, seq: Seq) {
        self.reserved += 1;
        let mut missing = 0;
        for (index, producer) in self.window[seq].producers.into_iter().enumerate() {
            if !self.window.is_done(producer) {
                let consumers = &mut self.window[producer].pass.consumers;
                let older = std::mem::replace(consumers, Operand::new(seq, index));
                self.window[seq].pass.next_consumer[index] = older;
                missing += 1;
            }
        }
        let pass = &mut self.window[seq].pass;
        (pass.stage, pass.missing) = (Stage::Reserved, missing);
        if missing == 0 {
            self.ready.push(seq);
        }
    }
}
