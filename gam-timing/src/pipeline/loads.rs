//! The load buffer: the paper's rule Execute-Load, and read-modify-writes.

use std::collections::VecDeque;

use gam_model::Model;

use super::predictor::scatter;
use super::window::Seq;
use super::{Core, World};
use crate::memory::{Intent, Line, Lookup};
use crate::{Access, Cause, Cycle, Op};

/// The table of loads that wait for stores is cleared after this many loads.
const FORGET_AFTER: u64 = 1 << 16;

/// Why a load with an address has not started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wait {
    /// An update runs only as the oldest uOP.
    Head,
    /// A fence or an ordering, since this cycle.
    Order(Cycle),
    /// The address of the store with this number, on the predictor's advice.
    StoreAddress(u64),
    /// The uOP that computes the data to forward.
    StoreData(Seq),
    /// The store with this number, which cannot forward, reaching memory.
    StoreDrain(u64),
    /// SALdLd: the start of the load with this number.
    OlderLoad(u64),
    /// A line arriving, which frees an MSHR.
    Fill,
    /// Only a free unit.
    Unit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    NoAddress,
    Waiting(Wait),
    /// It has been waiting for its line since this cycle.
    Missing(Cycle),
    /// Its value is fixed.
    Read,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Load {
    pub(super) seq: Seq,
    pub(super) access: Access,
    pub(super) state: State,
    /// How many stores there are up to the one that it read from, or 0 if it found none.
    pub(super) source: u64,
}

impl Load {
    #[inline]
    pub(super) fn has_started(&self) -> bool {
        matches!(self.state, State::Missing(_) | State::Read)
    }
}

#[derive(Debug, Default)]
pub(super) struct LoadBuffer {
    pub(super) queue: VecDeque<Load>,
    /// How many loads have committed, which is the number of the first in the queue.
    pub(super) committed: u64,
    /// The loads in `State::Waiting`, oldest first.
    pub(super) waiting: Vec<Seq>,
    /// The memory-dependence predictor: a bit for the loads that a store has killed.
    wary: [u64; 32],
}

impl LoadBuffer {
    pub(super) fn len(&self) -> usize {
        self.queue.len()
    }

    #[inline]
    pub(super) fn push(&mut self, seq: Seq, access: Access) {
        self.queue.push_back(Load { seq, access, state: State::NoAddress, source: 0 });
    }

    #[inline]
    pub(super) fn commit(&mut self) {
        self.queue.pop_front();
        self.committed += 1;
        if self.committed.is_multiple_of(FORGET_AFTER) {
            self.wary.fill(0);
        }
    }

    pub(super) fn distrust(&mut self, pc: u64) {
        self.wary[scatter(pc) / 64 % 32] |= 1 << (scatter(pc) % 64);
    }

    fn is_wary(&self, pc: u64) -> bool {
        self.wary[scatter(pc) / 64 % 32] & 1 << (scatter(pc) % 64) != 0
    }
}

impl Core {
    /// Where in the load buffer `seq` is, or the next load after it.
    #[inline]
    pub(super) fn load_index(&self, seq: Seq) -> usize {
        (self.window[seq].guards.older_loads - self.loads.committed) as usize
    }

    /// The load has computed its address, and tries to start.
    pub(super) fn issue_load(&mut self, seq: Seq, world: &mut World<'_>) {
        self.doom_overtaking_loads(seq, world);
        if !self.start_load(seq, world) {
            let waiting = &mut self.loads.waiting;
            waiting.insert(waiting.partition_point(|&other| other < seq), seq);
        }
    }

    /// Issues again the loads whose wait is over.
    #[inline]
    pub(super) fn retry_loads(&mut self, slots: &mut u32, world: &mut World<'_>) {
        if self.loads.waiting.is_empty() {
            return;
        }
        let mut waiting = std::mem::take(&mut self.loads.waiting);
        waiting.retain(|&seq| {
            if *slots == 0
                || self.still_waits(seq)
                || self.units.claim(&self.window[seq].uop.op, world.now).is_none()
            {
                return true;
            }
            *slots -= 1;
            self.moved = true;
            !self.start_load(seq, world)
        });
        self.loads.waiting = waiting;
    }

    #[inline]
    fn still_waits(&self, seq: Seq) -> bool {
        let State::Waiting(wait) = self.loads.queue[self.load_index(seq)].state else {
            return false;
        };
        match wait {
            Wait::Head => seq != self.window.head,
            Wait::Order(_) => !self.is_in_order(seq),
            Wait::StoreAddress(number) => self.stores.get(number).is_some_and(|s| !s.has_address()),
            Wait::StoreData(producer) => !self.window.is_done(producer),
            Wait::StoreDrain(number) => self.stores.get(number).is_some_and(|s| !s.is_performed()),
            Wait::OlderLoad(number) => number
                .checked_sub(self.loads.committed)
                .is_some_and(|index| !self.loads.queue[index as usize].has_started()),
            Wait::Fill => true,
            Wait::Unit => false,
        }
    }

    /// Whether the fences and orderings before `seq` let it go.
    #[inline]
    fn is_in_order(&self, seq: Seq) -> bool {
        let guards = &self.window[seq].guards;
        let fenced = guards.after_loads.saturating_sub(self.loads.committed) as usize;
        self.stores.drained >= guards.after_stores
            && self.window.is_done(guards.after_acquire)
            && self.loads.queue.range(..fenced).rev().all(|load| self.window.is_done(load.seq))
    }

