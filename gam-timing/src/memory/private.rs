//! One core's caches: two L1s inside an L2.

use super::cache::{Cache, Slot};
use super::mshrs::Mshrs;
use super::sharing::Touched;
use super::{Bytes, Intent, Line, Lookup, Request};
use crate::{CacheConfig, Config};

/// What a core may do with a line that it has, and what it has done. These are the MESI states.
#[derive(Clone, Copy, Default)]
pub(super) struct Holding {
    pub(super) exclusive: bool,
    pub(super) dirty: bool,
    pub(super) touched: Touched,
}

struct Level1 {
    /// Each line points at its slot in the L2, where its state is kept.
    cache: Cache<Slot>,
    outstanding: Vec<Line>,
    mshrs: usize,
}

impl Level1 {
    fn new(config: &CacheConfig, line_bytes: u32) -> Self {
        let mshrs = config.mshrs as usize;
        Self { cache: Cache::new(config, line_bytes), outstanding: Vec::new(), mshrs }
    }
}

pub(super) struct Private {
    l1i: Level1,
    l1d: Level1,
    l2: Cache<Holding>,
    pub(super) l2_mshrs: Mshrs,
}

impl Private {
    pub(super) fn new(config: &Config) -> Self {
        let line_bytes = config.memory.line_bytes;
        Self {
            l1i: Level1::new(&config.l1i, line_bytes),
            l1d: Level1::new(&config.l1d, line_bytes),
            l2: Cache::new(&config.l2, line_bytes),
            l2_mshrs: Mshrs::new(config.l2.mshrs),
        }
    }

    #[inline]
    fn l1(&mut self, intent: Intent) -> &mut Level1 {
        if intent == Intent::Fetch { &mut self.l1i } else { &mut self.l1d }
    }

    /// Looks in the L1. A hit uses the bytes, and a new miss takes an MSHR.
    #[inline]
    pub(super) fn access(&mut self, line: Line, intent: Intent, bytes: Bytes) -> Lookup {
        let l1 = &mut self.l1(intent).cache;
        if let Some(slot) = l1.touch(line).map(|slot| *l1.at(slot)) {
            let holding = self.l2.at(slot);
            if holding.exclusive || !intent.writes() {
                holding.dirty |= intent == Intent::Write;
                holding.touched.add(intent, bytes);
                return Lookup::Hit;
            }
        }
        let l1 = self.l1(intent);
        if l1.outstanding.contains(&line) {
            Lookup::Pending
        } else if l1.outstanding.len() == l1.mshrs {
            Lookup::Full
        } else {
            l1.outstanding.push(line);
            Lookup::Miss
        }
    }

    /// Whether the L2 can answer a miss of the L1.
    pub(super) fn l2_permits(&mut self, request: &Request) -> bool {
        let slot = self.l2.touch(request.line);
        slot.is_some_and(|slot| self.l2.at(slot).exclusive || !request.intent.writes())
    }

    /// Puts a line in the L2, and gives the one that this pushed out of the core.
    pub(super) fn fill_l2(&mut self, line: Line, exclusive: bool) -> Option<(Line, Holding)> {
        let (slot, victim) = self.l2.insert(line);
        self.l2.at(slot).exclusive |= exclusive;
        victim.inspect(|&(victim, _)| self.drop_from_l1s(victim))
    }

    /// Ends a miss of the L1, whose line is now in the L2.
    pub(super) fn fill_l1(&mut self, request: &Request) {
        let backing = self.l2.find(request.line).expect("the L2 is filled before the L1");
        let l1 = self.l1(request.intent);
        l1.outstanding.retain(|&line| line != request.line);
        let (slot, _) = l1.cache.insert(request.line);
        *l1.cache.at(slot) = backing;
    }

    pub(super) fn note_use(&mut self, line: Line, bytes: Bytes) {
        if let Some(slot) = self.l2.find(line) {
            self.l2.at(slot).touched.add(Intent::Read, bytes);
        }
    }

    /// Gives up the line, and tells how it was held.
    pub(super) fn invalidate(&mut self, line: Line) -> Option<Holding> {
        self.drop_from_l1s(line);
        self.l2.remove(line)
    }

    /// Gives up the right to write the line, and tells how it was held.
    pub(super) fn downgrade(&mut self, line: Line) -> Option<Holding> {
        let holding = self.l2.at(self.l2.find(line)?);
        let shared = Holding { touched: holding.touched.as_read(), ..Holding::default() };
        Some(std::mem::replace(holding, shared))
    }

    fn drop_from_l1s(&mut self, line: Line) {
        self.l1i.cache.remove(line);
        self.l1d.cache.remove(line);
    }
}
