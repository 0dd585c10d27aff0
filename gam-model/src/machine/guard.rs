//! The guards of the machine's rules.
//!
//! A guard that is not met names an instruction that must be done first, and no step can make a
//! guard false again. So any order of firing gets as far as any other.

use super::{Action, Entry, Guard, Machine, is_access};
use crate::{Event, EventId, Fence, Kind, Model, Rule, ThreadId};

/// The guard that is not met, and the instruction that it waits for.
type Unmet = (Guard, EventId);

/// An instruction, with the older ones in its ROB.
pub(super) struct Instruction<'a> {
    machine: &'a Machine<'a>,
    entry: Entry,
    event: &'a Event,
    older: &'a [Entry],
}

fn wait_for(guard: Guard, on: Option<EventId>) -> Result<(), Unmet> {
    on.map_or(Ok(()), |on| Err((guard, on)))
}

impl Machine<'_> {
    pub(super) fn instruction(&self, thread: ThreadId, slot: usize) -> Instruction<'_> {
        let processor = &self.processors[thread.index()];
        let entry = processor.entries[slot];
        let older = &processor.entries[processor.oldest.min(slot)..slot];
        Instruction { machine: self, entry, event: &self.graph[entry.event], older }
    }

    /// The first of the instructions that is not done.
    fn pending(&self, events: &[EventId]) -> Option<EventId> {
        events.iter().copied().find(|&event| !self.is_done(event))
    }

    fn address_operand(&self, event: EventId) -> Option<EventId> {
        self.pending(self.graph.address_feeds(event))
    }

    fn data_operand(&self, event: EventId) -> Option<EventId> {
        self.pending(self.graph.data_feeds(event))
    }
}

