//! Issue and write-back.

use super::fetch::Halt;
use super::window::{Operand, Seq, Stage};
use super::{Core, World};
use crate::{Cause, Cycle, Op, Reg};

impl Core {
    /// Starts the oldest ready uOPs that find a free unit. Loads that were put off go first.
    pub(super) fn issue(&mut self, world: &mut World<'_>) {
        let mut slots = self.config.core.issue_width;
        self.retry_loads(&mut slots, world);
        let mut ready = std::mem::take(&mut self.ready);
        ready.retain(|&seq| {
            let issued = slots > 0 && self.try_issue(seq, world);
            slots -= u32::from(issued);
            !issued
        });
        self.ready = ready;
    }

    #[inline]
    fn try_issue(&mut self, seq: Seq, world: &mut World<'_>) -> bool {
        let entry = &mut self.window[seq];
        let Some(latency) = self.units.claim(&entry.uop.op, world.now) else { return false };
        (entry.pass.stage, entry.pass.issued) = (Stage::Issued, world.now);
        self.reserved -= 1;
        self.moved = true;
        match entry.uop.op {
            Op::Load(_) | Op::Update(_) => self.issue_load(seq, world),
            Op::Store(..) => {
                self.resolve_store(seq, world);
                self.executing.insert(world.now + latency, seq);
            }
            _ => self.executing.insert(world.now + latency, seq),
        }
        true
    }

    /// Finishes the uOPs that are due, and wakes those that waited for them.
    pub(super) fn write_back(&mut self, now: Cycle) {
        let mut ports = self.config.core.writeback_width;
        while let Some(seq) = self.executing.pop(now) {
            self.moved = true;
            let entry = &mut self.window[seq];
            if entry.uop.targets[0] != Reg::NONE {
                if ports == 0 {
                    self.executing.insert(now + 1, seq);
                    continue;
                }
                ports -= 1;
            }
            (entry.pass.stage, entry.pass.done) = (Stage::Done, now);
            if self.front.halt == Some(Halt::Branch(seq)) {
                self.front.restart(now, Cause::Mispredict);
            }
            self.wake_consumers(seq);
        }
    }

    #[inline]
    fn wake_consumers(&mut self, producer: Seq) {
        let mut operand = std::mem::take(&mut self.window[producer].pass.consumers);
        while operand != Operand::END {
            let seq = operand.seq();
            let pass = &mut self.window[seq].pass;
            pass.missing -= 1;
            if pass.missing == 0 {
                let older = self.ready.iter().rposition(|&other| other < seq);
                self.ready.insert(older.map_or(0, |index| index + 1), seq);
            }
            operand = pass.next_consumer[operand.index()];
        }
    }
}
