//! The two rules that reach memory: Execute-Load and Execute-Store.

use gam_model::{Fence, Model};

use super::rob::{Entry, Processor};
use super::{Space, State, small};
use crate::execution::AccessId;
use crate::explain::Rule;
use crate::program::{Kind, Location, MemoryOp, Op, SC_SUCCESS, Thread};

/// Where a load gets its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Supply {
    Memory,
    /// An older store that is not done.
    Bypass(usize),
    /// An older load that is done. Only `alpha` allows it.
    Forward(usize),
}

/// One way to fire Execute-Load or Execute-Store.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub id: AccessId,
    pub supply: Supply,
}

impl<'t> Space<'t> {
    /// The moves whose guards hold.
    pub(super) fn moves(&self, state: &State) -> Vec<Move> {
        let (mut moves, model) = (Vec::new(), self.options.model);
        for (thread, program) in self.test.threads.iter().enumerate() {
            let rob = self.rob(state, thread);
            for (step, entry) in rob.iter().enumerate().filter(|(_, entry)| !entry.done) {
                let (Some(op), Some(location)) = (program.memory_op(entry), entry.location) else {
                    continue;
                };
                let (id, older) = (AccessId::new(thread, step), &rob[..step]);
                if program.is_held(older, op, model) {
                    continue;
                }
                let mut add = |supply: Supply| moves.push(Move { id, supply });
                if !op.kind.stores() {
                    program.supply(older, location, model).into_iter().for_each(&mut add);
                    if model == Model::Alpha && op.kind == Kind::Load && !op.order.release {
                        program.forwarders(older, location).map(Supply::Forward).for_each(add);
                    }
                } else if entry.data.is_some()
                    && program.may_store(older, location)
                    && (op.kind != Kind::StoreConditional || self.is_reserved(state, id))
                {
                    add(Supply::Memory);
                }
            }
        }
        moves
    }

    /// Whether no other thread has stored since the store that this `sc`'s `lr` read.
    fn is_reserved(&self, state: &State, sc: AccessId) -> bool {
        let older = &self.rob(state, sc.thread.into())[..sc.step.into()];
        let lr = self.test.threads[usize::from(sc.thread)].reservation(older);
        let location = self.entry(state, sc).location;
        let (Some(lr), Some(location)) = (lr.filter(|lr| lr.location == location), location) else {
            return false;
        };
        let mut latest = self.memory(state)[location.index()];
        while latest != lr.previous {
            match latest {
                Some(store) if store.thread == sc.thread => {
                    latest = self.entry(state, store).previous
                }
                _ => return false,
            }
        }
        true
    }

    /// Takes the action of a move. Gives the processor and the memory after it, unless the move
    /// would have to undo a store.
    pub(super) fn execute(
        &mut self,
        state: &State,
        Move { id, supply }: Move,
        journal: bool,
    ) -> Option<(Processor<'t>, u32)> {
        let (thread, step) = (usize::from(id.thread), usize::from(id.step));
        let mut processor = self.processor(state, thread);
        processor.journal = journal.then(Vec::new);
        let (program, entry) = (processor.program(), processor.rob[step]);
        let (op, location) = (program.memory_op(&entry)?, entry.location?);
        let previous = match supply {
            Supply::Memory => self.memory(state)[location.index()],
            Supply::Bypass(store) => Some(AccessId::new(thread, store)),
            Supply::Forward(load) => processor.rob[load].previous,
        };
        let old = self.value(state, location, previous);
        let result = if op.kind.loads() { op.ty.extend(old) } else { SC_SUCCESS };
        let data = entry.data.map(|data| op.written(old, data));
        processor.rob[step] = Entry { done: true, result: Some(result), data, previous, ..entry };

        if op.kind.stores() {
            processor.fired(Rule::ExecuteStore, step, None);
            let mut memory: Box<[Option<AccessId>]> = self.memory(state).into();
            memory[location.index()] = Some(id);
            return Some((processor, small(self.memories.insert_full(memory).0)));
        }
        let mut keep = None;
        if self.options.model == Model::Arm {
            let rob = &processor.rob;
            keep = program.done_loads_after(rob, step).find(|&load| rob[load].previous != previous);
            let has_stored = |entry: &Entry| entry.done && entry.data.is_some();
            if keep.is_some_and(|keep| rob[keep..].iter().any(has_stored)) {
                return None;
            }
        }
        processor.fired(Rule::ExecuteLoad, step, keep);
        Some((processor, state.memory))
    }
}