impl Instruction<'_> {
    /// Compute-Mem-Addr or Compute-Store-Data, if one can fire.
    pub fn computation(&self) -> Option<Action> {
        let (Entry { event, address, data, .. }, kind) = (self.entry, self.event.kind);
        let addresses = is_access(kind) || kind == Kind::Address;
        if addresses && !address && self.machine.address_operand(event).is_none() {
            return Some(Action::ComputeMemAddr);
        }
        let ready = kind.stores() && !data && self.machine.data_operand(event).is_none();
        ready.then_some(Action::ComputeStoreData)
    }

    /// The rule that makes the instruction done, given that every possible computation is made.
    pub fn execution(&self) -> Result<Action, Unmet> {
        let operands = Guard::Order(Rule::RegRAW);
        wait_for(operands, self.machine.address_operand(self.entry.event))?;
        wait_for(operands, self.machine.data_operand(self.entry.event))?;
        match self.event.kind {
            Kind::Branch => Ok(Action::ExecuteBranch),
            Kind::Fence(fence) => self.fence(fence),
            kind if kind.stores() => self.store(),
            _ => self.load(),
        }
    }

    /// The older instructions that are not done, the youngest first.
    fn not_done(&self) -> impl Iterator<Item = (EventId, &Event)> {
        let entries = self.older.iter().rev().filter(|entry| !entry.done);
        entries.map(|entry| (entry.event, &self.machine.graph[entry.event]))
    }

    /// Requires every older instruction of some sort to be done.
    fn after(&self, rule: Rule, sort: impl Fn(&Event) -> bool) -> Result<(), Unmet> {
        let pending = self.not_done().find(|(_, older)| sort(older));
        wait_for(Guard::Order(rule), pending.map(|(id, _)| id))
    }

    fn shares_address(&self, other: &Event) -> bool {
        other.location.is_some() && other.location == self.event.location
    }

    /// Execute-Fence.
    fn fence(&self, fence: Fence) -> Result<Action, Unmet> {
        let loads = fence.contains(Fence::LL) || fence.contains(Fence::LS);
        let stores = fence.contains(Fence::SL) || fence.contains(Fence::SS);
        self.after(Rule::Fence, |older| {
            (loads && older.kind.loads()) || (stores && older.kind.stores())
        })?;
        Ok(Action::ExecuteFence)
    }

    /// What every access waits for: fences, one-way orderings, and what `sc` and `tso` keep.
    fn access(&self) -> Result<(), Unmet> {
        let Event { kind, order, .. } = *self.event;
        self.after(Rule::Fence, |older| {
            let Kind::Fence(fence) = older.kind else { return false };
            (kind.loads() && (fence.contains(Fence::LL) || fence.contains(Fence::SL)))
                || (kind.stores() && (fence.contains(Fence::LS) || fence.contains(Fence::SS)))
        })?;
        self.after(Rule::Acquire, |older| older.order.acquire)?;
        self.after(Rule::Release, |older| order.release && is_access(older.kind))?;
        self.after(Rule::Strong, |older| order.strong && older.order.strong)?;
        self.after(Rule::ProgramOrder, |older| {
            let buffered = !older.kind.loads() && !older.is_atomic_store() && !kind.stores();
            match self.machine.graph.model() {
                Model::Sc => is_access(older.kind),
                Model::Tso => is_access(older.kind) && !buffered,
                _ => false,
            }
        })
    }

    /// Execute-Load. An older access whose address is not known yet counts as if it were, since
    /// computing it would kill this load.
    fn load(&self) -> Result<Action, Unmet> {
        self.access()?;
        let Self { machine, event, .. } = *self;
        for (id, older) in self.not_done().filter(|(_, older)| self.shares_address(older)) {
            if older.kind.stores() {
                return self.bypass(id, older);
            }
            let binds = match machine.graph.model() {
                Model::Gam0 | Model::Alpha => false,
                Model::Arm => older.source != event.source,
                _ => true,
            };
            wait_for(Guard::Order(Rule::SALdLd), binds.then_some(id))?;
        }
        let Some(source) = event.source else { return Ok(Action::ExecuteLoad) };
        let held = match event.location {
            Some(location) => machine.memory(location) == source,
            None => machine.is_done(source),
        };
        if held {
            Ok(Action::ExecuteLoad)
        } else if event.kind == Kind::Await && self.not_done().any(|(id, _)| id == source) {
            Ok(Action::BypassLoad)
        } else {
            Err((Guard::LoadValue, source))
        }
    }

    /// Execute-Load, when the search of the ROB has found a store.
    fn bypass(&self, id: EventId, store: &Event) -> Result<Action, Unmet> {
        let operands = Guard::Order(Rule::SAStLd);
        wait_for(operands, self.machine.address_operand(id))?;
        wait_for(operands, self.machine.data_operand(id))?;
        wait_for(Guard::Order(Rule::NoRmwBypass), store.is_atomic_store().then_some(id))?;
        wait_for(Guard::LoadValue, self.event.source.is_some_and(|s| s != id).then_some(id))?;
        Ok(Action::BypassLoad)
    }

    /// Execute-Store, which also serves for a read-modify-write.
    fn store(&self) -> Result<Action, Unmet> {
        self.access()?;
        self.after(Rule::BrSt, |older| older.kind == Kind::Branch)?;
        let unknown = self.not_done().find_map(|(id, _)| self.machine.address_operand(id));
        wait_for(Guard::Order(Rule::AddrSt), unknown)?;
        self.after(Rule::SAMemSt, |older| self.shares_address(older))?;
        let reserved = self.machine.pending(self.event.reservation.as_slice());
        wait_for(Guard::Order(Rule::NoRmwBypass), reserved)?;
        if matches!(self.event.kind, Kind::Store | Kind::Update) {
            self.overwrite()?;
        }
        Ok(if self.event.kind.loads() { Action::ExecuteUpdate } else { Action::ExecuteStore })
    }

    /// What a store waits for so that the machine performs this execution and not another.
    fn overwrite(&self) -> Result<(), Unmet> {
        let Self { machine, event, entry: Entry { event: id, .. }, .. } = *self;
        let graph = machine.graph;
        let Some(location) = event.location else { return Ok(()) };
        let before = &graph.stores(location)[..graph.position(id)];
        let previous = before[before.len() - 1];
        wait_for(Guard::StoreOrder, (machine.memory(location) != previous).then_some(previous))?;
        let mut readers = machine.readers[previous.index()].iter().copied();
        wait_for(Guard::Unread, readers.find(|&load| load != id && !machine.is_done(load)))?;

        let reserved = event.reservation.map(|load| &graph[load]);
        let read = reserved.filter(|load| self.shares_address(load)).and_then(|load| load.source);
        let Some(read) = read else { return Ok(()) };
        let mut since = before.iter().skip(graph.position(read) + 1);
        wait_for(Guard::Atomicity, since.any(|&s| graph[s].thread != event.thread).then_some(id))
    }
}
