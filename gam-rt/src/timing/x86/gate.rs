//! Leaves out what it takes to call gam-rt, so that an atomic costs what it would on std.
//!
//! An operation is compiled to a *set-up* that writes its description to the stack, and a call of a
//! function that holds the tracer's gate. The call is dropped whole. In the set-up, constants and
//! copies become free, and each stack word that it writes becomes a register. That keeps the
//! dependencies: of the access on its address and data, and of later code on what was spilled.

use std::ops::Range;

use gam_timing::{AddressMap, Op, Reg, Uop};
use gam_trace::{Batch, Step};

use super::code::{Code, Role};
use super::registers::{self, FIRST_SLOT, RESULTS, STACK_POINTER};
use crate::timing::driver::LOADED;

/// The most instructions that count as one set-up. It also starts after the last branch.
pub(super) const MAX_SET_UP: usize = 56;
const SLOTS: usize = 128;
const WORD: u64 = 8;

/// The end of a batch that stops at a gate.
pub(super) struct Entry {
    /// The steps of the set-up. Those after it are the call.
    pub set_up: Range<usize>,
    pub exit: Exit,
}

impl Entry {
    pub fn find(batch: &Batch, code: &mut Code, addresses: &mut AddressMap) -> Option<Self> {
        // The innermost calls that have not returned, each with where its return address lies.
        let mut calls: [Option<(Range<usize>, u64)>; 4] = Default::default();
        let mut start = 0;
        for (index, step) in batch.steps().enumerate() {
            match code.get(step.instruction(), addresses).1 {
                Role::Call => {
                    calls.rotate_right(1);
                    let set_up = start.max(index.saturating_sub(MAX_SET_UP))..index;
                    calls[0] = Some((set_up, last_address(&step)));
                }
                Role::Return => {
                    calls[0] = None;
                    calls.rotate_left(1);
                }
                Role::Jump => {}
                _ => continue,
            }
            start = index + 1;
        }
        let [gate, outer, ..] = calls;
        let (_, gate) = gate?;
        // Without an outer call, the batch began inside it.
        let (set_up, outer) = outer.unwrap_or((0..0, gate + WORD));
        Some(Self { set_up, exit: Exit { gate: Some(gate), outer } })
    }
}

/// The way back from a gate to the user's code.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exit {
    /// Where the gate's return address lies, until it has returned.
    gate: Option<u64>,
    /// The same for the function around it. The user's frames are above.
    pub outer: u64,
}

/// Whether a step belongs to an [`Exit`].
#[derive(PartialEq, Eq)]
pub(super) enum Leaving {
    Inside,
    Last,
    /// The gate did not return: it panicked, or called the user's code.
    Elsewhere,
}

impl Exit {
    /// Follows a step. Whatever is handed back to the user's code depends on what was loaded.
    pub fn follow(&mut self, step: &Step<'_>, role: Role, slots: &mut Slots, uops: &mut Vec<Uop>) -> Leaving {
        let returns_from = (role == Role::Return).then(|| last_address(step));
        if self.gate.take().is_some_and(|gate| returns_from != Some(gate)) {
            return Leaving::Elsewhere;
        }
        if returns_from.is_some_and(|slot| slot >= self.outer) {
            uops.push(alias(LOADED).writes(RESULTS[0]).writes(RESULTS[1]));
            return Leaving::Last;
        }
        let stores = step.accesses().filter(|access| access.kind == gam_trace::AccessKind::Store);
        for store in stores.filter(|store| store.address > self.outer) {
            uops.push(slots.hold(store.address, store.size, LOADED));
        }
        Leaving::Inside
    }
}

fn last_address(step: &Step<'_>) -> u64 {
    step.accesses().last().map_or(0, |access| access.address)
}

fn alias(source: Reg) -> Uop {
    Uop::new(Op::Alias).reads(source)
}

/// `uop` at no cost, with what it produces taken from `source`.
pub(super) fn free(uop: &Uop, source: Reg) -> Uop {
    uop.targets.iter().fold(alias(source), |alias, &target| alias.writes(target))
}

/// The stack words that are held in registers.
#[derive(Debug)]
pub(super) struct Slots(Box<[u64; SLOTS]>);

impl Default for Slots {
    fn default() -> Self {
        Self(Box::new([u64::MAX; SLOTS]))
    }
}

impl Slots {
    #[inline]
    fn index(address: u64) -> usize {
        (address / WORD) as usize % SLOTS
    }

    /// The register that holds the word around a real address.
    #[inline]
    pub fn register(&self, address: u64) -> Option<Reg> {
        let index = Self::index(address);
        (self.0[index] == address / WORD).then_some(Reg(FIRST_SLOT + index as u8))
    }

    /// A real store puts the word back in memory.
    #[inline]
    pub fn release(&mut self, address: u64) {
        if self.register(address).is_some() {
            self.0[Self::index(address)] = u64::MAX;
        }
    }

    fn hold(&mut self, address: u64, size: u64, source: Reg) -> Uop {
        (0..size.div_ceil(WORD)).map(|word| address + word * WORD).fold(alias(source), |uop, at| {
            self.0[Self::index(at)] = at / WORD;
            uop.writes(Reg(FIRST_SLOT + Self::index(at) as u8))
        })
    }

    /// What takes the place of a uOP of a set-up, if anything. `real` is the address that it accesses.
    pub fn in_set_up(&mut self, uop: &Uop, role: Role, real: u64, stack: &Range<u64>) -> Option<Uop> {
        let is_constant = uop.sources.iter().all(|&reg| reg == Reg::NONE || reg == STACK_POINTER);
        match uop.op {
            Op::Store(access, data) if stack.contains(&real) => Some(self.hold(real, access.size.into(), data)),
            Op::Compute(_) if is_constant || role == Role::Copy => Some(free(uop, uop.sources[0])),
            Op::Load(_) if uop.sources[0] == Reg::NONE && registers::is_vector(uop.targets[0]) => {
                Some(free(uop, Reg::NONE))
            }
            _ => None,
        }
    }
}
