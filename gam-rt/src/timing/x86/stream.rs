//! Turns the instructions that a thread executed into uOPs at modelled addresses.

use std::collections::VecDeque;
use std::ops::Range;

use gam_timing::{AddressMap, Op, Reg, Site, ThreadId, Uop};
use gam_trace::{AccessKind, Batch, HeapCall, Pause, Step};

use super::code::{Code, Role};
use super::crack::Template;
use super::gate::{self, Entry, Exit, Leaving, MAX_SET_UP, Slots};
use super::routines::{self, Cursor, Sweep};
use crate::rt;
use crate::timing::driver::LEAD;

/// What a thread has done and its core has not yet been given.
#[derive(Debug, Default)]
pub struct Stream {
    pub uops: Vec<Uop>,
    /// Each sweep, with the number of uOPs that precede it.
    sweeps: VecDeque<(usize, Sweep)>,
    taken: usize,
    /// The address of the last instruction that was timed.
    pc: u64,
    /// The last call, which is charged for any routine that it leads to.
    caller: Site,
    exit: Option<Exit>,
    slots: Slots,
}

impl Stream {
    /// Appends what a thread has executed.
    pub fn append(&mut self, batch: &Batch, thread: ThreadId, code: &mut Code, addresses: &mut AddressMap) {
        let at_gate = batch.pause() == Pause::Gate;
        let entry = at_gate.then(|| Entry::find(batch, code, addresses)).flatten();
        let set_up = entry.as_ref().map_or(usize::MAX..usize::MAX, |entry| entry.set_up.clone());
        let stack = entry.as_ref().map(|entry| entry.exit.outer..rt::own_stack().end as u64);
        for (index, step) in batch.steps().enumerate().take(set_up.end) {
            let (templates, role) = code.get(step.instruction(), addresses);
            if self.exit.is_none() || !self.is_leaving_gate(&step, role) {
                let stack = stack.as_ref().filter(|_| index >= set_up.start);
                self.append_step(&step, templates, role, stack, addresses);
            }
        }
        match batch.pause() {
            Pause::Gate => self.exit = entry.map(|entry| entry.exit),
            Pause::Heap(call) => self.call_allocator(call, thread, addresses),
            Pause::Call(call) => self.call(routines::set_up(), Sweep::of(&call, addresses)),
            _ => {}
        }
    }

    /// Moves the next uOPs to `uops`, which is empty. False if that leaves more.
    pub fn take(&mut self, addresses: &mut AddressMap, uops: &mut Vec<Uop>) -> bool {
        while let Some((position, sweep)) = self.sweeps.front_mut() {
            uops.extend_from_slice(&self.uops[self.taken..*position]);
            self.taken = *position;
            while sweep.bytes > 0 {
                if uops.len() >= LEAD {
                    return false;
                }
                sweep.step(addresses, uops);
            }
            self.sweeps.pop_front();
        }
        if uops.is_empty() {
            std::mem::swap(uops, &mut self.uops);
        } else {
            uops.extend_from_slice(&self.uops[self.taken..]);
        }
        self.uops.clear();
        self.taken = 0;
        true
    }

    /// Where in the code the thread is.
    pub fn pc(&self) -> u64 {
        self.pc
    }

    /// The register behind a word that the set-up of the current operation wrote.
    pub fn register_at(&self, address: usize) -> Reg {
        self.slots.register(address as u64).unwrap_or(Reg::NONE)
    }

    /// Drops the load with which that set-up fetched a word's first value from this modelled address.
    pub fn forget_load(&mut self, address: u64) {
        let is_it = |uop: &&mut Uop| {
            matches!(uop.op, Op::Load(access) if access.address == address && access.tag.is_none())
        };
        if let Some(uop) = self.uops.iter_mut().rev().take(2 * MAX_SET_UP).find(is_it) {
            *uop = gate::free(uop, Reg::NONE);
        }
    }

    fn is_leaving_gate(&mut self, step: &Step<'_>, role: Role) -> bool {
        let Some(exit) = &mut self.exit else { return false };
        let leaving = exit.follow(step, role, &mut self.slots, &mut self.uops);
        self.exit.take_if(|_| leaving != Leaving::Inside);
        leaving != Leaving::Elsewhere
    }

    /// `stack` is given if the step is part of a gate's set-up.
    #[inline]
    fn append_step(
        &mut self,
        step: &Step<'_>,
        templates: &[Template],
        role: Role,
        stack: Option<&Range<u64>>,
        addresses: &mut AddressMap,
    ) {
        self.pc = templates[0].uop.pc;
        match role {
            Role::Sweep => {
                self.caller = templates[0].uop.site;
                return self.repeat(step, addresses);
            }
            Role::Call => self.caller = templates[0].uop.site,
            _ => {}
        }
        let mut first = true;
        for template in templates {
            let real = template.access.and_then(|index| step.accesses().nth(index));
            let real = real.map_or(0, |access| access.address);
            let free = stack.and_then(|stack| self.slots.in_set_up(&template.uop, role, real, stack));
            let uop = self.uops.push_mut(free.unwrap_or(template.uop));
            match &mut uop.op {
                Op::Load(_) if let Some(slot) = self.slots.register(real) => *uop = gate::free(uop, slot),
                Op::Load(access) => access.address = addresses.translate(real),
                Op::Store(access, _) | Op::Update(access) => {
                    access.address = addresses.translate(real);
                    self.slots.release(real);
                }
                Op::Branch(branch) => {
                    (branch.taken, branch.target) = (step.taken(), addresses.translate(step.next_address()));
                }
                _ => {}
            }
            uop.first = first;
            first &= matches!(uop.op, Op::Alias);
        }
    }

    fn repeat(&mut self, step: &Step<'_>, addresses: &mut AddressMap) {
        let mut sweep = Sweep::default();
        for access in step.accesses() {
            let cursor = Some(Cursor::new(access.address, access.size, addresses));
            match access.kind {
                AccessKind::Load => sweep.loads = [cursor, sweep.loads[0]],
                _ => sweep.store = cursor,
            }
            sweep.bytes = access.size;
        }
        self.call(routines::set_up(), Some(sweep));
    }

    /// A resized block always moves, since whether the real one did depends on the heap's history.
    fn call_allocator(&mut self, call: HeapCall, thread: ThreadId, addresses: &mut AddressMap) {
        let old = call.freed.and_then(|address| addresses.free(thread, address));
        let mut copy = None;
        if let Some(new) = call.allocated {
            addresses.allocate(thread, new.address, new.size, new.align);
            copy = old.map(|old| Sweep {
                loads: [Some(Cursor::Modelled(old.start)), None],
                store: Some(Cursor::Modelled(addresses.translate(new.address))),
                bytes: new.size.min(old.end - old.start),
                ..Sweep::default()
            });
        }
        self.call(routines::allocator(), copy);
    }

    /// Appends the stand-in for a routine, and charges it to the instruction that called it.
    fn call(&mut self, body: impl Iterator<Item = Uop>, sweep: Option<Sweep>) {
        let (pc, site) = (self.pc, self.caller);
        self.uops.extend(body.map(|uop| uop.at(pc, site)));
        self.sweeps.extend(sweep.map(|sweep| (self.uops.len(), Sweep { pc, site, ..sweep })));
    }
}
