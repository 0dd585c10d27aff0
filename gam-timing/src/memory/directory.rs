//! The coherence protocol: a full-map MESI directory beside an L3 that includes nothing.
//!
//! The directory serves one request for a line at a time, in order of arrival, and grants a write
//! only after every other copy is gone. That is what keeps stores atomic.

use std::collections::VecDeque;

use super::private::Holding;
use super::sharing::Unseen;
use super::{Hierarchy, Intent, Line, Notice, Request, Step};
use crate::report::Ledger;
use crate::{Cause, CoreId, Cycle};

/// A set of cores, one bit each.
type Cores = u64;

/// A line that some core holds or has asked for.
#[derive(Default)]
pub(super) struct Entry {
    holders: Cores,
    exclusive: bool,
    /// The cores that lost the line to a writer and have not had it since.
    displaced: Cores,
    busy: bool,
    waiting: VecDeque<Request>,
    unseen: Unseen,
}

impl Entry {
    fn sharing(&self, request: &Request, used: u64) -> Cause {
        match self.unseen.is_true_sharing(request, used) {
            true => Cause::TrueSharing,
            false => Cause::FalseSharing,
        }
    }

    /// Why a request that disturbs no writer missed.
    fn cause_of_clean_miss(&self, request: &Request) -> Cause {
        if self.displaced & 1 << request.core == 0 { Cause::L3 } else { self.sharing(request, 0) }
    }
}

impl Hierarchy {
    pub(super) fn reach_directory(&mut self, request: Request, now: Cycle) {
        let entry = self.directory.entry(request.line).or_default();
        if std::mem::replace(&mut entry.busy, true) {
            entry.waiting.push_back(request);
        } else {
            self.serve(request, now);
        }
    }

    pub(super) fn serve(&mut self, request: Request, now: Cycle) {
        let in_l3 = self.l3.touch(request.line).is_some();
        let entry = &self.directory[&request.line];
        let shared = entry.holders & !(1 << request.core) != 0;
        if shared && (request.intent.writes() || entry.exclusive || !in_l3) {
            self.plan(now + Cycle::from(self.config.memory.hop_latency), Step::Snoop, request);
        } else if in_l3 || entry.holders != 0 {
            self.plan(now, Step::Fill(entry.cause_of_clean_miss(&request)), request);
        } else if self.l3_mshrs.acquire(request) {
            self.read_memory(request, now);
        }
    }

    fn read_memory(&mut self, request: Request, now: Cycle) {
        let at = self.dram.transfer(now);
        self.plan(at, Step::Fill(Cause::Memory), request);
    }

    /// Takes the line, or the right to write it, from the other cores.
    pub(super) fn snoop(&mut self, request: Request, now: Cycle) {
        let Request { line, intent, .. } = request;
        let entry = self.directory.get_mut(&line).expect("a busy line has an entry");
        let others = entry.holders & !(1 << request.core);
        let (mut used, mut dirty) = (0, false);
        for core in (0..self.cores.len()).filter(|core| others & 1 << core != 0) {
            let held = if intent.writes() {
                self.notices.push_back((core, Notice::Lost(line)));
                entry.holders &= !(1 << core);
                entry.displaced |= 1 << core;
                self.cores[core].invalidate(line)
            } else {
                self.cores[core].downgrade(line)
            };
            let held = held.expect("the directory knows exactly who holds a line");
            entry.unseen.absorb(core, held.touched);
            used |= held.touched.used;
            dirty |= held.dirty;
        }
        let cause = match dirty || (intent.writes() && others != 0) {
            true => entry.sharing(&request, used),
            false => entry.cause_of_clean_miss(&request),
        };
        self.keep_in_l3(line, dirty, now);
        self.plan(now + Cycle::from(self.config.memory.hop_latency), Step::Fill(cause), request);
    }

    pub(super) fn fill(&mut self, request: Request, cause: Cause, now: Cycle, ledger: &mut Ledger) {
        let Request { core, line, intent, .. } = request;
        if cause == Cause::Memory {
            self.keep_in_l3(line, false, now);
            if let Some(next) = self.l3_mshrs.release() {
                self.read_memory(next, now);
            }
        }
        let entry = self.directory.get_mut(&line).expect("a busy line has an entry");
        let exclusive = entry.holders & !(1 << core) == 0 && intent != Intent::Fetch;
        entry.exclusive = exclusive || (entry.exclusive && entry.holders == 1 << core);
        entry.holders |= 1 << core;
        entry.displaced &= !(1 << core);
        match entry.waiting.pop_front() {
            Some(next) => self.plan(now + 1, Step::Serve, next),
            None => entry.busy = false,
        }
        if let Some((victim, held)) = self.cores[core].fill_l2(line, exclusive) {
            self.evict(core, victim, held, now);
        }
        if let Some(next) = self.cores[core].l2_mshrs.release() {
            self.send_to_directory(next, now);
        }
        self.deliver(request, cause, now, ledger);
    }

    fn evict(&mut self, core: CoreId, line: Line, held: Holding, now: Cycle) {
        self.notices.push_back((core, Notice::Lost(line)));
        let entry = self.directory.get_mut(&line).expect("a held line has an entry");
        entry.holders &= !(1 << core);
        if entry.holders == 0 && !entry.busy {
            self.directory.remove(&line);
        } else {
            entry.unseen.absorb(core, held.touched);
        }
        if held.dirty {
            self.keep_in_l3(line, true, now);
        }
    }

    fn keep_in_l3(&mut self, line: Line, dirty: bool, now: Cycle) {
        let (slot, victim) = self.l3.insert(line);
        *self.l3.at(slot) |= dirty;
        if let Some((_, true)) = victim {
            self.dram.transfer(now);
        }
    }
}
