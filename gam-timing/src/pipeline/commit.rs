//! Commit, where each cycle is charged to a cause.

use gam_model::Model;

use super::window::{Entry, Seq, Stage};
use super::{Core, World};
use crate::report::{Ledger, Lifetime};
use crate::{Cause, Cycle, Op, Site};

impl Core {
    pub(super) fn commit(&mut self, world: &mut World<'_>) {
        for _ in 0..self.config.core.commit_width {
            let seq = self.window.head;
            if seq == self.window.dispatched || !self.may_commit(seq) {
                return;
            }
            if self.charged_until <= world.now {
                self.charge(&self.window[seq], world.now, &mut world.ledger);
                let Entry { uop, guards, .. } = &self.window[seq];
                let waited = self.charged_until < world.now && guards.after_stores > 0;
                if waited && matches!(uop.op, Op::Fence(_)) {
                    self.fenced_until = world.now;
                }
                self.charged_until = world.now + 1;
            }
            self.trace(seq, world, true);
            self.window.head += 1;
            self.moved = true;
            let entry = &self.window[seq];
            let counters = world.ledger.counters();
            match entry.uop.op {
                Op::Mark(mark) => {
                    world.ledger.mark(mark, world.now);
                    continue;
                }
                Op::Load(_) => {
                    counters.loads += 1;
                    counters.l1_load_misses += u64::from(entry.pass.miss.is_some());
                    self.loads.commit();
                }
                Op::Update(_) => {
                    counters.updates += 1;
                    self.loads.commit();
                }
                Op::Store(..) => {
                    counters.stores += 1;
                    self.stores.committed += 1;
                }
                Op::Branch(_) => {
                    counters.branches += 1;
                    counters.mispredictions += u64::from(entry.mispredicted);
                }
                Op::Fence(_) => counters.fences += 1,
                Op::Nop | Op::Compute(_) | Op::Alias => {}
            }
            world.ledger.commit(entry.uop.first, world.now);
        }
    }

    #[inline]
    fn may_commit(&self, seq: Seq) -> bool {
        let Entry { uop, guards, pass, .. } = &self.window[seq];
        let stores = match uop.op {
            Op::Fence(_) => guards.after_stores,
            Op::Load(_) if self.variant == Model::Sc => guards.older_stores,
            _ => 0,
        };
        pass.stage == Stage::Done && self.stores.drained >= stores && self.doomed != Some(seq)
    }

    /// Charges the cycles since the last commit to whatever `head`, the oldest uOP, waited for.
    #[inline]
    fn charge(&self, head: &Entry, now: Cycle, ledger: &mut Ledger) {
        let mut from = self.charged_until.max(ledger.opened_at());
        if from > now {
            return;
        }
        ledger.charge(Cause::Commit, head.uop.site, 1);
        if from == now {
            return;
        }
        let Entry { uop, guards, pass, .. } = head;
        let mut until = |end: Cycle, cause: Cause, site: Site| {
            let cycles = end.min(now).saturating_sub(from);
            ledger.charge(cause, site, cycles);
            from += cycles;
            from
        };
        let bubble = pass.bubble.unwrap_or(Cause::FrontEnd);
        let culprit = if bubble == Cause::StoreBuffer { self.clogging_store } else { uop.site };
        let in_rob = until(pass.dispatched + 1, bubble, culprit);
        until((in_rob + pass.held).min(pass.done + 1), Cause::Ordering, guards.blame);
        let work = if matches!(uop.op, Op::Update(_)) { Cause::Atomic } else { Cause::Execution };
        until(pass.done + 1, pass.miss.unwrap_or(work), uop.site);
        until(now, Cause::Ordering, uop.site);
    }

    /// Records the pass of `seq` through the pipeline, which ends now.
    #[inline]
    pub(super) fn trace(&self, seq: Seq, world: &mut World<'_>, committed: bool) {
        if let Some(trace) = world.ledger.trace() {
            let Entry { uop, pass, .. } = &self.window[seq];
            let stages = [pass.fetched, pass.dispatched, pass.issued, pass.done];
            let reached = pass.stage as usize + 1;
            let (core, uop, left) = (self.id, *uop, world.now);
            trace.push(Lifetime { core, seq, uop, stages, reached, left, committed });
        }
    }
}