    fn start_load(&mut self, seq: Seq, world: &mut World<'_>) -> bool {
        let index = self.load_index(seq);
        let before = self.loads.queue[index].state;
        if let State::Waiting(Wait::Order(since)) = before {
            self.window[seq].pass.held += world.now - since.max(self.fenced_until);
        }
        let state = self.execute_load(seq, index, world).unwrap_or_else(State::Waiting);
        let stalled = |state: State| matches!(state, State::Waiting(Wait::OlderLoad(_)));
        if stalled(state) && !stalled(before) {
            world.ledger.counters().same_address_stalls += 1;
        }
        self.loads.queue[index].state = state;
        self.loads.queue[index].has_started()
    }

    fn execute_load(
        &mut self,
        seq: Seq,
        index: usize,
        world: &mut World<'_>,
    ) -> Result<State, Wait> {
        let updates = matches!(self.window[seq].uop.op, Op::Update(_));
        if updates && seq != self.window.head {
            return Err(Wait::Head);
        }
        if !self.is_in_order(seq) {
            return Err(Wait::Order(world.now));
        }
        let access = self.loads.queue[index].access;
        let (source, forwarded) = self.search_stores(seq, &access, updates)?;
        self.loads.queue[index].source = source;
        let mut latency = Cycle::from(self.config.l1d.latency);
        if self.search_loads(index, &access, source)? {
            world.ledger.counters().load_forwardings += 1;
        } else if forwarded {
            world.ledger.counters().store_forwardings += 1;
        } else {
            let intent = if updates { Intent::Write } else { Intent::Read };
            let site = self.window[seq].uop.site;
            match world.memory.access(self.id, intent, &access, site, world.now) {
                Lookup::Hit if updates => latency += Cycle::from(self.config.latency.atomic),
                Lookup::Hit => {}
                Lookup::Full => return Err(Wait::Fill),
                _ if updates => return Err(Wait::Fill),
                _ => return Ok(State::Missing(world.now)),
            }
        }
        self.executing.insert(world.now + latency, seq);
        self.hand_out_value(seq, world);
        Ok(State::Read)
    }

    /// Finds the store that a load reads from, as a [`Load::source`], and whether it forwards.
    ///
    /// A store whose address is unknown is passed over, unless this load has been killed before.
    #[inline]
    fn search_stores(&self, seq: Seq, access: &Access, updates: bool) -> Result<(u64, bool), Wait> {
        let entry = &self.window[seq];
        let older = entry.guards.older_stores.saturating_sub(self.stores.drained) as usize;
        for (index, store) in self.stores.queue.range(..older).enumerate().rev() {
            if !store.access.overlaps(access) {
                continue;
            }
            let number = self.stores.drained + index as u64;
            if !store.has_address() {
                if self.loads.is_wary(entry.uop.pc) {
                    return Err(Wait::StoreAddress(number));
                }
            } else if store.is_performed() {
                return Ok((number + 1, false));
            } else if updates || !store.access.covers(access) {
                return Err(Wait::StoreDrain(number));
            } else if !self.window.is_done(store.data) {
                return Err(Wait::StoreData(store.data));
            } else {
                return Ok((number + 1, true));
            }
        }
        Ok((0, false))
    }

    /// Looks at the older loads of this address since the store that it reads from. They stall it
    /// if they have not started; under `alpha` they forward if they are done, which gives true.
    #[inline]
    fn search_loads(&self, index: usize, access: &Access, source: u64) -> Result<bool, Wait> {
        let mut adjacent =
            self.loads.queue.range(..index).enumerate().rev().filter(|(_, older)| {
                older.access.overlaps(access)
                    && self.window[older.seq].guards.older_stores >= source
            });
        match self.variant {
            Model::Gam0 => Ok(false),
            Model::Alpha => Ok(adjacent
                .any(|(_, older)| self.window.is_done(older.seq) && older.access.covers(access))),
            _ => match adjacent.find(|(_, older)| matches!(older.state, State::Waiting(_))) {
                Some((older, _)) => Err(Wait::OlderLoad(self.loads.committed + older as u64)),
                None => Ok(false),
            },
        }
    }

    /// A line has arrived: its loads finish, and those that lacked an MSHR may try again.
    pub(super) fn fill_loads(&mut self, line: Line, cause: Cause, world: &mut World<'_>) {
        for index in 0..self.loads.len() {
            let load = &mut self.loads.queue[index];
            let (seq, wanted) = (load.seq, world.memory.line(load.access.address) == line);
            match load.state {
                State::Waiting(Wait::Fill) => load.state = State::Waiting(Wait::Unit),
                State::Missing(since) if wanted => {
                    load.state = State::Read;
                    world.memory.use_arrived(self.id, &load.access);
                    let hit = since + Cycle::from(self.config.l1d.latency);
                    self.executing.insert(hit.max(world.now), seq);
                    self.hand_out_value(seq, world);
                }
                _ => continue,
            }
            if wanted {
                self.window[seq].pass.miss = Some(cause);
            }
        }
    }
}