/// The guards, each over the entries `older` than the access in question.
impl Thread {
    /// Whether a fence, a one-way ordering or the model keeps `op` waiting.
    fn is_held(&self, older: &[Entry], op: &MemoryOp, model: Model) -> bool {
        let holds = |(step, entry): (usize, &Entry)| match &self.instruction(entry).op {
            _ if entry.done => false,
            Op::Fence(fence) => self.fence_holds(&older[..step], *fence, op.kind),
            Op::Memory(earlier) => {
                earlier.order.acquire
                    || op.order.release
                    || earlier.order.strong && op.order.strong
                    || model == Model::Sc
                    || model == Model::Tso && (earlier.kind != Kind::Store || op.kind.stores())
            }
            Op::Compute(_) | Op::Branch { .. } => false,
        };
        older.iter().enumerate().any(holds)
    }

    /// Whether a basic fence in `fence` that orders accesses like `later` is not yet done.
    pub(super) fn fence_holds(&self, older: &[Entry], fence: Fence, later: Kind) -> bool {
        let waiting = older.iter().filter(|entry| !entry.done);
        waiting.filter_map(|entry| self.memory_op(entry)).any(|earlier| {
            let orders = |before_load: Fence, before_store: Fence| {
                later.loads() && fence.contains(before_load)
                    || later.stores() && fence.contains(before_store)
            };
            earlier.kind.loads() && orders(Fence::LL, Fence::LS)
                || earlier.kind.stores() && orders(Fence::SL, Fence::SS)
        })
    }

    /// Conditions 3 to 5 of Execute-Store.
    fn may_store(&self, older: &[Entry], location: Location) -> bool {
        older.iter().filter(|entry| !entry.done).all(|entry| {
            let elsewhere = entry.location.is_some_and(|other| other != location);
            !self.is_branch(entry) && (!entry.accesses || elsewhere)
        })
    }

    /// The search of Execute-Load. `None` is a stall.
    fn supply(&self, older: &[Entry], location: Location, model: Model) -> Option<Supply> {
        for (step, entry) in older.iter().enumerate().rev() {
            if entry.done || entry.location != Some(location) {
                continue;
            }
            match self.memory_op(entry)?.kind {
                Kind::Store => return entry.data.map(|_| Supply::Bypass(step)),
                Kind::Load | Kind::LoadReserved if model != Model::Gam => {}
                _ => return None,
            }
        }
        Some(Supply::Memory)
    }

    /// The done loads whose value `alpha` may reuse. A store to the location ends the search, and
    /// so does whatever orders loads, or no fence could ever make a reload fresh.
    fn forwarders(&self, older: &[Entry], location: Location) -> impl Iterator<Item = usize> {
        let here = move |entry: &Entry| entry.location == Some(location);
        let passable = move |entry: &Entry| match &self.instruction(entry).op {
            Op::Fence(fence) => !fence.contains(Fence::LL) && !fence.contains(Fence::SL),
            Op::Memory(op) if entry.accesses && here(entry) && op.kind.stores() => false,
            Op::Memory(op) => !(entry.accesses && op.order.acquire),
            Op::Compute(_) | Op::Branch { .. } => true,
        };
        let reachable = older.iter().enumerate().rev().take_while(move |(_, e)| passable(e));
        reachable.filter(move |(_, entry)| entry.done && here(entry)).map(|(step, _)| step)
    }

    /// The done loads of the same location after `step`, up to the next store to it.
    pub(super) fn done_loads_after(
        &self,
        rob: &[Entry],
        step: usize,
    ) -> impl Iterator<Item = usize> {
        let same = (step + 1..rob.len()).filter(move |&i| rob[i].location == rob[step].location);
        let loads =
            same.take_while(|&i| self.memory_op(&rob[i]).is_some_and(|op| !op.kind.stores()));
        loads.filter(|&i| rob[i].done)
    }

    /// The `lr` that an `sc` after `older` pairs with.
    pub(super) fn reservation<'r>(&self, older: &'r [Entry]) -> Option<&'r Entry> {
        let kind = |entry: &Entry| self.instruction(entry).memory_op().map(|op| op.kind);
        let mut unpaired =
            older.iter().rev().take_while(|e| kind(e) != Some(Kind::StoreConditional));
        unpaired.find(|entry| kind(entry) == Some(Kind::LoadReserved))
    }
}
